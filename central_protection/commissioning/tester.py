"""The kinds of test that every family of functions is built from."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

from central_protection.commissioning.plan import TestPlan
from central_protection.commissioning.results import Check, Point, Section, Verdict, amount, spread
from central_protection.commissioning.shot import (
    PREFAULT,
    Bench,
    Misbehaviour,
    Response,
    Shot,
    Signal,
    Step,
    Untestable,
)
from central_protection.protection.bay import Bay
from central_protection.station.planning import PlannedFunction
from central_protection.station.station import Station

RISE, SETTLE = 0.06, 0.16
"""Seconds for a searched level to glide in, and for which it is held, the glide included."""
AT_REST = (Step(PREFAULT),)
_LONGEST_IN_SIGNAL_TIME, _LONGEST_LIVE = 300.0, 30.0
_HALVINGS, _MOST_WIDENINGS = 4, 8
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


@dataclass(frozen=True)
class Timed:
    """A fault, and when a function should trip for it. Others borrow it, to be started by that trip."""

    function: PlannedFunction
    name: str
    shot: Shot
    earliest: float
    latest: float
    final: bool = False
    """This trip allows no reclosing, though others of the function do."""


class FunctionTester:
    """Tests one function, and collects the checks in `section`."""

    def __init__(
        self, station: Station, function: PlannedFunction, bench: Bench, plan: TestPlan, faults: list[Timed]
    ) -> None:
        self.station, self.function, self.bench, self.faults = station, function, bench, faults
        self.tolerances = plan.tolerances
        self.latency = plan.tolerances.latency * bench.is_live
        self.longest_shot = plan.longest_shot or (_LONGEST_LIVE if bench.is_live else _LONGEST_IN_SIGNAL_TIME)
        self.section = Section(function.source, function.name, function.settings.type)

    @property
    def bay(self) -> Bay:
        return self.station.bays[self.function.source]

    def in_service(self, bays: Sequence[str]) -> list[str]:
        return [bay for bay in bays if self.station.settings.bays[bay].mode != "off"]

    def fire(self, shot: Shot) -> Response:
        if shot.seconds > self.longest_shot:
            raise Untestable(f"it needs more than the plan's `longest_shot` of {self.longest_shot:g} s")
        return self.bench.fire(self.function, shot)

    def gives(self, shot: Shot, signal: Signal = "trip") -> bool:
        return bool(self.fire(shot).times(signal))

    @contextmanager
    def trying(self, name: str) -> Iterator[None]:
        try:
            yield
        except Untestable as reason:
            self.section.checks.append(Check(name, "not tested", note=str(reason)))
        except Misbehaviour as reason:
            self.section.checks.append(Check(name, "failed", note=str(reason)))

    def judge(self, name: str, passed: bool, expected: str, measured: str, hint: str = "", **more: Any) -> None:
        """`hint` says what a failure points to."""
        verdict: Verdict = "passed" if passed else "failed"
        self.section.checks.append(Check(name, verdict, expected, measured, "" if passed else hint, **more))

    def window(self, seconds: float, measuring: float = 0.0) -> tuple[float, float]:
        """The earliest and latest that pass, for a function that may take `measuring` seconds longer."""
        tolerance = self.tolerances.of_time(seconds)
        return max(seconds - tolerance, 0.0), seconds + measuring + tolerance + self.latency

    def judge_time(
        self, name: str, times: Sequence[float], window: tuple[float, float], hint: str = "", x: float | None = None
    ) -> None:
        expected = " to ".join(amount(limit, "s") for limit in window)
        passed = bool(times) and window[0] <= times[0] <= window[1]
        point = (x, times[0]) if times and x is not None else None
        self.judge(name, passed, expected, amount(times[0], "s") if times else "nothing", hint, point=point)

    def timing(
        self,
        name: str,
        fault: Step,
        measuring: float = 0.0,
        *,
        before: Sequence[Step] = AT_REST,
        signal: Signal = "trip",
        x: float | None = None,
        explain: Callable[[float], str] = lambda _: "",
        final: bool = False,
    ) -> None:
        """The function should operate after `fault.seconds`. The fault is held longer, to measure a slow one."""
        window = self.window(fault.seconds, measuring)
        shot = Shot([replace(fault, seconds=1.1 * window[1])], before)
        with self.trying(name):
            if signal == "trip" and shot.seconds <= self.longest_shot:
                self.faults.append(Timed(self.function, name, shot, *window, final))
            times = self.fire(shot).times(signal)
            if not times and not fault.frequency_change and 4 * shot.seconds <= self.longest_shot:
                with suppress(Untestable):
                    times = self.fire(Shot([replace(fault, seconds=4 * window[1])], before)).times(signal)
            self.judge_time(name, times, window, explain(times[0]) if times else "", x)

    def stable(self, name: str, shot: Shot, explain: Callable[[], str] = str, signal: Signal = "trip") -> None:
        with self.trying(name):
            times, hint = self.fire(shot).times(signal), ""
            if times:
                with suppress(Untestable):
                    hint = explain()
            measured = f"{signal} after {amount(times[0], 's')}" if times else f"no {signal}"
            self.judge(name, not times, f"no {signal}", measured, hint)

    def opens(self, name: str, shot: Shot, wanted: Mapping[str, bool], **asked: Any) -> None:
        """Which of these breakers the shot must open, and which not."""
        with self.trying(name):
            response, seen, unseen = self.fire(shot), {}, Untestable("all its bays are off")
            for bay in self.in_service(list(wanted)):
                try:
                    seen[bay] = bool(response.times("trip", bay, **asked))
                except Untestable as reason:
                    unseen = reason
            if not any(wanted[bay] for bay in seen):
                raise unseen
            expected, got = (", ".join(bay for bay in seen if opened[bay]) or "nothing" for opened in (wanted, seen))
            self.judge(name, expected == got, f"opens {expected}", f"opens {got}")

    def limit(
        self,
        name: str,
        operates: Callable[[float], bool],
        expected: float,
        inwards: float,
        unit: str,
        hint: str,
        at: Callable[[float], Point] | None = None,
    ) -> None:
        """Searches for a boundary. `expected + inwards` must operate, and `expected - inwards` must not."""
        with self.trying(name):
            outer, inner = expected - inwards, expected + inwards
            too_keen, too_dull = operates(outer), not operates(inner)
            wanted, passed = f"{amount(expected, unit)} ± {amount(abs(inwards), unit)}", not (too_keen or too_dull)
            if not passed:
                bracket = _widened(operates, expected, -inwards if too_keen else inwards, too_keen, unit == "deg")
                if bracket is None:
                    self.judge(name, False, wanted, "it always operates" if too_keen else "it never operates")
                    return
                outer, inner = bracket
            with suppress(Untestable):
                for _ in range(_HALVINGS if passed else 2 * _HALVINGS):
                    middle = (outer + inner) / 2
                    outer, inner = (outer, middle) if operates(middle) else (middle, inner)
            found = (outer + inner) / 2
            self.judge(name, passed, wanted, amount(found, unit), hint, point=at(found) if at else None)

    def picks_up(self, fault: Step, before: Sequence[Step] = AT_REST, settle: float = SETTLE) -> bool:
        """By its start. Where that is hidden, by its trip, which is due after `fault.seconds`."""
        if self.bench.shows_starts(self.function):
            return self.gives(Shot([replace(fault, seconds=settle)], before), "start")
        if fault.seconds > self.longest_shot / 5:
            raise Untestable("near its pickup it trips too slowly; turn on `function_signals` to see it start")
        return self.gives(Shot([replace(fault, seconds=self.window(fault.seconds)[1] + settle)], before))

    def holds_on(self, started: Step, eased: Step, before: Sequence[Step] = AT_REST) -> bool:
        """Whether a start outlasts the change from one step to the other."""
        response = self.fire(Shot([started, eased], before))
        return bool(response.times("start")) and not response.times("reset")

    def repeat(self, count: int) -> None:
        """The quickest shot that was seen to trip, over the whole wave."""
        seen = {check.name for check in self.section.checks if check.verdict != "not tested"}
        own = [fault for fault in self.faults if fault.function is self.function and fault.name in seen]
        if count < 2 or not own:
            return
        fault = min(own, key=lambda fault: fault.latest)
        with self.trying(name := f"{fault.name}, {count:,} times"):
            shots = (replace(fault.shot, point_on_wave=number * _GOLDEN_ANGLE) for number in range(count))
            times = [time for shot in shots for time in self.fire(shot).times("trip")[:1]]
            within = sum(fault.earliest <= time <= fault.latest for time in times)
            expected = f"{amount(fault.earliest, 's')} to {amount(fault.latest, 's')}"
            hint = f"{count - len(times)} did not trip, and {len(times) - within} were out of time"
            self.judge(name, within == count, expected, spread(times) if times else "nothing", hint, repeats=times)


def _widened(
    operates: Callable[[float], bool], expected: float, stride: float, was_operating: bool, signed: bool
) -> tuple[float, float] | None:
    """Doubles the stride until the response changes. Gives a value that does not operate, and one that does."""
    near = expected + stride
    with suppress(Untestable):
        for doubling in range(1, _MOST_WIDENINGS + 1):
            far = expected + stride * 2**doubling
            far = far if signed else max(far, near / 2)
            if operates(far) != was_operating:
                return (far, near) if was_operating else (near, far)
            near = far
    return None
