"""Follows whether each pole of a bay's breaker is open, for all the functions that need to know.

    LIVE -- tripped --> OPENING -- its current ends --> OPEN -- current, or shown closed --> JUST_CLOSED --> LIVE

With no trip of ours, a pole without current is open if its position says so, or if its voltage has gone too.
Voltage never shows at once that a pole is closed: trapped charge, a ringing reactor and induction all stay.
"""

import math

from central_protection.measurement.meter import Meter, Reading, reading_at, size
from central_protection.measurement.sequence import negative_sequence, rotation_operator
from central_protection.protection.bay import Bay, BayState, Pole, PoleState, Position
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import Link, PerPhase, Record

_FLOWS, _HAS_ENDED = 0.04, 0.025
"""Of the rated current: above a merging unit's noise, and below the lightest load worth the name."""
_LOADED = 0.1
"""Of the rated current. If one pole carries this, another that carries nothing is not just lightly loaded."""
_TAIL = 0.15
"""Of the RMS value. A CT's subsidence current decays without swinging, and leaks less into the fundamental."""
_HEALTHY, _BALANCED = 0.7, 0.1
"""Of the rated voltage. No network runs lower, or with more negative sequence, unless it is faulted."""
_READABLE = 0.3
"""Of the rated voltage: the troughs of a ringing line's beat still show its frequency."""
_RINGING = 0.015
"""Of the frequency. A network's cannot jump by so much, and a line with reactors is never tuned so near to it."""
_STEADY = 0.001
"""Of the frequency. A network's changes by less in a cycle."""

# Cycles.
_TO_BE_DEAD = 2
"""A current's fundamental may pass through zero while its window fills, but not stay there."""
_JUST_CLOSED = 10
"""Covers the scatter of the poles, and the measurement of a fault that was waiting."""
_TO_BE_ENERGISED = 10
"""The beat of a ringing line is shorter, so a voltage that stays healthy comes from a source."""
_TO_STOP_RINGING = 150
"""A voltage that keeps its size for longer is driven, whatever its frequency."""
_LONGEST_DEAD_TIME = 500
"""Behind a busbar's VT, nothing shows that an idle line was closed again. After this it is taken to be."""
_LONGEST_GAP = 50
"""A pole that closed during a longer gap in the samples did not close just now."""


class _Evidence(Record):
    """Of one pole. Times are in samples."""

    flows: bool
    dead_for: int
    flowed_unhealthy: bool
    """It has carried current since its voltage was last healthy, so a blown fuse does not explain both."""
    voltage_went: bool
    """Since it opened. Then the VT is on the line's side."""
    last_position: Position
    trips_seen: int


class PoleWatch(Record):
    bay: Link[BayState]
    voltage: Link[Meter]
    has_voltage: bool
    accepts_test: bool
    rated_current: float
    phase_voltage: float
    operator: complex

    judged_at: int
    is_loaded: bool
    voltage_at: int
    voltage_unheard_for: int
    snapshot_at: int
    snapshots: PerPhase[complex]
    network_turn: complex
    """The voltage's turn between two snapshots, when it was last that of the network."""
    last_turn: complex
    ringing_for: int
    """Cycles."""
    energised_for: int
    evidence: PerPhase[_Evidence]


def new_pole_watch(bay: Bay, state: BayState, voltage: Meter | None, accepts_test: bool) -> PoleWatch:
    watch = PoleWatch(
        bay=state,
        accepts_test=accepts_test,
        judged_at=state.stream_position,
        rated_current=bay.rated_current,
        phase_voltage=(bay.rated_voltage or 0) / math.sqrt(3),
        operator=rotation_operator(bay.rotation),
    )
    if voltage and bay.rated_voltage:
        watch.voltage, watch.has_voltage = voltage, True
    for evidence, pole in zip(watch.evidence, state.poles, strict=True):
        evidence.trips_seen, evidence.last_position = pole.trips, pole.position
    return watch


@entry
def watch_poles(watch: PoleWatch, current: Meter) -> None:
    """Call for each sample of the current, before the bay's functions."""
    bay, reading, cycle = watch.bay, reading_at(current, current.position), current.window.length
    if not _is_usable(watch, current):
        return
    if bay.stream_position - watch.judged_at > 1:
        _forget_snapshots(watch)
    elapsed, watch.judged_at = bay.stream_position - watch.judged_at, bay.stream_position
    flowing = 0
    for phase in range(3):
        flowing |= _flows(watch, watch.evidence[phase], reading, phase) << phase
    watch.is_loaded = loaded_poles(reading, flowing, watch.rated_current) != 0
    bay.flowing_poles, unhealthy = flowing, _unhealthy_voltages(watch, flowing)
    opening = opened = just_closed = 0
    for phase in range(3):
        pole, evidence = bay.poles[phase], watch.evidence[phase]
        pole.age += elapsed
        _gather(evidence, phase, flowing, unhealthy)
        state = _next_state(watch, pole, evidence, bay.trip_poles >> phase & 1 != 0, cycle, elapsed)
        if state != pole.state:
            pole.state, pole.age, evidence.voltage_went = state, 0, False
        pole.switched = state != PoleState.LIVE and (
            pole.switched or pole.trips != evidence.trips_seen or pole.position == Position.OPEN
        )
        evidence.trips_seen = pole.trips
        if pole.position == Position.OPEN or pole.position == Position.CLOSED:
            evidence.last_position = pole.position
        opening |= (state == PoleState.OPENING) << phase
        opened |= (state == PoleState.OPEN) << phase
        just_closed |= (state == PoleState.JUST_CLOSED) << phase
    bay.opening_poles, bay.open_poles, bay.just_closed_poles = opening, opened, just_closed


@kernel
def _next_state(
    watch: PoleWatch, pole: Pole, evidence: _Evidence, is_tripped: bool, cycle: int, elapsed: int
) -> PoleState:
    """All the transitions."""
    was_tripped = is_tripped or pole.trips != evidence.trips_seen
    if pole.state == PoleState.OPEN:
        shown_closed = pole.position == Position.CLOSED and evidence.last_position == Position.OPEN
        if evidence.flows or shown_closed:
            return PoleState.JUST_CLOSED if elapsed < _LONGEST_GAP * cycle else PoleState.LIVE
        if pole.position == Position.OPEN or was_tripped or (pole.switched and watch.is_loaded):
            return PoleState.OPEN
        # Three poles that were tripped and still show closed never followed. One pole need not show at all.
        never_opened = watch.bay.position == Position.CLOSED and watch.bay.open_poles == 0b111
        waited = evidence.voltage_went or not pole.switched or never_opened or pole.age > _LONGEST_DEAD_TIME * cycle
        energised = watch.energised_for > _TO_BE_ENERGISED * cycle or not watch.has_voltage
        return PoleState.LIVE if waited and energised else PoleState.OPEN
    if not evidence.flows and (pole.state == PoleState.OPENING or pole.position == Position.OPEN):
        return PoleState.OPEN
    if was_tripped:
        return PoleState.OPENING
    if evidence.dead_for > _TO_BE_DEAD * cycle and pole.state != PoleState.JUST_CLOSED:
        return PoleState.OPEN
    if pole.state == PoleState.LIVE or pole.age > _JUST_CLOSED * cycle:
        return PoleState.LIVE  # also a pole that did not follow its trip
    return pole.state


@kernel
def _is_usable(watch: PoleWatch, meter: Meter) -> bool:
    reading, span = reading_at(meter, meter.position), meter.window.span
    return reading.phases_run > span and (reading.real_run > span or watch.accepts_test)


@kernel
def _flows(watch: PoleWatch, evidence: _Evidence, reading: Reading, phase: int) -> bool:
    least = (_HAS_ENDED if evidence.flows else _FLOWS) * watch.rated_current
    evidence.flows = reading.fundamental[phase] > max(least, _TAIL * reading.rms[phase])
    return evidence.flows


@kernel
def loaded_poles(reading: Reading, flowing: int, rated_current: float) -> int:
    loaded = 0
    for phase in range(3):
        loaded |= (reading.fundamental[phase] > _LOADED * rated_current) << phase
    return loaded & flowing


@kernel
def _gather(evidence: _Evidence, phase: int, flowing: int, unhealthy: int) -> None:
    voltage_gone = unhealthy >> phase & 1 != 0
    evidence.voltage_went |= voltage_gone
    evidence.flowed_unhealthy = voltage_gone and (evidence.flowed_unhealthy or evidence.flows)
    # On an idle line, one or two missing voltages are more likely blown fuses.
    telling = evidence.flowed_unhealthy or flowing != 0 or unhealthy == 0b111
    evidence.dead_for = evidence.dead_for + 1 if voltage_gone and telling and not evidence.flows else 0


@kernel
def _unhealthy_voltages(watch: PoleWatch, flowing: int) -> int:
    """A mask of the phases whose voltage is known not to be that of a healthy network."""
    if not watch.has_voltage:
        return 0
    meter = watch.voltage
    watch.voltage_unheard_for = watch.voltage_unheard_for + 1 if meter.position == watch.voltage_at else 0
    watch.voltage_at = meter.position
    if watch.voltage_unheard_for > meter.window.length or not _is_usable(watch, meter):
        watch.energised_for = 0
        _forget_snapshots(watch)
        return 0
    reading, unhealthy = reading_at(meter, meter.position), 0
    if meter.position - watch.snapshot_at >= meter.window.length:
        _follow_frequency(watch, meter, flowing)
    for phase in range(3):
        unhealthy |= (reading.fundamental[phase] < _HEALTHY * watch.phase_voltage) << phase
    if watch.ringing_for > _TO_BE_DEAD and watch.bay.position != Position.CLOSED:  # a bank on the bus rings too
        unhealthy = 0b111
    healthy = unhealthy == 0
    if healthy and watch.bay.open_poles:
        healthy = size(negative_sequence(reading.phasor, watch.operator)) < _BALANCED * watch.phase_voltage
    watch.energised_for = watch.energised_for + 1 if healthy and watch.bay.open_poles else 0
    return unhealthy


@kernel
def _forget_snapshots(watch: PoleWatch) -> None:
    """How far the voltage turned during a gap is unknown."""
    for phase in range(3):
        watch.snapshots[phase] = 0j


@kernel
def _follow_frequency(watch: PoleWatch, meter: Meter, flowing: int) -> None:
    """Once a cycle. A line with shunt reactors goes on ringing when it is opened, at a frequency of its own."""
    phasors, turn = reading_at(meter, meter.position).phasor, 0j
    for phase in range(3):  # the strongest, as a fault on the dead line may hold the others down
        candidate = phasors[phase] * watch.snapshots[phase].conjugate()
        turn, watch.snapshots[phase] = candidate if size(candidate) > size(turn) else turn, phasors[phase]
    late = 2 * math.pi * (meter.position - watch.snapshot_at - meter.window.length) / meter.window.cycle
    turn, watch.snapshot_at = turn * complex(math.cos(late), -math.sin(late)), meter.position
    if size(turn) < (_READABLE * watch.phase_voltage) ** 2:
        watch.ringing_for *= flowing == 0
        return
    turn *= 1 / size(turn)
    unchanged = watch.network_turn == 0 or size(turn - watch.network_turn) < 2 * math.pi * _RINGING
    # A fault's beginning and end make the voltage jump, which is no frequency.
    repeats, watch.last_turn = size(turn - watch.last_turn) < 2 * math.pi * _STEADY, turn
    is_driven = flowing != 0 or (repeats and watch.ringing_for > _TO_STOP_RINGING)
    watch.ringing_for = 0 if unchanged or is_driven else watch.ringing_for + 1
    if repeats and watch.ringing_for == 0:
        watch.network_turn = turn
