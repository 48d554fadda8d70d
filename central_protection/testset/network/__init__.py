"""A three-phase, time-domain model of a power system. See docs/reference/network-model.md.

network = Network(
    sending={"source": {"voltage": "230 kV", "z1": 8 + 46j}},
    receiving={"source": {"voltage": "230 kV", "angle": -10, "z1": 8 + 46j}},
    line={"z1": 8 + 46j, "z0": 22 + 128j},
    faults=[{"phases": "AG", "at": 0.5, "time": 0.1}],
)
relay = simulate(network, seconds=0.2)["sending", 1]
relay.currents, relay.voltages  # a row of three phases for each sample
"""

from central_protection.testset.network.circuit import Circuit
from central_protection.testset.network.description import Network
from central_protection.testset.network.instruments import Terminal
from central_protection.testset.network.protected import Outcome, protect
from central_protection.testset.network.simulation import Waveforms, simulate

__all__ = ["Circuit", "Network", "Outcome", "Terminal", "Waveforms", "protect", "simulate"]
