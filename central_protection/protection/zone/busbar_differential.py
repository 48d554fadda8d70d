"""Busbar differential (87B), phase by phase."""

import math
from collections.abc import Mapping
from typing import Annotated, cast

from pydantic import Field

from central_protection.inputs.errors import SettingError, quoted
from central_protection.inputs.values import RATIO, CurrentLevel, Name, Seconds, quantity
from central_protection.measurement.meter import Meter, reading_at
from central_protection.measurement.short_window import (
    ShortWindow,
    distortion,
    distortion_gain,
    set_up_short_window,
    three_point_peak,
    two_point_peak,
)
from central_protection.protection.bay import Bay
from central_protection.protection.description import FAR, BiasCharacteristic, Equipment
from central_protection.protection.function import Element, Plan, Signals, ZoneFunction, find_bays
from central_protection.protection.zone.differential import (
    Confirmation,
    Gaps,
    Stability,
    Terminal,
    confirm,
    is_clean,
    may_saturate,
    measure_spill,
    new_spill_meter,
    next_spill,
    operating_points,
    prolong,
    reading_of,
    sample_of,
    settled,
    spill_change,
    surge,
    terminal_source,
    watch_inception,
)
from central_protection.protection.zone.open_ct import CtCircuit, supervise
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import Link, PerPhase, Record, Rows, Table

MOST_BAYS = 32
_FAST_MARGIN, _FAST_SLOPE_MARGIN = 1.25, 1.05
"""The short windows act this far inside the characteristic; the phasors cover the rest, exactly."""
_LEAST_SPILL = 0.25
"""Of the pickup's peak. The three-point estimate magnifies harmonics, so real current must have flowed too."""
_RESET_RATIO = 0.9
_OPEN_CT, _STANDING_SPILL = 1, 2


class _Connection(Record):
    terminal: Terminal
    circuits: PerPhase[CtCircuit]


class _Phase(Record):
    stability: Stability
    gaps: Gaps
    confirmation: Confirmation
    two_point_for: int
    three_point_for: int
    smooth_for: int
    largest_spill: float
    seal: int
    standing_for: int


class _Memory(Record):
    phases: PerPhase[_Phase]


class BusbarDifferential(Record):
    connections: Table[_Connection]
    spill: Link[Meter]
    pickup: float
    slope: float
    alarm_level: float
    alarm_delay: int
    short: ShortWindow
    most_distortion: float
    restraint: PerPhase[float]
    memory: _Memory


@entry
def step(zone: BusbarDifferential, signals: Signals) -> None:
    total = next_spill(zone.spill)
    for connection in zone.connections:
        for phase in range(3):
            total[phase] += connection.terminal.gain * sample_of(connection.terminal, phase, 0)
    measure_spill(zone.spill)
    signals.start = signals.operate = signals.alarms = 0
    for phase in range(3):
        _judge(zone, phase, signals)


@kernel
def _judge(zone: BusbarDifferential, index: int, signals: Signals) -> None:
    phase, spill, stability = zone.memory.phases[index], zone.spill, zone.memory.phases[index].stability
    differential, warm = reading_at(spill, spill.position).fundamental[index], signals.run >= spill.window.span
    restraint = through = largest_surge = 0.0
    doubted = stressed = False
    for connection in zone.connections:
        terminal, circuit = connection.terminal, connection.circuits[index]
        restraint += reading_of(terminal).fundamental[index]
        through += abs(sample_of(terminal, index, 0))
        largest_surge = max(largest_surge, surge(terminal, index))
        stressed = stressed or (stability.hold > 0 and may_saturate(stability, terminal, index))
        if warm:
            calm = stability.hold == 0 or reading_of(terminal).rms[index] < 1.5 * terminal.rated_current
            doubted |= supervise(circuit, terminal, index, spill, calm)
        signals.alarms |= _OPEN_CT * (circuit.open and circuit.probation == 0)
    zone.restraint[index] = restraint
    watch_inception(stability, spill, largest_surge, spill_change(spill, index), signals.run)
    if stressed or (stability.hold > 0 and differential > 0.5 * zone.pickup + 0.1 * restraint):
        prolong(stability, spill)
    clean = is_clean(phase.gaps, spill, index, through, 0.0, signals.run)
    if not warm:
        return
    level = max(zone.pickup, zone.slope * restraint) * (_RESET_RATIO if phase.seal else 1.0)
    inside = differential > level and not doubted
    confirmed = confirm(phase.confirmation, inside, spill, index) and (clean or stability.hold == 0)
    quick = _is_quickly_sure(zone, phase, index) and stability.hold == 0 and not doubted
    if quick or confirmed or (phase.seal and inside):
        phase.seal = spill.window.span
    elif phase.seal:
        phase.seal -= 1
    signals.operate |= (phase.seal > 0) << index
    signals.start |= (inside and stability.hold == 0) << index
    phase.standing_for = phase.standing_for + 1 if differential > zone.alarm_level + 0.02 * restraint else 0
    signals.alarms |= _STANDING_SPILL * (phase.standing_for > zone.alarm_delay)


@kernel
def _is_quickly_sure(zone: BusbarDifferential, phase: _Phase, index: int) -> bool:
    """Each estimate must hold for longer than a step stays between its points."""
    short, spill, peak = zone.short, zone.spill, math.sqrt(2) * zone.pickup
    two = two_point_peak(short, spill, spill.position, index)
    three = three_point_peak(short, spill, spill.position, index)
    two_restraint = three_restraint = 0.0
    if max(two, three) > _FAST_MARGIN * peak:
        for connection in zone.connections:
            meter, position = connection.terminal.current.meter, settled(connection.terminal)
            two_restraint += two_point_peak(short, meter, position, index)
            three_restraint += three_point_peak(short, meter, position, index)
    slope = min(_FAST_SLOPE_MARGIN * zone.slope, 0.95)
    phase.two_point_for = phase.two_point_for + 1 if two > max(_FAST_MARGIN * peak, slope * two_restraint) else 0
    phase.three_point_for = (
        phase.three_point_for + 1 if three > max(_FAST_MARGIN * peak, slope * three_restraint) else 0
    )
    phase.largest_spill = max(phase.largest_spill, abs(reading_at(spill, spill.position).raw[index]))
    if phase.three_point_for == 0:
        phase.largest_spill = 0.0
    smooth = distortion(short, spill, spill.position, index) < zone.most_distortion * three
    phase.smooth_for = phase.smooth_for + 1 if smooth else 0
    sinusoid = 2 * phase.smooth_for > short.spacing and phase.largest_spill > _LEAST_SPILL * peak
    return phase.two_point_for > 2 * short.spacing or (sinusoid and 2 * phase.three_point_for >= 5 * short.spacing)


class BusbarDifferentialSettings(ZoneFunction):
    bays: Annotated[list[Name], Field(min_length=2, max_length=MOST_BAYS)]
    pickup: CurrentLevel
    slope: Annotated[float, quantity(RATIO, 0.05, 0.95)] = 0.5
    inverted_bays: list[Name] = []
    alarm_level: Annotated[float, quantity(RATIO, 0.01, 1)] = 0.2
    alarm_delay: Seconds = 5.0
    node_class = "PDIF"
    outlasts_stalls = True
    alarms = {
        "open_ct": "one bay's current has vanished while it still flows; that phase is blocked until it returns",
        "standing_differential": "the currents do not add up to zero; check the CTs' ratio, polarity and circuits",
    }

    @property
    def equipment(self) -> Equipment:
        return Equipment(busbar=self.bays)

    def bias_characteristic(self, plan: Plan) -> BiasCharacteristic:
        zone = cast(BusbarDifferential, plan.elements[0].state)
        pickup, knee = zone.pickup, zone.pickup / zone.slope
        corners = [(0, pickup), (knee, pickup), (FAR * knee, FAR * pickup)]
        return BiasCharacteristic("A", corners, operating_points(zone.spill, zone.restraint))

    def plan(self, bays: Mapping[str, Bay]) -> Plan:
        members = find_bays(bays, "bays", self.bays)
        for index, name in enumerate(self.inverted_bays):
            if name not in self.bays:
                raise SettingError(("inverted_bays", index), f"{quoted(name)} is not among `bays`; add it there")
        first = members[0]
        if self.pickup.per_unit and any(bay.rated_current != first.rated_current for bay in members):
            raise SettingError("pickup", "the bays' ratings differ, so per unit has no one meaning; give amperes")
        pickup, connections = self.pickup.of(first.rated_current), Rows(_Connection, len(members))
        zone = BusbarDifferential(
            connections=connections,
            spill=new_spill_meter(first),
            pickup=pickup,
            slope=self.slope,
            alarm_level=self.alarm_level * pickup,
            alarm_delay=first.samples(self.alarm_delay),
        )
        set_up_short_window(zone.short, first.window.cycle, 18)
        zone.most_distortion = 0.25 * distortion_gain(zone.short, 2)
        sources = [
            terminal_source(connection.terminal, bay, -1 if bay.name in self.inverted_bays else 1)
            for connection, bay in zip(connections, members, strict=True)
        ]
        return Plan([Element(step, zone, zone.memory, sources, warm_up=first.window.span)], members)


FUNCTIONS = {"busbar_differential": BusbarDifferentialSettings}
