"""Tells magnetising inrush from a fault in a transformer's spill current.

The second harmonic decides, with two corrections from the waveform. Inrush pauses in every cycle, so a
pause blocks even when the harmonic is weak; and a fault fills the pause, so that a strong harmonic need
not block a fault that comes on top of inrush.
"""

import math

from central_protection.measurement.harmonics import harmonic, harmonic_weights
from central_protection.measurement.meter import Meter, reading_at
from central_protection.measurement.short_window import (
    ShortWindow,
    distortion,
    distortion_gain,
    set_up_short_window,
    three_point_peak,
)
from central_protection.measurement.window import Window
from central_protection.protection.zone.differential import Gaps, Terminal, settled, track_gaps
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import PerPhase, Record, Table, assign

_PAUSE_LEVEL = 0.15
"""Of the spill's fundamental."""
_LEAST_FAULT = 0.7
"""Per unit: the smallest fault that is recognised on top of inrush."""
_SMOOTH = 0.5
"""Of the distortion from a steady second harmonic that just blocks."""


class WindingShape(Record):
    """Of one winding's own three currents, where the phases are not yet mixed."""

    gaps: PerPhase[Gaps]
    smooth_stretches: PerPhase[Gaps]


class InrushMemory(Record):
    pauses: PerPhase[Gaps]
    fault_gaps: PerPhase[Gaps]


class InrushDetector(Record):
    limit: float
    weights: Table[complex]
    short: ShortWindow
    smooth_gain: float
    second: PerPhase[float]
    """The spill's second harmonic, while it is measured."""


def set_up_inrush_detector(detector: InrushDetector, window: Window, limit: float) -> None:
    set_up_short_window(detector.short, window.cycle, 22.5)
    gain = _SMOOTH * limit * math.sqrt(2) * distortion_gain(detector.short, 2)
    assign(detector, limit=limit, weights=harmonic_weights(window, 2), smooth_gain=gain)


@kernel
def follow_spill(detector: InrushDetector, memory: InrushMemory, spill: Meter, started: bool, run: int) -> None:
    """Call once every step. The harmonic costs a pass over the window, so it waits until a phase has `started`."""
    fundamental, least = reading_at(spill, spill.position).fundamental, max(2, spill.window.length // 40)
    for phase in range(3):
        detector.second[phase] = harmonic(detector.weights, spill, spill.position, phase) if started else 0.0
        local = three_point_peak(detector.short, spill, spill.position, phase) / math.sqrt(2)
        track_gaps(memory.pauses[phase], local < _PAUSE_LEVEL * fundamental[phase], least, run)
        track_gaps(memory.fault_gaps[phase], local < _LEAST_FAULT, least, run)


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
    return memory.fault_gaps[phase].since > spill.window.length


@kernel
def is_inrush(detector: InrushDetector, memory: InrushMemory, spill: Meter, phase: int) -> bool:
    fundamental, second, cycle = reading_at(spill, spill.position).fundamental, detector.second, spill.window.length
    limit = detector.limit * (0.4 if memory.pauses[phase].since < cycle else 1.0)
    # Weighted by current, so that the noise in a healthy phase has no say.
    average = (second[0] + second[1] + second[2]) / (fundamental[0] + fundamental[1] + fundamental[2])
    return second[phase] > limit * fundamental[phase] or average > detector.limit
