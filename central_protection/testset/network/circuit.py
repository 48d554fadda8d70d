"""A network as equations: storage x' + conduction x = drive, over node voltages and branch currents."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from central_protection.testset.network.description import ENDS, Arc, End, Fault, Line, Network, Series, Source

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
_LEAKAGE = 1e-9
"""Siemens from each node to earth, so that a dead conductor has a voltage."""
_CONTACT = 1e-5
"""Ohms in each closed switch, so that two in parallel share their current."""


@dataclass(eq=False)
class Switch:
    """A breaker's pole, or one phase of a fault."""

    name: str
    current: int
    closed: bool
    arc: Arc | None = None
    orders: list[tuple[float, bool]] = field(default_factory=list)
    """When it is told to close (true) or open."""


def _balanced(positive: complex, zero: complex) -> Complexes:
    return np.asarray(positive * np.eye(3) + (zero - positive) / 3, complex)


def _phase_matrix(series: Series) -> Complexes:
    return _balanced(complex(series.z1), complex(series.z0 or series.z1))


def _line_matrix(line: Line) -> Complexes:
    own = _phase_matrix(line)
    if line.circuits == 1:
        return own
    mutual = np.full((3, 3), complex(line.z0_mutual or 0) / 3)
    return np.block([[own + line.mismatch * own[0, 0] * np.eye(3), mutual], [mutual, own]])


class Circuit:
    """Unknowns are known by their index. `conduction` has every switch closed."""

    def __init__(self, network: Network, frequency: float) -> None:
        self._omega = 2 * math.pi * frequency
        self._size = 0
        self._stamps: list[tuple[range, range, Floats, bool]] = []
        self.switches: list[Switch] = []
        self.sources: list[tuple[Source, range]] = []
        self.terminals: dict[tuple[End, int], list[int]] = {}
        """Three currents into the line, then three voltages."""
        buses: dict[str, range] = {end: self._bus(network, end) for end in ENDS}
        places = self._line(network.line, {fault.at for fault in network.faults if isinstance(fault.at, float)})
        for end, place in zip(ENDS, (0.0, 1.0), strict=True):
            for circuit in range(1, network.line.circuits + 1):
                self._breaker(network, end, circuit, buses[end], places[place][3 * circuit - 3 :][:3])
        for number, fault in enumerate(network.faults, 1):
            nodes = buses[fault.at] if isinstance(fault.at, str) else places[fault.at][3 * fault.circuit - 3 :]
            self._fault(fault, number, nodes)
        self.storage, self.conduction = np.zeros((2, self._size, self._size))
        for rows, columns, values, stores in self._stamps:
            matrix = self.storage if stores else self.conduction
            matrix[rows.start : rows.stop, columns.start : columns.stop] += values

    def system(self, derivative: complex) -> NDArray[np.inexact]:
        """The matrix for the switches as they are now, where x' is `derivative` times x."""
        matrix = self.conduction + derivative * self.storage
        opened = [switch.current for switch in self.switches if not switch.closed]
        matrix[opened] = matrix[:, opened] = 0
        matrix[opened, opened] = 1
        return matrix

    def _unknowns(self, count: int) -> range:
        self._size += count
        return range(self._size - count, self._size)

    def _nodes(self, count: int) -> range:
        nodes = self._unknowns(count)
        self._stamps.append((nodes, nodes, _LEAKAGE * np.eye(count), False))
        return nodes

    def _branch(self, start: range | None, end: range | None, impedance: Complexes) -> range:
        """Coupled conductors; None is earth."""
        currents, unit = self._unknowns(len(impedance)), np.eye(len(impedance))
        self._stamps += [(currents, currents, impedance.real, False)]
        self._stamps += [(currents, currents, impedance.imag / self._omega, True)]
        for nodes, sign in ((start, 1), (end, -1)):
            if nodes:
                self._stamps += [(nodes, currents, sign * unit, False), (currents, nodes, -sign * unit, False)]
        return currents

    def _resistor(self, start: range, end: range | None, ohms: float) -> int:
        return self._branch(start, end, np.full((1, 1), ohms + _CONTACT, complex))[0]

    def _bus(self, network: Network, end: End) -> range:
        nodes, bus = self._nodes(3), getattr(network, end)
        if bus.source:
            self.sources.append((bus.source, self._branch(None, nodes, _phase_matrix(bus.source))))
        if bus.load:
            self._branch(nodes, None, _phase_matrix(bus.load))
        return nodes

    def _line(self, line: Line, faulted: set[float]) -> dict[float, range]:
        """The nodes at each end and each fault."""
        series = _line_matrix(line)
        shunt = np.kron(np.eye(line.circuits), _balanced(line.c1, line.c1 if line.c0 is None else line.c0).real)
        nodes = self._nodes(len(series))
        places = {0.0: nodes}
        for start, end in pairwise(sorted({0.0, 1.0, *faulted})):
            sections = math.ceil((end - start) * line.sections) if shunt.any() else 1
            share = (end - start) / sections
            for _ in range(sections):
                near, nodes = nodes, self._nodes(len(series))
                self._branch(near, nodes, share * series)
                self._stamps += [(side, side, shunt * share / 2, True) for side in (near, nodes)]
            places[end] = nodes
        return places

    def _breaker(self, network: Network, end: End, circuit: int, bus: range, line: range) -> None:
        currents = self._branch(bus, line, _balanced(_CONTACT, _CONTACT))
        for pole, current in zip("ABC", currents, strict=True):
            orders = [
                (order.time, order.action == "close")
                for order in network.switching
                if (order.end, order.circuit) == (end, circuit) and pole in order.poles
            ]
            switch = Switch(f"{end} {circuit} {pole}", current, closed=(0, False) not in orders)
            switch.orders = [order for order in orders if order != (0, False)]
            self.switches.append(switch)
        self.terminals[end, circuit] = [*currents, *(bus if network.instruments.voltage_side == "bus" else line)]

    def _fault(self, fault: Fault, number: int, nodes: range) -> None:
        star = self._nodes(1)
        if "G" in fault.phases:
            self._resistor(star, None, fault.earth_resistance)
        orders = [(fault.time, True)] + ([] if fault.until is None else [(fault.until, False)])
        for phase, letter in enumerate("ABC"):
            if letter in fault.phases:
                current = self._resistor(nodes[phase : phase + 1], star, fault.resistance)
                self.switches.append(Switch(f"fault {number} {letter}", current, False, fault.arc, orders))
