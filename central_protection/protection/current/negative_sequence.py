"""Negative-sequence overcurrent (46), thermal or definite-time."""

import cmath
import math
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from central_protection.inputs.errors import SettingError
from central_protection.inputs.values import TIME, CurrentLevel, ResetRatio, Seconds, Usual, quantity
from central_protection.measurement.clipping import unbalance_may_be_false
from central_protection.measurement.inception import samples_since_inception
from central_protection.measurement.meter import just_retuned, size
from central_protection.measurement.sequence import negative_sequence, positive_sequence, rotation_operator
from central_protection.protection.bay import Bay
from central_protection.protection.elements.delayed_stage import (
    Comparator,
    PhaseTimer,
    Timing,
    compare,
    time_phase,
    wants_start,
)
from central_protection.protection.elements.open_pole import (
    NEGATIVE_SHARE,
    OpenPoleMemory,
    OpenPoleRestraint,
    load_unbalance,
    set_up_open_pole_restraint,
)
from central_protection.protection.elements.timer import start_timer
from central_protection.protection.function import ALL_PHASES, BayFunction, Element, Input, Plan, Signals, Source, now
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.memory import slot
from central_protection.realtime.record import Record, Table, assign, ring_length

_LEAKAGE = 0.02
"""Of the positive sequence: what the offset of a balanced fault can leave in the negative one."""
_FADING = 0.15
"""In a quarter cycle."""


class _Memory(Record):
    comparator: Comparator
    phase: PhaseTimer
    above_for: int
    fading_peak: float
    open_pole: OpenPoleMemory


class NegativeSequence(Record):
    """Times are in samples, and currents per unit of the bay's rating."""

    current: Input
    operator: complex
    per_ampere: float
    pickup: float
    reset_level: float
    k: float
    min_time: float
    least_increment: float
    recent: Table[complex]
    lag: int
    newest_weight: complex
    lagged_weight: complex
    timing: Timing
    open_pole: OpenPoleRestraint
    memory: _Memory


@entry
def step(stage: NegativeSequence, signals: Signals) -> None:
    memory, phasors, source = stage.memory, now(stage.current).phasor, stage.current
    unbalance = _without_leakage(stage, negative_sequence(phasors, stage.operator), signals.run) * stage.per_ampere
    if signals.run < stage.lag:
        return
    leakage = _LEAKAGE * size(positive_sequence(phasors, stage.operator))
    explained = max(leakage, load_unbalance(stage.open_pole, memory.open_pole, now(source)))
    if unbalance < explained * stage.per_ampere or unbalance_may_be_false(now(source)):
        unbalance = 0.0
    # Hysteresis must not hold what only the overshoot of a step, or a filter off tune, has raised.
    holds = signals.start != 0 and not just_retuned(source.meter, source.position)
    reset_level = stage.reset_level if holds else stage.pickup
    lingers = compare(memory.comparator, unbalance, stage.pickup, reset_level, source.meter.window.length // 2)
    above = memory.comparator.above
    # A balanced step looks unbalanced for as long as the filters hold both sides of it.
    memory.above_for = memory.above_for + 1 if above else 0
    # What a quickly decaying offset leaves after that fades just as quickly.
    memory.fading_peak = max(unbalance, memory.fading_peak * (1 - _FADING / stage.lag))
    steady = unbalance > 0.9 * memory.fading_peak
    started = (memory.above_for > stage.timing.settling and steady) or (lingers and signals.start != 0)
    if wants_start(memory.phase, above, started):
        earliest = 0
        for phase in range(3):
            earliest = max(
                earliest, samples_since_inception(source.meter, source.position, phase, stage.timing.settling)
            )
        start_timer(memory.phase.timer, earliest)
    counts = started or (above and memory.phase.accepted)
    operated = time_phase(memory.phase, stage.timing, above, counts, _increment(stage, unbalance), 0.0)
    signals.start = ALL_PHASES * started
    signals.operate = ALL_PHASES * (operated and started)


@kernel
def _without_leakage(stage: NegativeSequence, measured: complex, run: int) -> float:
    """Off nominal frequency the positive sequence leaks in, turning backwards: a quarter cycle cancels it."""
    stage.recent[slot(stage.recent, run)] = measured
    lagged = stage.recent[slot(stage.recent, run - stage.lag)]
    return size(stage.newest_weight * measured + stage.lagged_weight * lagged)


@kernel
def _increment(stage: NegativeSequence, unbalance: float) -> float:
    if stage.k == 0:
        return 1 / stage.min_time
    heating = (unbalance * unbalance - stage.pickup * stage.pickup) / stage.k
    return min(max(heating, stage.least_increment), 1 / stage.min_time)


class NegativeSequenceSettings(BayFunction):
    pickup: CurrentLevel
    k: Annotated[float, quantity(TIME, 0.001, 10_000, Usual((0, 1000)))] | None = None
    delay: Seconds | None = None
    min_time: Seconds = 0.0
    max_time: Annotated[float, quantity(TIME, 0.001, 86_400, Usual((0, 3600)))] | None = None
    reset_ratio: ResetRatio = 0.95
    reset_time: Seconds = 0.02
    node_class = "PTOC"

    @model_validator(mode="after")
    def _one_characteristic(self) -> Self:
        if self.k is None and self.delay is None:
            raise SettingError((), "it has no operate time; add `k` or `delay`")
        if self.delay is not None:
            for key in self.given("k", "min_time", "max_time"):
                raise SettingError(key, f"`{key}` belongs to the thermal stage and `delay` to definite time; keep one")
        if self.max_time is not None and self.min_time > self.max_time:
            raise SettingError("min_time", "it is longer than max_time; shorten it")
        return self

    @property
    def timer_hold(self) -> float:
        return self.reset_time

    def plan(self, bay: Bay) -> Plan:
        pickup, rate, lag = self.pickup.of(bay.rated_current) / bay.rated_current, bay.sample_rate, bay.cycles(0.25)
        turn = cmath.rect(1, 2 * math.pi * lag / bay.window.cycle)
        stage = NegativeSequence(
            operator=rotation_operator(bay.rotation),
            per_ampere=1 / bay.rated_current,
            pickup=pickup,
            reset_level=pickup * self.reset_ratio,
            k=(self.k or 0) * rate,
            min_time=max((self.delay or self.min_time) * rate, 1e-6),
            least_increment=1 / (self.max_time * rate) if self.max_time else 0,
            recent=np.zeros(ring_length(lag + 1)),
            lag=lag,
            newest_weight=turn / (turn - turn.conjugate()),
            lagged_weight=-1 / (turn - turn.conjugate()),
        )
        assign(stage.timing, settling=bay.window.span + lag, reset_time=bay.samples(self.reset_time))
        set_up_open_pole_restraint(stage.open_pole, bay, NEGATIVE_SHARE)
        source = Source(stage.current, bay, takes_clipped=True)
        return Plan([Element(step, stage, stage.memory, [source], warm_up=lag)], [bay])


FUNCTIONS = {"negative_sequence": NegativeSequenceSettings}
