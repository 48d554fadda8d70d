"""Describes a bay's CTs, so that overcurrent, and distance if asked, read a reconstructed current.

Its own element only tells when they saturate.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Annotated, ClassVar, Literal, Self

from pydantic import model_validator

from central_protection.inputs.errors import SettingError
from central_protection.inputs.values import IMPEDANCE, RATIO, VOLTAGE, CurrentLevel, Level, quantity, usually
from central_protection.measurement.ct_core import CtModel, Kinks, is_kink, set_up_kinks
from central_protection.measurement.meter import history_at
from central_protection.protection.bay import Bay
from central_protection.protection.function import BayFunction, Element, Input, Plan, Readout, Signals, Source, now
from central_protection.realtime.compiler import entry
from central_protection.realtime.record import PerPhase, Record

_LEAST_CURRENT = 1.5
"""Of the bay's rating."""
_HOLD_CYCLES = 3


class _Memory(Record):
    hold: PerPhase[int]


class Detector(Record):
    measured: Input
    reconstructed: Input
    kinks: Kinks
    least_peak: float
    counts: PerPhase[int]
    memory: _Memory


@entry
def step(detector: Detector, signals: Signals) -> None:
    meter, spacing, hold = detector.measured.meter, detector.kinks.spacing, detector.memory.hold
    at = detector.measured.position - 1  # where the meter has mended any wild sample
    later, middle, earlier = history_at(meter, at), history_at(meter, at - spacing), history_at(meter, at - 2 * spacing)
    signals.alarms = 0
    for phase in range(3):
        change, earlier_change = later[phase] - middle[phase], middle[phase] - earlier[phase]
        # A fault's inception and its clearing are kinks too, but not in a high current and towards zero.
        collapses = abs(earlier[phase]) > detector.least_peak and (change - earlier_change) * earlier[phase] < 0
        reconstructed = now(detector.reconstructed).raw[phase] != now(detector.measured).raw[phase]
        if reconstructed or (collapses and is_kink(detector.kinks, change, earlier_change)):
            detector.counts[phase] += hold[phase] == 0
            hold[phase] = _HOLD_CYCLES * meter.window.length
        elif hold[phase]:
            hold[phase] -= 1
        signals.alarms |= (hold[phase] > 0) << phase


class CtSaturationSettings(BayFunction):
    ratio: Annotated[float, quantity(RATIO, 1, 1e5)]
    saturation_voltage: Annotated[float, quantity(VOLTAGE, 0.1, 1e5, usually(5, 20e3))]
    resistance: Annotated[float, quantity(IMPEDANCE, 1e-3, 1e4)]
    reactance: Annotated[float, quantity(IMPEDANCE, 0, 1e4)] = 0.0
    max_fault_current: CurrentLevel = Level(30, per_unit=True)
    method: Literal["fit", "flux_difference"] = "fit"
    saturated_reactance: Annotated[float, quantity(IMPEDANCE, 1e-4, 1e4)] | None = None
    serves: list[Literal["overcurrent", "distance"]] = ["overcurrent"]
    node_class = "GAPC"
    describes_cts = True
    alarms: ClassVar[Mapping[str, str]] = {
        f"ct_saturated_{phase.lower()}": f"the CT of phase {phase} is saturating" for phase in "ABC"
    }

    @model_validator(mode="after")
    def _fits_the_method(self) -> Self:
        if self.method == "flux_difference" and self.saturated_reactance is None:
            raise SettingError("method", "it needs the slope of the saturated core; add `saturated_reactance`")
        if self.method == "fit" and self.saturated_reactance is not None:
            raise SettingError("saturated_reactance", "only `method: flux_difference` uses it; remove it")
        return self

    def model(self, bay: Bay) -> CtModel:
        return CtModel(
            self.saturation_voltage,
            complex(self.resistance, self.reactance) / self.ratio,
            self.max_fault_current.of(bay.rated_current),
            _LEAST_CURRENT * bay.rated_current,
            self.saturated_reactance and self.saturated_reactance / self.ratio,
        )

    def plan(self, bay: Bay) -> Plan:
        model = self.model(bay)
        detector = Detector(least_peak=math.sqrt(2) * model.least_current)
        set_up_kinks(detector.kinks, model, bay.window.cycle)
        sources = [Source(detector.measured, bay), Source(detector.reconstructed, replace(bay, ct=model))]
        warning = "flux_difference seldom gives a valid current unless the core has a sharp knee; prefer `method: fit`"
        return Plan([Element(step, detector, detector.memory, sources)], [], [warning] * (self.method != "fit"))

    def readouts(self, plan: Plan) -> Iterable[Readout]:
        detector = plan.elements[0].state
        assert isinstance(detector, Detector)
        for phase, count in zip("ABC", detector.counts, strict=True):
            yield Readout("ct_saturations_total", "Times that the CT began to saturate", float(count), {"phase": phase})


def bay_as_seen_by(function: BayFunction, bay: Bay, functions: Mapping[str, BayFunction]) -> Bay:
    """With its CTs described, if one of the bay's `functions` does that and `function` is served."""
    described = {name: one for name, one in functions.items() if isinstance(one, CtSaturationSettings)}
    if len(described) > 1 and function is list(described.values())[1]:
        raise SettingError((), "a bay has one set of CTs, and these are described twice; remove one")
    for ct in described.values():
        if function.type in ct.serves:
            return replace(bay, ct=ct.model(bay))
    return bay


FUNCTIONS = {"ct_saturation": CtSaturationSettings}
