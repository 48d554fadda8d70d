"""Tells magnetising inrush from a fault in a transformer's spill current.

The second harmonic decides, with corrections from the waveform. Inrush pauses in every cycle, so a pause blocks even
when the harmonic is weak. A fault fills the pause, or swings through zero where inrush would stop, so a strong harmonic
need not block a fault that comes on top of inrush or saturates its CT.
"""

import math

from central_protection.measurement.harmonics import harmonic, harmonic_weights
from central_protection.measurement.meter import Meter, history_at, reading_at
from central_protection.measurement.short_window import (
    ShortWindow,
    distortion,
    distortion_gain,
    set_up_short_window,
    three_point_peak,
)
from central_protection.measurement.window import Window
from central_protection.protection.zone.differential import Terminal, settled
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
_AT_ZERO = 0.04
"""Of the crest: what the magnetising current and a CT's droop leave in a pause."""
_BEND = 0.015
"""Of the local amplitude: the distortion that noise and a decaying offset leave in a fault's current."""
_LEAST_CREST, _OVERSWING = 0.05, 1.5
"""Of the amplitude, and of the crest. A CT may shift inrush off zero, but never its pause beyond its crest."""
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
    smooth_for: PerPhase[int]
    swung: PerPhase[int]
    """Samples for which the last swing through zero still counts."""


class InrushDetector(Record):
    limit: float
    weights: Table[complex]
    short: ShortWindow
    smooth_gain: float
    second: PerPhase[float]
    """The spill's second harmonic, while it is measured."""
    flat_footed: bool


def set_up_inrush_detector(detector: InrushDetector, window: Window, limit: float) -> None:
    set_up_short_window(detector.short, window.cycle, 22.5)
    gain = _SMOOTH * limit * math.sqrt(2) * distortion_gain(detector.short, 2)
    assign(detector, limit=limit, weights=harmonic_weights(window, 2), smooth_gain=gain)


@kernel
def follow_spill(detector: InrushDetector, memory: InrushMemory, spill: Meter, started: bool, run: int) -> None:
    """Call once every step. The harmonic costs a pass over the window, so it waits until a phase has `started`."""
    fundamental, least = reading_at(spill, spill.position).fundamental, max(2, spill.window.length // 40)
    largest = 0
    for phase in range(3):
        detector.second[phase] = harmonic(detector.weights, spill, spill.position, phase) if started else 0.0
        local = three_point_peak(detector.short, spill, spill.position, phase) / math.sqrt(2)
        track_gaps(memory.pauses[phase], local < _PAUSE_LEVEL * fundamental[phase], least, run)
        track_gaps(memory.fault_gaps[phase], local < _LEAST_FAULT, least, run)
        smooth = local > _LEAST_FAULT and distortion(detector.short, spill, spill.position, phase) < _BEND * local
        memory.smooth_for[phase] = memory.smooth_for[phase] + 1 if smooth else 0
        stretch = min(memory.smooth_for[phase] + 3 * detector.short.spacing, spill.window.length // 2)
        swings = started and memory.smooth_for[phase] >= least and _has_swung(spill, phase, stretch, local)
        memory.swung[phase] = spill.window.length if swings else max(memory.swung[phase] - 1, 0)
        largest = phase if fundamental[phase] > fundamental[largest] else largest
    detector.flat_footed = started and _flat_foot(spill, largest) < 1 / _OVERSWING


@kernel
def _has_swung(spill: Meter, phase: int, stretch: int, amplitude: float) -> bool:
    """Whether this stretch of a sinusoid has come from a crest on the other side of zero."""
    value, crest, crest_age = history_at(spill, spill.position)[phase], 0.0, 0
    for age in range(stretch):
        opposite = -math.copysign(1.0, value) * history_at(spill, spill.position - age)[phase]
        if opposite > crest:
            crest, crest_age = opposite, age
    is_inside = crest_age < stretch - spill.window.length // 24
    return is_inside and _LEAST_CREST * amplitude < crest < abs(value) / _OVERSWING


@kernel
def _flat_foot(spill: Meter, phase: int) -> float:
    """How far from zero the spill rests at the foot of its wave, as a share of the crest; 1 if it does not rest.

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
    return abs(foot / crest) if 360 * at_foot > _FOOT_DEGREES * spill.window.length else 1.0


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
    return memory.fault_gaps[phase].since > spill.window.length and _flat_foot(spill, phase) > _AT_ZERO


@kernel
def swings_through_zero(memory: InrushMemory, spill: Meter) -> bool:
    """A fault with an offset does, from each minor half wave into the next major one, even if its CT then saturates."""
    fundamental = reading_at(spill, spill.position).fundamental
    notable = _NOTABLE * max(fundamental[0], fundamental[1], fundamental[2])
    swings = True
    for phase in range(3):
        swings &= memory.swung[phase] > 0 or fundamental[phase] < notable
    return swings


@kernel
def is_inrush(detector: InrushDetector, memory: InrushMemory, spill: Meter, phase: int) -> bool:
    fundamental, second, cycle = reading_at(spill, spill.position).fundamental, detector.second, spill.window.length
    limit = detector.limit * (_PAUSED_LIMIT if memory.pauses[phase].since < cycle else 1.0)
    # Weighted by current, so that the noise in a healthy phase has no say.
    average = (second[0] + second[1] + second[2]) / (fundamental[0] + fundamental[1] + fundamental[2])
    return second[phase] > limit * fundamental[phase] or average > detector.limit or detector.flat_footed
