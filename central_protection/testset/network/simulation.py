"""Runs a network and samples each line end."""

import math

import numpy as np

from central_protection.testset.network.circuit import Circuit
from central_protection.testset.network.description import End, Network
from central_protection.testset.network.instruments import Sampler, Terminal
from central_protection.testset.network.transient import solve

MOST_SECONDS = 20.0
_STEPS_PER_SECOND, _STEPS_WITH_RINGING = 16_000, 64_000


class Waveforms:
    """Indexed by end and circuit, as in `waveforms["sending", 1]`. An end is sampled when it is asked for."""

    def __init__(
        self, network: Network, seconds: float, rate: int, frequency: float, seed: int, step_rate: float
    ) -> None:
        circuit, substeps = Circuit(network, frequency), math.ceil(step_rate / rate)
        count = max(round(seconds * rate), 1)
        shown = [unknown for unknowns in circuit.terminals.values() for unknown in unknowns]
        solution = solve(circuit, shown, frequency, 1 / (rate * substeps), (count - 1) * substeps)
        self._sampler = Sampler(solution, frequency, rate, substeps, count)
        self._terminals, self._instruments, self._seed = list(circuit.terminals), network.instruments, seed
        self.openings = solution.openings
        """The times at which each pole ("sending 1 A") or phase of a fault ("fault 1 A") broke its current."""

    def __getitem__(self, terminal: tuple[End, int]) -> Terminal:
        if terminal not in self._terminals:
            raise KeyError(f"the line has no end {terminal}; choose from {self._terminals}")
        number = self._terminals.index(terminal)
        return self._sampler.terminal(number, self._instruments, np.random.default_rng([self._seed, number]))


def simulate(
    network: Network,
    seconds: float,
    rate: int = 4000,
    frequency: float = 50,
    seed: int = 0,
    step_rate: float | None = None,
) -> Waveforms:
    """Sample n is at time n / rate; a sample at the very time of an event is the last one before it.

    `frequency` is the nominal one, and `seed` is for the noise. Ringing of several kHz keeps its phase only
    at a `step_rate` near 1 MHz. Raises ValueError beyond `MOST_SECONDS`.
    """
    if not 0 < seconds <= MOST_SECONDS:
        raise ValueError(f"a network runs for at most {MOST_SECONDS:g} s, not {seconds:g} s")
    rings = network.line.c1 or network.line.c0 or any(fault.arc for fault in network.faults)
    usual = _STEPS_WITH_RINGING if rings else _STEPS_PER_SECOND
    return Waveforms(network, seconds, rate, frequency, seed, step_rate or usual)
