"""The cycle of auto-reclose (79). Whatever is in doubt ends it with all three poles open."""

from enum import IntEnum

from central_protection.protection.bay import ArcVerdict, BayState, Position, TripKind
from central_protection.protection.function import (
    ALL_PHASES,
    Input,
    Signals,
    now,
)
from central_protection.protection.poles import loaded_poles
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import Link, Record, Table

_HARMLESS_KINDS = 1 << TripKind.FAULT | 1 << TripKind.RETRIP
_CYCLES_TO_SETTLE = 5
"""In which any breaker has opened, and its position has been told."""


class Stage(IntEnum):
    WAITING = 0
    """For the breaker to stay closed for the reclaim time; with an alarm, this is the lockout."""
    READY = 1
    OPENING = 2
    DEAD = 3
    CLOSING = 4
    RECLAIM = 5


class Objection(IntEnum):
    """Why it locks out. The lower-case name is the `reason` of the alarm."""

    NONE = 0
    SHOTS_USED = 1
    FINAL_TRIP = 2
    NOT_READY = 3
    INTERRUPTED = 4
    POSITION_UNKNOWN = 5
    BREAKER_STUCK = 6
    SWITCHED_BY_OTHERS = 7
    LINE_NOT_DEAD = 8
    NO_ARC = 9
    ARC_UNKNOWN = 10
    SECOND_FAULT = 11


class Recloser(Record):
    """Times are in samples."""

    current: Input
    bay: Link[BayState]
    dead_times: Table[int]
    single_pole_dead_time: int
    reclaim_time: int
    breaker_timeout: int
    longest_gap: int
    min_current: float
    rated_current: float
    requires_arc: bool
    recloses_on_unknown: bool

    running: bool
    stage: Stage
    remaining: int
    shot: int
    lone_pole: int
    """Mask of the one pole that this shot has opened; 0 in a three-pole shot."""
    others_loaded: bool
    """Since the pole opened. An idle line's current, or that of a fault elsewhere, may end while they stay closed."""
    abandoned_pole: int
    """That pole, when the cycle has ended without closing it."""
    left_open: bool
    """The breaker has shown something other than open since the last close command."""
    left_closed: bool
    """And something other than closed, in this shot. One position for three poles need not show one open pole."""
    trips_seen: int
    reclosable_trips_seen: int
    final_trips_seen: int


@entry
def step(recloser: Recloser, signals: Signals) -> None:
    bay = recloser.bay
    tripped = recloser.running and bay.reclosable_trips != recloser.reclosable_trips_seen
    final = bay.trip_kinds & ~_HARMLESS_KINDS != 0
    if recloser.running:  # the counts tell of trips that came and went while it was blocked
        final |= bay.final_trips != recloser.final_trips_seen
        final |= bay.trips != recloser.trips_seen and not tripped and bay.trip_kinds == 0
    recloser.running, recloser.trips_seen, recloser.final_trips_seen = True, bay.trips, bay.final_trips
    recloser.reclosable_trips_seen = bay.reclosable_trips
    if tripped and recloser.stage != Stage.OPENING and recloser.stage != Stage.DEAD:
        bay.arc = ArcVerdict.AWAITED
    in_cycle = recloser.stage.value > Stage.READY.value
    if final:
        objection = Objection.FINAL_TRIP
    elif (signals.was_held or signals.missed > recloser.longest_gap) and (in_cycle or tripped):
        objection = Objection.INTERRUPTED
    elif in_cycle and bay.position == Position.UNKNOWN:
        objection = Objection.POSITION_UNKNOWN
    elif in_cycle:
        recloser.remaining -= 1 + signals.missed
        objection = _follow_cycle(recloser, tripped)
    else:
        objection = _stand_by(recloser, tripped)
    if objection != Objection.NONE:
        recloser.abandoned_pole |= recloser.lone_pole
        recloser.lone_pole = 0
        _enter(recloser, Stage.WAITING, recloser.reclaim_time)
        signals.alarms = signals.alarms or 1 << objection.value - 1
    elif recloser.stage == Stage.READY or (bay.reset and bay.trip_kinds == 0):
        signals.alarms = 0
    signals.start = ALL_PHASES * (recloser.stage.value > Stage.READY.value)
    signals.closes = recloser.stage == Stage.CLOSING
    # After lost samples the open pole's trip may come anew, and must not take the others with it.
    signals.single_poles = 0 if recloser.stage == Stage.CLOSING else recloser.lone_pole
    if recloser.stage == Stage.READY and bay.position == Position.CLOSED:
        signals.single_poles = ALL_PHASES
    signals.values[0] = recloser.shot


@kernel
def _enter(recloser: Recloser, stage: Stage, samples: int) -> None:
    recloser.stage, recloser.remaining = stage, samples


@kernel
def _stand_by(recloser: Recloser, tripped: bool) -> Objection:
    bay = recloser.bay
    closed = bay.position == Position.CLOSED
    if tripped:
        recloser.lone_pole = _tripped_alone(bay)
        # After lost samples the breaker may already be on its way.
        if recloser.stage != Stage.READY or bay.position == Position.UNKNOWN:
            return Objection.NOT_READY
        recloser.shot, recloser.left_open, recloser.left_closed = 0, True, False
        _enter(recloser, Stage.OPENING, recloser.breaker_timeout)
    elif closed and bay.trip_kinds == 0:
        if recloser.remaining > 0:
            recloser.remaining -= 1
        else:
            recloser.stage = Stage.READY
    elif recloser.stage == Stage.READY or bay.position != Position.UNKNOWN:
        # Not while it awaits the first news of a breaker that may have been closed for years.
        _enter(recloser, Stage.WAITING, recloser.reclaim_time)
    return Objection.NONE


@kernel
def _tripped_alone(bay: BayState) -> int:
    """Lost samples take a trip back, but its pole is still known to be opening."""
    poles = bay.trip_poles | bay.opening_poles | bay.open_poles
    return poles if poles & (poles - 1) == 0 else 0


@kernel
def _follow_cycle(recloser: Recloser, tripped: bool) -> Objection:
    bay, stage = recloser.bay, recloser.stage
    recloser.left_open |= bay.position != Position.OPEN
    recloser.left_closed |= bay.position != Position.CLOSED
    due = recloser.remaining <= 0
    if stage == Stage.OPENING:
        if bay.trip_poles & ~recloser.lone_pole:  # the fault has spread
            recloser.lone_pole = 0
        if _has_opened(recloser):
            dead_time = recloser.single_pole_dead_time if recloser.lone_pole else recloser.dead_times[recloser.shot]
            _enter(recloser, Stage.DEAD, dead_time)
            recloser.others_loaded = True
        elif due:
            return Objection.BREAKER_STUCK
    elif stage == Stage.DEAD:
        if recloser.requires_arc and bay.arc == ArcVerdict.AWAITED:
            due = recloser.remaining <= -recloser.breaker_timeout  # a busy machine delays the verdict
        objection = _objection_to_open_pole(recloser) if recloser.lone_pole else _objection_to_open_breaker(bay)
        if due and objection == Objection.NONE:
            objection = _objection_to_closing(recloser)
            recloser.shot, recloser.left_open = recloser.shot + 1, False
            _enter(recloser, Stage.CLOSING, recloser.breaker_timeout)
        return objection
    elif tripped:
        recloser.lone_pole = 0  # the engine opens all three, as one alone is no longer permitted
        if recloser.shot == len(recloser.dead_times):
            return Objection.SHOTS_USED
        _enter(recloser, Stage.OPENING, recloser.breaker_timeout)
    elif stage == Stage.CLOSING:
        if _has_closed(recloser, due):
            recloser.lone_pole = 0
            _enter(recloser, Stage.RECLAIM, recloser.reclaim_time)
        elif due:
            return Objection.BREAKER_STUCK
    elif bay.position != Position.CLOSED:
        return Objection.SWITCHED_BY_OTHERS
    elif due:
        _enter(recloser, Stage.READY, 0)
    return Objection.NONE


@kernel
def _showing(bay: BayState, position: Position) -> int:
    """Mask of the poles that have a position of their own which differs from another's, and show this."""
    poles = 0
    for phase in range(3):
        poles |= (bay.poles[phase].position == position) << phase
    return 0 if poles == ALL_PHASES else poles


@kernel
def _has_opened(recloser: Recloser) -> bool:
    bay = recloser.bay
    if recloser.lone_pole:
        return (bay.open_poles | _showing(bay, Position.OPEN)) & recloser.lone_pole != 0
    # After closing on to a fault, the trip may be quicker than the news that the breaker has closed.
    # That news may also have come and gone while samples were lost.
    waited = recloser.breaker_timeout - recloser.remaining > _CYCLES_TO_SETTLE * recloser.current.meter.window.length
    return bay.position == Position.OPEN and (recloser.left_open or (waited and bay.flowing_poles == 0))


@kernel
def _has_just_opened(recloser: Recloser) -> bool:
    """Asked in a single-pole dead time."""
    elapsed = recloser.single_pole_dead_time - recloser.remaining
    return elapsed < _CYCLES_TO_SETTLE * recloser.current.meter.window.length


@kernel
def _has_closed(recloser: Recloser, due: bool) -> bool:
    bay = recloser.bay
    if bay.position != Position.CLOSED or recloser.left_closed:
        return bay.position == Position.CLOSED
    return bay.flowing_poles & recloser.lone_pole != 0 or (due and bay.flowing_poles == 0)


@kernel
def _objection_to_open_breaker(bay: BayState) -> Objection:
    return Objection.NONE if bay.position == Position.OPEN else Objection.SWITCHED_BY_OTHERS


@kernel
def _objection_to_open_pole(recloser: Recloser) -> Objection:
    """The other two must stay closed: reclosing three poles so soon, and with no check, is another matter."""
    bay, lone = recloser.bay, recloser.lone_pole
    others, elapsed = ALL_PHASES ^ lone, recloser.single_pole_dead_time - recloser.remaining
    if _has_just_opened(recloser):
        recloser.others_loaded &= (
            loaded_poles(now(recloser.current), bay.flowing_poles & others, recloser.rated_current) != 0
        )
        if bay.position == Position.OPEN and bay.flowing_poles == 0:  # a breaker that obeys only the general trip
            recloser.lone_pole, recloser.remaining = 0, recloser.dead_times[0] - elapsed
        return Objection.SECOND_FAULT if bay.trip_poles & others else Objection.NONE
    if bay.trip_poles & others:
        return Objection.SECOND_FAULT
    moved = _showing(bay, Position.OPEN) & others or _showing(bay, Position.CLOSED) & lone
    all_open = bay.position == Position.OPEN and bay.flowing_poles == 0
    closed_again = bay.position == Position.CLOSED and (recloser.left_closed or bay.flowing_poles & lone != 0)
    load_ended = recloser.others_loaded and bay.flowing_poles == 0 and _showing(bay, Position.CLOSED) != others
    return Objection.SWITCHED_BY_OTHERS if moved or all_open or closed_again or load_ended else Objection.NONE


@kernel
def _objection_to_closing(recloser: Recloser) -> Objection:
    """Asked at the end of the dead time."""
    bay, current = recloser.bay, now(recloser.current).fundamental
    for phase in range(3):
        opened = (recloser.lone_pole or ALL_PHASES) >> phase & 1
        if bay.trip_kinds or (opened and current[phase] > recloser.min_current):
            return Objection.LINE_NOT_DEAD
    if recloser.requires_arc and bay.arc != ArcVerdict.ARC:
        if bay.arc == ArcVerdict.NO_ARC:
            return Objection.NO_ARC
        if not recloser.recloses_on_unknown:
            return Objection.ARC_UNKNOWN
    return Objection.NONE


class Completion(Record):
    """Opens the other two poles when nothing will close the third. A block input does not stop it."""

    current: Input
    recloser: Link[Recloser]
    recloser_signals: Link[Signals]
    tripping_for: int


@entry
def complete_trip(completion: Completion, signals: Signals) -> None:
    recloser, bay = completion.recloser, completion.recloser.bay
    pole = recloser.abandoned_pole
    if completion.recloser_signals.was_held:
        pole, recloser.lone_pole = pole | recloser.lone_pole, 0
    if pole:
        recloser.abandoned_pole = 0
        all_closed = bay.flowing_poles & pole != 0 and bay.position == Position.CLOSED
        all_open = bay.flowing_poles == 0 and bay.position == Position.OPEN and bay.trip_poles == 0
        if not (all_closed or all_open or bay.trip_poles == ALL_PHASES):
            completion.tripping_for = _CYCLES_TO_SETTLE * completion.current.meter.window.length
    signals.operate = ALL_PHASES * (completion.tripping_for > 0)
    signals.values[0] = recloser.shot
    completion.tripping_for = max(completion.tripping_for - 1, 0)
