"""Thermal overload (49): a first-order model of the plant's temperature rise."""

import math
from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum
from typing import Annotated, Any, Literal, Self, cast

from pydantic import model_validator

from central_protection.inputs.errors import SettingError
from central_protection.inputs.values import RATIO, TIME, CurrentLevel, Kind, Level, ResetRatio, Usual, quantity
from central_protection.protection.bay import Bay, BayState, TripKind
from central_protection.protection.function import (
    ALL_PHASES,
    BayFunction,
    Element,
    Input,
    Plan,
    Readout,
    Signals,
    Source,
    now,
)
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import Link, Record

_ADIABATIC = 2.0
"""Times the base current."""
_CEILING = 2.0
"""Times the trip level. A real overload is switched off long before, so more is most likely bad samples."""
_COLD = 1e-12
"""Where cooling ends, well before floats turn subnormal and slow."""
_CREDITED_GAP = 0.1
"""Seconds of a block that may add heat."""

TimeConstant = Annotated[float, quantity(TIME, 1, 86_400, Usual((180, 86_400)))]
Rise = Annotated[float, quantity(RATIO, 0.01, 10, Usual((0, 10), (0.1, 10)))]


class ResetClears(IntEnum):
    NEVER = 0
    CAPPED = 1
    ALWAYS = 2


class _Memory(Record):
    tripped: bool
    reset_was_off: bool


class Thermal(Record):
    """Times are in samples, currents per unit of the base, and levels per unit of the rise at that current."""

    current: Input
    bay: Link[BayState]
    hottest_phase: bool
    adiabatic_above: float
    per_ampere: float
    off_current: float
    heating_per_sample: float
    cooling_per_sample: float
    alarm_level: float
    trip_level: float
    reset_ratio: float
    credited_gap: int
    ceiling: float
    reset_clears: ResetClears
    # Outside the memory, because the plant stays hot through a block.
    level: float
    capped: bool
    """The level has reached the ceiling in the trip that stands."""
    has_run: bool
    last_heat: float
    last_largest: float
    memory: _Memory


@entry
def step(stage: Thermal, signals: Signals) -> None:
    rms = now(stage.current).rms
    a, b, c = rms[0] * stage.per_ampere, rms[1] * stage.per_ampere, rms[2] * stage.per_ampere
    largest = max(a, b, c)
    heat = largest * largest if stage.hottest_phase else (a * a + b * b + c * c) * (1 / 3)
    if signals.missed and stage.has_run:
        _cross_gap(stage, signals.missed, min(heat, stage.last_heat), min(largest, stage.last_largest))
    stage.has_run, stage.last_heat, stage.last_largest = True, heat, largest
    level = 0.0 if _is_reset(stage) else stage.level
    if largest > stage.adiabatic_above:
        level += heat * stage.heating_per_sample
    elif largest >= stage.off_current:
        level += (heat - level) * stage.heating_per_sample
    elif level > _COLD:
        level -= level * stage.cooling_per_sample
    stage.capped = level >= stage.ceiling or (stage.capped and level > stage.trip_level * stage.reset_ratio)
    stage.level = signals.values[0] = level = min(level, stage.ceiling)
    stage.memory.tripped = level > stage.trip_level * (stage.reset_ratio if stage.memory.tripped else 1.0)
    signals.alarms = int(level > stage.alarm_level * (stage.reset_ratio if signals.alarms else 1.0))
    signals.start = signals.operate = ALL_PHASES * stage.memory.tripped


@kernel
def _is_reset(stage: Thermal) -> bool:
    """On the input's edge, so that a jammed button does not keep the plant cold."""
    pressed = stage.bay.reset and stage.memory.reset_was_off
    stage.memory.reset_was_off = not stage.bay.reset
    if stage.reset_clears == ResetClears.CAPPED:
        return pressed and stage.capped
    return pressed and stage.reset_clears == ResetClears.ALWAYS


@kernel
def _cross_gap(stage: Thermal, samples: int, heat: float, largest: float) -> None:
    """Takes the lesser of the currents on either side to have flowed. What nobody saw must not trip."""
    if largest < stage.off_current:
        stage.level *= math.exp(-samples * stage.cooling_per_sample)
        return
    if heat > stage.level:
        samples = min(samples, stage.credited_gap)
    stage.level = heat + (stage.level - heat) * math.exp(-samples * stage.heating_per_sample)


class ThermalSettings(BayFunction):
    model: Literal["three_phase", "iec_60255_149"] = "three_phase"
    heating_time_constant: TimeConstant
    cooling_time_constant: TimeConstant | None = None
    alarm_level: Rise | None = None
    trip_level: Rise = 1.0
    reset_ratio: ResetRatio = 0.95
    reset_clears: Literal["capped", "always", "never"] = "capped"
    base_current: CurrentLevel = Level(1, per_unit=True)
    off_current: CurrentLevel = Level(0.05, per_unit=True)
    rated_rise: Annotated[float, quantity(Kind("a temperature rise", {"K": 1, "°C": 1, "C": 1}), 1, 500)] | None = None
    ambient: Annotated[float, quantity(Kind("a temperature", {"°C": 1, "C": 1}), -60, 100)] = 40.0
    node_class = "PTTR"
    trip_kind = TripKind.FINAL
    alarms = {"thermal_overload": "the thermal level is above its alarm level"}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.given("ambient") and self.rated_rise is None:
            raise SettingError("ambient", "it only serves to show a temperature, which needs `rated_rise`; add that")
        return self

    def plan(self, bay: Bay) -> Plan:
        base, off = self.base_current.of(bay.rated_current), self.off_current.of(bay.rated_current)
        if off >= base:
            raise SettingError("off_current", f"{off:g} A is not below the base current of {base:g} A; lower it")
        stage = Thermal(
            bay=bay.state,
            hottest_phase=self.model == "iec_60255_149",
            adiabatic_above=self.adiabatic_above,
            ceiling=_CEILING * max(self.trip_level, self.alarm_level or 0),
            reset_clears=ResetClears[self.reset_clears.upper()],
            per_ampere=1 / base,
            off_current=off / base,
            heating_per_sample=1 / (self.heating_time_constant * bay.sample_rate),
            cooling_per_sample=1 / (self._cooling_time * bay.sample_rate),
            alarm_level=self.alarm_level or 0.9 * self.trip_level,
            trip_level=self.trip_level,
            reset_ratio=self.reset_ratio,
            credited_gap=bay.samples(_CREDITED_GAP),
        )
        warnings = []
        if stage.alarm_level >= self.trip_level:
            warnings.append("the alarm level is not below the trip level, so no alarm comes before the trip")
        if self.reset_clears == "always" and "reset" not in bay.inputs:
            warnings.append(f"nothing can reset it; add `reset` to the inputs of {bay.name}")
        source = Source(stage.current, bay, takes_clipped=True)
        return Plan([Element(step, stage, stage.memory, [source])], [bay], warnings)

    @property
    def adiabatic_above(self) -> float:
        """Times the base current."""
        return math.inf if self.model == "iec_60255_149" else _ADIABATIC

    @property
    def _cooling_time(self) -> float:
        return self.cooling_time_constant or self.heating_time_constant

    def describe(self, values: Sequence[float]) -> dict[str, Any]:
        return {"thermal_level": round(values[0], 4)}

    def readouts(self, plan: Plan) -> Iterator[Readout]:
        level = _stage(plan).level
        yield Readout("thermal_level_ratio", "Temperature rise, as a share of the rise at the base current.", level)
        if self.rated_rise is not None:
            yield Readout("temperature_celsius", "Modelled temperature.", self.ambient + level * self.rated_rise)

    def save(self, plan: Plan) -> dict[str, float]:
        stage = _stage(plan)
        return {"level": stage.level, "base_current": 1 / stage.per_ampere, "capped": float(stage.capped)}

    def restore(self, plan: Plan, saved: Mapping[str, float], seconds_since: float) -> None:
        stage = _stage(plan)
        # The same heat is another share of the rise at another base current.
        rebase = saved.get("base_current", 1 / stage.per_ampere) * stage.per_ampere
        level = saved.get("level", 0.0) * rebase * rebase * math.exp(-max(seconds_since, 0) / self._cooling_time)
        if 0 <= level < math.inf:
            stage.level, stage.capped = min(level, stage.ceiling), level >= stage.ceiling or bool(saved.get("capped"))


def _stage(plan: Plan) -> Thermal:
    return cast(Thermal, plan.elements[0].state)


FUNCTIONS = {"thermal_overload": ThermalSettings}
