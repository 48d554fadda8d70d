"""Runs the tests that follow from the settings."""

import time
from collections.abc import Iterator
from typing import Any

from central_protection.commissioning.families import DERIVED_TESTS
from central_protection.commissioning.plan import TestPlan
from central_protection.commissioning.results import Check, Section
from central_protection.commissioning.shot import Bench, NoAnswer, Untestable
from central_protection.commissioning.tester import FunctionTester, Timed
from central_protection.station.planning import PlannedFunction
from central_protection.station.station import Station


def chosen_functions(station: Station, plan: TestPlan) -> list[PlannedFunction]:
    """In the order of testing: followers last, as they borrow the faults of the others."""
    functions = [function for function in station.plan_functions() if plan.includes(function.source, function.name)]
    return sorted(functions, key=lambda function: function.settings.follows_trips)


def derived_sections(station: Station, plan: TestPlan, bench: Bench) -> Iterator[Section]:
    faults: list[Timed] = []
    for function in chosen_functions(station, plan):
        tester, began = FunctionTester(station, function, bench, plan, faults), time.monotonic()
        try:
            with tester.trying("All tests"):
                _test(tester)
                tester.repeat(plan.repeat)
        except NoAnswer as reason:
            tester.section.checks.append(Check("Remaining tests", "failed", note=str(reason)))
        tester.section.settings = _as_written(station, function)
        tester.section.seconds = time.monotonic() - began
        yield tester.section


def _test(tester: FunctionTester) -> None:
    function = tester.function
    if function.settings.type not in DERIVED_TESTS:
        raise Untestable("no test can be derived for this type; add a scenario or a record to the plan")
    worked = [function.source] if function.source in tester.station.bays else [bay.name for bay in function.plan.trips]
    if not tester.in_service(worked):
        raise Untestable("its bay is `off`")
    DERIVED_TESTS[function.settings.type](tester, function.settings)


def _as_written(station: Station, function: PlannedFunction) -> str:
    content: Any = station.document.content
    for key in function.path:
        content = (content or {}).get(key)
    return _flowing({key: value for key, value in (content or {}).items() if key != "type"})[1:-1]


def _flowing(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_flowing(inner)}" for key, inner in value.items()) + "}"
    return "[" + ", ".join(map(_flowing, value)) + "]" if isinstance(value, list) else str(value)
