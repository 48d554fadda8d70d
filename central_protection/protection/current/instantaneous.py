"""Instantaneous overcurrent (50)."""

import math
from typing import Literal, Self

from pydantic import model_validator

from central_protection.inputs.errors import SettingError
from central_protection.inputs.values import CurrentLevel, ResetRatio
from central_protection.measurement.meter import A, history_at, reading_at
from central_protection.measurement.short_window import ShortWindow, bend, peak_through, set_up_short_window
from central_protection.protection.bay import Bay
from central_protection.protection.description import GradedStage, TimeCurrent
from central_protection.protection.elements.inrush_blocking import (
    InrushBlock,
    InrushBlockMemory,
    OptionalInrushBlocking,
    free_of_inrush,
)
from central_protection.protection.function import BayFunction, Element, Input, Plan, Signals, Source, below_rating, now
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import PerPhase, Record

_MARGIN = 1.2
"""The predictor acts this far above pickup; the fundamental covers the band in between."""
_LEAST_CHANGE = 0.25
"""Of the pickup's peak: how much the current must differ from the cycle before."""
_ROUGHNESS_WEIGHT = 3.0
_AGREEMENT = 0.15
"""Of the predicted peak: how far two successive predictions may differ."""


class _Phase(Record):
    seal: int
    roughness: float
    """How far harmonics and noise have lately thrown the prediction."""


class _Memory(Record):
    phases: PerPhase[_Phase]
    inrush: InrushBlockMemory


class Instantaneous(Record):
    current: Input
    pickup: float
    reset_level: float
    predictive: bool
    short: ShortWindow
    """Its points are 1/80 cycle apart at any rate; closer, noise would swamp it."""
    roughness_decay: float
    inrush: InrushBlock
    memory: _Memory


@entry
def step(stage: Instantaneous, signals: Signals) -> None:
    reading, window = now(stage.current), stage.current.meter.window
    operate = 0
    for index in range(3):
        phase = stage.memory.phases[index]
        # The predictor first learns the distortion for half a cycle.
        if stage.predictive and _predicts_fault(stage, index) and 2 * signals.run > window.length:
            phase.seal = window.span  # until the fundamental has caught up
        elif phase.seal:
            phase.seal -= 1
        if reading.fundamental[index] > (stage.reset_level if phase.seal else stage.pickup):
            phase.seal = max(phase.seal, window.length // 2)  # a dying current ripples, and must not trip twice
        operate |= (phase.seal > 0) << index
    if stage.inrush.enabled:
        operate &= free_of_inrush(stage.inrush, stage.memory.inrush, stage.current, A, operate, signals)
    signals.start = signals.operate = operate


@kernel
def _predicts_fault(stage: Instantaneous, index: int) -> bool:
    """Judges the peak that each two neighbouring points imply. A step or a wild sample spoils two at most."""
    meter, position, stride = stage.current.meter, stage.current.position, stage.short.spacing
    newest = now(stage.current).raw[index]
    second = reading_at(meter, position - stride).raw[index]
    third = reading_at(meter, position - 2 * stride).raw[index]
    fourth = reading_at(meter, position - 3 * stride).raw[index]
    peak = math.sqrt(2) * stage.pickup
    threshold = max(_MARGIN * peak, peak + _ROUGHNESS_WEIGHT * _learn_roughness(stage, index))
    change = abs(newest - history_at(meter, position - meter.window.length)[index])
    if change < _LEAST_CHANGE * peak or now(stage.current).unbridged_run <= 3 * stride:
        return False
    if min(newest, second, third) > _MARGIN * peak or max(newest, second, third) < -_MARGIN * peak:
        return True
    predicted = min(peak_through(stage.short, newest, second), peak_through(stage.short, second, third))
    if min(predicted, peak_through(stage.short, third, fourth)) <= threshold:
        return False
    # A merging unit's filter spreads a step over a few samples. They are steep, but lie on no sinusoid.
    return _bend(stage, newest, second, third) < _AGREEMENT * predicted or min(abs(newest), abs(second)) > peak


@kernel
def _bend(stage: Instantaneous, later: float, middle: float, earlier: float) -> float:
    """How far three points are from lying on one sinusoid, as an error of the predicted peak."""
    return abs(bend(stage.short, later, middle, earlier)) * stage.short.cosecant


@kernel
def _learn_roughness(stage: Instantaneous, index: int) -> float:
    """Holds the peak of the bend, taking the least of three so that a single step does not count."""
    meter, position, stride = stage.current.meter, stage.current.position, stage.short.spacing
    least = math.inf
    later, middle = (
        history_at(meter, position - stride)[index],
        history_at(meter, position - 2 * stride)[index],
    )
    for back in range(3, 6):
        earlier = history_at(meter, position - back * stride)[index]
        least = min(least, _bend(stage, later, middle, earlier))
        later, middle = middle, earlier
    phase = stage.memory.phases[index]
    phase.roughness = max(least, phase.roughness * stage.roughness_decay)
    return phase.roughness


class InstantaneousSettings(BayFunction):
    pickup: CurrentLevel
    measurement: Literal["predictive", "fundamental"] = "predictive"
    reset_ratio: ResetRatio = 0.95
    inrush_blocking: OptionalInrushBlocking = None
    node_class = "PIOC"

    @model_validator(mode="after")
    def _time_to_see_inrush(self) -> Self:
        if self.inrush_blocking and self.given("measurement") and self.measurement == "predictive":
            raise SettingError("measurement", "it takes a cycle to recognise inrush; remove this or inrush_blocking")
        return self

    def graded_stage(self, bay: str, rated_current: float) -> GradedStage:
        return GradedStage(TimeCurrent(self.pickup.of(rated_current), 0.0))

    def plan(self, bay: Bay) -> Plan:
        pickup, cycle = self.pickup.of(bay.rated_current), bay.window.cycle
        stage = Instantaneous(
            pickup=pickup,
            reset_level=pickup * self.reset_ratio,
            predictive=self.measurement == "predictive" and not self.inrush_blocking,
            roughness_decay=math.exp(-1 / (2 * cycle)),
        )
        set_up_short_window(stage.short, cycle, 4.5)
        if self.inrush_blocking:
            self.inrush_blocking.set_up(stage.inrush, bay, pickup)
        element = Element(step, stage, stage.memory, [Source(stage.current, bay, look_back=3 * stage.short.spacing)])
        return Plan([element], [bay], below_rating(pickup, bay))


FUNCTIONS = {"instantaneous_overcurrent": InstantaneousSettings}
