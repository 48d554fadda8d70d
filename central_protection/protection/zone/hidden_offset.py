"""Holds a transformer's restrained stage while a CT may hide the offset that tells inrush from a fault.

A fault in the grid can leave a limb saturated for the whole cycle, and its end drives one deeper still. The limb is
then a mere reactor, and once the CT has lost the offset, no cycle of its current differs from a fault's. Its beginning
does: a fault adds a sinusoid and leaves the pulses of inrush as they were, while a jump of the voltage moves them.
"""

import cmath
import math

from central_protection.measurement.meter import Meter, history_at, reading_at
from central_protection.protection.zone.inrush import (
    MOVED_PAUSE,
    InrushDetector,
    InrushMemory,
    extremes,
    has_outlasted_any_dip,
    is_inrush,
    is_test_signal,
    largest_phase,
    pauses_steadily,
)
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record

_OF_INRUSH, _OF_TAIL = 8.0, 5.0
"""Of the fundamental of inrush, and of a CT's decay: what a limb may draw after a jump of the voltage."""
_OF_OFFSET = 2.0
"""The same, of the least that has flowed for a whole cycle."""
_MOST_HELD, _MOST_SWINGING = 3.7, 3.0
"""Per unit: what the full voltage drives through a saturated limb; and that once a CT has made it swing both ways."""
_HIGHEST_LEVEL, _FADING_CYCLES = 4.5, 12
"""Per unit, and the time constant. The level so stays at `_MOST_HELD` for the first cycles of a dip."""
_MOST_OFFSET = 1.0
"""Of the added sinusoid's peak. A fault's is no larger, but that of a CT's growing error is."""
_STEADY_RIPPLE, _DIP_CYCLES = 2.0, 25
"""Per unit: what a limb draws at the half voltage of a dip; and for how long, before its own offset has decayed."""
_CYCLES_BACK = 2
"""A whole cycle of what was added can be seen from one cycle after its start until so many."""
_STEPS, _FREQUENCY_STEP = 3, 0.0125
"""Each way from the nominal frequency."""
_OFF_NOMINAL = 1.5
"""The nominal one is believed unless another fits so much better."""
_MOST_MISFIT, _NOISE = 0.2, 0.05
"""Of the added sinusoid."""
_PULSES_MOVED = 0.5
"""Of their own misfit. A jump of the voltage changes them by about all of it."""
_LEAST_ADDED = 0.4
"""Per unit: more than inrush loses in two cycles."""
_LEAST_OFFSET = 2.0
"""Per unit: more than a fault on top of inrush keeps to one side for a whole cycle."""
_AFTER_DIP = 4
"""Cycles: the three that are compared, and one for which their verdict stands."""
_SETTLING = 2
"""Cycles after a through fault in which its CTs and its poles' parting feign pauses."""
_TRUE_PAUSE = 0.05
"""Per unit. A CT that hides an offset puts the pause further off zero."""


class HiddenOffset(Record):
    level: float
    """What a limb may draw, as the spill's fundamental."""
    lifted_for: int
    """Samples for which an added sinusoid still sets the level aside."""
    slower: float
    """By this share than the nominal frequency, when the inrush last paused."""
    in_dip_for: int
    """Samples after a limb has carried such an offset. A CT that gives way to it feigns a fault's beginning."""
    settles_for: int
    since_through_fault: bool
    """The spill has flowed without a pause since one, which sets the level aside too."""
    shows_fault: bool
    """The sinusoid was added to pulses that are plainly still there, which takes a fault."""


@kernel
def follow_level(
    hidden: HiddenOffset, detector: InrushDetector, inrush: InrushMemory, spill: Meter, may_rise: bool, may_fade: bool
) -> None:
    """Call once every step."""
    level, largest = 0.0, largest_phase(spill)
    hidden.in_dip_for = max(hidden.in_dip_for - 1, 0)
    if may_rise and inrush.flowed_for < _DIP_CYCLES * spill.window.length:
        level = min(_OF_TAIL * inrush.tail, _STEADY_RIPPLE)
    for phase in range(3 if inrush.stays_saturated else 0):  # also where a dip came before the first pause
        highest, lowest = extremes(spill, phase)
        level = max(level, _OF_OFFSET * max(lowest, -highest))
        if max(lowest, -highest) > _LEAST_OFFSET:
            hidden.in_dip_for = _AFTER_DIP * spill.window.length
    if may_rise and pauses_steadily(inrush, spill) and is_inrush(detector, inrush, spill, largest, hidden.level):
        level = max(level, _OF_INRUSH * reading_at(spill, spill.position).fundamental[largest])
    if level > hidden.level and is_test_signal(inrush, spill, largest):
        level = 0.0
    faded = hidden.level * (1 - may_fade / (_FADING_CYCLES * spill.window.length))
    hidden.level = 0.0 if has_outlasted_any_dip(inrush, spill) else max(faded, min(level, _HIGHEST_LEVEL))


@kernel
def follow_through_fault(hidden: HiddenOffset, inrush: InrushMemory, spill: Meter, started: bool, flows: bool) -> None:
    """Call once every step. Such a fault leaves the core part of its voltage, so inrush soon pauses again."""
    goes_on = hidden.since_through_fault and started and not pauses_steadily(inrush, spill)
    hidden.settles_for = _SETTLING * spill.window.length if flows else max(hidden.settles_for - 1, 0)
    hidden.since_through_fault = hidden.settles_for > 0 or goes_on


@kernel
def follow_addition(
    hidden: HiddenOffset, detector: InrushDetector, inrush: InrushMemory, spill: Meter, started: bool, measured: int
) -> None:
    """Call once every step. It passes over the window only at the end of a pause, and in the cycles after the last."""
    cycle = spill.window.length
    hidden.lifted_for, hidden.shows_fault = max(hidden.lifted_for - 1, 0), False
    if started and inrush.flowed_for == 1 and pauses_steadily(inrush, spill) and measured > (_CYCLES_BACK + 1) * cycle:
        hidden.slower = _slowness_of_pulses(spill)
    if not (started and cycle < inrush.flowed_for < (_CYCLES_BACK + 1) * cycle < measured):
        return
    lag = round(_CYCLES_BACK * spill.window.cycle * (1 + hidden.slower))
    largest, added, misfit, offset = _fit(spill, 1.0, -1.0, lag)
    if offset > _MOST_OFFSET * math.sqrt(2) * added:
        return
    if largest > max(detector.least_fault, _LEAST_ADDED) and misfit < _MOST_MISFIT * added:
        moved = misfit - _PULSES_MOVED * min(_fit(spill, 1.0, 0.0, lag)[2], _fit(spill, 0.0, 1.0, lag)[2])
        if moved < _NOISE * added:
            hidden.lifted_for = cycle
        hidden.shows_fault = moved < 0 and not (
            detector.one_sided or is_test_signal(inrush, spill, largest_phase(spill))
        )


@kernel
def held_below(hidden: HiddenOffset, inrush: InrushMemory, spill: Meter, fills_the_pause: bool, swings: bool) -> float:
    """The fundamental that the spill must exceed."""
    off_zero = max(inrush.off_zero[0], inrush.off_zero[1], inrush.off_zero[2])
    was_just_true = off_zero < _TRUE_PAUSE and inrush.flowed_for < MOVED_PAUSE * spill.window.length
    has_begun_as_fault = hidden.lifted_for > 0 or (fills_the_pause and was_just_true)
    if hidden.since_through_fault or (has_begun_as_fault and hidden.in_dip_for == 0):
        return 0.0
    return min(hidden.level, _MOST_SWINGING if swings else _MOST_HELD)


@kernel
def _slowness_of_pulses(spill: Meter) -> float:
    """At which those of the last two cycles cancel best."""
    best, least = 0.0, math.inf
    for step in range(-_STEPS, _STEPS + 1):
        lag = round(spill.window.cycle * (1 + step * _FREQUENCY_STEP))
        misfit = _fit(spill, 1.0, -1.0, lag)[2] * (1.0 if step == 0 else _OFF_NOMINAL)
        if misfit < least:
            best, least = lag / spill.window.cycle - 1, misfit
    return best


@kernel
def _fit(spill: Meter, of_latest: float, of_earlier: float, lag: int) -> tuple[float, float, float, float]:
    """Fits a sinusoid and a sloping offset to this mix of the latest cycle and the earlier one.

    Gives the RMS values of the largest phase's sinusoid, of all three together, of their misfit and of their offsets.
    """
    window, count = spill.window, spill.window.length
    middle, ramp_squares = (count - 1) / 2, count * (count * count - 1) / 12
    largest = fitted = misfit = offsets = 0.0
    for phase in range(3):
        # From the middle of the window, the cosine mixes only with the offset, and the sine only with its slope.
        turned, on_wave = cmath.rect(1.0, -2 * math.pi * middle / window.cycle), 0j
        total = squares = on_ramp = cosines = cosine_squares = sine_ramps = 0.0
        for age in range(count):
            position, ramp = spill.position - age, age - middle
            value = of_latest * history_at(spill, position)[phase]
            value += of_earlier * history_at(spill, position - lag)[phase]
            total, squares, on_ramp = total + value, squares + value * value, on_ramp + value * ramp
            cosines, cosine_squares = cosines + turned.real, cosine_squares + turned.real * turned.real
            on_wave, sine_ramps, turned = (
                on_wave + value * turned,
                sine_ramps + turned.imag * ramp,
                turned * window.turn,
            )
        on_cosine, on_sine = on_wave.real - total * cosines / count, on_wave.imag - on_ramp * sine_ramps / ramp_squares
        cosine = on_cosine / (cosine_squares - cosines * cosines / count)
        sine = on_sine / (count - cosine_squares - sine_ramps * sine_ramps / ramp_squares)
        misfit += squares - total * total / count - on_ramp * on_ramp / ramp_squares
        misfit -= cosine * on_cosine + sine * on_sine
        square = (cosine * cosine + sine * sine) / 2
        largest, fitted, offsets = max(largest, square), fitted + square, offsets + (total / count) ** 2
    return math.sqrt(largest), math.sqrt(fitted), math.sqrt(max(misfit, 0.0) / count), math.sqrt(offsets)
