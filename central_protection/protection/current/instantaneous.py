"""Instantaneous overcurrent (50)."""

import math
from enum import IntEnum
from typing import Literal, Self

from pydantic import model_validator

from central_protection.inputs.errors import SettingError
from central_protection.inputs.values import CurrentLevel, ResetRatio
from central_protection.measurement.lobe import LobeFit, fit_lobe, lobe_charge, newest_slope, set_up_lobe_fit
from central_protection.measurement.meter import A, history_at, size
from central_protection.measurement.pulses import follows_opposite_pulse
from central_protection.protection.bay import Bay
from central_protection.protection.current.predictor import Predictor, PredictorMemory, predicts_fault, set_up_predictor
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

# Of the pickup's peak.
_FULL_OFFSET = 2.0
"""A fully offset current, or a half wave of inrush, peaks at twice its fundamental."""
_BANK_CHARGE = 0.5
"""In radians. A bank rated at a quarter of the pickup has taken 0.25 when its current crests, however it rings.
Closed against a trapped charge, it has taken twice that."""
_SLOPE = 1.6
"""In a radian. An offset adds no slope, but a load's harmonics can add half as much as the pickup has."""
_RISING = 0.8
"""In a radian. A fault of five times pickup has more in all but the last degrees before its crest."""
_JUMP = 0.1
"""The misfit that a jump of half the peak leaves. The kink at which a current under pickup begins leaves half of it."""
_STEP = 1.1
"""Covers the fit's error at 6 % off the nominal frequency."""
_NO_OFFSET, _PURE = 0.1, 0.005
"""Of the fitted peak: the offset and the misfit that noise alone can leave."""
_AFTER_MENDING = 2
"""Samples."""
_OVERSHOOT = 1.15
"""Of the pickup. With both a heavy load and an offset fault in its window, the fundamental reads 12 % high."""
_OVERSHOOT_CYCLES = 1 / 3
"""It stays more than 3 % high for less than this."""


class Measurement(IntEnum):
    FUNDAMENTAL = 0
    ADAPTIVE = 1
    PREDICTIVE = 2


class _Phase(Record):
    seal: int
    above_for: int


class _Memory(Record):
    phases: PerPhase[_Phase]
    predictor: PredictorMemory
    inrush: InrushBlockMemory


class Instantaneous(Record):
    current: Input
    pickup: float
    reset_level: float
    measurement: Measurement
    overshoot_samples: int
    fit: LobeFit
    predictor: Predictor
    inrush: InrushBlock
    memory: _Memory


@entry
def step(stage: Instantaneous, signals: Signals) -> None:
    reading, window = now(stage.current), stage.current.meter.window
    operate = 0
    for index in range(3):
        phase = stage.memory.phases[index]
        if signals.run == 0:
            phase.seal = max(phase.seal - signals.missed, 0)  # the fault may have been cleared in the gap
        if _finds_fault_early(stage, index, signals.run):
            phase.seal = window.span  # until the fundamental has caught up
        elif phase.seal:
            phase.seal -= 1
        if _fundamental_operates(stage, phase, reading.fundamental[index]):
            phase.seal = max(phase.seal, window.length // 2)  # a dying current ripples, and must not trip twice
        operate |= (phase.seal > 0) << index
    if stage.inrush.enabled:
        operate &= free_of_inrush(stage.inrush, stage.memory.inrush, stage.current, A, operate, signals)
    signals.start = signals.operate = operate


@kernel
def _fundamental_operates(stage: Instantaneous, phase: _Phase, fundamental: float) -> bool:
    phase.above_for = phase.above_for + 1 if fundamental > stage.pickup else 0
    if phase.seal:
        return fundamental > stage.reset_level
    return fundamental > _OVERSHOOT * stage.pickup or phase.above_for > stage.overshoot_samples


@kernel
def _finds_fault_early(stage: Instantaneous, index: int, run: int) -> bool:
    if stage.measurement == Measurement.PREDICTIVE:
        predicted = predicts_fault(stage.predictor, stage.memory.predictor, stage.current, index)
        return predicted and 2 * run > stage.current.meter.window.length  # it first learns the distortion
    return stage.measurement == Measurement.ADAPTIVE and _is_surely_above(stage, index)


@kernel
def _is_surely_above(stage: Instantaneous, index: int) -> bool:
    """Whether the newest lobe is more than an offset, a ringing bank or a bad sample can make of a smaller current."""
    meter, position, peak = stage.current.meter, stage.current.position, math.sqrt(2) * stage.pickup
    screened, raw = history_at(meter, position)[index], now(stage.current).raw[index]
    reached = min(abs(screened), abs(raw)) * (screened * raw > 0)
    # Ringing near half the sample rate passes for wild samples, and mending them draws a lobe that never flowed.
    if reached <= peak or position - meter.suspicions[index].mended_at <= _AFTER_MENDING:
        return False
    if reached > _FULL_OFFSET * peak and follows_opposite_pulse(meter, position, index, _FULL_OFFSET * peak):
        return True
    least, offset, misfit = fit_lobe(stage.fit, meter, position, index)
    if (
        abs(offset) < _NO_OFFSET * size(least)
        and misfit < _PURE * size(least)
        and size(least) - abs(offset) > _STEP * peak
    ):
        # Offsets and inrush arise because a current cannot jump. One that did, as a test set's does, has neither.
        _, _, earlier_misfit = fit_lobe(stage.fit, meter, position - meter.window.lag // 2, index)
        if earlier_misfit > _JUMP * peak:
            return True
    return (
        reached > _FULL_OFFSET * peak
        and reached >= abs(history_at(meter, position - 1)[index])  # a CT that saturates drops a current at any rate
        and least.real > _SLOPE * peak
        and newest_slope(meter, position, index, reached)
        > _RISING * peak  # a ringing bank has its charge only near its crest
        and lobe_charge(meter, position, index) > _BANK_CHARGE * peak
    )


class InstantaneousSettings(BayFunction):
    pickup: CurrentLevel
    measurement: Literal["adaptive", "predictive", "fundamental"] = "adaptive"
    reset_ratio: ResetRatio = 0.95
    inrush_blocking: OptionalInrushBlocking = None
    node_class = "PIOC"

    @model_validator(mode="after")
    def _time_to_see_inrush(self) -> Self:
        if self.inrush_blocking and self.measurement == "predictive":
            raise SettingError("measurement", "it takes a cycle to recognise inrush; remove this or inrush_blocking")
        return self

    def graded_stage(self, bay: str, rated_current: float) -> GradedStage:
        return GradedStage(TimeCurrent(self.pickup.of(rated_current), 0.0))

    def plan(self, bay: Bay) -> Plan:
        pickup = self.pickup.of(bay.rated_current)
        stage = Instantaneous(
            pickup=pickup,
            reset_level=pickup * self.reset_ratio,
            measurement=Measurement.FUNDAMENTAL if self.inrush_blocking else Measurement[self.measurement.upper()],
            overshoot_samples=0 if self.measurement == "predictive" else bay.cycles(_OVERSHOOT_CYCLES),
        )
        set_up_lobe_fit(stage.fit, bay.window)
        set_up_predictor(stage.predictor, bay.window.cycle, pickup)
        if self.inrush_blocking:
            self.inrush_blocking.set_up(stage.inrush, bay, pickup)
        source = Source(stage.current, bay, look_back=3 * stage.predictor.short.spacing, takes_clipped=True)
        return Plan([Element(step, stage, stage.memory, [source])], [bay], below_rating(pickup, bay))


FUNCTIONS = {"instantaneous_overcurrent": InstantaneousSettings}
