"""Under- and overfrequency, and rate of change of frequency."""

from functools import partial

from central_protection.commissioning.results import Chart, amount
from central_protection.commissioning.shot import Step, Untestable
from central_protection.commissioning.tester import FunctionTester
from central_protection.protection.voltage.frequency import (
    OverfrequencySettings,
    RateOfChangeSettings,
    UnderfrequencySettings,
)

_SETTLE, _MEASURING = 0.4, 0.12
_RANGE = 0.17
"""Of the nominal frequency, to either side: what can be measured."""


def test_level(tester: FunctionTester, settings: UnderfrequencySettings | OverfrequencySettings) -> None:
    sign = settings.sign
    pickup, reset = settings.pickup, settings.pickup - sign * settings.reset_difference
    beyond, inwards = pickup + sign * 0.2, sign * tester.tolerances.frequency
    before = [Step(_SETTLE, frequency=reset - sign * 0.2)]

    def picks_up(hertz: float) -> bool:
        return tester.picks_up(Step(settings.delay, frequency=hertz), before, _SETTLE)

    def holds_on(hertz: float) -> bool:
        return tester.holds_on(Step(_SETTLE, frequency=beyond), Step(_SETTLE, frequency=hertz), before)

    tester.limit("Pickup", picks_up, pickup, inwards, "Hz", "the pickup differs from the settings")
    tester.limit("Drop-off", holds_on, reset, inwards, "Hz", "the pickup or reset_difference differs")
    tester.timing(
        f"Time at {amount(beyond, 'Hz')}", Step(settings.delay, frequency=beyond), _MEASURING, before=before, x=beyond
    )
    corner = [(pickup, 2 * settings.delay + 0.3), (pickup, settings.delay), (pickup + sign, settings.delay)]
    tester.section.chart = Chart("Frequency (Hz)", "Time (s)", [corner])


def test_rate(tester: FunctionTester, settings: RateOfChangeSettings) -> None:
    nominal, measuring = tester.bay.frequency, settings.averaging_time + _MEASURING

    def ramp(rate: float, held: float) -> tuple[Step, list[Step]]:
        """Centred on the nominal frequency, to have the most room."""
        if abs(rate) * held / 2 > _RANGE * nominal:
            raise Untestable("a ramp of that length leaves the range in which frequency is measured")
        start = nominal - rate * held / 2
        return Step(settings.delay, frequency=start, frequency_change=rate), [
            Step(_SETTLE + measuring, frequency=start)
        ]

    def picks_up(sign: int, rate: float) -> bool:
        waited = 0 if tester.bench.shows_starts(tester.function) else tester.window(settings.delay)[1]
        return tester.picks_up(*ramp(sign * rate, waited + measuring + 0.2), measuring + 0.2)

    for way, sign in (("falling", -1), ("rising", 1)):
        if settings.direction in (way, "both"):
            tolerance = tester.tolerances.characteristic * settings.pickup
            tester.limit(
                f"Pickup, {way}", partial(picks_up, sign), settings.pickup, tolerance, "Hz/s", "the pickup differs"
            )
            with tester.trying(name := f"Time, {way}"):
                fault, before = ramp(sign * 1.25 * settings.pickup, 1.1 * tester.window(settings.delay, measuring)[1])
                tester.timing(name, fault, measuring, before=before)
        else:
            with tester.trying(name := f"No start, {way}"):
                started = picks_up(sign, 1.25 * settings.pickup)
                tester.judge(name, not started, "no start", "start" if started else "no start", "`direction` differs")


TESTS = {"underfrequency": test_level, "overfrequency": test_level, "frequency_rate_of_change": test_rate}
