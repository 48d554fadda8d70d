"""Transformer differential (87T), in per unit of the transformer's rated current."""

import math
from collections.abc import Mapping
from typing import Annotated, Self, cast

from pydantic import Field, model_validator

from central_protection.inputs.errors import SettingError, quoted
from central_protection.inputs.values import POWER, RATIO, Name, quantity
from central_protection.measurement.harmonics import harmonic, harmonic_weights
from central_protection.measurement.meter import Meter, reading_at, size
from central_protection.measurement.short_window import (
    ShortWindow,
    distortion,
    distortion_gain,
    set_up_short_window,
    three_point_peak,
)
from central_protection.protection.bay import Bay
from central_protection.protection.description import FAR, BiasCharacteristic, Equipment
from central_protection.protection.function import Element, Plan, Signals, ZoneFunction, find_bays
from central_protection.protection.zone.differential import (
    Confirmation,
    Gaps,
    Stability,
    Terminal,
    confirm,
    is_clean,
    may_saturate,
    measure_spill,
    new_spill_meter,
    next_spill,
    operating_points,
    prolong,
    reading_of,
    sample_of,
    spill_change,
    surge,
    terminal_source,
    watch_inception,
)
from central_protection.protection.zone.inrush import (
    InrushDetector,
    InrushMemory,
    WindingShape,
    fills_the_pause,
    follow_spill,
    follow_winding,
    is_inrush,
    set_up_inrush_detector,
)
from central_protection.protection.zone.vector_group import AnyVectorGroup
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import Link, PerPhase, Record, Rows, Table

FIRST_KNEE = 0.5
_RESET_RATIO = 0.9
_TAP_RANGE = 0.2
"""Of the through current beyond rated: what tap changer and CT errors may spill."""
_QUICK_SWING = 1.5
"""Of the high set: what the spill must swing, offset aside, to trip at once."""


class _Winding(Record):
    terminal: Terminal
    matrix: Annotated[Table[float], 9]
    shape: WindingShape


class _Phase(Record):
    gaps: Gaps
    confirmation: Confirmation
    through: float
    swinging_for: int
    smooth_for: int
    seal: int


class _Memory(Record):
    stability: Stability
    inrush: InrushMemory
    phases: PerPhase[_Phase]


class TransformerDifferential(Record):
    windings: Table[_Winding]
    spill: Link[Meter]
    pickup: float
    slope: float
    knee: float
    end_slope: float
    high_set: float
    fifth_limit: float
    fifth_release: float
    fifth_weights: Table[complex]
    inrush: InrushDetector
    short: ShortWindow
    most_distortion: float
    restraint: PerPhase[float]
    memory: _Memory


@entry
def step(zone: TransformerDifferential, signals: Signals) -> None:
    memory, spill = zone.memory, zone.spill
    _measure(zone)
    _watch_for_external_fault(zone, signals.run)
    differential = reading_at(spill, spill.position).fundamental
    started = 0
    for index in range(3):
        reset = _RESET_RATIO if memory.phases[index].seal else 1.0
        level = min(threshold(zone, zone.restraint[index]), zone.high_set) * reset
        started |= (differential[index] > level) << index
    follow_spill(zone.inrush, memory.inrush, spill, started != 0, signals.run)
    some_flows, all_pieced = False, True
    for winding in zone.windings:
        flows, pieced = follow_winding(zone.inrush, winding.shape, winding.terminal, spill, signals.run)
        some_flows, all_pieced = some_flows or flows, all_pieced and pieced
    signals.start = signals.operate = 0
    for index in range(3):
        phase, inside = memory.phases[index], started >> index & 1 != 0
        mismatch = _TAP_RANGE * max(phase.through / 2 - math.sqrt(2), 0.0)
        trusted = is_clean(phase.gaps, spill, index, phase.through, mismatch, signals.run) or memory.stability.hold == 0
        if signals.run < spill.window.span:
            continue
        on_inrush = some_flows and all_pieced and fills_the_pause(memory.inrush, spill, index)
        restrained = inside and (on_inrush or not is_inrush(zone.inrush, memory.inrush, spill, index))
        restrained = restrained and not _is_overexcited(zone, index)
        confirmed = confirm(phase.confirmation, restrained or differential[index] > zone.high_set, spill, index)
        # Inrush hides when a fault began, but by now the fault has filled a cycle; a margin covers what is unsettled.
        quick = _is_far_above_high_set(zone, phase, index) or (
            restrained and on_inrush and differential[index] > 2 * threshold(zone, zone.restraint[index])
        )
        if ((confirmed or quick) and trusted) or (phase.seal and inside):
            phase.seal = spill.window.span
        elif phase.seal:
            phase.seal -= 1
        signals.operate |= (phase.seal > 0) << index


@kernel
def threshold(zone: TransformerDifferential, restraint: float) -> float:
    middle = min(max(restraint, FIRST_KNEE), zone.knee) - FIRST_KNEE
    return zone.pickup + zone.slope * middle + zone.end_slope * max(restraint - zone.knee, 0.0)


@kernel
def _measure(zone: TransformerDifferential) -> None:
    total = next_spill(zone.spill)
    for row in range(3):
        zone.restraint[row] = through = 0.0
        for winding in zone.windings:
            terminal, value, phasor = winding.terminal, 0.0, 0j
            for column in range(3):
                weight = winding.matrix[3 * row + column] * terminal.gain
                value += weight * sample_of(terminal, column, 0)
                phasor += weight * reading_of(terminal).phasor[column]
            total[row] += value
            through += abs(value)
            zone.restraint[row] += size(phasor) / 2
        zone.memory.phases[row].through = through
    measure_spill(zone.spill)


@kernel
def _watch_for_external_fault(zone: TransformerDifferential, run: int) -> None:
    """One verdict for all phases, since the vector group spreads one CT's error over them."""
    stability, spill = zone.memory.stability, zone.spill
    largest_surge = change = 0.0
    stressed = False
    for phase in range(3):
        change = max(change, spill_change(spill, phase))
        stressed |= reading_at(spill, spill.position).fundamental[phase] > 0.75 * threshold(zone, zone.restraint[phase])
        for winding in zone.windings:
            largest_surge = max(largest_surge, surge(winding.terminal, phase))
            stressed = stressed or (stability.hold > 0 and may_saturate(stability, winding.terminal, phase))
    watch_inception(stability, spill, largest_surge, change, run)
    if stressed and stability.hold > 0:
        prolong(stability, spill)


@kernel
def _is_overexcited(zone: TransformerDifferential, index: int) -> bool:
    spill = zone.spill
    share = (
        harmonic(zone.fifth_weights, spill, spill.position, index)
        / reading_at(spill, spill.position).fundamental[index]
    )
    return zone.fifth_limit < share < zone.fifth_release


@kernel
def _is_far_above_high_set(zone: TransformerDifferential, phase: _Phase, index: int) -> bool:
    """Needs the spill beyond the high set's peak, and swinging like a sinusoid well above it."""
    spill, short, peak = zone.spill, zone.short, math.sqrt(2) * zone.high_set
    swing = three_point_peak(short, spill, spill.position, index)
    phase.swinging_for = phase.swinging_for + 1 if swing > _QUICK_SWING * peak else 0
    smooth = distortion(short, spill, spill.position, index) < zone.most_distortion * swing
    phase.smooth_for = phase.smooth_for + 1 if smooth else 0
    value = abs(reading_at(spill, spill.position).raw[index])
    # A CT may saturate before the shape has shown; twice the peak is beyond any inrush that the setting allows.
    sure = value > 2 * peak or (value > peak and phase.smooth_for > short.spacing)
    return sure and 2 * phase.swinging_for >= 5 * short.spacing


class TransformerDifferentialSettings(ZoneFunction):
    windings: Annotated[list[Name], Field(min_length=2, max_length=3)]
    rated_power: Annotated[float, quantity(POWER, 1, 5e9)]
    vector_group: AnyVectorGroup
    pickup: Annotated[float, quantity(RATIO, 0.02, 2)] = 0.2
    slope: Annotated[float, quantity(RATIO, 0, 1)] = 0.3
    knee: Annotated[float, quantity(RATIO, 1, 3)] = 1.5
    end_slope: Annotated[float, quantity(RATIO, 0, 1.5)] = 1.0
    high_set: Annotated[float, quantity(RATIO, 1, 100)] = 10.0
    second_harmonic: Annotated[float, quantity(RATIO, 0.05, 1)] = 0.15
    fifth_harmonic: Annotated[float, quantity(RATIO, 0.05, 1)] = 0.35
    fifth_harmonic_release: Annotated[float, quantity(RATIO, 0.05, 10)] | None = None
    remove_zero_sequence: list[Name] = []
    node_class = "PDIF"
    outlasts_stalls = True

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.vector_group.windings) != len(self.windings):
            counts = f"it has {len(self.vector_group.windings)} windings and `windings` lists {len(self.windings)}"
            raise SettingError("vector_group", f"{counts}; make them agree")
        if self.fifth_harmonic_release is not None and self.fifth_harmonic_release <= self.fifth_harmonic:
            raise SettingError("fifth_harmonic_release", "it must be above fifth_harmonic; raise it")
        if self.high_set <= self.pickup:
            raise SettingError("high_set", "it must be above pickup; raise it")
        for index, name in enumerate(self.remove_zero_sequence):
            if name not in self.windings:
                raise SettingError(("remove_zero_sequence", index), f"{quoted(name)} is not among `windings`; add it")
        return self

    @property
    def equipment(self) -> Equipment:
        return Equipment(windings=self.windings)

    def bias_characteristic(self, plan: Plan) -> BiasCharacteristic:
        zone = cast(TransformerDifferential, plan.elements[0].state)
        at_knee, far = self.pickup + self.slope * (self.knee - FIRST_KNEE), FAR * self.knee
        corners = [
            (0, self.pickup),
            (FIRST_KNEE, self.pickup),
            (self.knee, at_knee),
            (far, at_knee + self.end_slope * (far - self.knee)),
        ]
        return BiasCharacteristic("pu", corners, operating_points(zone.spill, zone.restraint), self.high_set)

    def plan(self, bays: Mapping[str, Bay]) -> Plan:
        members = find_bays(bays, "windings", self.windings)
        windings, window, sources, warnings = Rows(_Winding, len(members)), members[0].window, [], []
        for index, (winding, bay) in enumerate(zip(windings, members, strict=True)):
            base = self.rated_power / (math.sqrt(3) * bay.need_rated_voltage(("windings", index)))
            sources.append(terminal_source(winding.terminal, bay, 1 / base))
            winding.matrix = self.vector_group.compensation(index, bay.name in self.remove_zero_sequence).ravel()
            if not 0.05 < base / bay.rated_current < 10:
                warnings.append(f"rated_power means {base:.4g} A in {bay.name}, far from its rated current")
        if not self.vector_group.is_buildable():
            warnings.append(f"no transformer has the clock numbers of {self.vector_group.text}")
        voltages = [bay.rated_voltage or 0 for bay in members]
        if voltages[0] < max(voltages):
            warnings.append(
                "the first of `windings` is taken as the vector group's first, but has not the highest voltage"
            )
        zone = TransformerDifferential(
            windings=windings,
            spill=new_spill_meter(members[0]),
            pickup=self.pickup,
            slope=self.slope,
            knee=self.knee,
            end_slope=self.end_slope,
            high_set=self.high_set,
            fifth_limit=self.fifth_harmonic,
            fifth_release=self.fifth_harmonic_release or max(2 * self.fifth_harmonic, 0.7),
            fifth_weights=harmonic_weights(window, 5),
        )
        set_up_inrush_detector(zone.inrush, window, self.second_harmonic)
        set_up_short_window(zone.short, window.cycle, 18)
        zone.most_distortion = 0.1 * distortion_gain(zone.short, 2)
        return Plan([Element(step, zone, zone.memory, sources, warm_up=window.span)], members, warnings)


FUNCTIONS = {"transformer_differential": TransformerDifferentialSettings}
