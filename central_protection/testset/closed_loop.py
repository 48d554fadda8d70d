"""The generator and the engine in lock-step, in signal time: trips and closes come back as they would on a wire."""

import math
from collections.abc import Iterator

from central_protection.engine.engine import Engine
from central_protection.engine.observe.events import Event
from central_protection.engine.observe.fault_values import HISTORY, FaultValues
from central_protection.station.station import Station
from central_protection.testset.generator import Generator
from central_protection.testset.scenario import Scenario
from central_protection.testset.shots import Shot
from central_protection.wire.tape import Frame


class ClosedLoop:
    """The two take turns of `step` seconds. GOOSE keeps its own time, so trip times do not depend on the step.

    A state with `until_trip` may end up to a step late, if its `breaker_time` is shorter than that.
    """

    def __init__(self, station: Station, scenario: Scenario, step: float = 0.005) -> None:
        self.generator = Generator(scenario)
        self.events: list[Event] = []
        self.goose: list[Frame] = []
        """All that the engine has sent."""
        self._start_engine(station)
        self.time = 0.0
        # A breaker must have heard its command by the time that it shows as moving.
        travels = (min(one.opening_time, one.closing_time) for one in scenario.breakers.values())
        self._step = min([step, *(travel / 2 for travel in travels)])
        self._delivered = 0

    def shots(self, until: float = math.inf) -> Iterator[Shot]:
        """Runs on to that second of the scenario, or to its end, and yields each state once it has ended."""
        generator = self.generator
        while self.time < until and not generator.over:
            self.time = min(self.time + self._step, until)
            for tape in generator.tapes(self.time):
                events = list(self.engine.play(tape))
                self.events += events
                if self.engine.station.arcs:
                    self._fault_values.complete(events)  # gives auto-reclose its arc verdicts
            generator.hear(self.goose[self._delivered :])
            self._delivered = len(self.goose)
            yield from generator.ended_shots()

    def run(self, until: float = math.inf) -> list[Shot]:
        return list(self.shots(until))

    def restart_engine(self) -> None:
        """As when the daemon is restarted: only what the functions save is kept. The `t` of events starts anew."""
        saved = self.engine.save()
        self._start_engine(self.engine.station)
        self.engine.restore(saved, 0.0)

    def _start_engine(self, station: Station) -> None:
        self.engine = Engine(station, on_goose=self.goose.append, history=HISTORY if station.arcs else 0.0)
        self._fault_values = FaultValues(self.engine)
