"""Transformer differential (87T), in per unit of the transformer's rated current."""

import math

from central_protection.measurement.harmonics import harmonic
from central_protection.measurement.meter import history_at, size
from central_protection.measurement.short_window import (
    distortion,
    three_point_peak,
)
from central_protection.protection.function import ALL_PHASES, Signals
from central_protection.protection.zone.differential import (
    RESET_RATIO,
    backlog,
    confirm,
    is_clipped,
    measure_spill,
    next_spill,
    reading_of,
    sample_of,
    spill_now,
)
from central_protection.protection.zone.external_fault import (
    HEAVY,
    Mode,
    flows_through,
    follow_mode,
    may_saturate,
    spill_change,
    surge,
)
from central_protection.protection.zone.half_waves import (
    is_sinusoid,
    shows_internal_fault,
    through_at,
)
from central_protection.protection.zone.hidden_offset import (
    follow_addition,
    follow_level,
    follow_through_fault,
    held_below,
)
from central_protection.protection.zone.inrush import (
    extremes,
    fills_the_pause,
    follow_pauses,
    follow_spill,
    follow_winding,
    is_inrush,
    largest_phase,
    swings_through_zero,
)
from central_protection.protection.zone.transformer_open_ct import supervise_cts
from central_protection.protection.zone.transformer_saturation import follow_zero_sequence, is_beyond_saturation
from central_protection.protection.zone.transformer_state import (
    TAP_RANGE,
    Phase,
    TransformerDifferential,
    threshold,
)
from central_protection.realtime.compiler import entry, kernel

_TAP_MARGIN = 1.5
"""For the ripple of an estimate from three samples."""
_UNSETTLED = 2.0
"""Of the threshold: more than a phasor overshoots while its window fills."""
_OWN_SHAPE = 2.0
"""Of what the zero sequence may spill. Less may owe its shape to the CTs, or to the jump of the flux in the dip."""
_STAR_POINT_SHOWS = 1.2
"""Cycles since the last pause. The zero sequence of an earth fault in the grid has been measured in full by then."""
_MOST_SECOND = 0.5
"""Of the fundamental. A fault that swings both ways through a saturating CT has less of that harmonic."""
_BOTH_WAYS = 0.25
"""Of the swing. A CT that saturates on inrush puts less on the other side of zero."""
_STILL = 0.4
"""Of the slope with which a sinusoid crosses zero."""
_QUICK_SWING = 1.5
"""Of the high set: what the spill must swing, offset aside, to trip at once."""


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
        supervise_cts(zone, signals)
    _watch_for_external_fault(zone, signals.run == 0 or signals.alarms != 0)
    follow_zero_sequence(zone)
    started = 0
    for index in range(3 if warm else 0):
        level = min(threshold(zone, zone.restraint[index]), zone.high_set)
        started |= (zone.differential[index] > level * (RESET_RATIO if memory.phases[index].seal else 1.0)) << index
    _follow_inrush(zone, started != 0, signals)
    for index in range(3 if warm else 0):
        phase, inside = memory.phases[index], started >> index & 1 != 0
        operates = _operates(zone, index, inside) or (inside and phase.seal > 0)
        phase.seal = spill.window.span if operates else max(phase.seal - 1, 0)
        signals.operate |= (phase.seal > 0) << index


@kernel
def _follow_inrush(zone: TransformerDifferential, started: bool, signals: Signals) -> None:
    memory, spill, clipped = zone.memory.inrush, zone.spill, False
    for winding in zone.windings:
        clipped |= reading_of(winding.terminal).clipped_lately & ALL_PHASES != 0
    follow_spill(zone.inrush, memory, spill, _sound_spill(zone, signals.alarms != 0), started, clipped, signals.run)
    memory.flowed_for, memory.all_pieced, memory.tail = zone.memory.measured, True, 0.0
    for winding in zone.windings:
        follow_winding(zone.inrush, memory, winding.shape, winding.terminal, winding.matrix, spill, signals.run)
    follow_pauses(zone.inrush, memory, spill, started)
    may_rise = started and zone.memory.external.mode != Mode.EXTERNAL  # a through fault's CTs pause and decay too
    follow_level(zone.memory.hidden, zone.inrush, memory, spill, may_rise, not _is_fault_outside(zone))
    feeds_a_feeder = _through_current(zone) > HEAVY + zone.memory.zero_sequence_spill
    follow_through_fault(zone.memory.hidden, memory, spill, started, feeds_a_feeder)
    follow_addition(zone.memory.hidden, zone.inrush, memory, spill, started, zone.memory.measured)


@kernel
def _is_fault_outside(zone: TransformerDifferential) -> bool:
    """More than load flows through, or more zero sequence than a fault inside gives. Its end will be a jump too."""
    phase = largest_phase(zone.spill)
    spilt = spill_now(zone.spill).fundamental[phase]
    return zone.restraint[phase] > HEAVY or zone.memory.zero_sequence_spill > max(zone.pickup, spilt)


@kernel
def _sound_spill(zone: TransformerDifferential, open_ct: bool) -> float:
    """What may flow in the pauses of inrush without a fault: ratio errors, a saturated CT's, or an open CT's load."""
    mismatch = _TAP_MARGIN * TAP_RANGE * _through_current(zone)
    return max(zone.pickup, mismatch, zone.memory.inrush.tail / 2, HEAVY * open_ct)


@kernel
def _through_current(zone: TransformerDifferential) -> float:
    through = 0.0
    for index in range(3):
        through = max(through, zone.restraint[index] - spill_now(zone.spill).fundamental[index] / 2)
    return through


@kernel
def _operates(zone: TransformerDifferential, index: int, inside: bool) -> bool:
    memory, spill, phase = zone.memory, zone.spill, zone.memory.phases[index]
    inside = inside and zone.differential[index] > memory.zero_sequence_spill
    has_own_shape = inside and zone.differential[index] > _OWN_SHAPE * memory.zero_sequence_spill
    # Each sign in the shape takes a fault that has lasted for most of a cycle.
    never_pauses = has_own_shape and fills_the_pause(zone.inrush, memory.inrush, spill, index)
    swings = has_own_shape and swings_through_zero(zone.inrush, memory.inrush, spill, index)
    star_point_shows = memory.inrush.flowed_for > _STAR_POINT_SHOWS * spill.window.length
    surely_fills = never_pauses and (star_point_shows or memory.zero_sequence_spill < zone.pickup)
    if zone.differential[index] < held_below(memory.hidden, memory.inrush, spill, surely_fills, swings):
        inside = has_own_shape = never_pauses = swings = False
    shaped_like_fault = never_pauses or swings or (has_own_shape and memory.hidden.shows_fault)
    restrained = shaped_like_fault or (
        inside and not is_inrush(zone.inrush, memory.inrush, spill, index, memory.hidden.level)
    )
    restrained = restrained and not _is_overexcited(zone, index)
    unrestrained = spill_now(spill).fundamental[index] > zone.high_set or _spans_high_set(zone, index)
    operates = confirm(phase.confirmation, restrained or unrestrained, spill, index)
    operates |= _is_far_above_high_set(zone, phase, index)
    # An earlier event hides from `confirm` when the fault began.
    if restrained and not operates and zone.differential[index] > _UNSETTLED * threshold(zone, zone.restraint[index]):
        operates = shaped_like_fault or is_sinusoid(zone.waves, spill, index)
    if operates and memory.external.mode == Mode.EXTERNAL:
        is_internal = shows_internal_fault(zone.waves, spill, index)
        return is_internal or is_beyond_saturation(zone, index, never_pauses, has_own_shape)
    return operates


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
    largest_surge = change = spilt = largest_rms = 0.0
    stressed = inside = tripped = False
    for index in range(3):
        change, spilt = max(change, spill_change(spill, index)), max(spilt, abs(spill_now(spill).raw[index]))
        largest_rms = max(largest_rms, spill_now(spill).rms[index])
        inside |= spill_now(spill).fundamental[index] > threshold(zone, zone.restraint[index])
        tripped |= zone.memory.phases[index].seal > 0
        for winding in zone.windings:
            largest_surge = max(largest_surge, surge(winding.terminal, index))
            stressed = stressed or (external.hold > 0 and may_saturate(winding.terminal, index))
    through = through_at(zone.waves, spill.position)[0]
    is_true, heavy = flows_through(through, spilt), through > zone.waves.heavy
    begins = flows_through(largest_surge, change) or (heavy and spilt < through)  # inrush may be spilling
    # A CT's spill halts while current flows through, however light that is. A fault's only crosses zero.
    halts = is_true and (zone.memory.inrush.flowed_for <= spill.window.span or _stands_still(zone))
    goes_on = heavy or (halts and inside and through > largest_rms) or (stressed and (halts or not inside))
    follow_mode(external, spill.window.length, begins, goes_on, unseen, tripped)


@kernel
def _stands_still(zone: TransformerDifferential) -> bool:
    """At this sample. The deepest saturation leaves too little of that to count as a pause."""
    spill, step, fundamental = zone.spill, 0.0, 0.0
    for index in range(3):
        step = max(step, abs(history_at(spill, spill.position)[index] - history_at(spill, spill.position - 1)[index]))
        fundamental = max(fundamental, spill_now(spill).fundamental[index])
    return step < _STILL * math.sqrt(2) * fundamental * 2 * math.pi / spill.window.cycle


@kernel
def _is_overexcited(zone: TransformerDifferential, index: int) -> bool:
    spill, fundamental = zone.spill, spill_now(zone.spill).fundamental[index]
    share = harmonic(zone.fifth_weights, spill, spill.position, index) / fundamental
    # No overexcited core draws so much. A saturated CT's pulses have still more of the other harmonics.
    is_pulsed = fundamental > HEAVY and (spill_now(spill).rms[index] / fundamental) ** 2 > 1 + 2 * share * share
    return zone.fifth_limit < share < zone.fifth_release and not is_pulsed


@kernel
def _spans_high_set(zone: TransformerDifferential, index: int) -> bool:
    """From crest to crest, of which a saturating CT takes less than of the fundamental."""
    fundamental = spill_now(zone.spill).fundamental[index]
    if 2 * fundamental < zone.high_set or zone.inrush.second[index] > _MOST_SECOND * fundamental:
        return False
    highest, lowest = extremes(zone.spill, index)
    swing = highest - lowest
    spans = swing > 2 * math.sqrt(2) * zone.high_set and min(highest, -lowest) > _BOTH_WAYS * swing
    return spans and not _is_overexcited(zone, index)


@kernel
def _is_far_above_high_set(zone: TransformerDifferential, phase: Phase, index: int) -> bool:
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
