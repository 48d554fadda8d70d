"""Shoots at a running relay, of which only the GOOSE can be seen.

Each shot is first rehearsed on the engine. That gives no expected value: it only tells whether another
function would work the same general trip first, and so mask the one under test.
"""

import math
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from central_protection.commissioning.framing import Framer
from central_protection.commissioning.link import GENERAL_TRIP, Link
from central_protection.commissioning.shot import (
    FunctionName,
    Misbehaviour,
    NoAnswer,
    Shot,
    Signal,
    Step,
    Untestable,
)
from central_protection.commissioning.signal_bench import EngineResponse, SignalBench, bays_fed
from central_protection.engine.build.built_station import FunctionKey
from central_protection.inputs.errors import KeyPath
from central_protection.protection.bay import TripKind
from central_protection.realtime.libc import nanoseconds
from central_protection.station.control_block import Member
from central_protection.station.planning import PlannedFunction
from central_protection.station.station import Station
from central_protection.wire.conventions import GRID

_ATTEMPTS, _MOST_UNANSWERED = 4, 10
_AFTERMATH, _RESET_PULSE, _LONGEST_REST = 0.1, 0.1, 60.0
_DISTINCT = 0.01
"""Seconds between two functions' trips, to tell them apart."""
NEEDS_SIGNALS = "only the general trip is published; turn on `function_signals`"


class LiveBench:
    is_live = True

    def __init__(self, station: Station, link: Link, latency: float) -> None:
        self.station, self.link, self._latency = station, link, latency
        self._rehearsals = SignalBench(station)
        self._framer = Framer(link.sender)
        self._shots_sent = Counter[KeyPath]()
        self._saved: dict[FunctionKey, Mapping[str, float]] = {}
        """The heat and the lockouts that earlier shots have left in the relay."""

    def shows_starts(self, function: PlannedFunction) -> bool:
        return self.shown_in(function) is not None

    def shown_in(self, function: PlannedFunction) -> str | None:
        """A bay that publishes the function's own signals."""
        return next((bay for bay in self.publishers(function) if self._has_signals(bay)), None)

    def publishers(self, function: PlannedFunction) -> list[str]:
        bays = (bay.name for bay in (*function.plan.trips, *function.plan.closes))
        return [
            bay for bay in bays if bay in self.station.control_blocks and self.station.settings.bays[bay].mode != "off"
        ]

    def _has_signals(self, bay: str) -> bool:
        return any(member.function for member in self.station.control_blocks[bay].members)

    def fire(self, function: PlannedFunction, shot: Shot) -> "LiveResponse":
        if not self.publishers(function):
            raise Untestable("it works no bay that publishes GOOSE, so nothing of it can be seen")
        self._give_up_if_silent(function)
        shot = self._padded(shot, self._rehearsals.excerpts.around(bays_fed(function, shot)))
        rehearsal = self._rehearsals.rehearse(function, shot, self._saved)
        if "vt_failure" in rehearsal.reasons("blocked"):
            raise Untestable("masked: the VT supervision takes this shot for a blown fuse")
        return LiveResponse(self, function, shot, rehearsal)

    def _give_up_if_silent(self, function: PlannedFunction) -> None:
        """Or a wrong cable would take as long to find as a whole run."""
        bays = self.publishers(function)
        if self._shots_sent[function.path] >= _MOST_UNANSWERED and (silence := self.link.silence(bays)):
            raise NoAnswer(silence)

    def _padded(self, shot: Shot, part: Station) -> Shot:
        """The relay first recovers from the last shot, and has time at the end to be heard."""
        bays = part.settings.bays
        functions = [(name, function) for name, bay in bays.items() for function in bay.functions.values()]
        holds = [function.timer_hold for _, function in functions]
        rest = min(max(*holds, 0, *(bay.min_trip_pulse for bay in bays.values())), _LONGEST_REST) + self._latency
        first, last = shot.before[0], shot.steps[-1]
        recovery = [replace(first, seconds=math.ceil(rest * GRID) / GRID)]
        if resets := {(name, "reset"): True for name, function in functions if function.trip_kind == TripKind.LOCKOUT}:
            recovery = [Step(2 * _RESET_PULSE), Step(_RESET_PULSE, inputs=resets), *recovery]
        steps = [*shot.steps[:-1], replace(last, seconds=last.seconds + self._latency)]
        return replace(shot, before=[*recovery, *shot.before], steps=steps)

    def send(self, function: PlannedFunction, shot: Shot) -> int:
        """Returns the Unix time of the shot's origin."""
        bays = bays_fed(function, shot)
        whole = replace(shot, steps=[*shot.steps, replace(shot.before[0], seconds=_AFTERMATH)])
        self._shots_sent[function.path] += 1
        for _ in range(_ATTEMPTS):
            self._saved |= self._rehearsals.rehearse(function, whole, self._saved).engine.save()
            part, epoch = self._rehearsals.excerpts.around(bays), self.link.next_epoch()
            origin = epoch + nanoseconds(shot.origin)
            lateness = self.link.send(self._framer.tapes(part, whole, bays, epoch), origin)
            if lateness <= max(self._latency, _DISTINCT):
                return origin
        raise Misbehaviour(
            f"this computer sent samples {lateness * 1e3:.0f} ms late, so the relay cannot be judged; "
            "relieve it, or raise `tolerances.latency`"
        )


@dataclass
class LiveResponse:
    """The shot is sent only once something visible is asked for."""

    bench: LiveBench
    function: PlannedFunction
    shot: Shot
    rehearsal: EngineResponse

    @cached_property
    def _origin(self) -> int:
        return self.bench.send(self.function, self.shot)

    def times(
        self, signal: Signal, bay: str | None = None, functions: Collection[FunctionName] | None = None
    ) -> list[float]:
        own, shown_in = self.rehearsal.function, self.bench.shown_in(self.function)
        if signal == "alarm":
            raise Untestable("alarms are not published by GOOSE")
        if signal == "close":
            return self._edges(self.function.source, Member("close", "value"))
        if shown_in and bay is None:
            return self._edges(
                shown_in, Member("trip" if signal == "trip" else "start", "value", own), signal != "reset"
            )
        if signal != "trip":
            raise Untestable(NEEDS_SIGNALS)
        bay = bay or self.bench.publishers(self.function)[0]
        if bay not in self.bench.station.control_blocks:
            raise Untestable(f"{bay} publishes no GOOSE")
        masked_from = self._masked_from(bay, functions or [own])
        return [time for time in self._edges(bay, GENERAL_TRIP) if time < masked_from]

    def _masked_from(self, bay: str, functions: Collection[FunctionName]) -> float:
        """When the general trip may be another function's. Raises Untestable if that is too early."""
        trips = [event for event in self.rehearsal.events if event.event == "trip" and bay in event.bays]
        own = next((event for event in trips if (event.source, event.function) in functions), None)
        # What only follows a trip, such as a lockout, cannot mask it.
        followers = {(one.source, one.name) for one in self.rehearsal.engine.built.planned if _follows(one)}
        ignored = {*functions, *(followers if own and own is trips[0] else ())}
        other = next((event for event in trips if (event.source, event.function) not in ignored), None)
        if other is None:
            return math.inf
        if own is None or other.t < own.t + _DISTINCT:
            raise Untestable(f"masked: {other.source} / {other.function} trips {bay} too; turn on `function_signals`")
        return other.t - self.shot.origin - _DISTINCT / 2

    def _edges(self, bay: str, member: Member, to: bool = True) -> list[float]:
        link, origin = self.bench.link, self._origin
        if to and link.was_on(bay, member, origin):
            raise Misbehaviour(f"the {member.signal} of {bay} was on before the fault")
        return link.edges(bay, member, to, origin, origin + nanoseconds(self.shot.seconds - self.shot.origin))

    def readouts(self) -> Mapping[tuple[str, ...], float]:
        raise Untestable("measured values are not published by GOOSE")


def _follows(function: PlannedFunction) -> bool:
    return function.settings.follows_trips and bool(function.plan.trips)
