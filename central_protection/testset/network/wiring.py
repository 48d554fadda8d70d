"""Turns a circuit's plant into equations, and remembers which unknowns belong to what."""

import cmath
import math
from itertools import pairwise

import numpy as np

from central_protection.testset.network import plant
from central_protection.testset.network.circuit import TURN_FAULTS, Circuit, Fault, Point
from central_protection.testset.network.equations import CONTACT, Complexes, Equations, Knee, Switch, balanced
from central_protection.testset.network.inverter import FILTER_IMPEDANCE
from central_protection.testset.network.parts import Line, Series
from central_protection.testset.network.windings import Windings

_VARISTOR_SLOPE = 0.02
"""Its resistance when it conducts, over the capacitor's reactance."""


def _phase_matrix(series: Series) -> Complexes:
    return balanced(complex(series.z1), complex(series.z0 or series.z1))


def _line_matrix(line: Line) -> Complexes:
    own = _phase_matrix(line)
    if line.circuits == 1:
        return own
    mutual = np.full((3, 3), complex(line.z0_mutual or 0) / 3)
    return np.block([[own + line.mismatch * own[0, 0] * np.eye(3), mutual], [mutual, own]])


class Wiring:
    def __init__(self, circuit: Circuit, frequency: float) -> None:
        self.circuit, self.equations = circuit, Equations(frequency)
        self.buses = {name: self.equations.nodes(3) for name in circuit.buses}
        self.sources = [(one, self._infeed(one)) for one in circuit.sources.values()]
        self.machines = [(one, self._infeed(one)) for one in circuit.machines.values()]
        self.inverters = [(one, self._inverter(one)) for one in circuit.inverters.values()]
        """Each with its currents into the bus. Their equations take its EMFs."""
        self._lines = {name: self._line(name, line) for name, line in circuit.lines.items()}
        self._windings = {name: self._transformer(name, one) for name, one in circuit.transformers.items()}
        for load in circuit.loads.values():
            self._load(load)
        for bank in circuit.capacitor_banks.values():
            self._bank(bank)
        for reactor in circuit.reactors.values():
            self._reactor(reactor)
        for earthing in circuit.earthing.values():
            self._earthing(earthing)
        for capacitor in circuit.series_capacitors.values():
            self._series_capacitor(capacitor)
        self.breakers = {name: self._breaker(name, breaker) for name, breaker in circuit.breakers.items()}
        self.faults = [self._fault(fault, number) for number, fault in enumerate(circuit.faults, 1)]
        """The switches of each, by phase."""
        self.nothing = self.equations.nodes(1)[0]
        """An unknown that stays zero."""
        self.points = {name: self._point(point) for name, point in circuit.points.items()}
        """The unknowns of the eight 9-2LE channels."""

    def _star(self, earthed: bool) -> range | None:
        return None if earthed else self.equations.nodes(1)

    def _ohms(self, bus: str, power: float) -> float:
        return self.circuit.buses[bus] ** 2 / power

    def _infeed(self, infeed: plant.Infeed) -> range:
        return self.equations.branch(self._star(infeed.earthed), self.buses[infeed.bus], _phase_matrix(infeed))

    def _inverter(self, inverter: plant.Inverter) -> range:
        impedance = FILTER_IMPEDANCE * self._ohms(inverter.bus, inverter.rating)
        return self.equations.branch(self._star(False), self.buses[inverter.bus], balanced(impedance, impedance))

    def _load(self, load: plant.Load) -> None:
        if load.power:
            z1 = cmath.rect(self._ohms(load.bus, load.power), math.acos(load.power_factor))
        else:
            z1 = complex(load.z1 or 0)
        self.equations.branch(self.buses[load.bus], self._star(load.earthed), balanced(z1, complex(load.z0 or z1)))

    def _bank(self, bank: plant.CapacitorBank) -> None:
        reactance = self._ohms(bank.bus, bank.power) / (1 - bank.detuning)
        reactor = reactance * complex(math.sqrt(bank.detuning) / bank.quality, bank.detuning)
        currents = self.equations.branch(self.buses[bank.bus], self._star(bank.earthed), balanced(reactor, reactor))
        self.equations.capacitors(currents, reactance)

    def _reactor(self, reactor: plant.Reactor) -> None:
        reactance, lossy = self._ohms(reactor.bus, reactor.power), complex(1 / reactor.x_over_r, 1)
        impedance = balanced(reactance * lossy, (reactance + 3 * reactor.neutral_reactance) * lossy)
        self.equations.branch(self.buses[reactor.bus], None, impedance)

    def _earthing(self, earthing: plant.Earthing) -> None:
        for impedance in (complex(earthing.resistance or 0), 1j * (earthing.reactance or 0)):
            if impedance:
                self.equations.attach(self.equations.branch(None, None, impedance), self.buses[earthing.bus], 1 / 3)

    def _series_capacitor(self, capacitor: plant.SeriesCapacitor) -> None:
        currents = self._contacts(capacitor.between)
        voltages = self.equations.capacitors(currents, capacitor.reactance)
        if level := capacitor.protective_level:
            self.equations.knees += [Knee(one, level, 1 / (_VARISTOR_SLOPE * capacitor.reactance)) for one in voltages]

    def _contacts(self, between: list[str]) -> range:
        return self.equations.branch(self.buses[between[0]], self.buses[between[1]], balanced(CONTACT, CONTACT))

    def _faults_at(self, name: str) -> list[Fault]:
        return [fault for fault in self.circuit.faults if fault.at == name]

    def _line(self, name: str, line: plant.Connection) -> dict[float, list[range]]:
        """Each circuit's nodes at each end and each fault."""
        equations, series = self.equations, _line_matrix(line)
        shunt = balanced(line.c1, line.c1 if line.c0 is None else line.c0).real
        pairs = [line.between, line.second_between or line.between][: line.circuits]
        nodes, last = ([self.buses[pair[end]] for pair in pairs] for end in (0, 1))
        places = {0.0: nodes}
        for start, end in pairwise(sorted({0.0, 1.0, *(fault.position or 0.0 for fault in self._faults_at(name))})):
            sections = math.ceil((end - start) * line.sections) if shunt.any() else 1
            share = (end - start) / sections
            for section in range(1, sections + 1):
                near, nodes = nodes, last if (end, section) == (1, sections) else [equations.nodes(3) for _ in pairs]
                currents = equations.branch(None, None, share * series)
                for number, sides in enumerate(zip(near, nodes, strict=True)):
                    for side, sign in zip(sides, (1, -1), strict=True):
                        equations.attach(currents[3 * number :][:3], side, sign)
                        equations.store(side, side, shunt * share / 2)
            places[end] = nodes
        return places

    def _transformer(self, name: str, transformer: plant.Transformer) -> Windings:
        buses = [self.buses[bus] for bus in transformer.between]
        voltages = [self.circuit.buses[bus] for bus in transformer.between]
        return Windings(self.equations, transformer, buses, voltages, self._faults_at(name))

    def _breaker(self, name: str, breaker: plant.Breaker) -> dict[str, Switch]:
        orders = (order for order in self.circuit.switching if order.breaker == name)
        opened = "".join(order.poles for order in orders if (order.action, order.time) == ("open", 0))
        poles = {
            pole: Switch(f"{name} {pole}", current, breaker.closed and pole not in opened)
            for pole, current in zip("ABC", self._contacts(breaker.between), strict=True)
        }
        self.equations.switches += poles.values()
        return poles

    def _fault(self, fault: Fault, number: int) -> dict[str, Switch]:
        equations, switches = self.equations, {}
        if fault.phases in TURN_FAULTS:
            star = self._windings[fault.at].taps[fault.winding, "ABC".index(fault.phases[0]), 0.0]
        else:
            star = equations.nodes(1)
        if "G" in fault.phases:
            equations.branch(star, None, fault.earth_resistance + CONTACT)
        for phase, letter in enumerate("ABC"):
            if letter in fault.phases:
                current = equations.branch(self._faulted_node(fault, phase), star, fault.resistance + CONTACT)[0]
                switches[letter] = Switch(f"fault {number} {letter}", current, False, fault.arc)
        equations.switches += switches.values()
        return switches

    def _faulted_node(self, fault: Fault, phase: int) -> range:
        if fault.position is None:
            return self.buses[fault.at][phase : phase + 1]
        if fault.at in self._lines:
            return self._lines[fault.at][fault.position][fault.circuit - 1][phase : phase + 1]
        return self._windings[fault.at].taps[fault.winding, phase, fault.position]

    def _point(self, point: Point) -> list[int]:
        absent = [self.nothing] * 3
        currents = [pole.current for pole in self.breakers[point.breaker].values()] if point.breaker else absent
        voltages = self.buses[point.voltage] if point.voltage else absent
        neutral = self.nothing
        if point.neutral != "sum":
            total = self.equations.unknowns(1)
            self.equations.conduct(total, total, 1)
            for one in currents if point.neutral == "core_balance" else self._windings[point.neutral].earth_currents:
                self.equations.conduct(total, range(one, one + 1), -1)
            neutral = total[0]
        return [*currents, neutral, *voltages, self.nothing]
