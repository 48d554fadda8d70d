"""Modified nodal equations: storage x' + conduction x = drive, over node voltages, branch currents and fluxes."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from central_protection.testset.network.parts import Arc

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
_LEAKAGE = 1e-9
"""Siemens from each node to earth, so that a dead conductor has a voltage."""
CONTACT = 1e-5
"""Ohms in each closed switch, so that two in parallel share their current."""


@dataclass(eq=False)
class Switch:
    """A breaker's pole, or one phase of a fault."""

    name: str
    current: int
    closed: bool
    arc: Arc | None = None


@dataclass(frozen=True)
class Knee:
    """Beyond `level`, the unknown drives its own equation with `slope` times the excess: a core, or a varistor."""

    unknown: int
    level: float
    slope: float
    remanence: float = 0.0


def balanced(positive: complex, zero: complex) -> Complexes:
    return np.asarray(positive * np.eye(3) + (zero - positive) / 3, complex)


class Equations:
    """Unknowns are known by their index, and None is earth. `conduction` has every switch closed."""

    def __init__(self, frequency: float) -> None:
        self.omega = 2 * math.pi * frequency
        self.size = 0
        self.switches: list[Switch] = []
        self.knees: list[Knee] = []
        self._conducting: list[tuple[range, range, Floats | float]] = []
        self._storing: list[tuple[range, range, Floats | float]] = []

    def unknowns(self, count: int) -> range:
        self.size += count
        return range(self.size - count, self.size)

    def conduct(self, rows: range, columns: range, values: Floats | float) -> None:
        self._conducting.append((rows, columns, values))

    def store(self, rows: range, columns: range, values: Floats | float) -> None:
        self._storing.append((rows, columns, values))

    def nodes(self, count: int) -> range:
        nodes = self.unknowns(count)
        self.conduct(nodes, nodes, _LEAKAGE * np.eye(count))
        return nodes

    def branch(self, start: range | None, end: range | None, impedance: Complexes | complex) -> range:
        """The currents of coupled conductors. Where they meet in one node, that is their star point."""
        matrix = np.atleast_2d(impedance)
        currents = self.unknowns(len(matrix))
        self.conduct(currents, currents, matrix.real)
        self.store(currents, currents, matrix.imag / self.omega)
        self.attach(currents, start, 1)
        self.attach(currents, end, -1)
        return currents

    def attach(self, currents: range, nodes: range | None, share: float) -> None:
        """That share of the currents leaves the nodes."""
        if nodes:
            incidence = share * np.eye(len(nodes)) if len(nodes) == len(currents) > 1 else share
            self.conduct(nodes, currents, incidence)
            self.conduct(currents, nodes, -incidence)

    def capacitors(self, currents: range, reactance: float) -> range:
        """Puts one in series with each of a branch's conductors, and returns their voltages."""
        voltages, unit = self.unknowns(len(currents)), np.eye(len(currents))
        self.store(voltages, voltages, unit / (self.omega * reactance))
        self.attach(currents, voltages, -1)
        return voltages

    @cached_property
    def conduction(self) -> Floats:
        return self._matrix(self._conducting)

    @cached_property
    def storage(self) -> Floats:
        return self._matrix(self._storing)

    def _matrix(self, stamps: list[tuple[range, range, Floats | float]]) -> Floats:
        matrix = np.zeros((self.size, self.size))
        for rows, columns, values in stamps:
            matrix[rows.start : rows.stop, columns.start : columns.stop] += values
        return matrix

    def system(self, derivative: complex) -> Complexes:
        """The matrix for the switches as they are now, where x' is `derivative` times x."""
        matrix = np.asarray(self.conduction + derivative * self.storage, complex)
        opened = [switch.current for switch in self.switches if not switch.closed]
        matrix[opened] = matrix[:, opened] = 0
        matrix[opened, opened] = 1
        return matrix
