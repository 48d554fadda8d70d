"""Tells magnetising inrush from a fault in a transformer's spill current.

The second harmonic decides, with corrections from the waveform. Inrush pauses in every cycle, so a pause blocks even
when the harmonic is weak. A fault fills the pause, or swings through zero where inrush would stop, so a strong harmonic
need not block a fault that comes on top of inrush or saturates its CT.
"""

import math
from typing import Annotated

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
from central_protection.protection.zone.differential import Terminal, sample_of, settled
from central_protection.protection.zone.driven_waves import OVERSWING, HalfWave, follow_half_wave
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import PerPhase, Record, Table, assign

_PAUSE_LEVEL = 0.15
"""Of the spill's fundamental."""
_LEAST_FAULT, _SHARE_OF_INRUSH = 0.3, 0.15
"""Per unit, and of the spill's fundamental: the smallest fault that is recognised on top of inrush."""
_FASTEST_DECAY = 0.7
"""Of its value in a radian. A fault's current that curves like a decay falls faster, even with a full offset."""
_TAIL_CYCLES = 10
"""The time constant with which a saturated CT is forgotten."""
_PROVEN_CYCLES = 1.1
"""The harmonics that a fault's beginning feigns have left the window by then."""
_SMOOTH = 0.5
"""Of the distortion from a steady second harmonic that just blocks."""
_PAUSED_LIMIT = 0.4
"""Of the set second harmonic. A CT that saturates without an offset pauses too, but makes odd harmonics only."""
_FOOT, _FOOT_DEGREES = 0.012, 38
"""A sinusoid stays within this share of its swing from a crest for 25 degrees; an unsaturated core, for longer."""
_AT_ZERO = 0.03
"""Of the crest: what ripple leaves in a pause. A fault's offset decays by more in a cycle, up to X/R 100."""
_CROSSES = 0.1
"""Of the crest: a limb that a voltage dip has left saturated does not pause, but hardly gets beyond zero."""
_TWO_TONES = 0.27
"""Of the fundamental: a test set's steady second harmonic comes with less of anything else, even at a step."""
_BOTH_WAYS = 0.25
"""Of the crest: a CT does not shift inrush so far off zero while it is still large enough to be clipped."""
_MOST_RIPPLE = 3.0
"""Per unit: a dip leaves too little voltage to drive more through a saturated limb."""
_LONGEST_DIP = 50
"""Cycles. Backup protection has cleared any fault in the grid by then."""
_HIGH_UP = 0.7
"""Of the spill's fundamental. So far from zero, a kink of inrush levels a fault's crest for a few samples."""
_POINTS, _KINK = 5, 0.02
"""That are searched for a pause; and of the middle one, how far the others may lie off a smooth curve."""
MOVED_PAUSE, _QUICK_FAULT = 1.5, 1.5
"""Cycles, and per unit. A jump of the voltage puts one pause off, so only a large spill is believed after a cycle."""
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
    """Of the spill as one winding's CTs carry it, where the vector group has not yet mixed their errors."""

    gaps: PerPhase[Gaps]
    smooth_stretches: PerPhase[Gaps]
    decays_for: PerPhase[int]
    crest: PerPhase[float]
    tail: float
    """The largest decay of late, which shows how far a CT is saturated."""


class InrushMemory(Record):
    pauses: PerPhase[Gaps]
    fault_gaps: PerPhase[Gaps]
    smooth_stretches: PerPhase[Gaps]
    half_waves: PerPhase[HalfWave]
    stays_saturated: bool
    """A phase has not reached zero for a cycle. A voltage dip can leave a limb so, and then no phase need pause."""
    off_zero: PerPhase[float]
    """Where the last pause lay. Only inrush brings it down again: without voltage, a saturated CT comes to rest too."""
    flowed_for: int
    """Samples for which some phase of the spill has had no pause, as each winding carries it."""
    all_pieced: bool
    """The currents are pieces of sinusoids, with kinks between them. A test set's harmonic has no such piece."""
    tail: float
    """The largest of the windings'."""
    clean_for: int
    """Samples for which the largest phase has spilt with hardly any second harmonic."""
    paused_for: int
    """Samples for which there has been spill with a pause in each cycle, or on one side of zero."""


class InrushDetector(Record):
    limit: float
    weights: Table[complex]
    short: ShortWindow
    smooth_gain: float
    least_fault: float
    """What must fill the pause."""
    is_idle: bool
    """The spill is far too small for that."""
    points: Annotated[Table[float], _POINTS]
    """Of the wave that is being searched for a pause, newest first."""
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
    detector: InrushDetector, memory: InrushMemory, spill: Meter, sound: float, started: bool, clipped: bool, run: int
) -> None:
    """Call once every step. `sound` is what a transformer without a fault may spill besides inrush.

    The harmonic costs a pass over the window, so it waits until a phase has `started`.
    """
    fundamental, least = reading_at(spill, spill.position).fundamental, max(2, spill.window.length // 40)
    largest = largest_phase(spill)
    inrush = fundamental[largest]
    detector.least_fault, detector.is_idle = max(_LEAST_FAULT, _SHARE_OF_INRUSH * inrush, sound), True
    for phase in range(3):
        detector.second[phase] = harmonic(detector.weights, spill, spill.position, phase) if started else 0.0
        local = three_point_peak(detector.short, spill, spill.position, phase) / math.sqrt(2)
        track_gaps(memory.pauses[phase], local < _PAUSE_LEVEL * fundamental[phase], least, run)
        detector.is_idle &= 2 * local < _LEAST_FAULT
        for point in range(_POINTS):
            detector.points[point] = history_at(spill, spill.position - _age(detector, point))[phase]
        track_gaps(memory.fault_gaps[phase], _pause(detector, inrush)[0], least, run)
        rest = abs(detector.points[2])
        # Inrush can level a fault's crest, which is no pause to go by.
        if memory.fault_gaps[phase].since == 0 and not (started and rest > math.sqrt(2) * inrush):
            memory.off_zero[phase] = rest if pauses_steadily(memory, spill) else max(rest, memory.off_zero[phase])
        smooth = distortion(detector.short, spill, spill.position, phase) < detector.smooth_gain * inrush
        track_gaps(memory.smooth_stretches[phase], smooth, spill.window.length // 6, 1)
        follow_half_wave(memory.half_waves[phase], history_at(spill, spill.position)[phase], spill.window.length)
        if memory.half_waves[phase].swung == spill.window.length and _has_two_tones(spill, phase):
            memory.half_waves[phase].swung = 0
    is_clean = started and detector.second[largest] < _PAUSED_LIMIT * detector.limit * inrush
    memory.clean_for = memory.clean_for + 1 if is_clean else 0
    detector.one_sided, memory.stays_saturated, detector.harmonics_are_clipping = False, False, started and clipped
    for phase in range(3 if started else 0):
        if fundamental[phase] >= _NOTABLE * fundamental[largest]:
            foot, is_flat = _foot(spill, phase)
            memory.stays_saturated |= foot < -_AT_ZERO
            detector.one_sided |= phase == largest and foot < (1 / OVERSWING if is_flat else _AT_ZERO)
            detector.harmonics_are_clipping &= foot >= _BOTH_WAYS
    detector.one_sided |= memory.stays_saturated
    if has_outlasted_any_dip(memory, spill):
        detector.one_sided = memory.stays_saturated = False


@kernel
def has_outlasted_any_dip(memory: InrushMemory, spill: Meter) -> bool:
    """A limb would have paused again, so an offset that is still there is the measurement's."""
    return memory.clean_for > _LONGEST_DIP * spill.window.length


@kernel
def largest_phase(spill: Meter) -> int:
    fundamental = reading_at(spill, spill.position).fundamental
    largest = 1 if fundamental[1] > fundamental[0] else 0
    return 2 if fundamental[2] > fundamental[largest] else largest


@kernel
def extremes(spill: Meter, phase: int) -> tuple[float, float]:
    highest, lowest = -math.inf, math.inf
    for age in range(spill.window.length):
        value = history_at(spill, spill.position - age)[phase]
        highest, lowest = max(highest, value), min(lowest, value)
    return highest, lowest


@kernel
def _foot(spill: Meter, phase: int) -> tuple[float, bool]:
    """How far beyond zero the foot of the spill's wave is, as a share of the crest; and whether the spill rests there.

    Inrush in ultra-saturation is an offset sinusoid but for that short pause, and has hardly any harmonic.
    """
    highest, lowest = extremes(spill, phase)
    foot, crest = (lowest, highest) if highest > -lowest else (highest, lowest)
    at_foot = 0
    for age in range(spill.window.length):
        at_foot += abs(history_at(spill, spill.position - age)[phase] - foot) < _FOOT * (highest - lowest)
    return -foot / crest, 360 * at_foot > _FOOT_DEGREES * spill.window.length


@kernel
def _age(detector: InrushDetector, point: int) -> int:
    return point * detector.short.spacing // 2


@kernel
def _pause(detector: InrushDetector, fundamental: float) -> tuple[bool, bool]:
    """Whether no fault drives the `points`; and whether they decay, as a saturated CT gives a pause."""
    points = detector.points
    later, middle, earlier = points[0], points[2], points[4]
    for point in range(1, _POINTS if abs(middle) > _HIGH_UP * fundamental else 0, 2):
        at = _age(detector, point) / detector.short.spacing - 1
        on_curve = middle + at * (earlier - later) / 2 + at * at * (later - 2 * middle + earlier) / 2
        if abs(points[point] - on_curve) > _KINK * abs(middle):
            return False, False
    slope = (later - earlier) * detector.short.cosecant / 2
    curvature = (later - 2 * middle + earlier) / (2 - 2 * detector.short.cosine)
    decays = 0 < -slope * middle < _FASTEST_DECAY * middle * middle and curvature * middle > 0
    return decays or slope * slope + curvature * curvature < 2 * detector.least_fault**2, decays


@kernel
def removes_zero_sequence(matrix: Table[float]) -> bool:
    return abs(matrix[0] + matrix[1] + matrix[2]) < 0.5


@kernel
def _own_spill(terminal: Terminal, matrix: Table[float], spill: Meter, phase: int, age: int) -> float:
    """The winding's current less what flows through: the spill with the winding's compensation undone."""
    value, was_removed = 0.0, removes_zero_sequence(matrix)
    for other in range(3):
        value += matrix[3 * other + phase] * history_at(spill, spill.position - age)[other]
        value += was_removed * terminal.gain * sample_of(terminal, other, age) / 3
    return value


@kernel
def follow_winding(
    detector: InrushDetector,
    memory: InrushMemory,
    shape: WindingShape,
    terminal: Terminal,
    matrix: Table[float],
    spill: Meter,
    run: int,
) -> None:
    """Adds this winding to `flowed_for`, `all_pieced` and `tail`. Call once every step."""
    meter, position, cycle = terminal.current.meter, settled(terminal), terminal.current.meter.window.length
    fundamental, spacing = reading_at(spill, spill.position).fundamental, detector.short.spacing
    largest = max(fundamental[0], fundamental[1], fundamental[2])
    smooth_level = detector.smooth_gain * largest
    flowed_for, fading = 0, 1 - 1 / (_TAIL_CYCLES * cycle)
    shape.tail *= fading
    for phase in range(3):
        pauses, decays, middle = True, False, 0.0
        if not detector.is_idle:
            for point in range(_POINTS):
                detector.points[point] = _own_spill(terminal, matrix, spill, phase, _age(detector, point))
            (pauses, decays), middle = _pause(detector, largest), detector.points[2]
        shape.decays_for[phase] = shape.decays_for[phase] + 1 if decays else 0
        crest = shape.crest[phase] * fading
        shape.crest[phase] = middle if abs(middle) > abs(crest) else crest
        # Inrush against a fault can feign a decay, but a CT's lies across zero from the crest.
        if shape.decays_for[phase] > spacing and middle * shape.crest[phase] < 0:
            shape.tail = max(shape.tail, abs(middle))
        track_gaps(shape.gaps[phase], pauses, max(2, cycle // 40), run)
        smooth = distortion(detector.short, meter, position, phase) * terminal.gain < smooth_level
        track_gaps(shape.smooth_stretches[phase], smooth, cycle // 8, 1)
        flowed_for = max(flowed_for, shape.gaps[phase].since)
        memory.all_pieced &= shape.smooth_stretches[phase].since < cycle
    memory.flowed_for, memory.tail = min(memory.flowed_for, flowed_for), max(memory.tail, shape.tail)


@kernel
def follow_pauses(detector: InrushDetector, memory: InrushMemory, spill: Meter, started: bool) -> None:
    """Call once every step, after the spill and the windings."""
    pauses = memory.flowed_for <= spill.window.length
    pauses = pauses or (detector.one_sided and _foot(spill, largest_phase(spill))[0] < _CROSSES)
    memory.paused_for = memory.paused_for + 1 if started and pauses else 0


@kernel
def pauses_steadily(memory: InrushMemory, spill: Meter) -> bool:
    return memory.paused_for > _PROVEN_CYCLES * spill.window.length


@kernel
def fills_the_pause(detector: InrushDetector, memory: InrushMemory, spill: Meter, phase: int) -> bool:
    """A fault does, in this phase and as each winding carries the spill."""
    fundamental, cycle = reading_at(spill, spill.position).fundamental, spill.window.length
    is_plain = memory.all_pieced and fundamental[phase] > _QUICK_FAULT
    lasts = min(memory.flowed_for, memory.fault_gaps[phase].since) > (1 if is_plain else MOVED_PAUSE) * cycle
    if not lasts or memory.stays_saturated:
        return False
    for other in range(0 if memory.all_pieced else 3):
        if fundamental[other] > _NOTABLE * fundamental[phase] and memory.smooth_stretches[other].since >= cycle:
            return False
    # Where the pauses have just ended, a fault's offset may still keep it from crossing zero by much.
    is_new = memory.flowed_for < MOVED_PAUSE * cycle
    return _foot(spill, phase)[0] > (_AT_ZERO / 2 if is_new and _has_round_foot(detector, spill, phase) else _CROSSES)


@kernel
def _has_round_foot(detector: InrushDetector, spill: Meter, phase: int) -> bool:
    """A fault's is a sinusoid's. That of inrush is flat, or has kinks where a short pause begins and ends."""
    (highest, lowest), short = extremes(spill, phase), detector.short
    foot, position = lowest if highest > -lowest else highest, spill.position
    while history_at(spill, position)[phase] != foot:
        position -= 1
    position = min(position + 3 * short.spacing // 2, spill.position)
    drive = three_point_peak(short, spill, position, phase)
    return drive > _QUICK_FAULT and distortion(short, spill, position, phase) < detector.smooth_gain * drive


@kernel
def swings_through_zero(detector: InrushDetector, memory: InrushMemory, spill: Meter, phase: int) -> bool:
    """A fault drives current both ways, even with an offset, on top of inrush, or through a CT that saturates."""
    fundamental = reading_at(spill, spill.position).fundamental
    notable = _NOTABLE * max(fundamental[0], fundamental[1], fundamental[2])
    both_ways = one_way = 0
    for other in range(3):
        if fundamental[other] >= notable:
            both_ways += memory.half_waves[other].swung > 0
            one_way += memory.half_waves[other].swung == 0
    # The vector group can make one phase of inrush symmetrical, and spoil one of a fault through two saturated CTs.
    is_agreed = one_way == 0 or (both_ways == 2 and fundamental[phase] > _MOST_RIPPLE)
    return memory.half_waves[phase].swung > 0 and is_agreed and not detector.one_sided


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
def is_test_signal(memory: InrushMemory, spill: Meter, phase: int) -> bool:
    """A test set's steady harmonic, for which the set ratio holds exactly."""
    return not memory.all_pieced and _has_two_tones(spill, phase)


@kernel
def is_inrush(detector: InrushDetector, memory: InrushMemory, spill: Meter, phase: int, hidden: float) -> bool:
    """`hidden` is what a limb may draw whose offset its CT hides."""
    fundamental, second, cycle = reading_at(spill, spill.position).fundamental, detector.second, spill.window.length
    limit = detector.limit * (_PAUSED_LIMIT if memory.pauses[phase].since < cycle else 1.0)
    # Weighted by current, so that the noise in a healthy phase has no say.
    average = (second[0] + second[1] + second[2]) / (fundamental[0] + fundamental[1] + fundamental[2])
    looks_so = second[phase] > limit * fundamental[phase] or average > detector.limit or detector.one_sided
    # A saturated CT takes most of the harmonic away, but not the pauses.
    is_proven = pauses_steadily(memory, spill) or hidden > fundamental[phase]
    if not looks_so and is_proven and average > _PAUSED_LIMIT * detector.limit:
        looks_so = not is_test_signal(memory, spill, phase)
    return looks_so and not detector.harmonics_are_clipping
