"""Undervoltage (27), overvoltage (59) and residual overvoltage (59N), with definite time."""

import math
from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal

from central_protection.inputs.errors import SettingError
from central_protection.inputs.values import RATIO, Level, ResetRatio, Seconds, VoltageLevel, quantity
from central_protection.measurement.inception import samples_since_inception
from central_protection.measurement.meter import RESIDUAL, size
from central_protection.protection.bay import Bay, BayState, Position, TripKind
from central_protection.protection.elements.delayed_stage import Comparator, compare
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
    now,
)
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import Link, PerPhase, Record, Table, assign

_LINE, _PHASE, _SUM = range(3)


class _Memory(Record):
    comparators: PerPhase[Comparator]
    beyond_for: int
    back_for: int
    reversed_for: int
    age: int
    """Samples since the disturbance began; 0 while there is none."""


class VoltageStage(Record):
    """Times are in samples. An undervoltage stage compares the negatives of voltages."""

    voltage: Input
    bay: Link[BayState]
    measures: int
    sign: float
    pickup: float
    reset_level: float
    dead_level: float
    phase_rating: float
    needs_all: bool
    confirmation: int
    delay: int
    memory: _Memory


@kernel
def line_voltage(phasors: Table[complex], phase: int) -> float:
    """From this phase to the next."""
    return size(phasors[phase] - phasors[(phase + 1) % 3])


@entry
def step(stage: VoltageStage, signals: Signals) -> None:
    memory, source = stage.memory, stage.voltage
    # No hysteresis before the start, or it would hold on to the overshoot of a step.
    phases = _phases_beyond(stage, stage.reset_level if signals.start else stage.pickup)
    is_reversed = phases != 0 and _has_reversed_phase(stage)
    memory.reversed_for = memory.reversed_for + 1 if is_reversed else 0
    signals.inhibited = memory.reversed_for > source.meter.window.span
    signals.alarms = int(signals.inhibited)
    if phases == 0 or is_reversed:
        memory.back_for += 1
        if signals.start == 0 or 2 * memory.back_for > source.meter.window.length:
            memory.age = memory.beyond_for = signals.start = signals.operate = 0
        else:
            memory.age += 1
        return
    if memory.age == 0:
        for phase in range(3):
            elapsed = samples_since_inception(source.meter, source.position, phase, source.meter.window.span)
            memory.age = max(memory.age, elapsed)
    memory.age += 1
    memory.beyond_for += 1
    memory.back_for = 0
    # While the window holds two states, its phasor passes through sizes that neither has.
    signals.start = phases if memory.beyond_for > stage.confirmation else 0
    signals.operate = signals.start if memory.age > stage.delay else 0


@kernel
def _phases_beyond(stage: VoltageStage, reset_level: float) -> int:
    phasors = now(stage.voltage).phasor
    phases = count = 0
    highest = 0.0
    for index in range(1 if stage.measures == _SUM else 3):
        if stage.measures == _LINE:
            value, shown = line_voltage(phasors, index), 1 << index | 1 << (index + 1) % 3
        elif stage.measures == _PHASE:
            value, shown = size(phasors[index]), 1 << index
        else:
            value, shown = size(phasors[RESIDUAL]), EARTH
        highest = max(highest, value)
        if compare(stage.memory.comparators[index], stage.sign * value, stage.pickup, reset_level, 0):
            phases |= shown
            count += 1
    # A standing undervoltage trip would keep an open breaker from ever being closed.
    if highest < stage.dead_level or (stage.sign < 0 and stage.bay.position == Position.OPEN):
        return 0
    if stage.needs_all:
        return ALL_PHASES if count == 3 else 0
    return phases


@kernel
def _has_reversed_phase(stage: VoltageStage) -> bool:
    """Three live phases of one size, 60 degrees apart. No state of a network looks like that."""
    phasors = now(stage.voltage).phasor
    a, b, c, half_sum = size(phasors[0]), size(phasors[1]), size(phasors[2]), phasors[RESIDUAL] / 2
    least = min(a, b, c)
    if least < max(0.5 * stage.phase_rating, 0.85 * max(a, b, c)):
        return False
    return min(size(half_sum - phasors[0]), size(half_sum - phasors[1]), size(half_sum - phasors[2])) < 0.1 * least


class _VoltageSettings(BayFunction):
    pickup: VoltageLevel
    delay: Seconds
    trip_kind = TripKind.FINAL
    alarms: ClassVar[Mapping[str, str]] = {
        "vt_reversed": "one phase voltage has the wrong sign, as from a reversed winding or an open-delta VT"
    }

    def _plan(self, stage: VoltageStage, bay: Bay, warnings: list[str]) -> Plan:
        phase_rating = bay.need_rated_voltage("pickup") / math.sqrt(3)
        assign(stage, bay=bay.state, phase_rating=phase_rating, delay=bay.samples(self.delay))
        source = Source(stage.voltage, bay, Quantity.PHASE_VOLTAGES)
        return Plan([Element(step, stage, stage.memory, [source])], [bay], warnings)


class _ThreePhaseSettings(_VoltageSettings):
    measurement: Literal["line", "phase"] = "line"
    phases: Literal["any", "all"] = "any"

    def _rating(self, bay: Bay) -> float:
        return bay.need_rated_voltage("pickup") / (1 if self.measurement == "line" else math.sqrt(3))

    def _stage(self, bay: Bay, sign: int, reset_ratio: float) -> VoltageStage:
        pickup = sign * self.pickup.of(self._rating(bay))
        measures = _LINE if self.measurement == "line" else _PHASE
        return VoltageStage(
            measures=measures,
            sign=sign,
            pickup=pickup,
            reset_level=pickup * reset_ratio,
            needs_all=self.phases == "all",
        )

    def _pickup_warning(self, bay: Bay, consequence: str) -> str:
        rating = self._rating(bay)
        between = "line to line" if self.measurement == "line" else "phase to earth"
        return (
            f"the pickup of {self.pickup.of(rating):g} V is taken {between}, where {bay.name} is rated {rating:.0f} V, "
            f"so {consequence}; check it and `measurement`"
        )


class UndervoltageSettings(_ThreePhaseSettings):
    reset_ratio: Annotated[float, quantity(RATIO, 1, 2)] = 1.03
    dead_bus: Literal["ignore", "trip"] = "ignore"
    dead_level: VoltageLevel = Level(0.1, per_unit=True)
    node_class = "PTUV"

    def plan(self, bay: Bay) -> Plan:
        stage, rating = self._stage(bay, -1, self.reset_ratio), self._rating(bay)
        stage.confirmation = bay.window.span
        if self.dead_bus == "ignore":
            stage.dead_level = self.dead_level.of(rating)
            if stage.dead_level >= -stage.pickup:
                raise SettingError("pickup", f"it is not above the dead_level of {stage.dead_level:g} V; raise it")
        warnings = []
        if -stage.pickup >= rating:
            warnings.append(self._pickup_warning(bay, "a healthy voltage trips it"))
        elif self.measurement == "line" and not self.pickup.per_unit and -stage.pickup < rating / math.sqrt(3):
            warnings += [] if self.given("measurement") else [self._pickup_warning(bay, "only a deep dip trips it")]
        return self._plan(stage, bay, warnings)


class OvervoltageSettings(_ThreePhaseSettings):
    reset_ratio: ResetRatio = 0.98
    node_class = "PTOV"

    def plan(self, bay: Bay) -> Plan:
        stage = self._stage(bay, 1, self.reset_ratio)
        stage.confirmation = bay.window.span
        too_low = stage.pickup <= self._rating(bay)
        return self._plan(stage, bay, [self._pickup_warning(bay, "a healthy voltage trips it")] if too_low else [])


class ResidualOvervoltageSettings(_VoltageSettings):
    """The sum of the phase voltages. 1 pu is what a solid earth fault gives in an isolated network."""

    reset_ratio: ResetRatio = 0.95
    node_class = "PTOV"

    def plan(self, bay: Bay) -> Plan:
        pickup = self.pickup.of(math.sqrt(3) * bay.need_rated_voltage("pickup"))
        stage = VoltageStage(
            measures=_SUM, sign=1, pickup=pickup, reset_level=pickup * self.reset_ratio, confirmation=bay.cycles(0.5)
        )
        return self._plan(stage, bay, [])


FUNCTIONS = {
    "undervoltage": UndervoltageSettings,
    "overvoltage": OvervoltageSettings,
    "residual_overvoltage": ResidualOvervoltageSettings,
}
