"""Thermal overload: the heating laws, the weight of one phase, and the alarm."""

import math

import numpy as np

from central_protection.commissioning.results import Chart, amount
from central_protection.commissioning.shot import PREFAULT, Step, Untestable, balanced, one_phase
from central_protection.commissioning.tester import FunctionTester
from central_protection.protection.current.thermal import ThermalSettings

_HOTTEST = 40.0
"""Times the base current."""


def test_replica(tester: FunctionTester, settings: ThermalSettings) -> None:
    if tester.bench.is_live:
        raise Untestable("a running relay's thermal level is unknown; test it in signal time")
    bay, constant, level = tester.bay, settings.heating_time_constant, settings.trip_level
    base, budget = settings.base_current.of(bay.rated_current), tester.longest_shot / 5

    def time(multiple: float, start: float = 0.0, end: float = level) -> float:
        heat = multiple**2
        if multiple > settings.adiabatic_above:
            return constant * (end - start) / heat
        return constant * math.log((heat - start) / (heat - end)) if heat > end else math.inf

    def load(multiple: float, seconds: float) -> Step:
        return Step(seconds, {bay.name: balanced(bay, multiple * base)})

    quick = min(max(3, math.sqrt(constant * level / budget)), _HOTTEST)
    measuring = 1 / bay.frequency
    for multiple in (*(one for one in (1.2, 1.5, 1.9) if time(one) <= budget), quick, 2 * quick):
        current = multiple * base
        tester.timing(f"Time from cold at {amount(current, 'A')}", load(multiple, time(multiple)), measuring, x=current)
    # The three-phase model takes the mean of the squares, and the standard's the largest.
    single = 2 * quick * base * (1 if settings.model == "iec_60255_149" else math.sqrt(3))
    fault = Step(time(2 * quick), {bay.name: one_phase(bay, single, 0)})
    tester.timing(f"Time from cold at {amount(single, 'A')} in one phase", fault, measuring)
    alarm_level = settings.alarm_level or 0.9 * level
    tester.timing("Time to the alarm", load(quick, time(quick, end=alarm_level)), measuring, signal="alarm")
    # Preheated, the law for overloads takes a tenth as long.
    if time(1.9, 0.9 * level) < 3 * budget and time(quick) > 1:
        preheating = [Step(PREFAULT), load(quick, time(quick, end=0.9 * level))]
        name, fault = f"Time from 90 % at {amount(1.9 * base, 'A')}", load(1.9, time(1.9, 0.9 * level))
        tester.timing(name, fault, measuring, before=preheating)
    multiples = np.geomspace(min(1.05 * math.sqrt(level), 2.01), 2.5 * quick, 200)
    tester.section.chart = Chart("Current (A)", "Time from cold (s)", [[(m * base, time(m)) for m in multiples]], "log")


TESTS = {"thermal_overload": test_replica}
