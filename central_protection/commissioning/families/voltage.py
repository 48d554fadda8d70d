"""Under-, over- and residual voltage, and VT supervision."""

import math
from dataclasses import replace

from central_protection.commissioning.results import Chart, amount
from central_protection.commissioning.shot import (
    PREFAULT,
    Shot,
    Step,
    balanced,
    one_phase,
    phase_voltage,
    sagging,
)
from central_protection.commissioning.tester import RISE, SETTLE, FunctionTester
from central_protection.protection.supervision.vt_supervision import VtSupervisionSettings
from central_protection.protection.voltage.level import (
    OvervoltageSettings,
    ResidualOvervoltageSettings,
    UndervoltageSettings,
)


def test_stage(
    tester: FunctionTester, settings: UndervoltageSettings | OvervoltageSettings | ResidualOvervoltageSettings
) -> None:
    bay, healthy = tester.bay, phase_voltage(tester.bay)
    is_residual = isinstance(settings, ResidualOvervoltageSettings)
    rating = healthy * (3 if is_residual else math.sqrt(3) if getattr(settings, "measurement", "") == "line" else 1)
    pickup, sign = settings.pickup.of(rating), 1
    well_beyond, normal = 1.2 * pickup, 0.0 if is_residual else min(rating, 0.9 * pickup * settings.reset_ratio)
    tolerance = tester.tolerances.level * pickup
    if isinstance(settings, UndervoltageSettings):
        floor = settings.dead_level.of(rating) if settings.dead_bus == "ignore" else 0.0
        sign, tolerance = -1, min(tolerance, (pickup - floor) / 2)
        well_beyond, normal = max(0.8 * pickup, (pickup + floor) / 2), max(rating, 1.1 * pickup * settings.reset_ratio)

    def step(volts: float, seconds: float = settings.delay, rise: float = RISE) -> Step:
        voltages = balanced(bay, healthy) + volts / 3 if is_residual else balanced(bay, healthy * volts / rating)
        return Step(seconds, voltages={bay.name: voltages}, rise=rise)

    before, hint = [step(normal, PREFAULT)], "the pickup, or the scale of the voltage, differs from the settings"
    tester.limit("Pickup", lambda volts: tester.picks_up(step(volts), before), pickup, sign * tolerance, "V", hint)
    tester.limit(
        "Drop-off",
        lambda volts: tester.holds_on(step(well_beyond, SETTLE), step(volts, 2 * SETTLE, SETTLE), before),
        pickup * settings.reset_ratio,
        sign * tolerance,
        "V",
        "the pickup or reset_ratio differs",
    )
    measuring = max(2.5 / bay.frequency - settings.delay, 1 / bay.frequency)
    tester.timing(
        f"Time at {amount(well_beyond, 'V')}", step(well_beyond, rise=0), measuring, before=before, x=well_beyond
    )
    corner = [(pickup, 2 * settings.delay + 0.1), (pickup, settings.delay), (pickup * (1 + sign * 0.4), settings.delay)]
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
    **dict.fromkeys(("undervoltage", "overvoltage", "residual_overvoltage"), test_stage),
    "vt_supervision": test_supervision,
}
