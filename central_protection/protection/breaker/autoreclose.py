"""The settings of `autoreclose`."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from central_protection.inputs.errors import SettingError, quoted, suggest
from central_protection.inputs.values import TIME, CurrentLevel, Level, Name, Usual, quantity
from central_protection.protection.bay import Bay, TripKind
from central_protection.protection.breaker.reclosing_cycle import (
    Completion,
    Objection,
    Recloser,
    Stage,
    complete_trip,
    step,
)
from central_protection.protection.function import (
    BayFunction,
    Element,
    NoMemory,
    Plan,
    Readout,
    Source,
)
from central_protection.realtime.record import assign

MOST_SHOTS = 5
_TIME_FOR_A_VERDICT = 0.2
"""Seconds from a trip by which a replay always has its arc verdict."""
_LONGEST_GAP = 0.1
"""Seconds without good samples that a cycle outlasts. A breaker cannot close and open again unseen in less."""
_STALE = 60.0
"""Seconds after which a saved open pole has surely been dealt with."""
DeadTime = Annotated[float, quantity(TIME, 0.05, 3600, Usual((0, 180)))]

_EXPLANATIONS = {
    Objection.SHOTS_USED: "the fault came back after the last shot",
    Objection.FINAL_TRIP: "this trip allows no reclosing",
    Objection.NOT_READY: "the breaker was not known to have been closed for the reclaim time",
    Objection.INTERRUPTED: "it was blocked during the cycle, by an input or by a long gap in the samples",
    Objection.POSITION_UNKNOWN: "the breaker's position was lost during the cycle",
    Objection.BREAKER_STUCK: "the breaker did not follow within breaker_timeout",
    Objection.SWITCHED_BY_OTHERS: "something else worked the breaker during the cycle",
    Objection.LINE_NOT_DEAD: "there is current or a trip though the breaker shows open",
    Objection.NO_ARC: "the fault had no arc, so it is taken to be permanent",
    Objection.ARC_UNKNOWN: "it is not known that the fault had an arc",
    Objection.SECOND_FAULT: "another phase was tripped in a single-pole dead time",
}


def _recloser(plan: Plan) -> Recloser:
    recloser = plan.elements[0].state
    assert isinstance(recloser, Recloser)
    return recloser


class AutorecloseSettings(BayFunction):
    dead_times: Annotated[list[DeadTime], Field(min_length=1, max_length=MOST_SHOTS)]
    single_pole_dead_time: Annotated[float, quantity(TIME, 0.15, 10)] | None = None
    started_by: Annotated[list[Name], Field(min_length=1)] | None = None
    reclaim_time: Annotated[float, quantity(TIME, 0.1, 3600, Usual((0, 300)))] = 10.0
    breaker_timeout: Annotated[float, quantity(TIME, 0.02, 60)] = 0.5
    min_current: CurrentLevel = Level(0.1, per_unit=True)
    require_arc: bool = False
    if_arc_unknown: Literal["reclose", "lock_out"] = "reclose"
    node_class = "RREC"
    follows_trips = marks_a_line = needs_pole_states = True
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

    @property
    def open_pole_time(self) -> float:
        return self.single_pole_dead_time or self.dead_times[0]

    def recloses_after(self, function: str) -> bool:
        return self.started_by is None or function in self.started_by

    def check_among(self, functions: Mapping[str, BayFunction]) -> Iterable[str]:
        starters = [
            name for name, one in functions.items() if one.trip_kind == TripKind.FAULT and not one.follows_trips
        ]
        for index, name in enumerate(self.started_by or ()):
            if name not in starters:
                cause = "does not trip for faults on the line" if name in functions else "is no function of this bay"
                raise SettingError(("started_by", index), f"{quoted(name)} {cause}; {suggest(name, starters)}")
        if self.single_pole_dead_time and not any(one.trips_single_poles for one in functions.values()):
            yield "no function of the bay trips a single pole, so `single_pole_dead_time` has no effect"

    def plan(self, bay: Bay) -> Plan:
        shortest = _TIME_FOR_A_VERDICT * self.require_arc
        recloser = Recloser(
            bay=bay.state,
            dead_times=[bay.samples(max(seconds, shortest)) for seconds in self.dead_times],
            single_pole_dead_time=bay.samples(max(self.open_pole_time, shortest)),
            longest_gap=bay.samples(_LONGEST_GAP),
            reclaim_time=bay.samples(self.reclaim_time),
            breaker_timeout=bay.samples(self.breaker_timeout),
            min_current=self.min_current.of(bay.rated_current),
            rated_current=bay.rated_current,
            requires_arc=self.require_arc,
            recloses_on_unknown=self.if_arc_unknown == "reclose",
        )
        warning = (
            f"it will never close without the breaker's position; add `breaker_position` to the inputs of {bay.name}"
        )
        element = Element(step, recloser, NoMemory(), [Source(recloser.current, bay, takes_clipped=True)])
        completion = Completion(recloser=recloser, recloser_signals=element.signals)
        # The plan lists no trips, so that the bay's GOOSE and its ICD gain no signals for this rare one.
        completing = Element(
            complete_trip,
            completion,
            NoMemory(),
            [Source(completion.current, bay, takes_clipped=True)],
            trips=[bay],
            trip_kind=TripKind.LOCKOUT,
            obeys_block_inputs=False,
        )
        warnings = [] if "breaker_position" in bay.inputs else [warning]
        if min(self.dead_times) < shortest:
            warnings.append(f"with `require_arc`, a dead time lasts at least {shortest:g} s")
        return Plan([element, completing], [], warnings, closes=[bay])

    def describe(self, values: Sequence[float]) -> dict[str, Any]:
        return {"shot": round(values[0])}

    def readouts(self, plan: Plan) -> Iterable[Readout]:
        signals = plan.elements[0].signals
        ready = signals.available and _recloser(plan).stage == Stage.READY
        yield Readout("autoreclose_ready", "1 while a trip would start a cycle", float(ready))
        yield Readout("autoreclose_locked_out", "1 from a lockout until it is reset", float(signals.alarms != 0))

    def save(self, plan: Plan) -> dict[str, float]:
        """A cycle is never taken up again. Its successor only learns that it must wait for the reclaim time."""
        recloser = _recloser(plan)
        return {"unsettled": float(recloser.remaining > 0)} | (
            {"open_pole": recloser.lone_pole} if recloser.lone_pole else {}
        )

    def restore(self, plan: Plan, saved: Mapping[str, float], seconds_since: float) -> None:
        if saved.get("unsettled"):
            assign(_recloser(plan), remaining=_recloser(plan).reclaim_time)
        if saved.get("open_pole") in (0b001, 0b010, 0b100) and seconds_since < _STALE:
            _recloser(plan).abandoned_pole = int(saved["open_pole"])


FUNCTIONS = {"autoreclose": AutorecloseSettings}
