"""Definite- and inverse-time overcurrent (51, 67) and earth fault (51N, 67N)."""

from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import model_validator

from central_protection.inputs.errors import SettingError
from central_protection.inputs.values import RATIO, CurrentLevel, ResetRatio, Seconds, quantity
from central_protection.measurement.inception import samples_since_inception
from central_protection.measurement.meter import NEUTRAL, RESIDUAL, A, just_retuned
from central_protection.protection.bay import Bay
from central_protection.protection.description import GradedStage, TimeCurrent
from central_protection.protection.elements.curves import CURVES, CurveName
from central_protection.protection.elements.delayed_stage import (
    Comparator,
    PhaseTimer,
    Timing,
    compare,
    time_phase,
    wants_start,
)
from central_protection.protection.elements.direction import (
    Direction,
    DirectionMemory,
    DirectionSettings,
    follow_voltage,
    judge_earth,
    judge_phases,
)
from central_protection.protection.elements.inrush_blocking import (
    InrushBlock,
    InrushBlockMemory,
    OptionalInrushBlocking,
    free_of_inrush,
)
from central_protection.protection.elements.timer import start_timer
from central_protection.protection.function import (
    EARTH,
    BayFunction,
    Element,
    Input,
    Plan,
    Quantity,
    Signals,
    Source,
    below_rating,
    now,
)
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import PerPhase, Record, assign


class _Memory(Record):
    comparators: PerPhase[Comparator]
    phases: PerPhase[PhaseTimer]
    direction: DirectionMemory
    inrush: InrushBlockMemory


class Overcurrent(Record):
    """Times are in samples. With M times pickup the stage operates in k / (M^alpha - 1) + c."""

    current: Input
    channel: int
    """A for the three phases; otherwise the one channel that carries the earth current."""
    uses_rms: bool
    pickup: float
    reset_level: float
    k: float
    alpha: float
    c: float
    min_time: float
    timing: Timing
    reset_constant: float
    """Above 0, the timer runs back in reset_constant / (1 - M²)."""
    direction: Direction
    inrush: InrushBlock
    memory: _Memory


@entry
def step(stage: Overcurrent, signals: Signals) -> None:
    reading, window = now(stage.current), stage.current.meter.window
    values = reading.rms if stage.uses_rms else reading.fundamental
    phases = 3 if stage.channel == A else 1
    reset_level = stage.pickup if just_retuned(stage.current.meter, stage.current.position) else stage.reset_level
    started = above = operate = 0
    for index in range(phases):
        comparator, value = stage.memory.comparators[index], values[stage.channel + index]
        started |= compare(comparator, value, stage.pickup, reset_level, window.length // 2) << index
        above |= comparator.above << index
    permitted = started
    if stage.direction.enabled:
        # A start may linger, but not begin, on the load that is left when a reverse fault has gone.
        was_permitted = signals.start if stage.channel == A else signals.start // EARTH
        permitted = _permitted(stage, started, signals.run) & (above | was_permitted)
    if stage.inrush.enabled:
        permitted &= free_of_inrush(stage.inrush, stage.memory.inrush, stage.current, stage.channel, started, signals)
    for index in range(phases):
        phase = stage.memory.phases[index]
        if started >> index & 1 or phase.timer.running or phase.refused or phase.operated:
            operate |= _time(stage, index, values[stage.channel + index], permitted >> index & 1 != 0) << index
    shown_as = 1 if stage.channel == A else EARTH
    signals.start, signals.operate = permitted * shown_as, operate * shown_as


@kernel
def _permitted(stage: Overcurrent, started: int, run: int) -> int:
    direction, memory, currents = stage.direction, stage.memory.direction, now(stage.current).phasor
    follow_voltage(direction, memory, run)
    if stage.channel == A:
        return judge_phases(direction, memory, currents, started)
    return int(judge_earth(direction, memory, currents, currents[stage.channel], started != 0))


@kernel
def _time(stage: Overcurrent, index: int, value: float, permitted: bool) -> bool:
    phase, above, source = stage.memory.phases[index], stage.memory.comparators[index].above, stage.current
    if wants_start(phase, above, permitted):
        elapsed = samples_since_inception(source.meter, source.position, stage.channel + index, stage.timing.settling)
        start_timer(phase.timer, elapsed)
    multiple, reset_increment = value / stage.pickup, 0.0
    if stage.reset_constant > 0:
        braking = 0.0 if above else multiple * multiple  # current in the wrong direction does not brake
        reset_increment = max(1 - braking, 1e-9) / stage.reset_constant
    return time_phase(phase, stage.timing, above, permitted, _increment(stage, multiple), reset_increment)


@kernel
def _increment(stage: Overcurrent, multiple: float) -> float:
    time = stage.c
    if stage.k > 0:
        if multiple <= 1:
            return 0.0
        time += stage.k / (multiple**stage.alpha - 1)
    return 1 / max(time, stage.min_time)


class OvercurrentSettings(BayFunction):
    pickup: CurrentLevel
    delay: Seconds | None = None
    curve: CurveName | None = None
    time_multiplier: Annotated[float, quantity(RATIO, 0.001, 100)] = 1.0
    min_time: Seconds = 0.0
    measurement: Literal["fundamental", "rms"] = "fundamental"
    reset_ratio: ResetRatio = 0.95
    reset_time: Seconds = 0.02
    reset_curve: Literal["definite", "inverse"] = "definite"
    direction: DirectionSettings | None = None
    inrush_blocking: OptionalInrushBlocking = None
    node_class = "PTOC"

    @model_validator(mode="after")
    def _one_characteristic(self) -> Self:
        if self.delay is None and self.curve is None:
            raise SettingError((), "it has no operate time; add `delay`, or `curve` and `time_multiplier`")
        if self.delay is not None:
            for key in self.given("curve", "time_multiplier", "min_time"):
                raise SettingError(key, f"`{key}` belongs to inverse time and `delay` to definite time; keep one")
        if self.reset_curve == "inverse":
            if not (self.curve and CURVES[self.curve].reset):
                raise SettingError("reset_curve", "only the IEEE curves have an inverse reset; use reset_time")
            if self.given("reset_time"):
                raise SettingError("reset_time", "an inverse reset takes its time from the curve; remove this")
        return self

    @property
    def is_directional(self) -> bool:
        return self.direction is not None

    @property
    def timer_hold(self) -> float:
        return self.reset_time

    def graded_stage(self, bay: str, rated_current: float) -> GradedStage:
        pickup, curve = self.pickup.of(rated_current), CURVES[self.curve] if self.curve else None
        characteristic = TimeCurrent(pickup, self.delay or self.min_time, curve, self.time_multiplier)
        return GradedStage(characteristic, direction=self.direction.mode if self.direction else None)

    def plan(self, bay: Bay) -> Plan:
        element = self.element(bay, A)
        return Plan([element], [bay], below_rating(self.pickup.of(bay.rated_current), bay))

    def element(self, bay: Bay, channel: int) -> Element:
        pickup, rate = self.pickup.of(bay.rated_current), bay.sample_rate
        stage = Overcurrent(
            channel=channel,
            uses_rms=self.measurement == "rms",
            pickup=pickup,
            reset_level=pickup * self.reset_ratio,
            c=(self.delay or 0) * rate,
            min_time=max(self.min_time * rate, 1e-6),
        )
        assign(stage.timing, settling=bay.window.span, reset_time=bay.samples(self.reset_time))
        if self.curve:
            curve, scale = CURVES[self.curve], self.time_multiplier * rate
            assign(stage, k=curve.k * scale, alpha=curve.alpha, c=curve.c * scale)
            if self.reset_curve == "inverse":
                stage.reset_constant = (curve.reset or 0) * scale
        sources = []
        if channel == NEUTRAL:
            sources.append(Source(stage.current, bay, Quantity.NEUTRAL_CURRENT))
        if self.inrush_blocking:
            self.inrush_blocking.set_up(stage.inrush, bay, pickup)
        polarised_by_phases = self.direction and self.direction.polarisation not in (None, "zero_sequence")
        if channel != NEUTRAL or polarised_by_phases or self.inrush_blocking:
            sources.append(Source(stage.current, bay))
        if self.direction:
            usual: Literal["cross", "zero_sequence"] = "cross" if channel == A else "zero_sequence"
            sources.append(self.direction.set_up(stage.direction, bay, pickup, usual))
        return Element(step, stage, stage.memory, sources)


class EarthFaultSettings(OvercurrentSettings):
    neutral: Literal["summed", "measured"] = "summed"

    def graded_stage(self, bay: str, rated_current: float) -> GradedStage:
        return replace(super().graded_stage(bay, rated_current), earth=True)

    def plan(self, bay: Bay) -> Plan:
        return Plan([self.element(bay, RESIDUAL if self.neutral == "summed" else NEUTRAL)], [bay])


FUNCTIONS = {"overcurrent": OvercurrentSettings, "earth_fault": EarthFaultSettings}
