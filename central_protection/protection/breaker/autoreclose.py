"""Three-pole, multi-shot auto-reclose (79). Whatever is in doubt ends the cycle with the breaker open."""

from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from central_protection.inputs.errors import SettingError
from central_protection.inputs.values import TIME, CurrentLevel, Level, quantity
from central_protection.protection.bay import ArcVerdict, Bay, BayState, Position, TripKind
from central_protection.protection.function import (
    ALL_PHASES,
    BayFunction,
    Element,
    Input,
    NoMemory,
    Plan,
    Readout,
    Signals,
    Source,
    now,
)
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import Link, Record, Table, assign

MOST_SHOTS = 5
_TIME_FOR_A_VERDICT = 0.2
"""Seconds from a trip by which a replay always has its arc verdict."""
_FAULT_ONLY = 1 << TripKind.FAULT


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


_EXPLANATIONS = {
    Objection.SHOTS_USED: "the fault came back after the last shot",
    Objection.FINAL_TRIP: "this trip allows no reclosing",
    Objection.NOT_READY: "the breaker was not known to have been closed for the reclaim time",
    Objection.INTERRUPTED: "it was blocked during the cycle, by an input or by doubtful samples",
    Objection.POSITION_UNKNOWN: "the breaker's position was lost during the cycle",
    Objection.BREAKER_STUCK: "the breaker did not follow within breaker_timeout",
    Objection.SWITCHED_BY_OTHERS: "something else worked the breaker during the cycle",
    Objection.LINE_NOT_DEAD: "there is current or a trip though the breaker shows open",
    Objection.NO_ARC: "the fault had no arc, so it is taken to be permanent",
    Objection.ARC_UNKNOWN: "it is not known that the fault had an arc",
}


class Recloser(Record):
    """Times are in samples."""

    current: Input
    bay: Link[BayState]
    dead_times: Table[int]
    reclaim_time: int
    breaker_timeout: int
    min_current: float
    requires_arc: bool
    recloses_on_unknown: bool

    running: bool
    stage: Stage
    remaining: int
    shot: int
    left_open: bool
    """The breaker has shown something other than open since the last close command."""
    trips_seen: int
    final_trips_seen: int


@entry
def step(recloser: Recloser, signals: Signals) -> None:
    bay = recloser.bay
    tripped = recloser.running and bay.trips != recloser.trips_seen
    final = bay.trip_kinds & ~_FAULT_ONLY != 0 or (recloser.running and bay.final_trips != recloser.final_trips_seen)
    recloser.running, recloser.trips_seen, recloser.final_trips_seen = True, bay.trips, bay.final_trips
    if tripped:
        bay.arc = ArcVerdict.AWAITED
    in_cycle = recloser.stage.value > Stage.READY.value
    if final:
        objection = Objection.FINAL_TRIP
    elif signals.missed and (in_cycle or tripped):
        objection = Objection.INTERRUPTED
    elif in_cycle and bay.position == Position.UNKNOWN:
        objection = Objection.POSITION_UNKNOWN
    elif in_cycle:
        objection = _follow_cycle(recloser, tripped)
    else:
        objection = _stand_by(recloser, tripped)
    if objection != Objection.NONE:
        _enter(recloser, Stage.WAITING, recloser.reclaim_time)
        signals.alarms = signals.alarms or 1 << objection.value - 1
    elif recloser.stage == Stage.READY or (bay.reset and bay.trip_kinds == 0):
        signals.alarms = 0
    signals.start = ALL_PHASES * (recloser.stage.value > Stage.READY.value)
    signals.closes = recloser.stage == Stage.CLOSING
    signals.values[0] = recloser.shot


@kernel
def _enter(recloser: Recloser, stage: Stage, samples: int) -> None:
    recloser.stage, recloser.remaining = stage, samples


@kernel
def _stand_by(recloser: Recloser, tripped: bool) -> Objection:
    bay = recloser.bay
    closed = bay.position == Position.CLOSED
    if tripped:
        if recloser.stage != Stage.READY or not closed:
            return Objection.NOT_READY
        recloser.shot, recloser.left_open = 0, True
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
def _follow_cycle(recloser: Recloser, tripped: bool) -> Objection:
    position, stage = recloser.bay.position, recloser.stage
    recloser.remaining -= 1
    recloser.left_open |= position != Position.OPEN
    due = recloser.remaining <= 0
    if stage == Stage.OPENING:
        # After closing on to a fault, the trip may be quicker than the news that the breaker has closed.
        if position == Position.OPEN and recloser.left_open:
            _enter(recloser, Stage.DEAD, recloser.dead_times[recloser.shot])
        elif due:
            return Objection.BREAKER_STUCK
    elif stage == Stage.DEAD:
        if recloser.requires_arc and recloser.bay.arc == ArcVerdict.AWAITED:
            due = recloser.remaining <= -recloser.breaker_timeout  # a busy machine delays the verdict
        objection = _objection_to_closing(recloser, due)
        if due and objection == Objection.NONE:
            recloser.shot, recloser.left_open = recloser.shot + 1, False
            _enter(recloser, Stage.CLOSING, recloser.breaker_timeout)
        return objection
    elif tripped:
        if recloser.shot == len(recloser.dead_times):
            return Objection.SHOTS_USED
        _enter(recloser, Stage.OPENING, recloser.breaker_timeout)
    elif stage == Stage.CLOSING:
        if position == Position.CLOSED:
            _enter(recloser, Stage.RECLAIM, recloser.reclaim_time)
        elif due:
            return Objection.BREAKER_STUCK
    elif position != Position.CLOSED:
        return Objection.SWITCHED_BY_OTHERS
    elif due:
        _enter(recloser, Stage.READY, 0)
    return Objection.NONE


@kernel
def _objection_to_closing(recloser: Recloser, due: bool) -> Objection:
    """Asked at every sample of the dead time; `due` at its last, when all that closing needs must be there."""
    if recloser.bay.position != Position.OPEN:
        return Objection.SWITCHED_BY_OTHERS
    current = now(recloser.current).fundamental
    if due and (recloser.bay.trip_kinds or max(current[0], current[1], current[2]) > recloser.min_current):
        return Objection.LINE_NOT_DEAD
    if due and recloser.requires_arc and recloser.bay.arc != ArcVerdict.ARC:
        if recloser.bay.arc == ArcVerdict.NO_ARC:
            return Objection.NO_ARC
        if not recloser.recloses_on_unknown:
            return Objection.ARC_UNKNOWN
    return Objection.NONE


def _recloser(plan: Plan) -> Recloser:
    recloser = plan.elements[0].state
    assert isinstance(recloser, Recloser)
    return recloser


class AutorecloseSettings(BayFunction):
    dead_times: Annotated[
        list[Annotated[float, quantity(TIME, 0.05, 3600)]], Field(min_length=1, max_length=MOST_SHOTS)
    ]
    reclaim_time: Annotated[float, quantity(TIME, 0.1, 3600)] = 10.0
    breaker_timeout: Annotated[float, quantity(TIME, 0.02, 60)] = 0.5
    min_current: CurrentLevel = Level(0.1, per_unit=True)
    require_arc: bool = False
    if_arc_unknown: Literal["reclose", "lock_out"] = "reclose"
    node_class = "RREC"
    follows_trips = marks_a_line = True
    alarms: ClassVar[Mapping[str, str]] = {
        objection.name.lower(): f"reclosing is locked out: {_EXPLANATIONS[objection]}"
        for objection in list(Objection)[1:]
    }

    @model_validator(mode="after")
    def _arc_is_asked_for(self) -> Self:
        if self.given("if_arc_unknown") and not self.require_arc:
            raise SettingError("if_arc_unknown", "it has no effect alone; add `require_arc: true`")
        return self

    @property
    def needs_arc_verdict(self) -> bool:
        return self.require_arc

    def plan(self, bay: Bay) -> Plan:
        shortest = _TIME_FOR_A_VERDICT * self.require_arc
        recloser = Recloser(
            bay=bay.state,
            dead_times=[bay.samples(max(seconds, shortest)) for seconds in self.dead_times],
            reclaim_time=bay.samples(self.reclaim_time),
            breaker_timeout=bay.samples(self.breaker_timeout),
            min_current=self.min_current.of(bay.rated_current),
            requires_arc=self.require_arc,
            recloses_on_unknown=self.if_arc_unknown == "reclose",
        )
        warning = (
            f"it will never close without the breaker's position; add `breaker_position` to the inputs of {bay.name}"
        )
        element = Element(step, recloser, NoMemory(), [Source(recloser.current, bay)])
        warnings = [] if "breaker_position" in bay.inputs else [warning]
        if min(self.dead_times) < shortest:
            warnings.append(f"with `require_arc`, a dead time lasts at least {shortest:g} s")
        return Plan([element], [], warnings, closes=[bay])

    def describe(self, values: Sequence[float]) -> dict[str, Any]:
        return {"shot": round(values[0])}

    def readouts(self, plan: Plan) -> Iterable[Readout]:
        signals = plan.elements[0].signals
        ready = signals.available and _recloser(plan).stage == Stage.READY
        yield Readout("autoreclose_ready", "1 while a trip would start a cycle", float(ready))
        yield Readout("autoreclose_locked_out", "1 from a lockout until it is reset", float(signals.alarms != 0))

    def save(self, plan: Plan) -> dict[str, float]:
        """A cycle is never taken up again. Its successor only learns that it must wait for the reclaim time."""
        return {"unsettled": float(_recloser(plan).remaining > 0)}

    def restore(self, plan: Plan, saved: Mapping[str, float], seconds_since: float) -> None:
        if saved.get("unsettled"):
            assign(_recloser(plan), remaining=_recloser(plan).reclaim_time)


FUNCTIONS = {"autoreclose": AutorecloseSettings}
