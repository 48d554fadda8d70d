"""The settings of `transverse_differential`, and the elements that they make."""

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from central_protection.inputs.errors import SettingError
from central_protection.inputs.model import Model
from central_protection.inputs.values import ANGLE, RATIO, TIME, CurrentLevel, Level, Name, Seconds, quantity
from central_protection.protection.bay import Bay, TripKind
from central_protection.protection.function import (
    Element,
    NoMemory,
    Plan,
    Quantity,
    Signals,
    Source,
    ZoneFunction,
    find_bays,
)
from central_protection.protection.line.transverse.conductor import set_up_conductor, set_up_front_end
from central_protection.protection.line.transverse.polarised import Polarised, step_polarised
from central_protection.protection.line.transverse.scheme import ELEMENTS, Outlet, step_outlet, step_zone
from central_protection.protection.line.transverse.state import ROOT_2, Release, Zone
from central_protection.protection.zone.differential import terminal_source
from central_protection.realtime.record import assign

Method = Literal["combined", "voltage_polarised", "increments", "absolute_increments", "phase_angle"]
# Forcan's thresholds, at 80 samples a cycle, a pickup of 250 A and a rating of 2440 A (both peak).
_INCREMENTS = {"combined": 2e4, "increments": 2e4, "absolute_increments": 1e4}
_ANGLES, _SHIFT = 4e8, 1e9
_CYCLE, _PICKUP, _RATING = 80, 250 / ROOT_2, 2440 / ROOT_2

_ALONE = {
    "voltage_polarised": "it misses a three-phase fault at the busbar, and may trip for a bus fault if a CT saturates",
    "increments": "it misses faults near the far bus and on an unloaded line, even after the far end has tripped",
    "absolute_increments": "it needs a source at both ends, and even then may trip the healthy circuit",
    "phase_angle": "it misses faults, and at a source end may trip the healthy circuit",
}


class SingleCircuitSettings(Model):
    pickup: CurrentLevel
    delay: Seconds = 0.3
    high_set: CurrentLevel | None = None
    direction: Literal["voltage", "exporting", "importing", "none"] = "voltage"


class TransverseDifferentialSettings(ZoneFunction):
    circuits: Annotated[list[Name], Field(min_length=2, max_length=2)]
    pickup: CurrentLevel
    method: Method = "combined"
    slope: Annotated[float, quantity(RATIO, 0.01, 0.3)] = 0.03
    min_current: CurrentLevel = Level(0.15, per_unit=True)
    fault_current: CurrentLevel = Level(1.0, per_unit=True)
    characteristic_angle: Annotated[float, quantity(ANGLE, 30, 90)] = 70.0
    end: Literal["source", "load"] | None = None
    register_locking: Annotated[float, quantity(TIME, 0, 60)] = 0.0
    reclose_check: bool = True
    reclose_pickup: CurrentLevel = Level(0.35, per_unit=True)
    single_circuit: SingleCircuitSettings | None = None
    node_class = "PDIF"
    tells_spread = False
    trip_kind = TripKind.FAULT
    alarms = {
        "single_circuit": "the circuits are not in parallel, so their currents are not compared",
        "unequal_phase": "a phase differs between the circuits and is not compared; look for an open pole or CT",
    }

    @model_validator(mode="after")
    def _fit_the_method(self) -> Self:
        if self.method == "phase_angle" and self.end is None:
            raise SettingError("method", "phase_angle must know its end of the line; add `end: source` or `end: load`")
        if self.end and self.method != "phase_angle" and (self.method, self.end) != ("combined", "load"):
            raise SettingError("end", "only phase_angle, and combined at a load end, use this; remove it")
        if self.register_locking and self.end != "load":
            raise SettingError("register_locking", "it serves the phase-angle element at a load end; add `end: load`")
        return self

    def plan(self, bays: Mapping[str, Bay]) -> Plan:
        members, signals = find_bays(bays, "circuits", self.circuits), Signals()
        zone = self._zone(members)
        zone.signals = signals
        sources = [
            terminal_source(circuit.terminal, bay, 1) for circuit, bay in zip(zone.circuits, members, strict=True)
        ]
        elements = [Element(step_zone, zone, zone.memory, sources, signals=signals)]
        for index, bay in enumerate(members):
            for kind in (TripKind.FAULT, TripKind.FINAL)[: 1 + self.reclose_check]:
                final = kind == TripKind.FINAL
                outlet = Outlet(zone=zone, circuit=index, final=final)
                elements.append(
                    Element(
                        step_outlet, outlet, NoMemory(), sources, trips=[bay], trip_kind=kind, single_pole=not final
                    )
                )
        polarising = next((bay for bay in members if bay.rated_voltage), members[0])
        compares = self.method == "voltage_polarised" or (self.method == "combined" and bool(polarising.rated_voltage))
        if compares or zone.single.release == Release.VOLTAGE:
            elements.append(self._polarised(zone, members, polarising, compares))
        return Plan(elements, members, list(self._warnings(zone, compares)))

    def _zone(self, members: Sequence[Bay]) -> Zone:
        first = members[0]
        rating, cycle = min(bay.rated_current for bay in members), first.window.cycle
        if self.pickup.per_unit and first.rated_current != members[1].rated_current:
            raise SettingError("pickup", "the bays' ratings differ, so per unit has no one meaning; give amperes")
        zone = Zone(
            cycle=first.cycles(1),
            rated_current=rating,
            pickup=self.pickup.of(rating),
            slope=self.slope,
            min_current=self.min_current.of(rating),
            fault_current=self.fault_current.of(rating),
            compares_sizes=self.method == "absolute_increments",
            longest_lock=first.samples(self.register_locking),
            reclose_pickup=self.reclose_pickup.of(rating) * self.reclose_check,
        )
        if zone.fault_current <= zone.min_current:
            key = self.given("min_current", "fault_current")[0]
            raise SettingError(key, "min_current must be below fault_current, with the load between them")
        by_pickup, by_rating = zone.pickup / _PICKUP * cycle / _CYCLE, rating / _RATING * cycle / _CYCLE
        if self.method in _INCREMENTS:
            zone.increment_weight = 1 / (_INCREMENTS[self.method] * by_pickup)
        if self.end:
            zone.angle_weight = (1 if self.end == "source" else -1) / (_ANGLES * by_pickup * by_rating)
        if single := self.single_circuit:
            assign(
                zone.single,
                enabled=True,
                release=Release[single.direction.upper()],
                pickup=single.pickup.of(rating),
                delay=first.samples(single.delay),
                high_set=single.high_set.of(rating) if single.high_set else math.inf,
                shift_threshold=_SHIFT * by_rating**2,
            )
        set_up_front_end(zone.front, cycle)
        for circuit, bay in zip(zone.circuits, members, strict=True):
            circuit.bay = bay.state
            for conductor in circuit.conductors:
                set_up_conductor(conductor, cycle)
        return zone

    def _polarised(self, zone: Zone, members: Sequence[Bay], bay: Bay, compares: bool) -> Element:
        voltage = bay.need_rated_voltage("method" if compares else "single_circuit")
        quadrature = 90 if bay.rotation == "ABC" else -90
        element = Polarised(
            zone=zone,
            phase_voltage=voltage / math.sqrt(3),
            turn=cmath.rect(1, math.radians(quadrature - self.characteristic_angle)),
            compares=compares,
            is_backup=self.method == "combined",
        )
        sources = [Source(current, member) for current, member in zip(element.currents, members, strict=True)]
        sources.append(Source(element.voltage, bay, Quantity.PHASE_VOLTAGES))
        return Element(step_polarised, element, element.memory, sources)

    def _warnings(self, zone: Zone, has_voltage: bool) -> Iterator[str]:
        if self.method in _ALONE:
            yield f"{self.method} is unsafe alone: {_ALONE[self.method]}; prefer combined"
        elif not has_voltage:
            yield f"without a rated_voltage on a circuit only the increments run: {_ALONE['increments']}"
        if self.register_locking:
            yield "a locked register slips as the frequency drifts, and may then choose the healthy circuit"
        if zone.single.release in (Release.EXPORTING, Release.IMPORTING):
            yield "the single-circuit direction is wrong whenever the load flow reverses; prefer `direction: voltage`"
        if zone.single.enabled and zone.single.pickup < zone.rated_current:
            yield "the single-circuit pickup is below the rated current, so load may trip it"

    def describe(self, values: Sequence[float]) -> dict[str, Any]:
        return {"element": ELEMENTS[round(values[0])]}


FUNCTIONS = {"transverse_differential": TransverseDifferentialSettings}
