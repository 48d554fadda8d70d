"""Definite- and inverse-time overcurrent (51, 67) and earth fault (51N, 67N)."""

from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import model_validator

from central_protection.inputs.errors import SettingError
from central_protection.inputs.values import RATIO, CurrentLevel, ResetRatio, Seconds, quantity
from central_protection.measurement.clipping import EarthBound, least_earth_current, set_up_earth_bound
from central_protection.measurement.inception import samples_since_inception
from central_protection.measurement.meter import NEUTRAL, RESIDUAL, A, just_retuned
from central_protection.protection.bay import Bay
from central_protection.protection.description import GradedStage, TimeCurrent
from central_protection.protection.elements.beside_inrush import BesideInrush, risen_phases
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
    earth_fault_is_behind,
    follow_voltage,
    judge_earth,
    judge_phases,
    looks_like_open_pole,
    polarising_current,
)
from central_protection.protection.elements.inrush_blocking import (
    InrushBlock,
    InrushBlockMemory,
    OptionalInrushBlocking,
    free_of_inrush,
)
from central_protection.protection.elements.open_pole import (
    EARTH_SHARE,
    OpenPoleMemory,
    OpenPoleRestraint,
    load_unbalance,
    set_up_open_pole_restraint,
)
from central_protection.protection.elements.reversal import ARMING_SHARE, ReversalGuard, ReversalMemory, guard_holds
from central_protection.protection.elements.timer import start_timer
from central_protection.protection.function import (
    ALL_PHASES,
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
    beside_inrush: BesideInrush
    open_pole: OpenPoleMemory
    reversal: ReversalMemory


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


class EarthFault(Record):
    stage: Overcurrent
    bound: EarthBound
    open_pole: OpenPoleRestraint
    reversal: ReversalGuard


@entry
def step(stage: Overcurrent, signals: Signals) -> None:
    reading = now(stage.current)
    values = reading.rms if stage.uses_rms else reading.fundamental
    started = above = operate = 0
    for index in range(3):
        started |= _starts(stage, index, values[index]) << index
        above |= stage.memory.comparators[index].above << index
    permitted = started
    if stage.direction.enabled:
        follow_voltage(stage.direction, stage.memory.direction, signals.run)
        # A start may linger, but not begin, on the load that is left when a reverse fault has gone.
        permitted = judge_phases(stage.direction, stage.memory.direction, reading.phasor, started)
        permitted &= above | signals.start
    free = _unblocked(stage, started, signals) if stage.inrush.enabled else ALL_PHASES
    for index in range(3):
        if started >> index & 1 or _is_timing(stage.memory.phases[index]):
            operate |= _time(stage, index, values[index], permitted >> index & 1 != 0, free >> index & 1 != 0) << index
    signals.start, signals.operate = permitted & free, operate


@entry
def earth_step(earth: EarthFault, signals: Signals) -> None:
    stage, memory = earth.stage, earth.stage.memory
    reading = now(stage.current)
    phasor, value = _earth_current(earth)
    if value < load_unbalance(earth.open_pole, memory.open_pole, reading):
        value = 0.0
    permitted = started = _starts(stage, 0, value)
    held = False
    if stage.direction.enabled:
        follow_voltage(stage.direction, memory.direction, signals.run)
        open_poles = earth.open_pole.bay.open_poles if memory.open_pole.lasts else 0
        permitted = judge_earth(stage.direction, memory.direction, reading.phasor, phasor, started, open_poles)
        permitted = permitted and (memory.comparators[0].above or signals.start != 0)
        behind = (
            (value > earth.reversal.least_current or polarising_current(stage.direction, reading.phasor) > stage.pickup)
            and not (permitted or open_poles or looks_like_open_pole(stage.direction, reading.phasor))
            and earth_fault_is_behind(stage.direction, memory.direction, reading.phasor, phasor)
        )
        held = guard_holds(earth.reversal, memory.reversal, behind)
    free = not stage.inrush.enabled or _unblocked(stage, int(started), signals) != 0
    # The timer runs under the guard, which so adds nothing to a longer delay.
    operates = (started or _is_timing(memory.phases[0])) and _time(stage, 0, value, permitted, free)
    signals.start, signals.operate = EARTH * (permitted and free and not held), EARTH * (operates and not held)


@kernel
def _unblocked(stage: Overcurrent, started: int, signals: Signals) -> int:
    block, memory, current, channel = stage.inrush, stage.memory, stage.current, stage.channel
    free = free_of_inrush(block, memory.inrush, current, channel, started, signals)
    return free | risen_phases(memory.beside_inrush, block.weights, current, channel, stage.pickup, started)


@kernel
def _earth_current(earth: EarthFault) -> tuple[complex, float]:
    """Its phasor, and the value that the stage measures."""
    source, channel = earth.stage.current, earth.stage.channel
    reading = now(source)
    value = reading.rms[channel] if earth.stage.uses_rms else reading.fundamental[channel]
    if not reading.clipped_lately & ALL_PHASES:
        return reading.phasor[channel], value
    phasor, proved = least_earth_current(earth.bound, source.meter, source.position, channel)
    return phasor, min(value, proved)


@kernel
def _starts(stage: Overcurrent, index: int, value: float) -> bool:
    meter = stage.current.meter
    reset_level = stage.pickup if just_retuned(meter, stage.current.position) else stage.reset_level
    return compare(stage.memory.comparators[index], value, stage.pickup, reset_level, meter.window.length // 2)


@kernel
def _is_timing(phase: PhaseTimer) -> bool:
    return phase.timer.running or phase.refused or phase.operated


@kernel
def _time(stage: Overcurrent, index: int, value: float, permitted: bool, is_free_of_inrush: bool) -> bool:
    phase, above, source = stage.memory.phases[index], stage.memory.comparators[index].above, stage.current
    # Harmonics that come after the stage has started are those of a saturating CT. They hold the trip, not the timer.
    permitted &= is_free_of_inrush or phase.accepted
    if stage.memory.beside_inrush.risen >> index & 1 and permitted and not phase.accepted:
        start_timer(phase.timer, 0)  # inrush hides the inception
    elif wants_start(phase, above, permitted):
        elapsed = samples_since_inception(source.meter, source.position, stage.channel + index, stage.timing.settling)
        start_timer(phase.timer, elapsed)
    multiple, reset_increment = value / stage.pickup, 0.0
    if stage.reset_constant > 0:
        braking = 0.0 if above else multiple * multiple  # current in the wrong direction does not brake
        reset_increment = max(1 - braking, 1e-9) / stage.reset_constant
    time_phase(phase, stage.timing, above, permitted, _increment(stage, multiple), reset_increment)
    phase.operated &= is_free_of_inrush
    return phase.operated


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
        stage = Overcurrent()
        element = Element(step, stage, stage.memory, self.set_up(stage, bay, A))
        return Plan([element], [bay], below_rating(self.pickup.of(bay.rated_current), bay))

    def set_up(self, stage: Overcurrent, bay: Bay, channel: int) -> list[Source]:
        pickup, rate = self.pickup.of(bay.rated_current), bay.sample_rate
        assign(
            stage,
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
            sources.append(Source(stage.current, bay, Quantity.NEUTRAL_CURRENT, takes_clipped=True))
        if self.inrush_blocking:
            self.inrush_blocking.set_up(stage.inrush, bay, pickup)
        polarised_by_phases = self.direction and self.direction.polarisation not in (None, "zero_sequence")
        if channel != NEUTRAL or polarised_by_phases or self.inrush_blocking:
            sources.append(Source(stage.current, bay, takes_clipped=True))
        if self.direction:
            usual: Literal["cross", "zero_sequence"] = "cross" if channel == A else "zero_sequence"
            sources.append(self.direction.set_up(stage.direction, bay, pickup, usual))
        return sources


class EarthFaultSettings(OvercurrentSettings):
    neutral: Literal["summed", "measured"] = "summed"
    reversal_time: Seconds = 0.08

    @model_validator(mode="after")
    def _reversal_needs_a_direction(self) -> Self:
        if self.given("reversal_time") and not self.direction:
            raise SettingError("reversal_time", "only a directional stage sees a reversal; add `direction`")
        return self

    def graded_stage(self, bay: str, rated_current: float) -> GradedStage:
        return replace(super().graded_stage(bay, rated_current), earth=True)

    def plan(self, bay: Bay) -> Plan:
        earth = EarthFault()
        sources = self.set_up(earth.stage, bay, RESIDUAL if self.neutral == "summed" else NEUTRAL)
        set_up_earth_bound(earth.bound, bay.window)
        set_up_open_pole_restraint(earth.open_pole, bay, EARTH_SHARE)
        assign(
            earth.reversal,
            least_current=max(ARMING_SHARE * earth.stage.pickup, earth.stage.direction.min_current),
            to_arm=bay.cycles(1),
            hold=bay.samples(self.reversal_time),
        )
        return Plan([Element(earth_step, earth, earth.stage.memory, sources)], [bay])


FUNCTIONS = {"overcurrent": OvercurrentSettings, "earth_fault": EarthFaultSettings}
