"""Programs written from the manual of release 0.1.0."""

import subprocess
import sys
from datetime import datetime

import pytest
from scapy.layers.l2 import Ether

import central_protection
from central_protection.testset.network import Network, simulate
from central_protection.wire.layers import ASDU, GOOSE, SV, BitString, UtcTime

IMPORT_ALL = """
import importlib, inspect, pkgutil
import central_protection
for module in pkgutil.walk_packages(central_protection.__path__, "central_protection."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)
from central_protection import replay
assert inspect.isfunction(replay) and replay is central_protection.replay, replay
hidden = [name for name in central_protection.__all__ if inspect.ismodule(getattr(central_protection, name))]
assert not hidden, hidden
"""


def test_no_submodule_hides_a_public_name():
    """Importing a submodule binds its name in the package, over a function of that name."""
    done = subprocess.run([sys.executable, "-c", IMPORT_ALL], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_replaying(release):
    station = central_protection.load_station(str(release / "files" / "board.yaml"))
    assert isinstance(station, central_protection.Station)
    channels = {"feeder": ["feeder IB", 3, "feeder IA"]}
    events = central_protection.replay(station, str(release / "files" / "fault.cfg"), channels=channels)
    trip = next(one for one in events if (one.event, one.source, one.function) == ("trip", "feeder", "timed"))
    assert isinstance(trip, central_protection.Event)
    assert (trip.phases, trip.bays, type(trip.t), type(trip.time)) == ("C", ("feeder",), float, datetime)
    assert trip.as_dict()["fault"] == trip.extra["fault"]


def test_bad_input(tmp_path):
    with pytest.raises(central_protection.InputError):
        central_protection.load_station(tmp_path / "absent.yaml")


def test_the_scapy_layers():
    data = [True, BitString("0" * 13), UtcTime(1.5, 10), [-3, 0.5, "text"]]
    message = Ether(bytes(Ether(src="02:00:00:00:00:01", dst="01:0c:cd:01:00:01") / GOOSE(goID="Q1", allData=data)))
    assert (message[GOOSE].goID, message[GOOSE].allData) == ("Q1", data)
    values = SV(asdus=[ASDU(svID="MU01", smpCnt=7, samples=[(-5, 0)] * 8)])
    (asdu,) = Ether(bytes(Ether(src="02:00:00:00:00:01", dst="01:0c:cd:04:00:01") / values))[SV].asdus
    assert (asdu.svID, asdu.smpCnt, asdu.samples) == ("MU01", 7, [(-5, 0)] * 8)


def test_the_network_model():
    network = Network(
        sending={"source": {"voltage": "230 kV", "z1": 8 + 46j}},
        receiving={"source": {"voltage": "230 kV", "angle": -10, "z1": 8 + 46j}},
        line={"z1": 8 + 46j, "z0": 22 + 128j},
        faults=[{"phases": "AG", "at": 0.5, "time": 0.1}],
        switching=[{"action": "open", "time": 0.16, "end": "sending", "poles": "A"}],
    )
    waveforms = simulate(network, seconds=0.3, rate=4000, frequency=50, seed=0)
    relay = waveforms["sending", 1]
    for samples in (relay.currents, relay.voltages, relay.primary_currents, relay.primary_voltages):
        assert samples.shape == (1200, 3)
    assert abs(relay.currents[400:640, 0]).max() > 5 * abs(relay.currents[:400, 0]).max()
    assert waveforms.openings["sending 1 A"] == [pytest.approx(0.17, abs=0.01)]
