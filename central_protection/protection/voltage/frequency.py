"""Underfrequency (81U), overfrequency (81O) and rate of change of frequency (81R).

A phase jump or a dip spoils the frequency for one window. A stage therefore starts only when estimates that
span more than a window all ask for it, each in step with the one before.
"""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, ClassVar, Literal, cast

import numpy as np

from central_protection.inputs.errors import SettingError
from central_protection.inputs.values import FREQUENCY, TIME, Kind, Level, Seconds, VoltageLevel, quantity
from central_protection.measurement.frequency import FrequencyFit, fit_frequency, set_up_frequency_fit
from central_protection.protection.bay import Bay, TripKind
from central_protection.protection.function import (
    ALL_PHASES,
    BayFunction,
    Element,
    Input,
    Plan,
    Quantity,
    Readout,
    Signals,
    Source,
)
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.memory import slot
from central_protection.realtime.record import Record, Table, assign, ring_length

_PER_WINDOW = 5
"""Estimates in the time of one window."""
_TO_START, _TO_RESET = _PER_WINDOW + 1, _PER_WINDOW + 3
_FASTEST_CHANGE = 15.0
"""Hz/s. No power system is quicker, so this is a disturbance."""
_FASTEST_GROWTH = 2.0
"""Of the voltage in a second. Motors that run down on a dead bus lose theirs faster."""
_SETTING_RANGE = 0.16
"""Of the nominal frequency, to either side: well within what can be measured."""
_VOLTAGE_RETURN = 1.03
_RATE_RESET_RATIO = 0.9
_LOW_VOLTAGE, _OUT_OF_RANGE = 1, 2


class _Memory(Record):
    started: bool
    operated: bool
    picked_up_for: int
    reset_for: int
    """Estimates in a row that do, or do not, ask for a start."""
    age: int
    """Samples since the first that asked."""


class FrequencyStage(Record):
    """It judges `sign` times the frequency, or its rate of change; a `sign` of 0 takes either direction."""

    voltage: Input
    fit: FrequencyFit
    min_voltage: float
    spacing: int
    """Samples between estimates."""
    interval: float
    """The same in seconds."""
    half_average: int
    """Estimates in half the time that the rate of change is taken over."""
    judges_rate: bool
    sign: float
    pickup: float
    reset_level: float
    delay: int

    wait: int
    count: int
    recent: Table[float]
    fitted_for: int
    steady_for: int
    unfit_for: int
    """Estimates in a row."""
    hertz: float
    rate: float
    """The last that were steady."""
    memory: _Memory


@entry
def step(stage: FrequencyStage, signals: Signals) -> None:
    memory = stage.memory
    if signals.run == 0:
        stage.wait = stage.fit.length - stage.voltage.meter.window.span + 1
        stage.fitted_for = stage.steady_for = memory.picked_up_for = 0
        memory.operated = False
    stage.wait -= 1
    memory.age += 1
    if stage.wait <= 0:
        stage.wait = stage.spacing
        _estimate(stage, signals)
        _judge(stage, signals.inhibited)
        signals.values[0], signals.values[1] = stage.hertz, stage.rate
    if memory.started and memory.picked_up_for and memory.age >= stage.delay:
        memory.operated = True
    signals.start, signals.operate = ALL_PHASES * memory.started, ALL_PHASES * memory.operated


@kernel
def _estimate(stage: FrequencyStage, signals: Signals) -> None:
    fit, source = stage.fit, stage.voltage
    least = stage.min_voltage * (_VOLTAGE_RETURN if signals.alarms == _LOW_VOLTAGE else 1.0)
    fitted = fit_frequency(fit, source.meter, source.position, least)
    stage.count += 1
    stage.recent[slot(stage.recent, stage.count)] = fit.hertz
    stage.fitted_for = stage.fitted_for + 1 if fitted else 0
    stage.unfit_for = 0 if fitted else stage.unfit_for + 1
    steady = stage.fitted_for > 1 and abs(_slope(stage, 0, 1)) < _FASTEST_CHANGE and abs(fit.growth) < _FASTEST_GROWTH
    stage.steady_for = stage.steady_for + 1 if steady else 0
    if steady:
        stage.hertz = fit.hertz
    if stage.steady_for > 2 * stage.half_average:
        stage.rate = _slope(stage, 0, 2 * stage.half_average)
    if fitted:
        signals.alarms = 0
    elif stage.unfit_for > _TO_RESET:  # no news for a moment's dip
        signals.alarms = _LOW_VOLTAGE if fit.level < least else _OUT_OF_RANGE
    signals.inhibited = signals.alarms != 0


@kernel
def _slope(stage: FrequencyStage, age: int, length: int) -> float:
    """In Hz/s, over `length` estimates that ended `age` estimates ago."""
    later, recent = stage.count - age, stage.recent
    return (recent[slot(recent, later)] - recent[slot(recent, later - length)]) / (length * stage.interval)


@kernel
def _is_beyond(stage: FrequencyStage, level: float) -> bool:
    if not stage.judges_rate:
        return stage.sign * stage.hertz > level
    half, sign = stage.half_average, stage.sign or (1.0 if stage.rate > 0 else -1.0)
    # A ramp shows in both halves of the time; a step or a jump does not.
    least_half = min(sign * _slope(stage, 0, half), sign * _slope(stage, half, half))
    return sign * stage.rate > level and least_half > level / 2


@kernel
def _judge(stage: FrequencyStage, inhibited: bool) -> None:
    memory = stage.memory
    known = stage.steady_for > (2 * stage.half_average if stage.judges_rate else 0)
    if known and _is_beyond(stage, stage.reset_level if memory.started else stage.pickup):
        if not memory.started and memory.picked_up_for == 0:
            memory.age = 0
        memory.picked_up_for, memory.reset_for = memory.picked_up_for + 1, 0
        memory.started = memory.started or memory.picked_up_for >= _TO_START
    else:
        memory.picked_up_for, memory.reset_for = 0, memory.reset_for + 1
        if memory.reset_for >= _TO_RESET or inhibited:
            memory.started = memory.operated = False


class _StageSettings(BayFunction):
    delay: Seconds
    min_voltage: VoltageLevel = Level(0.6, per_unit=True)
    trip_kind = TripKind.FINAL
    alarms = {
        "low_voltage": "the voltage is too low to take a frequency from",
        "frequency_out_of_range": "the frequency is more than 20 % from the nominal one",
    }

    def _plan(self, bay: Bay, stage: FrequencyStage, averaging_time: float, warnings: Sequence[str] = ()) -> Plan:
        rated = bay.need_rated_voltage(())
        least = self.min_voltage.of(rated)
        if not 0.05 * rated <= least <= 0.95 * rated:
            raise SettingError("min_voltage", f"{least:g} V is out of range; give 5 to 95 % of the rated voltage")
        set_up_frequency_fit(stage.fit, bay.sample_rate, bay.frequency)
        spacing = -(-stage.fit.length // _PER_WINDOW)
        half_average = round(averaging_time / 2 * bay.sample_rate / spacing)
        assign(
            stage,
            min_voltage=least / 3**0.5,
            spacing=spacing,
            interval=spacing / bay.sample_rate,
            half_average=half_average,
            delay=bay.samples(self.delay),
            recent=np.zeros(ring_length(2 * half_average + 1)),
        )
        sources = [Source(stage.voltage, bay, Quantity.PHASE_VOLTAGES)]
        return Plan([Element(step, stage, stage.memory, sources)], [bay], warnings)

    def describe(self, values: Sequence[float]) -> dict[str, Any]:
        return {"frequency": round(values[0], 3)}

    def readouts(self, plan: Plan) -> Iterator[Readout]:
        stage = cast(FrequencyStage, plan.elements[0].state)
        if plan.elements[0].signals.available and stage.steady_for:
            yield frequency_readout(stage.hertz)
            if stage.steady_for > 2 * stage.half_average:
                yield Readout("frequency_change_hertz_per_second", "Rate of change of frequency.", stage.rate)


def frequency_readout(hertz: float) -> Readout:
    return Readout("frequency_hertz", "Measured frequency.", hertz)


class _LevelSettings(_StageSettings):
    pickup: Annotated[float, quantity(FREQUENCY, 40, 72)]
    reset_difference: Annotated[float, quantity(FREQUENCY, 0, 1)] = 0.02
    sign: ClassVar[int]

    def plan(self, bay: Bay) -> Plan:
        span = _SETTING_RANGE * bay.frequency
        if abs(self.pickup - bay.frequency) > span:
            remedy = f"give {bay.frequency - span:g} to {bay.frequency + span:g} Hz"
            raise SettingError("pickup", f"{self.pickup:g} Hz is out of range at {bay.frequency} Hz; {remedy}")
        pickup, warnings = self.sign * self.pickup, []
        if pickup <= self.sign * bay.frequency:
            warnings.append(f"with a pickup of {self.pickup:g} Hz it trips at the nominal {bay.frequency} Hz")
        stage = FrequencyStage(sign=self.sign, pickup=pickup, reset_level=pickup - self.reset_difference)
        return self._plan(bay, stage, 0.1, warnings)


class UnderfrequencySettings(_LevelSettings):
    sign = -1
    node_class = "PTUF"


class OverfrequencySettings(_LevelSettings):
    sign = 1
    node_class = "PTOF"


class RateOfChangeSettings(_StageSettings):
    pickup: Annotated[float, quantity(Kind("a rate of change of frequency", {"Hz/s": 1}), 0.1, 10)]
    direction: Literal["falling", "rising", "both"] = "both"
    averaging_time: Annotated[float, quantity(TIME, 0.1, 2)] = 0.1
    node_class = "PFRC"

    @property
    def is_directional(self) -> bool:
        return True  # falling or rising; released ICD files have a node for that

    def plan(self, bay: Bay) -> Plan:
        stage = FrequencyStage(
            judges_rate=True,
            sign={"falling": -1, "rising": 1, "both": 0}[self.direction],
            pickup=self.pickup,
            reset_level=self.pickup * _RATE_RESET_RATIO,
        )
        return self._plan(bay, stage, self.averaging_time)

    def describe(self, values: Sequence[float]) -> dict[str, Any]:
        return super().describe(values) | {"frequency_change": round(values[1], 3)}


FUNCTIONS = {
    "underfrequency": UnderfrequencySettings,
    "overfrequency": OverfrequencySettings,
    "frequency_rate_of_change": RateOfChangeSettings,
}
