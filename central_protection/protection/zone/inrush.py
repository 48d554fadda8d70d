"""Tells magnetising inrush from a fault in a transformer's spill current.

The second harmonic decides, with corrections from the waveform. Inrush pauses in every cycle, so a pause blocks even
when the harmonic is weak. A fault fills the pause, or swings through zero where inrush would stop, so a strong harmonic
need not block a fault that comes on top of inrush or saturates its CT.
"""

import math

from central_protection.measurement.harmonics import harmonic, harmonic_weights
from central_protection.measurement.meter import Meter, history_at, reading_at, size
from central_protection.measurement.short_window import (
    ShortWindow,
    distortion,
    distortion_gain,
    set_up_short_window,
    three_point_peak,
)
from central_protection.measurement.window import Window
from central_protection.protection.zone.differential import Terminal, settled
from central_protection.protection.zone.driven_waves import OVERSWING, HalfWave, follow_half_wave
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import PerPhase, Record, Table, assign

_PAUSE_LEVEL = 0.15
"""Of the spill's fundamental."""
_LEAST_FAULT = 0.7
"""Per unit: the smallest fault that is recognised on top of inrush."""
_SMOOTH = 0.5
"""Of the distortion from a steady second harmonic that just blocks."""
_PAUSED_LIMIT = 0.4
"""Of the set second harmonic. A CT that saturates without an offset pauses too, but makes odd harmonics only."""
_FOOT, _FOOT_DEGREES = 0.012, 38
"""A sinusoid stays within this share of its swing from a crest for 25 degrees; an unsaturated core, for longer."""
_AT_ZERO = 0.03
"""Of the crest: what ripple leaves in a pause. A fault's offset decays by more in a cycle, up to X/R 100."""
_TWO_TONES = 0.27
"""Of the fundamental: a test set's steady second harmonic comes with less of anything else, even at a step."""
_BOTH_WAYS = 0.25
"""Of the crest: a CT does not shift inrush so far off zero while it is still large enough to be clipped."""
_NOTABLE = 0.5
"""Of the largest phase's spill. Inrush has one phase this large that keeps to one side."""


class Gaps(Record):
    low_for: int
    since: int
    """Samples since the last gap ended."""


@kernel
def track_gaps(gaps: Gaps, low: bool, least_length: int, run: int) -> None:
    gaps.low_for = gaps.low_for + 1 if low else 0
    gaps.since = 0 if gaps.low_for >= least_length or run == 0 else gaps.since + 1


class WindingShape(Record):
    """Of one winding's own three currents, where the phases are not yet mixed."""

    gaps: PerPhase[Gaps]
    smooth_stretches: PerPhase[Gaps]


class InrushMemory(Record):
    pauses: PerPhase[Gaps]
    fault_gaps: PerPhase[Gaps]
    half_waves: PerPhase[HalfWave]
    stays_saturated: bool
    """A phase has not reached zero for a cycle. A voltage dip can leave a limb so, and then no phase need pause."""


class InrushDetector(Record):
    limit: float
    weights: Table[complex]
    short: ShortWindow
    smooth_gain: float
    second: PerPhase[float]
    """The spill's second harmonic, while it is measured."""
    one_sided: bool
    """The largest phase keeps to one side of zero, or of a pause."""
    harmonics_are_clipping: bool
    """Samples are clipped, and the spill flows both ways as inrush does not."""


def set_up_inrush_detector(detector: InrushDetector, window: Window, limit: float) -> None:
    set_up_short_window(detector.short, window.cycle, 22.5)
    gain = _SMOOTH * limit * math.sqrt(2) * distortion_gain(detector.short, 2)
    assign(detector, limit=limit, weights=harmonic_weights(window, 2), smooth_gain=gain)


@kernel
def follow_spill(
    detector: InrushDetector, memory: InrushMemory, spill: Meter, started: bool, clipped: bool, run: int
) -> None:
    """Call once every step. The harmonic costs a pass over the window, so it waits until a phase has `started`."""
    fundamental, least = reading_at(spill, spill.position).fundamental, max(2, spill.window.length // 40)
    largest = 0
    for phase in range(3):
        detector.second[phase] = harmonic(detector.weights, spill, spill.position, phase) if started else 0.0
        local = three_point_peak(detector.short, spill, spill.position, phase) / math.sqrt(2)
        track_gaps(memory.pauses[phase], local < _PAUSE_LEVEL * fundamental[phase], least, run)
        track_gaps(memory.fault_gaps[phase], local < _LEAST_FAULT, least, run)
        follow_half_wave(memory.half_waves[phase], history_at(spill, spill.position)[phase], spill.window.length)
        if memory.half_waves[phase].swung == spill.window.length and _has_two_tones(spill, phase):
            memory.half_waves[phase].swung = 0
        largest = phase if fundamental[phase] > fundamental[largest] else largest
    detector.one_sided, memory.stays_saturated, detector.harmonics_are_clipping = False, False, started and clipped
    for phase in range(3 if started else 0):
        if fundamental[phase] >= _NOTABLE * fundamental[largest]:
            foot, is_flat = _foot(spill, phase)
            memory.stays_saturated |= foot < -_AT_ZERO
            detector.one_sided |= phase == largest and foot < (1 / OVERSWING if is_flat else _AT_ZERO)
            detector.harmonics_are_clipping &= foot >= _BOTH_WAYS
    detector.one_sided |= memory.stays_saturated


@kernel
def _foot(spill: Meter, phase: int) -> tuple[float, bool]:
    """How far beyond zero the foot of the spill's wave is, as a share of the crest; and whether the spill rests there.

    Inrush in ultra-saturation is an offset sinusoid but for that short pause, and has hardly any harmonic.
    """
    first, highest, lowest = spill.position - spill.window.length + 1, -math.inf, math.inf
    for position in range(first, spill.position + 1):
        value = history_at(spill, position)[phase]
        highest, lowest = max(highest, value), min(lowest, value)
    foot, crest = (lowest, highest) if highest > -lowest else (highest, lowest)
    at_foot = 0
    for position in range(first, spill.position + 1):
        at_foot += abs(history_at(spill, position)[phase] - foot) < _FOOT * (highest - lowest)
    return -foot / crest, 360 * at_foot > _FOOT_DEGREES * spill.window.length


@kernel
def follow_winding(
    detector: InrushDetector, shape: WindingShape, terminal: Terminal, spill: Meter, run: int
) -> tuple[bool, bool]:
    """Whether some phase flows without a pause, and whether all are pieces of sinusoids. Call once every step.

    Inrush is such pieces, with kinks between them; a test set's steady harmonic is distorted throughout.
    """
    meter, position, cycle = terminal.current.meter, settled(terminal), terminal.current.meter.window.length
    fundamental = reading_at(spill, spill.position).fundamental
    smooth_level = detector.smooth_gain * max(fundamental[0], fundamental[1], fundamental[2])
    flows, pieced = False, True
    for phase in range(3):
        local = three_point_peak(detector.short, meter, position, phase) * terminal.gain / math.sqrt(2)
        track_gaps(shape.gaps[phase], local < _LEAST_FAULT, max(2, cycle // 40), run)
        smooth = distortion(detector.short, meter, position, phase) * terminal.gain < smooth_level
        track_gaps(shape.smooth_stretches[phase], smooth, cycle // 8, 1)
        flows = flows or shape.gaps[phase].since > cycle
        pieced = pieced and shape.smooth_stretches[phase].since < cycle
    return flows, pieced


@kernel
def fills_the_pause(memory: InrushMemory, spill: Meter, phase: int) -> bool:
    """With the windings' consent (one flows without a pause, all are pieces of sinusoids), this is a fault."""
    if memory.stays_saturated or memory.fault_gaps[phase].since <= spill.window.length:
        return False
    foot, is_flat = _foot(spill, phase)
    return foot > _AT_ZERO or not is_flat


@kernel
def swings_through_zero(detector: InrushDetector, memory: InrushMemory, spill: Meter, phase: int) -> bool:
    """A fault drives current both ways, even with an offset, on top of inrush, or through a CT that saturates."""
    fundamental = reading_at(spill, spill.position).fundamental
    notable = _NOTABLE * max(fundamental[0], fundamental[1], fundamental[2])
    swings = memory.half_waves[phase].swung > 0 and not detector.one_sided
    for other in range(3):
        swings &= memory.half_waves[other].swung > 0 or fundamental[other] < notable
    return swings


@kernel
def _has_two_tones(spill: Meter, phase: int) -> bool:
    """Whether the spill is hardly more than a fundamental and a second harmonic."""
    window, first, second, turned, squares = spill.window, 0j, 0j, 1 + 0j, 0.0
    for age in range(window.length):
        value = history_at(spill, spill.position - age)[phase]
        first, second = first + value * turned, second + value * turned * turned
        squares, turned = squares + value * value, turned * window.turn
    rest = squares * window.length / 2 - size(first) ** 2 - size(second) ** 2
    return rest < (_TWO_TONES * size(first)) ** 2


@kernel
def is_inrush(detector: InrushDetector, memory: InrushMemory, spill: Meter, phase: int) -> bool:
    fundamental, second, cycle = reading_at(spill, spill.position).fundamental, detector.second, spill.window.length
    limit = detector.limit * (_PAUSED_LIMIT if memory.pauses[phase].since < cycle else 1.0)
    # Weighted by current, so that the noise in a healthy phase has no say.
    average = (second[0] + second[1] + second[2]) / (fundamental[0] + fundamental[1] + fundamental[2])
    looks_so = second[phase] > limit * fundamental[phase] or average > detector.limit or detector.one_sided
    return looks_so and not detector.harmonics_are_clipping
