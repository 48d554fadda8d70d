"""Bounds the spill that a transformer's saturating CTs can make, from their own currents and with no CT data.

A core draws its current at right angles to the voltage across it, so the true current lags the measured one and is no
smaller. And it is no larger than the CT shows while it is true.
"""

import math

from central_protection.measurement.meter import RESIDUAL, history_at, size
from central_protection.measurement.short_window import (
    three_point_peak,
)
from central_protection.protection.zone.differential import (
    Terminal,
    reading_of,
    settled,
    spill_now,
)
from central_protection.protection.zone.external_fault import (
    may_saturate,
)
from central_protection.protection.zone.inrush import (
    extremes,
    removes_zero_sequence,
)
from central_protection.protection.zone.transformer_state import (
    TAP_RANGE,
    TransformerDifferential,
)
from central_protection.realtime.compiler import kernel

_MOST_LOST = 2.5
"""Of a through current's amplitude: twice for a full offset, and 2 / √3 for the mixing of phases."""
_MOST_LOST_BOTH_WAYS = 1.5
"""Of the amplitude that its rise shows: 2 / √3 for the mixing of phases, and the rest for a rise cut short."""
_MIXING = 2 / math.sqrt(3)
"""A vector group can make a phase current so much larger on its other side."""
_ZERO_SEQUENCE_SPILL = 0.8
"""Of that current: more than a row spills if one CT loses it all. An earth fault inside gives 1.7 or more."""
_PULSED = 0.5
"""Of the crest. With less fundamental, a CT gives mere pulses, and the true current may have any angle to them."""
_MIXES = 6
"""Of the rows, 30 degrees apart. Each CT's error is missing from one of them."""


@kernel
def follow_zero_sequence(zone: TransformerDifferential) -> None:
    """The compensation takes it out of the restraint, though it loads the CTs as any through current does."""
    memory = zone.memory
    memory.zero_sequence_spill *= 1 - 1 / zone.spill.window.length
    for winding in zone.windings:
        terminal = winding.terminal
        spilt = _ZERO_SEQUENCE_SPILL * terminal.gain * reading_of(terminal).fundamental[RESIDUAL] / 3
        rises = spilt > max(memory.zero_sequence_spill, zone.pickup) and removes_zero_sequence(winding.matrix)
        if rises and _may_have_saturated(zone, terminal):
            memory.zero_sequence_spill = spilt


@kernel
def _may_have_saturated(zone: TransformerDifferential, terminal: Terminal) -> bool:
    """A saturated CT hides the offset that drove it there, be that inrush's or that of the star point's current."""
    reading, stressed = reading_of(terminal), zone.memory.hidden.level > zone.pickup
    for phase in range(3):
        stressed |= may_saturate(terminal, phase)
    feeds = 2 * reading.fundamental[RESIDUAL] / 3 > max(reading.rms[0], reading.rms[1], reading.rms[2])
    return stressed or (feeds and zone.memory.zero_sequence_spill > zone.pickup)


@kernel
def is_beyond_saturation(zone: TransformerDifferential, index: int, never_pauses: bool, own_shape: bool) -> bool:
    """It passes over every CT's window, so ask only when a trip hangs on it."""
    through, value = _through_amplitude(zone), abs(spill_now(zone.spill).raw[index])
    steepest = _steepest_through(zone)
    # Under mere load a CT near its knee spills as a core does: with a pause, or a decay.
    if never_pauses and min(through, _MIXING * steepest) < zone.waves.heavy:
        return True
    if value >= math.sqrt(2) * zone.high_set and value > _MOST_LOST * through:
        return True
    highest, lowest = extremes(zone.spill, index)
    if own_shape and min(highest, -lowest) > _MOST_LOST_BOTH_WAYS * steepest:
        return True
    for mix in range(_MIXES):
        if _unexplained(zone, mix) > zone.pickup:
            return True
    return False


@kernel
def _through_amplitude(zone: TransformerDifferential) -> float:
    """Sets `amplitudes` and `is_pulsed`. No more has flowed through than in all windings but the largest."""
    largest = total = 0.0
    for winding in zone.windings:
        terminal, amplitudes = winding.terminal, winding.amplitudes
        for phase in range(3):
            peak = crest = 0.0
            for position in range(settled(terminal) - zone.spill.window.span, settled(terminal) + 1):
                peak = max(peak, three_point_peak(zone.short, terminal.current.meter, position, phase))
                crest = max(crest, abs(history_at(terminal.current.meter, position)[phase]))
            amplitudes[phase] = peak * terminal.gain
            fundamental = math.sqrt(2) * reading_of(terminal).fundamental[phase]
            winding.is_pulsed[phase] = fundamental < _PULSED * min(crest, peak)
        amplitude = max(amplitudes[0], amplitudes[1], amplitudes[2])
        largest, total = max(largest, amplitude), total + amplitude
    return total - largest


@kernel
def _steepest_through(zone: TransformerDifferential) -> float:
    """The same from how fast the currents rise. A CT is true as each half wave begins, and its collapse is left out."""
    largest = total = 0.0
    spacing = max(2, zone.spill.window.length // 40)
    per_rise = zone.spill.window.cycle / (2 * math.pi * spacing)
    for winding in zone.windings:
        meter, newest, rise = winding.terminal.current.meter, settled(winding.terminal), 0.0
        # Back to the start of the oldest half wave in the window.
        for position in range(newest - 3 * zone.spill.window.length // 2, newest + 1):
            later, earlier = history_at(meter, position), history_at(meter, position - spacing)
            for phase in range(3):
                if abs(later[phase]) >= abs(earlier[phase]):
                    rise = max(rise, abs(later[phase] - earlier[phase]))
        amplitude = rise * per_rise * winding.terminal.gain
        largest, total = max(largest, amplitude), total + amplitude
    return total - largest


@kernel
def _weight(mix: int, row: int) -> float:
    return 2 / 3 * math.cos(math.pi * mix / _MIXES + 2 * math.pi * row / 3)


@kernel
def _unexplained(zone: TransformerDifferential, mix: int) -> float:
    """What is left of this mix of the spill when each CT is granted the error that cancels most of it."""
    spill, mixed, through = spill_now(zone.spill).phasor, 0j, 0.0
    for row in range(3):
        mixed += _weight(mix, row) * spill[row]
        through += abs(_weight(mix, row)) * max(zone.restraint[row] - size(spill[row]) / 2, 0.0)
    left = size(mixed) - TAP_RANGE * through
    for winding in zone.windings:
        for column in range(3 if left > zone.pickup else 0):
            share = 0.0
            for row in range(3):
                share += _weight(mix, row) * winding.matrix[3 * row + column]
            measured = reading_of(winding.terminal).phasor[column] * winding.terminal.gain
            most, along = winding.amplitudes[column] / math.sqrt(2), mixed * (-share / size(mixed))
            if winding.is_pulsed[column]:
                left -= abs(share) * most - (along * measured.conjugate()).real
            else:
                left -= _largest_loss(measured, most, along)
    return left


@kernel
def _largest_loss(measured: complex, most: float, along: complex) -> float:
    """How far a true phasor of size `most` or less can exceed the `measured` one, as a scalar product with `along`."""
    least = size(measured)
    if most <= least or least == 0:
        return size(along) * max(most - least, 0.0)
    turned = along * measured.conjugate() * (1 / least)
    larger, later = max(turned.real, 0.0), max(-turned.imag, 0.0)
    lag = math.sqrt(most * most - least * least)
    return most * math.hypot(larger, later) - larger * least if later * least < larger * lag else later * lag
