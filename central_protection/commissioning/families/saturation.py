"""CT saturation: the alarm, and the stages that read the reconstructed current.

A CT follows a symmetrical current up to ratio * saturation_voltage / |resistance + j reactance|.
"""

from copy import copy
from dataclasses import replace
from typing import cast

from central_protection.commissioning.families.overcurrent import Stage
from central_protection.commissioning.results import amount
from central_protection.commissioning.shot import Shot, Step, Untestable, one_phase
from central_protection.commissioning.tester import SETTLE, FunctionTester
from central_protection.protection.current.overcurrent import OvercurrentSettings
from central_protection.protection.supervision.ct_saturation import CtSaturationSettings
from central_protection.station.planning import PlannedFunction
from central_protection.testset.ct import CtSettings

_OVERDRIVE = 3
"""Times the current that the CT can follow. Less than half of the fundamental is then left."""
_MOST_OVERDRIVE = 6
_ESTIMATE_CYCLES = 3


def test_ct(tester: FunctionTester, settings: CtSaturationSettings) -> None:
    bay, secondary = tester.bay, settings.saturation_voltage / abs(complex(settings.resistance, settings.reactance))
    limit, most = settings.ratio * secondary, settings.max_fault_current.of(bay.rated_current)
    data = settings.model_dump(include={"ratio", "saturation_voltage", "resistance", "reactance"})
    cts = {bay.name: CtSettings.model_construct(**data, exciting_current=secondary / 10)}
    heavy = _OVERDRIVE * max(limit, bay.rated_current)

    def fault(current: float, phase: int = 0) -> Shot:
        return Shot([Step(SETTLE, {bay.name: one_phase(bay, current, phase)})], cts=cts)

    sound = min(limit / 3, most)  # its onset doubles the flux
    tester.stable(f"No alarm at {amount(sound, 'A')}", fault(sound), lambda: "the CT's data differ", "alarm")
    for phase, letter in enumerate("ABC"):
        with tester.trying(name := f"Alarm at {amount(heavy, 'A')}, phase {letter}"):
            counts = tester.fire(fault(heavy, phase)).readouts()
            named = "".join(one for one in "ABC" if counts.get(("ct_saturations_total", one))) or "no alarm"
            tester.judge(name, named == letter, letter, named, "the CT's data or max_fault_current differ")
    for function in tester.station.plan_functions():
        if function.source == bay.name and function.settings.type in settings.serves:
            with tester.trying(name := f"Time of {function.name} behind the saturated CT"):
                if settings.method != "fit":
                    raise Untestable("this method needs a core with a sharp knee; add a record to the plan")
                _served(tester, function, name, limit, cts)


def _served(
    tester: FunctionTester, function: PlannedFunction, name: str, limit: float, cts: dict[str, CtSettings]
) -> None:
    """The stage keeps the time of the primary current."""
    if not function.settings.graded_stage(function.source, tester.bay.rated_current):
        raise Untestable("its reach then depends on the network; add a scenario to the plan")
    settings = cast(OvercurrentSettings, function.settings)  # the only graded stages that can be served
    if settings.inrush_blocking:
        raise Untestable("its inrush blocking holds it until the current is reconstructed, for no set time")
    watching = copy(tester)
    watching.function, watching.faults = function, []
    stage = Stage(watching, settings, settings.direction)
    current = max(_OVERDRIVE * limit, 1.5 * max(stage.pickup, stage.least_current, tester.bay.rated_current))
    if current > _MOST_OVERDRIVE * limit:
        raise Untestable(f"the CT saturates from {amount(limit, 'A')}, too far below the pickup to be reconstructed")
    fault = stage.fault(current, rise=0)
    window = tester.window(fault.seconds, _ESTIMATE_CYCLES / tester.bay.frequency)
    times = watching.fire(Shot([replace(fault, seconds=1.1 * window[1])], cts=cts)).times("trip")
    tester.judge_time(name, times, window, "the current is not reconstructed; check `serves` and the CT's data")


TESTS = {"ct_saturation": test_ct}
