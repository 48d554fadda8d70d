"""Shoots at the engine in signal time."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from central_protection.commissioning.excerpt import Excerpts
from central_protection.commissioning.framing import Framer
from central_protection.commissioning.shot import (
    INPUT_LEAD,
    FunctionName,
    Misbehaviour,
    Shot,
    Signal,
    Untestable,
)
from central_protection.engine.build.affected_bays import watched_bays
from central_protection.engine.build.saved_state import Saved
from central_protection.engine.engine import Engine
from central_protection.engine.observe.events import Event
from central_protection.engine.observe.fault_values import HISTORY, FaultValues
from central_protection.protection.bay import TripKind
from central_protection.replaying.stream_frames import Sender
from central_protection.station.planning import PlannedFunction
from central_protection.station.station import Station
from central_protection.wire.conventions import FILE_EPOCH


@dataclass(frozen=True)
class EngineResponse:
    function: FunctionName
    origin: float
    events: list[Event]
    engine: Engine

    def times(
        self, signal: Signal, bay: str | None = None, functions: Collection[FunctionName] | None = None
    ) -> list[float]:
        times = [
            event.t - self.origin
            for event in self.events
            if event.event == signal
            and (event.source, event.function) in (functions or [self.function])
            and (bay is None or bay in event.bays)
        ]
        if signal == "trip" and functions is None and times and times[0] < -INPUT_LEAD:
            raise Misbehaviour("it tripped before the fault")
        return [max(time, 0.0) for time in times if time >= -INPUT_LEAD]

    def reasons(self, kind: str) -> list[str | None]:
        """Of the function's blocks or alarms."""
        return [one.reason for one in self.events if (one.event, one.source, one.function) == (kind, *self.function)]

    def readouts(self) -> Mapping[tuple[str, ...], float]:
        return {
            (readout.name, *readout.labels.values()): readout.value
            for planned in self.engine.built.planned
            if (planned.source, planned.name) == self.function
            for readout in planned.settings.readouts(planned.plan)
        }


class SignalBench:
    """Each shot meets a fresh engine. `relay` has the settings that it runs, if not those of `station`."""

    is_live = False

    def __init__(self, station: Station, relay: Station | None = None) -> None:
        self.excerpts = Excerpts(station)
        self._relays = Excerpts(relay) if relay else self.excerpts

    def shows_starts(self, function: PlannedFunction) -> bool:
        return True

    def fire(self, function: PlannedFunction, shot: Shot) -> EngineResponse:
        return self.rehearse(function, shot, {}, isolated=True)

    def rehearse(
        self, function: PlannedFunction, shot: Shot, saved: Saved, *, isolated: bool = False
    ) -> EngineResponse:
        bays = bays_fed(function, shot)
        awaits_arcs = function.settings.needs_arc_verdict
        engine = Engine(self._relays.around(bays, function if isolated else None), history=HISTORY * awaits_arcs)
        engine.restore(saved, 0.0)
        tapes = Framer(Sender()).tapes(self.excerpts.around(bays), shot, bays, FILE_EPOCH)
        events: list[Event] = []
        arc_judge = FaultValues(engine)
        for found in (found for tape in tapes for found in engine.play_in_slices(tape)):
            events += found
            if awaits_arcs:
                arc_judge.complete(found)
        response = EngineResponse((function.source, function.name), shot.origin, events, engine)
        if "in_test" in response.reasons("blocked"):
            raise Untestable("its bay is in test, and it would trip one in service")
        final = {(one.source, one.name) for one in engine.built.planned if one.settings.trip_kind != TripKind.FAULT}
        if "final_trip" in response.reasons("alarm") and final and response.times("trip", function.source, final):
            raise Untestable("masked: another function's trip for this fault forbids reclosing")
        return response


def bays_fed(function: PlannedFunction, shot: Shot) -> list[str]:
    return list(dict.fromkeys([*watched_bays(function), *shot.bays]))
