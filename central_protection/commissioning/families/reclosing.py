"""Auto-reclose: the dead times, the lockout after the last shot, and the wait for an arc."""

from dataclasses import dataclass, replace
from functools import partial

from central_protection.commissioning import arcs
from central_protection.commissioning.families.sequences import borrow, trip_time
from central_protection.commissioning.results import amount
from central_protection.commissioning.shot import PREFAULT, Shot, Step, Untestable
from central_protection.commissioning.tester import SETTLE, FunctionTester, Timed
from central_protection.protection.bay import TripKind
from central_protection.protection.breaker.autoreclose import AutorecloseSettings

_LEAST_DEAD_TIME_WITH_ARC, _LATEST_JUDGED_TRIP = 0.2, 0.5
_JUDGED_CYCLES = 3.5
"""For which the fault flows on after the trip, so that its arc can be judged."""


@dataclass
class _Cycle:
    """The breaker is played by the clock: it closes a little after the command is due."""

    tester: FunctionTester
    settings: AutorecloseSettings
    fault: Timed

    def __post_init__(self) -> None:
        settings = self.settings
        self.dead_times = [max(one, _LEAST_DEAD_TIME_WITH_ARC * settings.require_arc) for one in settings.dead_times]

    def closes(self, flowing: Step, shots: int) -> list[float]:
        """When a close comes after the breaker has opened again, that many shots on."""
        tester, settings = self.tester, self.settings
        closing, opened = min(settings.breaker_timeout / 2, 0.1), {(tester.bay.name, "breaker_position"): False}
        pauses = [*(dead_time + closing for dead_time in self.dead_times), min(self.dead_times) + SETTLE]
        steps = [step for pause in pauses[: shots + 1] for step in (flowing, Step(pause, inputs=opened))]
        before = [Step(settings.reclaim_time + PREFAULT)] * tester.bench.is_live + list(self.fault.shot.before)
        since = sum(step.seconds for step in steps[:-1])
        return [time - since for time in tester.fire(Shot(steps, before)).times("close") if time >= since]

    def recloses(self, name: str, flowing: Step, shots: int = 0, hint: str = "") -> None:
        with self.tester.trying(name):
            self.tester.judge_time(name, self.closes(flowing, shots), self.tester.window(self.dead_times[shots]), hint)

    def stays_open(self, name: str, flowing: Step, shots: int = 0, hint: str = "") -> None:
        with self.tester.trying(name):
            closes = self.closes(flowing, shots)
            measured = f"close after {amount(closes[0], 's')}" if closes else "no close"
            self.tester.judge(name, not closes, "no close", measured, hint)

    def held(self, fault: Step, travel: float) -> Step:
        """Until the breaker has opened."""
        if travel > self.settings.breaker_timeout / 2:
            raise Untestable("breaker_timeout ends the cycle before an arc can be judged")
        seconds = trip_time(self.tester, replace(self.fault.shot, steps=[fault])) + travel
        if seconds >= self.settings.reclaim_time:
            raise Untestable("reclaim_time is shorter than the quickest trip")
        return replace(fault, seconds=seconds)

    def arc_checks(self) -> Step:
        """Returns a fault that allows reclosing."""
        bay = self.tester.bay
        volts = self.tester.station.arcs[bay.name].voltage or (bay.rated_voltage or 0) / 110
        solid = self.held(arcs.solid(bay, self.fault.shot.steps[0]), _JUDGED_CYCLES / bay.frequency)
        self.stays_open("No close after a fault without an arc", solid, hint="`require_arc` is not in force")
        name, unclear = "A fault whose arc is unknown", arcs.ringing(bay, solid, volts)
        check = self.recloses if self.settings.if_arc_unknown == "reclose" else self.stays_open
        check(name, unclear, hint="`if_arc_unknown` differs")
        return arcs.arcing(bay, solid, volts)


def _starts_a_cycle(settings: AutorecloseSettings, fault: Timed) -> bool:
    is_reclosable = fault.function.settings.trip_kind == TripKind.FAULT and not fault.final
    return is_reclosable and settings.recloses_after(fault.function.name)


def _can_be_judged(tester: FunctionTester, settings: AutorecloseSettings, fault: Timed) -> bool:
    bay, step = tester.bay, fault.shot.steps[0]
    if not _starts_a_cycle(settings, fault) or fault.latest > _LATEST_JUDGED_TRIP or bay.name not in step.currents:
        return False
    current = step.currents[bay.name]
    return bool(abs(current[0]) > bay.rated_current and not current[1:].any())


def test_reclosing(tester: FunctionTester, settings: AutorecloseSettings) -> None:
    if "breaker_position" not in tester.bay.inputs:
        raise Untestable("the bay has no `breaker_position` input, so it never closes")
    if tester.station.settings.bays[tester.bay.name].min_trip_pulse >= min(settings.dead_times):
        raise Untestable("min_trip_pulse outlasts a dead time")
    if settings.require_arc:
        what = f"within {_LATEST_JUDGED_TRIP:g} s for an earth fault above its rating, so no arc can be judged"
        cycle = _Cycle(tester, settings, borrow(tester, partial(_can_be_judged, tester, settings), what))
        flowing = cycle.arc_checks()
    else:
        cycle = _Cycle(tester, settings, borrow(tester, partial(_starts_a_cycle, settings), "in a way that recloses"))
        flowing = cycle.held(cycle.fault.shot.steps[0], min(settings.breaker_timeout / 2, 0.03))
    for shots in range(len(settings.dead_times)):
        cycle.recloses(f"Dead time of shot {shots + 1}", flowing, shots)
    cycle.stays_open("Locks out after the last shot", flowing, len(settings.dead_times))
    for fault in tester.faults:
        if fault.final and fault.function.source == tester.bay.name:
            with tester.trying(name := f"No close after {fault.function.name}: {fault.name}"):
                final = _Cycle(tester, settings, fault)
                held = final.held(fault.shot.steps[0], min(settings.breaker_timeout / 2, 0.03))
                final.stays_open(name, held, hint="`reclose` differs")


TESTS = {"autoreclose": test_reclosing}
