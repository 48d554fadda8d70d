"""Busbar differential (87B), phase by phase."""

import math
from collections.abc import Mapping
from typing import Annotated, cast

from pydantic import Field

from central_protection.inputs.errors import SettingError, quoted
from central_protection.inputs.values import RATIO, CurrentLevel, Name, Seconds, quantity
from central_protection.measurement.meter import Meter, size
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
    RESET_RATIO,
    Confirmation,
    Terminal,
    backlog,
    confirm,
    is_clipped,
    measure_spill,
    new_spill_meter,
    next_spill,
    operating_points,
    reading_of,
    sample_of,
    settled,
    spill_now,
    terminal_source,
)
from central_protection.protection.zone.external_fault import (
    HEAVY,
    ExternalFault,
    Mode,
    flows_through,
    follow_mode,
    may_saturate,
    spill_change,
    surge,
)
from central_protection.protection.zone.half_waves import (
    HalfWaves,
    set_up_half_waves,
    shows_internal_fault,
    through_at,
)
from central_protection.protection.zone.open_ct import (
    CtCircuit,
    explains,
    has_vanished,
    is_open,
    lacking_current,
    lost_sample,
    reads_nothing,
    supervise,
)
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import Link, PerPhase, Record, Rows, Table

MOST_BAYS = 32
_FAST_MARGIN, _FAST_SLOPE_MARGIN = 1.25, 1.05
"""The short windows act this far inside the characteristic; the phasors cover the rest, exactly."""
_LEAST_SPILL = 0.25
"""Of the pickup's peak. The three-point estimate magnifies harmonics, so real current must have flowed too."""
_MOST_FAST_SLOPE = 0.95
_RATIO_ERROR = 0.05
"""Of the through current: that of a class 5P CT."""
_STANDING_ERROR = 0.02
"""Of the restraint: what sound CTs spill under load."""
_OPEN_CT, _STANDING_SPILL = 1, 2


class _Connection(Record):
    terminal: Terminal
    circuits: PerPhase[CtCircuit]


class _Phase(Record):
    external: ExternalFault
    confirmation: Confirmation
    two_point_for: int
    three_point_for: int
    smooth_for: int
    largest_spill: float
    seal: int
    standing_for: int


class _Memory(Record):
    measured: int
    """Samples in a row that the spill's meter has had."""
    phases: PerPhase[_Phase]


class BusbarDifferential(Record):
    connections: Table[_Connection]
    spill: Link[Meter]
    pickup: float
    slope: float
    alarm_level: float
    alarm_delay: int
    open_ct_release: float
    waves: HalfWaves
    short: ShortWindow
    most_distortion: float
    restraint: PerPhase[float]
    memory: _Memory


@entry
def step(zone: BusbarDifferential, signals: Signals) -> None:
    oldest = 0
    if signals.run == 0:
        zone.memory.measured = 0
        for connection in zone.connections:
            oldest = max(oldest, backlog(connection.terminal))
    for age in range(oldest, -1, -1):
        _measure(zone, age)
    signals.start = signals.operate = signals.alarms = 0
    for index in range(3):
        _watch_for_external_fault(zone, index, signals.run)
        if zone.memory.measured >= zone.spill.window.span:
            _judge(zone, index, signals)


@kernel
def _measure(zone: BusbarDifferential, age: int) -> None:
    spill, through = next_spill(zone.spill), through_at(zone.waves, zone.spill.position + 1)
    for index in range(3):
        total = sizes = 0.0
        clipped_in = clipped_out = False
        for connection in zone.connections:
            value = connection.terminal.gain * sample_of(connection.terminal, index, age)
            total, sizes = total + value, sizes + abs(value)
            if age == 0 and is_clipped(connection.terminal, index):
                clipped_in, clipped_out = clipped_in or value < 0, clipped_out or value > 0
        # A clipped current may be larger by just what is missing.
        spill[index] = 0.0 if (clipped_in if total > 0 else clipped_out) else total
        through[index] = (sizes - abs(spill[index])) / 2
    measure_spill(zone.spill)
    zone.memory.measured += 1


@kernel
def _watch_for_external_fault(zone: BusbarDifferential, index: int, run: int) -> None:
    phase, spill = zone.memory.phases[index], zone.spill
    restraint = largest_surge = 0.0
    stressed = False
    for connection in zone.connections:
        restraint += reading_of(connection.terminal).fundamental[index]
        largest_surge = max(largest_surge, surge(connection.terminal, index))
        stressed = stressed or (phase.external.hold > 0 and may_saturate(connection.terminal, index))
    zone.restraint[index] = restraint
    through = through_at(zone.waves, spill.position)[index]
    is_true = flows_through(through, spill_now(spill).raw[index])
    begins = flows_through(largest_surge, spill_change(spill, index)) or (is_true and through > zone.waves.heavy)
    goes_on = stressed and (is_true or spill_now(spill).fundamental[index] < _threshold(zone, index))
    follow_mode(phase.external, spill.window.length, begins, goes_on, run == 0, phase.seal > 0)


@kernel
def _threshold(zone: BusbarDifferential, index: int) -> float:
    return max(zone.pickup, zone.slope * zone.restraint[index])


@kernel
def _judge(zone: BusbarDifferential, index: int, signals: Signals) -> None:
    phase, spill = zone.memory.phases[index], zone.spill
    differential, mode = spill_now(spill).fundamental[index], phase.external.mode
    blocked = _supervise_cts(zone, index, signals) and differential < zone.open_ct_release
    inside = differential > _threshold(zone, index) * (RESET_RATIO if mode == Mode.INTERNAL else 1.0) and not blocked
    confirmed = confirm(phase.confirmation, inside, spill, index)
    quick = _is_quickly_sure(zone, phase, index) and not blocked
    if mode == Mode.EXTERNAL:
        well_inside = inside and differential > _FAST_MARGIN * _threshold(zone, index)
        operates = (confirmed or well_inside) and shows_internal_fault(zone.waves, spill, index)
    else:
        operates = quick or confirmed or (mode == Mode.INTERNAL and inside)
    phase.seal = spill.window.span if operates else max(phase.seal - 1, 0)
    signals.operate |= (phase.seal > 0) << index
    signals.start |= (inside and mode != Mode.EXTERNAL) << index
    standing = differential > zone.alarm_level + _STANDING_ERROR * zone.restraint[index]
    phase.standing_for = phase.standing_for + 1 if standing else 0
    signals.alarms |= _STANDING_SPILL * (phase.standing_for > zone.alarm_delay)


@kernel
def _supervise_cts(zone: BusbarDifferential, index: int, signals: Signals) -> bool:
    """True while an open circuit may be the cause of this phase's spill."""
    spill, through_fault = spill_now(zone.spill), zone.memory.phases[index].external.mode == Mode.EXTERNAL
    blocked = False
    for connection in zone.connections:
        terminal, circuit = connection.terminal, connection.circuits[index]
        vanished = reads_nothing(terminal, index) and has_vanished(
            terminal, index, spill.raw[index] + lost_sample(terminal, index), through_fault
        )
        lacking = lacking_current(terminal, index)
        lacks = lacking != 0 and explains(lacking, size(spill.phasor[index] + lacking))
        blocked |= supervise(circuit, terminal, index, spill.fundamental[index], vanished, lacks)
        signals.alarms |= _OPEN_CT * is_open(circuit)
    return blocked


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
    slope = min(_FAST_SLOPE_MARGIN * zone.slope, _MOST_FAST_SLOPE)
    phase.two_point_for = phase.two_point_for + 1 if two > max(_FAST_MARGIN * peak, slope * two_restraint) else 0
    phase.three_point_for = (
        phase.three_point_for + 1 if three > max(_FAST_MARGIN * peak, slope * three_restraint) else 0
    )
    phase.largest_spill = max(phase.largest_spill, abs(spill_now(spill).raw[index]))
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
    open_ct_release: CurrentLevel | None = None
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
        for key, level in (("pickup", self.pickup), ("open_ct_release", self.open_ct_release)):
            if level and level.per_unit and any(bay.rated_current != first.rated_current for bay in members):
                raise SettingError(key, "the bays' ratings differ, so per unit has no one meaning; give amperes")
        pickup, connections = self.pickup.of(first.rated_current), Rows(_Connection, len(members))
        release = self.open_ct_release.of(first.rated_current) if self.open_ct_release else math.inf
        if release <= pickup:
            raise SettingError("open_ct_release", "it must be above pickup; raise it")
        zone = BusbarDifferential(
            connections=connections,
            spill=new_spill_meter(first),
            pickup=pickup,
            slope=self.slope,
            alarm_level=self.alarm_level * pickup,
            alarm_delay=first.samples(self.alarm_delay),
            open_ct_release=release,
        )
        heavy = HEAVY * math.sqrt(2) * max(bay.rated_current for bay in members)
        set_up_half_waves(zone.waves, first.window, _RATIO_ERROR, heavy)
        set_up_short_window(zone.short, first.window.cycle, 18)
        zone.most_distortion = 0.25 * distortion_gain(zone.short, 2)
        sources = [
            terminal_source(connection.terminal, bay, -1 if bay.name in self.inverted_bays else 1, takes_clipped=True)
            for connection, bay in zip(connections, members, strict=True)
        ]
        return Plan([Element(step, zone, zone.memory, sources, warm_up=1)], members)


FUNCTIONS = {"busbar_differential": BusbarDifferentialSettings}
