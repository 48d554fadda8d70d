"""Runs a circuit or a network whose breakers move at set times."""

import numpy as np

from central_protection.testset.network.circuit import Circuit
from central_protection.testset.network.description import End, Network, circuit_of
from central_protection.testset.network.instruments import Terminal
from central_protection.testset.network.sensing import convert_from
from central_protection.testset.network.transient import Run


class Waveforms:
    """Indexed by measuring point, as in `waveforms["MU01"]`, or by a network's end and circuit: `["sending", 1]`."""

    def __init__(self, run: Run) -> None:
        self._terminals = {name: instruments.terminal() for name, instruments in run.instruments.items()}
        self.openings = run.openings
        """The times at which each pole ("sending 1 A") or phase of a fault ("fault 1 A") broke its current."""
        self.movements = run.movements
        """Of the breakers' contacts, in order of time."""
        faults, machines = len(run.circuit.faults), run.circuit.machines
        self.fault_currents = [run.traces[:, 3 * number :][:, :3] for number in range(faults)]
        """For each fault, a row of three phases for each sample."""
        self.rotor_angles = {
            name: machine.angle + np.degrees(run.traces[:, column])
            for column, (name, machine) in enumerate(machines.items(), 3 * faults)
        }
        """For each machine, its `angle` at each sample."""

    def __getitem__(self, terminal: str | tuple[End, int]) -> Terminal:
        name = terminal if isinstance(terminal, str) else " ".join(map(str, terminal))
        if name not in self._terminals:
            raise KeyError(f"there is no measuring point or line end {terminal!r}; choose from {list(self._terminals)}")
        return self._terminals[name]


def simulate(
    network: Network | Circuit,
    seconds: float,
    rate: int = 4000,
    frequency: float = 50,
    seed: int = 0,
    step_rate: float | None = None,
) -> Waveforms:
    """Sample n is at time n / rate; a sample at the very time of an event is the last one before it.

    `frequency` is the nominal one, and `seed` is for the noise. Ringing of several kHz keeps its phase only
    at a `step_rate` near 1 MHz. Raises ValueError beyond the limits of time and size.
    """
    circuit = circuit_of(network) if isinstance(network, Network) else network
    run = Run(circuit, seconds, frequency, seed, step_rate or None, rate, {})
    run.until(run.last)
    for instruments in run.instruments.values():
        convert_from(instruments.sensor, 0)
    return Waveforms(run)
