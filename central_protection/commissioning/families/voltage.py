"""Under-, over- and residual voltage, and VT supervision."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from central_protection.commissioning.results import Chart, amount
from central_protection.commissioning.shot import (
    PREFAULT,
    Phasors,
    Shot,
    Step,
    balanced,
    one_phase,
    phase_voltage,
    sagging,
)
from central_protection.commissioning.tester import RISE, SETTLE, FunctionTester
from central_protection.protection.bay import Bay
from central_protection.protection.supervision.vt_supervision import VtSupervisionSettings
from central_protection.protection.voltage.level import (
    OvervoltageSettings,
    ResidualOvervoltageSettings,
    UndervoltageSettings,
)


class _Levels(NamedTuple):
    """Volts, as the stage measures them."""

    pickup: float
    well_beyond: float
    normal: float
    inwards: float
    """The tolerance, with the sign that leads to operation."""


def _rating(bay: Bay, settings: UndervoltageSettings | OvervoltageSettings) -> float:
    return phase_voltage(bay) * (math.sqrt(3) if settings.measurement == "line" else 1)


def test_undervoltage(tester: FunctionTester, settings: UndervoltageSettings) -> None:
    bay, rating = tester.bay, _rating(tester.bay, settings)
    pickup, floor = settings.pickup.of(rating), settings.dead_level.of(rating) if settings.dead_bus == "ignore" else 0.0
    levels = _Levels(
        pickup,
        well_beyond=max(0.8 * pickup, (pickup + floor) / 2),
        normal=max(rating, 1.1 * pickup * settings.reset_ratio),
        inwards=-min(tester.tolerances.level * pickup, (pickup - floor) / 2),
    )
    _test_stage(tester, settings, levels, lambda volts: balanced(bay, phase_voltage(bay) * volts / rating))


def test_overvoltage(tester: FunctionTester, settings: OvervoltageSettings) -> None:
    bay, rating = tester.bay, _rating(tester.bay, settings)
    pickup = settings.pickup.of(rating)
    levels = _Levels(
        pickup, 1.2 * pickup, min(rating, 0.9 * pickup * settings.reset_ratio), tester.tolerances.level * pickup
    )
    _test_stage(tester, settings, levels, lambda volts: balanced(bay, phase_voltage(bay) * volts / rating))


def test_residual(tester: FunctionTester, settings: ResidualOvervoltageSettings) -> None:
    bay, healthy = tester.bay, phase_voltage(tester.bay)
    pickup = settings.pickup.of(3 * healthy)
    levels = _Levels(pickup, 1.2 * pickup, 0.0, tester.tolerances.level * pickup)
    _test_stage(tester, settings, levels, lambda volts: balanced(bay, healthy) + volts / 3)


def _test_stage(
    tester: FunctionTester,
    settings: UndervoltageSettings | OvervoltageSettings | ResidualOvervoltageSettings,
    levels: _Levels,
    voltages: Callable[[float], Phasors],
) -> None:
    bay, (pickup, well_beyond, normal, inwards) = tester.bay, levels

    def step(volts: float, seconds: float = settings.delay, rise: float = RISE) -> Step:
        return Step(seconds, voltages={bay.name: voltages(volts)}, rise=rise)

    before, hint = [step(normal, PREFAULT)], "the pickup, or the scale of the voltage, differs from the settings"
    tester.limit("Pickup", lambda volts: tester.picks_up(step(volts), before), pickup, inwards, "V", hint)
    tester.limit(
        "Drop-off",
        lambda volts: tester.holds_on(step(well_beyond, SETTLE), step(volts, 2 * SETTLE, SETTLE), before),
        pickup * settings.reset_ratio,
        inwards,
        "V",
        "the pickup or reset_ratio differs",
    )
    measuring = max(2.5 / bay.frequency - settings.delay, 1 / bay.frequency)
    tester.timing(
        f"Time at {amount(well_beyond, 'V')}", step(well_beyond, rise=0), measuring, before=before, x=well_beyond
    )
    corner = [
        (pickup, 2 * settings.delay + 0.1),
        (pickup, settings.delay),
        (pickup * (1 + math.copysign(0.4, inwards)), settings.delay),
    ]
    tester.section.chart = Chart("Voltage (V)", "Time (s)", [corner])


def test_supervision(tester: FunctionTester, settings: VtSupervisionSettings) -> None:
    bay = tester.bay
    least, most = (level.of(bay.rated_current) for level in (settings.min_current, settings.max_load))
    load = Step(2 * PREFAULT, {bay.name: balanced(bay, max(1.5 * least, most / 3))})
    for name, voltages in (("One fuse blows", sagging(bay)), ("Three fuses blow", balanced(bay, 0))):
        blown = replace(load, seconds=0, voltages={bay.name: voltages})
        tester.timing(name, blown, 5 / bay.frequency, before=[load], signal="alarm")
    currents = load.currents[bay.name] + one_phase(bay, -4j * max(most, least))
    fault = Step(0.2, {bay.name: currents}, {bay.name: sagging(bay)})
    tester.stable("An earth fault is no blown fuse", Shot([fault], [load]), signal="alarm")


TESTS = {
    "undervoltage": test_undervoltage,
    "overvoltage": test_overvoltage,
    "residual_overvoltage": test_residual,
    "vt_supervision": test_supervision,
}
