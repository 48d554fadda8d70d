"""What follows a trip: breaker failure and lockout. And the trip that an input asks for."""

from collections.abc import Callable
from dataclasses import replace

from central_protection.commissioning.goose_inputs import pole_input
from central_protection.commissioning.shot import (
    INPUT_LEAD,
    PREFAULT,
    Misbehaviour,
    Shot,
    Step,
    Untestable,
    balanced,
)
from central_protection.commissioning.tester import RISE, SETTLE, FunctionTester, Timed
from central_protection.protection.bay import TripKind
from central_protection.protection.breaker.breaker_failure import BreakerFailureSettings
from central_protection.protection.breaker.external_trip import ExternalTripSettings
from central_protection.protection.breaker.lockout import LockoutSettings
from central_protection.protection.breaker.pole_discrepancy import PoleDiscrepancySettings

_CURRENT_CHECK = 0.04
"""Seconds before its delay ends at which a breaker surely counts as having opened."""


def borrow(tester: FunctionTester, suits: Callable[[Timed], bool], what: str) -> Timed:
    """The quickest such fault that trips this bay; by preference, with one of its own functions."""
    tripping = (fault for fault in tester.faults if tester.bay.name in (bay.name for bay in fault.function.plan.trips))
    if found := [fault for fault in tripping if suits(fault)]:
        return min(found, key=lambda fault: (fault.function.source != tester.bay.name, fault.latest))
    raise Untestable(f"no tested function trips this bay {what}")


def _current(tester: FunctionTester, fault: Timed) -> float:
    currents = fault.shot.steps[0].currents
    return float(abs(currents[tester.bay.name]).max()) if tester.bay.name in currents else 0.0


def trip_time(tester: FunctionTester, shot: Shot) -> float:
    """Of the bay's first trip, by whichever function."""
    bay, zones = tester.bay.name, tester.station.settings.zones
    everything = [(bay, name) for name in (*tester.station.settings.bays[bay].functions, "external_trip")]
    everything += [(name, zone.type) for name, zone in zones.items()]
    if times := tester.fire(shot).times("trip", bay, everything):
        return times[0]
    raise Misbehaviour("the fault that should start it did not trip the bay")


def test_breaker_failure(tester: FunctionTester, settings: BreakerFailureSettings) -> None:
    bay, pickup = tester.bay, settings.pickup.of(tester.bay.rated_current)
    waited = tester.window(settings.delay)[1] + SETTLE
    key = next((key for key in ("breaker_failure_start", "trip") if key in bay.inputs), None)
    if key:

        def ordered(current: float) -> Shot:
            flowing = Step(SETTLE, {bay.name: balanced(bay, current)}, rise=RISE)
            return Shot([replace(flowing, seconds=waited, inputs={(bay.name, key): True})], [Step(PREFAULT), flowing])

        hint, tolerance = "the pickup differs from the settings", tester.tolerances.level * pickup
        if pickup < bay.rated_current:  # or other stages may start it before the input does
            tester.limit("Current check", lambda current: tester.gives(ordered(current)), pickup, tolerance, "A", hint)
    if key and pickup < bay.rated_current / 1.5:
        shot, started = ordered(1.5 * pickup), 0.0
    else:
        fault = borrow(tester, lambda fault: _current(tester, fault) > 1.2 * pickup, "with a current above the pickup")
        shot, started = fault.shot, trip_time(tester, fault.shot)
    stuck = tester.fire(replace(shot, steps=[replace(shot.steps[0], seconds=started + waited)]))
    # The trip may be quicker than the current check.
    measuring = 1 / bay.frequency
    retrip_delay = settings.delay / 2 if settings.retrip_delay is None else settings.retrip_delay
    with tester.trying(name := "Retrip of a stuck breaker"):
        tester.judge_time(
            name, [time - started for time in stuck.times("trip")], tester.window(retrip_delay, measuring)
        )
    others = [name for name in tester.in_service(settings.trips) if name != bay.name]
    for other in others:
        with tester.trying(name := f"A stuck breaker opens {other}"):
            times = [time - started for time in stuck.times("trip", other)]
            tester.judge_time(name, times, tester.window(settings.delay, measuring))
    with tester.trying(name := "A sound breaker opens no other"):
        flowing = settings.delay - _CURRENT_CHECK - tester.latency
        if flowing <= 0 or not others:
            raise Untestable("the delay is shorter than any breaker" if others else "it trips no other bay in service")
        cleared = [replace(shot.steps[0], seconds=started + flowing), Step(SETTLE, inputs=shot.steps[0].inputs)]
        opened = bool(tester.fire(replace(shot, steps=cleared)).times("trip", others[0]))
        tester.judge(name, not opened, "no trip", f"opens {others[0]}" if opened else "no trip")


def test_lockout(tester: FunctionTester, settings: LockoutSettings) -> None:
    bay, kinds = tester.bay, [TripKind.FINAL, *[TripKind.FAULT] * (settings.after == "any_trip")]
    fault = borrow(tester, lambda fault: fault.function.settings.trip_kind in kinds, "in a way that latches")
    sound = replace(fault.shot.before[0], seconds=1.0)
    held = fault.shot.steps[0].seconds + sound.seconds
    reset = replace(sound, seconds=SETTLE, inputs={(bay.name, "reset"): True})
    response = tester.fire(replace(fault.shot, steps=[*fault.shot.steps, sound, reset]))
    latched, releases = bool(response.times("trip")), response.times("reset")
    holds = latched and not any(time < held - INPUT_LEAD for time in releases)
    tester.judge("Holds the trip", holds, "latched", "latched" if holds else "released" if latched else "no trip")
    with tester.trying(name := "Reset by its input"):
        if "reset" not in bay.inputs:
            raise Untestable("the bay has no `reset` input")
        if fault.function.settings.type == "thermal_overload":
            raise Untestable("the thermal trip that latched it still stands")
        tester.judge_time(name, [max(time - held, 0) for time in releases], tester.window(0))


def test_pole_discrepancy(tester: FunctionTester, settings: PoleDiscrepancySettings) -> None:
    bay = tester.bay
    if len(tester.station.settings.bays[bay.name].inputs.breaker_position) != 3:
        raise Untestable("without a position for each pole it follows only a single-pole trip; add a scenario")
    for pole in "ABC":
        shown_open = {(bay.name, pole_input("breaker_position", pole)): False}
        tester.timing(f"Time with pole {pole} open", Step(settings.delay, inputs=shown_open))
    held = tester.window(settings.delay)[1] + SETTLE
    tester.stable("All three poles open", Shot([Step(held, inputs={(bay.name, "breaker_position"): False})]))
    flowing = Step(SETTLE, {bay.name: balanced(bay, bay.rated_current / 2)}, rise=RISE)
    misled = replace(flowing, seconds=held, inputs=shown_open)
    tester.stable("A pole that shows open but carries current", Shot([misled], [Step(PREFAULT), flowing]))


def test_trip_input(tester: FunctionTester, settings: ExternalTripSettings) -> None:
    tester.timing("Time from the input", Step(0, inputs={(tester.bay.name, "trip"): True}))


TESTS = {
    "breaker_failure": test_breaker_failure,
    "lockout": test_lockout,
    "pole_discrepancy": test_pole_discrepancy,
    "external_trip": test_trip_input,
}
