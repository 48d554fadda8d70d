"""Transformer differential (87T), in per unit of the transformer's rated current."""

import math
from collections.abc import Mapping
from typing import Annotated, Self, cast

from pydantic import Field, model_validator

from central_protection.inputs.errors import SettingError, quoted
from central_protection.inputs.values import POWER, RATIO, Name, quantity
from central_protection.measurement.harmonics import harmonic, harmonic_weights
from central_protection.measurement.meter import Meter, Reading, size
from central_protection.measurement.short_window import (
    ShortWindow,
    distortion,
    distortion_gain,
    set_up_short_window,
    three_point_peak,
)
from central_protection.protection.bay import Bay
from central_protection.protection.description import FAR, BiasCharacteristic, Equipment
from central_protection.protection.function import ALL_PHASES, Element, Plan, Signals, ZoneFunction, find_bays
from central_protection.protection.zone.differential import (
    RESET_RATIO,
    Confirmation,
    Terminal,
    backlog,
    confirm,
    is_clipped,
    measure_spill,
    new_spill_meter,
    next_spill,
    operating_points,
    reading_of,
    sample_of,
    settled,
    spill_now,
    terminal_source,
)
from central_protection.protection.zone.external_fault import (
    HEAVY,
    ExternalFault,
    Mode,
    flows_through,
    follow_mode,
    may_saturate,
    spill_change,
    surge,
)
from central_protection.protection.zone.half_waves import (
    HalfWaves,
    is_sinusoid,
    set_up_half_waves,
    shows_internal_fault,
    through_at,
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
    swings_through_zero,
)
from central_protection.protection.zone.open_ct import (
    CtCircuit,
    explains,
    has_vanished,
    is_open,
    is_spilt,
    lacking_current,
    lost_sample,
    reads_nothing,
    supervise,
)
from central_protection.protection.zone.vector_group import AnyVectorGroup
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import Link, PerPhase, Record, Rows, Table

FIRST_KNEE = 0.5
_TAP_RANGE = 0.15
"""Of the through current: what tap changer and CT errors may spill."""
_TAP_MARGIN = 1.5
"""For the ripple of an estimate from three samples."""
_UNSETTLED = 2.0
"""Of the threshold: more than a phasor overshoots while its window fills."""
_MOST_LOST = 2.5
"""Of a through current's amplitude: twice for a full offset, and 2 / √3 for the mixing of phases."""
_QUICK_SWING = 1.5
"""Of the high set: what the spill must swing, offset aside, to trip at once."""


class _Winding(Record):
    terminal: Terminal
    matrix: Annotated[Table[float], 9]
    shape: WindingShape
    circuits: PerPhase[CtCircuit]


class _Phase(Record):
    confirmation: Confirmation
    swinging_for: int
    smooth_for: int
    seal: int


class _Memory(Record):
    measured: int
    """Samples in a row that the spill's meter has had."""
    external: ExternalFault
    """One mode for all phases, since the vector group spreads one CT's error over them."""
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
    waves: HalfWaves
    restraint: PerPhase[float]
    differential: PerPhase[float]
    """The spill's fundamental, less what an open CT explains."""
    memory: _Memory


@entry
def step(zone: TransformerDifferential, signals: Signals) -> None:
    memory, spill, oldest = zone.memory, zone.spill, 0
    if signals.run == 0:
        memory.measured = 0
        for winding in zone.windings:
            oldest = max(oldest, backlog(winding.terminal))
    for age in range(oldest, -1, -1):
        _measure(zone, age)
    _measure_restraint(zone)
    warm = memory.measured >= spill.window.span
    signals.start = signals.operate = signals.alarms = 0
    if warm:
        _supervise_cts(zone, signals)
    _watch_for_external_fault(zone, signals.run == 0 or signals.alarms != 0)
    started = 0
    for index in range(3 if warm else 0):
        level = min(threshold(zone, zone.restraint[index]), zone.high_set)
        started |= (zone.differential[index] > level * (RESET_RATIO if memory.phases[index].seal else 1.0)) << index
    clipped = False
    for winding in zone.windings:
        clipped |= reading_of(winding.terminal).clipped_lately & ALL_PHASES != 0
    sound = _sound_spill(zone, signals.alarms != 0)
    follow_spill(zone.inrush, memory.inrush, spill, sound, started != 0, clipped, signals.run)
    all_flow = all_pieced = True
    for winding in zone.windings:
        flows, pieced = follow_winding(zone.inrush, winding.shape, winding.terminal, winding.matrix, spill, signals.run)
        all_flow, all_pieced = all_flow and flows, all_pieced and pieced
    memory.inrush.all_flow, memory.inrush.all_pieced = all_flow, all_pieced
    memory.inrush.paused_for = memory.inrush.paused_for + 1 if started and not all_flow else 0
    for index in range(3 if warm else 0):
        phase, inside = memory.phases[index], started >> index & 1 != 0
        operates = _operates(zone, index, inside) or (inside and phase.seal > 0)
        phase.seal = spill.window.span if operates else max(phase.seal - 1, 0)
        signals.operate |= (phase.seal > 0) << index


@kernel
def _sound_spill(zone: TransformerDifferential, open_ct: bool) -> float:
    """What may flow in the pauses of inrush without a fault: ratio errors, a saturated CT's, or an open CT's load."""
    through = tail = 0.0
    for winding in zone.windings:
        tail = max(tail, winding.shape.tail)
    for index in range(3):
        through = max(through, zone.restraint[index] - spill_now(zone.spill).fundamental[index] / 2)
    return max(zone.pickup, _TAP_MARGIN * _TAP_RANGE * through, tail, HEAVY * open_ct)


@kernel
def _operates(zone: TransformerDifferential, index: int, inside: bool) -> bool:
    memory, spill, phase = zone.memory, zone.spill, zone.memory.phases[index]
    # Either takes a fault that has lasted for most of a cycle.
    never_pauses = inside and fills_the_pause(memory.inrush, spill, index)
    shaped_like_fault = never_pauses or (inside and swings_through_zero(zone.inrush, memory.inrush, spill, index))
    restrained = inside and (shaped_like_fault or not is_inrush(zone.inrush, memory.inrush, spill, index))
    restrained = restrained and not _is_overexcited(zone, index)
    unrestrained = spill_now(spill).fundamental[index] > zone.high_set
    operates = confirm(phase.confirmation, restrained or unrestrained, spill, index)
    operates |= _is_far_above_high_set(zone, phase, index)
    # An earlier event hides from `confirm` when the fault began.
    if restrained and not operates and zone.differential[index] > _UNSETTLED * threshold(zone, zone.restraint[index]):
        operates = shaped_like_fault or is_sinusoid(zone.waves, spill, index)
    if operates and memory.external.mode == Mode.EXTERNAL:
        # Under mere load a CT near its knee spills as a core does: with a pause, or a decay.
        if never_pauses and _through_amplitude(zone) < zone.waves.heavy:
            return True
        return _outruns_through_current(zone, index) or shows_internal_fault(zone.waves, spill, index)
    return operates


@kernel
def _outruns_through_current(zone: TransformerDifferential, index: int) -> bool:
    """A CT cannot lose more than flows through it, and it shows the size of that before it saturates."""
    value = abs(spill_now(zone.spill).raw[index])
    return value >= math.sqrt(2) * zone.high_set and value > _MOST_LOST * _through_amplitude(zone)


@kernel
def _through_amplitude(zone: TransformerDifferential) -> float:
    """The most that can have flowed through in the last cycle: the amplitudes of all windings but the largest."""
    spill, largest, total = zone.spill, 0.0, 0.0
    for winding in zone.windings:
        terminal, amplitude = winding.terminal, 0.0
        for position in range(settled(terminal) - spill.window.span, settled(terminal) + 1):
            for phase in range(3):
                amplitude = max(amplitude, three_point_peak(zone.short, terminal.current.meter, position, phase))
        largest, total = max(largest, amplitude * terminal.gain), total + amplitude * terminal.gain
    return total - largest


@kernel
def threshold(zone: TransformerDifferential, restraint: float) -> float:
    middle = min(max(restraint, FIRST_KNEE), zone.knee) - FIRST_KNEE
    return zone.pickup + zone.slope * middle + zone.end_slope * max(restraint - zone.knee, 0.0)


@kernel
def _measure(zone: TransformerDifferential, age: int) -> None:
    spill, through, largest = next_spill(zone.spill), through_at(zone.waves, zone.spill.position + 1), 0.0
    for row in range(3):
        total = sizes = 0.0
        clipped_in = clipped_out = False
        for winding in zone.windings:
            terminal, value = winding.terminal, 0.0
            for column in range(3):
                part = winding.matrix[3 * row + column] * terminal.gain * sample_of(terminal, column, age)
                value += part
                if age == 0 and is_clipped(terminal, column):
                    clipped_in, clipped_out = clipped_in or part < 0, clipped_out or part > 0
            total, sizes = total + value, sizes + abs(value)
        # A clipped current may be larger by just what is missing.
        spill[row] = 0.0 if (clipped_in if total > 0 else clipped_out) else total
        largest = max(largest, (sizes - abs(total)) / 2)
    # A CT's error shows also in phases through which nothing flows.
    through[0] = through[1] = through[2] = largest
    measure_spill(zone.spill)
    zone.memory.measured += 1


@kernel
def _measure_restraint(zone: TransformerDifferential) -> None:
    for row in range(3):
        zone.restraint[row] = 0.0
        for winding in zone.windings:
            phasor = 0j
            for column in range(3):
                phasor += winding.matrix[3 * row + column] * reading_of(winding.terminal).phasor[column]
            zone.restraint[row] += size(phasor) * winding.terminal.gain / 2


@kernel
def _watch_for_external_fault(zone: TransformerDifferential, unseen: bool) -> None:
    external, spill = zone.memory.external, zone.spill
    largest_surge = change = spilt = 0.0
    stressed = inside = tripped = False
    for index in range(3):
        change, spilt = max(change, spill_change(spill, index)), max(spilt, abs(spill_now(spill).raw[index]))
        inside |= spill_now(spill).fundamental[index] > threshold(zone, zone.restraint[index])
        tripped |= zone.memory.phases[index].seal > 0
        for winding in zone.windings:
            largest_surge = max(largest_surge, surge(winding.terminal, index))
            stressed = stressed or (external.hold > 0 and may_saturate(winding.terminal, index))
    through = through_at(zone.waves, spill.position)[0]
    is_true, heavy = flows_through(through, spilt), through > zone.waves.heavy
    begins = flows_through(largest_surge, change) or (is_true and heavy)
    follow_mode(external, spill.window.length, begins, heavy or (stressed and (is_true or not inside)), unseen, tripped)


@kernel
def _supervise_cts(zone: TransformerDifferential, signals: Signals) -> None:
    """Sets `differential`. One open CT spills into the phases in known shares, so the rest is a fault's."""
    spill, through_fault, suspects = spill_now(zone.spill), zone.memory.external.mode == Mode.EXTERNAL, 0
    largest = max(spill.fundamental[0], spill.fundamental[1], spill.fundamental[2])
    spilt = max(abs(spill.raw[0]), abs(spill.raw[1]), abs(spill.raw[2]))
    for row in range(3):
        zone.differential[row] = spill.fundamental[row]
    for winding in zone.windings:
        terminal = winding.terminal
        for column in range(3):
            vanished = reads_nothing(terminal, column) and has_vanished(
                terminal, column, _spill_with_lost_samples(winding, spill), through_fault
            )
            vanished = vanished and is_spilt(terminal, column, spilt)
            lacking, unexplained = lacking_current(terminal, column), 0.0
            for row in range(3 if lacking != 0 else 0):
                unexplained = max(unexplained, size(spill.phasor[row] + winding.matrix[3 * row + column] * lacking))
            if supervise(winding.circuits[column], terminal, column, largest, vanished, explains(lacking, unexplained)):
                suspects += 1
                _discount(zone, winding, column, suspects)
            signals.alarms |= is_open(winding.circuits[column])


@kernel
def _spill_with_lost_samples(winding: _Winding, spill: Reading) -> float:
    largest = 0.0
    for row in range(3):
        value = spill.raw[row]
        for column in range(3):
            if reads_nothing(winding.terminal, column):
                value += winding.matrix[3 * row + column] * lost_sample(winding.terminal, column)
        largest = max(largest, abs(value))
    return largest


@kernel
def _discount(zone: TransformerDifferential, winding: _Winding, column: int, suspects: int) -> None:
    """Takes out the current through this CT that explains most of the spill. Two open CTs can explain any."""
    spill, lost, weight = spill_now(zone.spill), 0j, 0.0
    for row in range(3):
        share = winding.matrix[3 * row + column]
        lost, weight = lost + share * spill.phasor[row], weight + share * share
    for row in range(3):
        rest = size(spill.phasor[row] - lost * (winding.matrix[3 * row + column] / weight))
        zone.differential[row] = min(rest, spill.fundamental[row]) if suspects == 1 else 0.0


@kernel
def _is_overexcited(zone: TransformerDifferential, index: int) -> bool:
    spill = zone.spill
    share = harmonic(zone.fifth_weights, spill, spill.position, index) / spill_now(spill).fundamental[index]
    return zone.fifth_limit < share < zone.fifth_release


@kernel
def _is_far_above_high_set(zone: TransformerDifferential, phase: _Phase, index: int) -> bool:
    """Needs the spill beyond the high set's peak, and swinging like a sinusoid well above it."""
    spill, short, peak = zone.spill, zone.short, math.sqrt(2) * zone.high_set
    swing = three_point_peak(short, spill, spill.position, index)
    phase.swinging_for = phase.swinging_for + 1 if swing > _QUICK_SWING * peak else 0
    smooth = distortion(short, spill, spill.position, index) < zone.most_distortion * swing
    phase.smooth_for = phase.smooth_for + 1 if smooth else 0
    value = abs(spill_now(spill).raw[index])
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
    alarms = {"open_ct": "one winding's current has vanished while it still flows; the spill from it is ignored"}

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
            sources.append(terminal_source(winding.terminal, bay, 1 / base, takes_clipped=True))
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
        set_up_half_waves(zone.waves, window, _TAP_RANGE, HEAVY * math.sqrt(2))
        set_up_short_window(zone.short, window.cycle, 18)
        zone.most_distortion = 0.1 * distortion_gain(zone.short, 2)
        return Plan([Element(step, zone, zone.memory, sources, warm_up=1)], members, warnings)


FUNCTIONS = {"transformer_differential": TransformerDifferentialSettings}
