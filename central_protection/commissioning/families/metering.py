"""Metering: a known load must read true."""

import math

from central_protection.commissioning.results import amount
from central_protection.commissioning.shot import Shot, Step, balanced, phase_voltage, polar
from central_protection.commissioning.tester import FunctionTester
from central_protection.protection.supervision.metering import MeteringSettings

_LAG = 30


def test_readings(tester: FunctionTester, settings: MeteringSettings) -> None:
    bay, volts = tester.bay, phase_voltage(tester.bay)
    readings = tester.fire(Shot([Step(1.0, {bay.name: balanced(bay, polar(bay.rated_current, -_LAG))})])).readouts()
    wanted: dict[str, tuple[tuple[str, ...], float, str]] = {
        f"Current {phase}": (("fundamental_current_amperes", phase), bay.rated_current, "A") for phase in "ABC"
    }
    if volts:
        power = polar(3 * volts * bay.rated_current, _LAG)
        wanted |= {f"Voltage {phase}": (("fundamental_voltage_volts", phase), volts, "V") for phase in "ABC"}
        wanted["Active power"] = ("active_power_watts",), power.real, "W"
        wanted["Reactive power"] = ("reactive_power_vars",), power.imag, "var"
    for name, (key, value, unit) in wanted.items():
        read, tolerance = readings.get(key, math.nan), tester.tolerances.level * value
        expected = f"{amount(value, unit)} ± {amount(tolerance, unit)}"
        tester.judge(
            name, abs(read - value) <= tolerance, expected, amount(read, unit) if key in readings else "nothing"
        )


TESTS = {"metering": test_readings}
