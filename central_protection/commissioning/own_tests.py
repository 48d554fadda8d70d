"""The plan's own tests: a scenario or a record, judged by the bays that trip and when."""

import math
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path

from central_protection.commissioning.link import GENERAL_TRIP, Link
from central_protection.commissioning.plan import ExpectedTrip, OwnTest, TestPlan
from central_protection.commissioning.results import Check, Section, amount
from central_protection.engine.engine import Engine
from central_protection.inputs.errors import InputError, quoted, suggest
from central_protection.realtime.libc import NANOSECONDS
from central_protection.replaying.record_tapes import RecordTapes
from central_protection.station.station import Station
from central_protection.testset.closed_loop import ClosedLoop
from central_protection.testset.generator import Generator
from central_protection.testset.scenario import Condition, Scenario, State, load_scenario
from central_protection.testset.shots import Shot


class PreparedTest:
    """Reads its files at once, so that a bad one is an error before anything is sent."""

    def __init__(self, station: Station, plan: TestPlan, test: OwnTest, plan_path: Path) -> None:
        self._station, self._tolerances, self._test = station, plan.tolerances, test
        self.path = plan_path.parent / (test.scenario or test.record or "")
        place = f"{plan_path}: test {quoted(test.name)}"
        try:
            self._input = load_scenario(self.path) if test.scenario else RecordTapes(station, self.path, test.map)
        except InputError as error:
            raise InputError(place, str(error)) from None
        if isinstance(self._input, Scenario):
            self._check(self._input, place)

    def _check(self, scenario: Scenario, place: str) -> None:
        states = [state.name for state in scenario.states]
        for trip in self._test.expect:
            if trip.state not in states:
                raise InputError(place, f"there is no state {quoted(trip.state)}", suggest(trip.state or "", states))
            if trip.bay not in self._station.control_blocks:
                raise InputError(place, f"bay {quoted(trip.bay)} has no `goose`, so its trip is not heard", "add one")
        if not scenario.streams.keys() & self._station.streams.keys():
            remedy = suggest(next(iter(scenario.streams)), self._station.streams)
            raise InputError(place, "the scenario sends none of the station's streams", remedy)

    def run(self, link: Link | None) -> Section:
        section, began = (
            Section("plan", self._test.name, "scenario" if self._test.scenario else "record"),
            time.monotonic(),
        )
        section.settings = self.path.name
        if isinstance(self._input, Scenario):
            section.checks = list(self._scenario_checks(self._input, link))
        else:
            section.checks = list(self._record_checks(self._input, link))
        section.seconds = time.monotonic() - began
        return section

    def _scenario_checks(self, scenario: Scenario, link: Link | None) -> Iterator[Check]:
        visits: dict[str, list[Shot]] = {}
        for shot in _send_scenario(scenario, link) if link else ClosedLoop(self._station, scenario).run():
            visits.setdefault(shot.state.name, []).append(shot)
        judged = False
        for name, shots in visits.items():
            state = shots[0].state
            if state.expect is not None or any(breaker.expect is not None for breaker in state.breakers.values()):
                surprises = dict.fromkeys(surprise for shot in shots for surprise in shot.surprises())
                tripped = ", ".join(dict.fromkeys(go_id for shot in shots for go_id in shot.trips)) or "no trip"
                expected = tripped if state.expect is None else ", ".join(state.expect) or "no trip"
                yield Check(name, "failed" if surprises else "passed", expected, tripped, "; ".join(surprises))
                judged = True
            for trip in (trip for trip in self._test.expect if trip.state == name):
                go_id = self._station.control_blocks[trip.bay].go_id
                yield self._timed(f"{name}: {trip.bay}", trip, [shot.trips.get(go_id) for shot in shots], link)
                judged = True
        if not judged:
            yield Check("Outcome", "not tested", note="neither the plan nor a state has an `expect`")

    def _record_checks(self, tapes: RecordTapes, link: Link | None) -> Iterator[Check]:
        wanted = [trip.bay for trip in self._test.expect]
        unseen = [bay for bay in wanted if link and bay not in self._station.control_blocks]
        trips = _send_record(self._station, tapes, link) if link else _replay(self._station, tapes)
        expected, got = (", ".join(sorted(set(bays) - set(unseen))) or "no trip" for bays in (wanted, trips))
        yield Check("Bays tripped", "passed" if expected == got else "failed", expected, got, "; ".join(tapes.warnings))
        for trip in self._test.expect:
            if trip.bay in unseen:
                yield Check(trip.bay, "not tested", note="it publishes no GOOSE")
            elif trip.time is not None:
                yield self._timed(f"Time of {trip.bay}", trip, [trips.get(trip.bay)], link)

    def _timed(self, name: str, trip: ExpectedTrip, visits: Sequence[float | None], link: Link | None) -> Check:
        times, earliest, latest = [one for one in visits if one is not None], 0.0, math.inf
        if trip.time is not None:
            tolerance = self._tolerances.of_time(trip.time) if trip.tolerance is None else trip.tolerance
            earliest, latest = (
                max(trip.time - tolerance, 0),
                trip.time + tolerance + self._tolerances.latency * bool(link),
            )
        passed = len(times) == len(visits) and all(earliest <= one <= latest for one in times)
        return Check(
            name,
            "passed" if passed else "failed",
            "a trip" if trip.time is None else f"{amount(earliest, 's')} to {amount(latest, 's')}",
            " to ".join(dict.fromkeys(amount(end(times), "s") for end in (min, max))) if times else "nothing",
            f"{len(visits) - len(times)} of {len(visits)} did not trip" if 0 < len(times) < len(visits) else "",
            repeats=times if len(visits) > 1 else (),
        )


def _send_scenario(scenario: Scenario, link: Link) -> list[Shot]:
    if link.sender.simulated:
        scenario = scenario.model_copy(
            update={"states": [_marked(state, scenario.streams) for state in scenario.states]}
        )
    generator = Generator(scenario, link.connections)
    # A port keeps its place in the kernel's ring, so the generator and the link may take turns on it.
    with closing(generator.shots()) as shots:
        heard = list(shots)
    link.note_trips(go_id for shot in heard for go_id in shot.trips)
    return heard


def _marked(state: State, sv_ids: Iterable[str]) -> State:
    simulated = Condition(simulated=True)
    streams = {sv_id: simulated.over(state.streams[sv_id]) if sv_id in state.streams else simulated for sv_id in sv_ids}
    return state.model_copy(update={"streams": streams})


def _replay(station: Station, tapes: RecordTapes) -> Mapping[str, float]:
    engine, trips = Engine(station), dict[str, float]()
    for event in (event for tape in tapes for event in engine.play(tape) if event.event == "trip"):
        trips = dict.fromkeys(event.bays, event.t) | trips
    return trips


def _send_record(station: Station, tapes: RecordTapes, link: Link) -> Mapping[str, float]:
    # The record's sample count starts at 0, and so it waits for a whole second.
    epoch = (link.next_epoch() // NANOSECONDS + 2) * NANOSECONDS
    link.send(tapes.tapes(epoch, link.sender), epoch)
    link.listen(0.2)
    edges = {bay: link.edges(bay, GENERAL_TRIP, True, epoch, time.time_ns()) for bay in station.control_blocks}
    return {bay: times[0] for bay, times in edges.items() if times}
