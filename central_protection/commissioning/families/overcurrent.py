"""Overcurrent, earth fault and negative sequence: pickup, drop-off, time curve, direction and inrush blocking."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Generic, TypeVar

import numpy as np
from scipy.optimize import brentq

from central_protection.commissioning.results import Chart, amount
from central_protection.commissioning.shot import Phasors, Step, Untestable, balanced, one_phase, polar, sagging
from central_protection.commissioning.tester import RISE, SETTLE, FunctionTester
from central_protection.protection.current.instantaneous import InstantaneousSettings
from central_protection.protection.current.negative_sequence import NegativeSequenceSettings
from central_protection.protection.current.overcurrent import EarthFaultSettings, OvercurrentSettings
from central_protection.protection.description import GradedStage
from central_protection.protection.elements.direction import DirectionSettings
from central_protection.protection.elements.inrush_blocking import InrushBlockingSettings

Settings = TypeVar("Settings", bound=OvercurrentSettings | InstantaneousSettings | NegativeSequenceSettings)
_CURVE_MULTIPLES, _DEFINITE_MULTIPLES = (1.5, 2, 3, 5, 10, 20), (1.5, 2, 5)
_MEASURING_CYCLES = 1.5


def operate_time(stage: GradedStage, current: float) -> float:
    characteristic = stage.characteristic
    return float(characteristic.times(np.array(current))) if current > characteristic.pickup else math.inf


def central_lag(direction: DirectionSettings) -> float:
    """Degrees by which a current in the middle of the sector lags its voltage."""
    return direction.characteristic_angle + (180 if direction.mode == "reverse" else 0)


@dataclass
class Stage(Generic[Settings]):
    tester: FunctionTester
    settings: Settings
    direction: DirectionSettings | None = None

    def __post_init__(self) -> None:
        self.bay = self.tester.bay
        self.graded = self.settings.graded_stage(self.bay.name, self.bay.rated_current)
        self.pickup = self.settings.pickup.of(self.bay.rated_current)
        gate = self.direction.min_current if self.direction else None
        self.least_current = gate.of(self.bay.rated_current) if gate else 0.0
        """Below this it has no direction."""

    def time(self, current: float) -> float:
        assert self.graded
        return operate_time(self.graded, current)

    def currents(self, current: float, phase: int) -> Phasors:
        return one_phase(self.bay, current, phase)

    def fault(self, current: float, phase: int = 0, turn: float = 0.0, rise: float = RISE) -> Step:
        """It lasts the operate time; below the pickup, that of a current as far above it as is tolerated."""
        bay, near = self.bay, self.pickup * (1 + self.tester.tolerances.level)
        seconds = self.time(max(current, near))
        if not self.direction:
            return Step(seconds, {bay.name: self.currents(current, phase)}, rise=rise)
        currents = one_phase(bay, polar(current, -central_lag(self.direction) - turn), phase)
        return Step(seconds, {bay.name: currents}, {bay.name: sagging(bay, phase)}, rise=rise)

    def levels(self) -> None:
        tester, tolerance = self.tester, self.tester.tolerances.level
        pickup = max(self.pickup, self.least_current)
        by_phase = self.graded and not self.graded.earth
        for phase, letter in enumerate("ABC" if by_phase else "A"):
            name = f"Pickup, phase {letter}" if by_phase else "Pickup"
            hint = "the pickup, or the scale of the current, differs from the settings"
            tester.limit(name, partial(self._picks_up, phase), pickup, tolerance * pickup, "A", hint)
        level = self.pickup * self.settings.reset_ratio
        tester.limit("Drop-off", self._holds_on, level, tolerance * level, "A", "the pickup or reset_ratio differs")

    def _picks_up(self, phase: int, current: float) -> bool:
        return self.tester.picks_up(self.fault(current, phase))

    def _holds_on(self, current: float) -> bool:
        if self.least_current > 0.9 * self.pickup * self.settings.reset_ratio:
            raise Untestable("the direction's min_current ends the start first")
        started = replace(self.fault(max(1.2 * self.pickup, 1.2 * current)), seconds=SETTLE)
        hold = 2 * SETTLE + self.settings.timer_hold
        return self.tester.holds_on(started, replace(self.fault(current, rise=SETTLE), seconds=hold))

    def curve(self) -> None:
        tester, base = self.tester, max(self.pickup, self.least_current)
        time = self.time
        is_inverse = time(1.5 * base) != time(20 * base)
        currents = [multiple * base for multiple in (_CURVE_MULTIPLES if is_inverse else _DEFINITE_MULTIPLES)]
        measuring = _MEASURING_CYCLES / self.bay.frequency
        for current in [one for one in currents if time(one) <= tester.longest_shot / 5] or currents[-1:]:
            tester.timing(
                f"Time at {amount(current, 'A')}",
                self.fault(current, rise=0),
                max(measuring - time(current), 0),
                x=current,
                explain=partial(self._explain_time, current) if is_inverse else lambda _: "",
            )
        nearest = 0.05 if is_inverse else 1e-6
        line = [
            (float(one), time(one))
            for one in self.pickup * (1 + np.geomspace(nearest, 1.3 * currents[-1] / self.pickup))
        ]
        if time(base * 2) > 0:
            tester.section.chart = Chart("Current (A)", "Time (s)", [[(self.pickup, 3 * line[0][1]), *line]], "log")
        else:
            limit = tester.window(0, measuring)[1]
            corner = [(self.pickup, 1.5 * limit), (self.pickup, limit), (line[-1][0], limit)]
            tester.section.chart = Chart("Current (A)", "Time, and its limit (s)", [corner])

    def _explain_time(self, current: float, measured: float) -> str:
        def excess(multiple: float) -> float:
            return self.time(multiple * self.pickup) - measured

        if excess(1.001) * excess(1000) >= 0:
            return ""
        pickup = current / brentq(excess, 1.001, 1000)
        return f"that fits a pickup of {amount(pickup, 'A')}, or another curve or multiplier"

    def sector(self, direction: DirectionSettings) -> None:
        tester, centre, current = self.tester, central_lag(direction), max(self.pickup, self.least_current)

        def operates(lag: float) -> bool:
            # The angle settles below the pickup first: a quickly rising current seems turned.
            approach = replace(self.fault(0.6 * self.pickup, turn=lag - centre), seconds=SETTLE)
            fault = self.fault(2 * current, turn=lag - centre, rise=2 * SETTLE)
            return tester.picks_up(fault, [Step(SETTLE), approach], 3 * SETTLE)

        with tester.trying("Direction"):
            seen = operates(centre), operates(centre + 180)
            other = "reverse" if direction.mode == "forward" else "forward"
            words = {(True, False): direction.mode, (False, True): other, (True, True): "both ways"}
            hint = f"the CT of {self.bay.name} is reversed; check its wiring and `invert_current`" * (
                seen == (False, True)
            )
            tester.judge("Direction", seen == (True, False), direction.mode, words.get(seen, "neither way"), hint)
        for name, side in (("leading", -1), ("lagging", 1)):
            edge, inwards = (
                centre + side * direction.half_width,
                -side * min(tester.tolerances.angle, direction.half_width),
            )
            tester.limit(
                f"Sector limit, {name}", operates, edge, inwards, "deg", "the sector is turned or of another width"
            )

    def reversal(self, guard: float) -> None:
        current = 2 * max(self.pickup, self.least_current)
        behind, ahead = replace(self.fault(current, turn=180), seconds=SETTLE), self.fault(current, rise=0)
        # The stage's own timer runs under the guard. Either begins once the window shows the new direction.
        ahead = replace(ahead, seconds=max(ahead.seconds, guard))
        measuring = _MEASURING_CYCLES / self.bay.frequency
        self.tester.timing("Time after a current reversal", ahead, measuring, before=[Step(SETTLE), behind])

    def inrush(self, blocking: InrushBlockingSettings) -> None:
        current = min(3 * self.pickup, math.sqrt(self.pickup * blocking.max_current.of(self.bay.rated_current)))

        def operates(share: float) -> bool:
            if current < 1.05 * max(self.pickup, self.least_current):
                raise Untestable("max_current is too close to the pickup")
            distorted = replace(self.fault(current), harmonics={2: share})
            # Below the pickup first, since a rising current has a second harmonic of its own.
            approach = replace(self.fault(0.6 * self.pickup), seconds=SETTLE, harmonics={2: share})
            return self.tester.picks_up(replace(distorted, rise=0.5), [Step(SETTLE), approach], 0.5 + SETTLE)

        limit = blocking.second_harmonic
        inwards = -self.tester.tolerances.characteristic * limit
        self.tester.limit("Second-harmonic blocking", operates, limit, inwards, "%", "second_harmonic differs")

    def test(self, blocking: InrushBlockingSettings | None = None) -> None:
        if self.direction:
            self.sector(self.direction)
        self.levels()
        self.curve()
        if blocking:
            self.inrush(blocking)


class _NegativeSequenceStage(Stage[NegativeSequenceSettings]):
    def time(self, current: float) -> float:
        settings = self.settings
        if current <= self.pickup:
            return math.inf
        if settings.delay is not None:
            return settings.delay
        heating = (settings.k or 0) * self.bay.rated_current**2 / (current**2 - self.pickup**2)
        return min(max(heating, settings.min_time), settings.max_time or math.inf)

    def currents(self, current: float, phase: int) -> Phasors:
        return balanced(self.bay, current).conj()


def test_instantaneous(tester: FunctionTester, settings: InstantaneousSettings) -> None:
    Stage(tester, settings).test(settings.inrush_blocking)


def test_timed(tester: FunctionTester, settings: OvercurrentSettings) -> None:
    Stage(tester, settings, settings.direction).test(settings.inrush_blocking)


def test_earth_fault(tester: FunctionTester, settings: EarthFaultSettings) -> None:
    test_timed(tester, settings)
    if settings.direction:
        Stage(tester, settings, settings.direction).reversal(settings.reversal_time)


def test_negative_sequence(tester: FunctionTester, settings: NegativeSequenceSettings) -> None:
    _NegativeSequenceStage(tester, settings).test()


TESTS = {
    "instantaneous_overcurrent": test_instantaneous,
    "overcurrent": test_timed,
    "earth_fault": test_earth_fault,
    "negative_sequence": test_negative_sequence,
}
