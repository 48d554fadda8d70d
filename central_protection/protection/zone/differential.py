"""What the differential functions share: terminals, the spill current, and stability on external faults.

A CT needs a few milliseconds to saturate, so an external fault begins with a surge and no spill. From then
on only a clean spill may trip. Saturation by an offset spills in one direction; saturation by sheer size
leaves gaps, because the CT reads true again after each current zero.
"""

import math

from central_protection.measurement.inception import samples_since_inception
from central_protection.measurement.meter import Meter, Reading, history_at, measure, new_meter, reading_at
from central_protection.protection.bay import Bay
from central_protection.protection.function import Input, Source
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record, Table, assign

_SPILL_AT_INCEPTION = 0.3
"""Of the surge: less spill than this is a through current with ratio errors."""
_GAP_LEVEL = 0.2
"""Of the spill's own peak. A sinusoid stays below it for 23 degrees."""
_GAP_DEGREES = 40
_ASYMMETRY = 0.6
"""Of the peak: how much two half waves may differ."""
_HOLD_CYCLES, _HOLD_CYCLES_AFTER_BLOCK = 5, 3


class Terminal(Record):
    current: Input
    gain: float
    """From the bay's amperes to the zone's unit, with the sign that makes a through current cancel."""
    rated_current: float


def terminal_source(terminal: Terminal, bay: Bay, gain: float) -> Source:
    assign(terminal, gain=gain, rated_current=bay.rated_current)
    return Source(terminal.current, bay, look_back=1)


@kernel
def settled(terminal: Terminal) -> int:
    """The position of the latest sample that is final: the newest may still be held back as wild."""
    return terminal.current.position - 1


@kernel
def sample_of(terminal: Terminal, phase: int, age: int) -> float:
    """In the bay's own amperes."""
    return history_at(terminal.current.meter, settled(terminal) - age)[phase]


@kernel
def reading_of(terminal: Terminal) -> Reading:
    return reading_at(terminal.current.meter, settled(terminal))


def new_spill_meter(bay: Bay) -> Meter:
    """Measures the sum of the terminals' currents, which have been screened for wild samples already."""
    return new_meter(bay.sample_rate, bay.frequency, math.inf, 2)


@kernel
def next_spill(spill: Meter) -> Table[float]:
    """Where to add up the three phases, zeroed. Call `measure_spill` afterwards."""
    raw = reading_at(spill, spill.position + 1).raw
    raw[0] = raw[1] = raw[2] = 0.0
    return raw


@kernel
def measure_spill(spill: Meter) -> Reading:
    measure(spill, True, True, False, False)
    return reading_at(spill, spill.position)


def operating_points(spill: Meter, restraint: Table[float]) -> dict[str, tuple[float, float]]:
    """From the reading before the newest, which the loop may be in the middle of."""
    differential = spill.readings[(spill.position - 1) % len(spill.readings)].fundamental
    return {letter: (float(restraint[phase]), float(differential[phase])) for phase, letter in enumerate("ABC")}


@kernel
def expected(meter: Meter, position: int, phase: int) -> float:
    """The sample that a steady current would have here.

    Off nominal frequency each cycle slips; half a cycle ago it slipped as much, with the sign turned.
    """
    earlier, half = position - meter.window.length, meter.window.length // 2
    slip = history_at(meter, position - half)[phase] - history_at(meter, earlier - half)[phase]
    return history_at(meter, earlier)[phase] - slip


@kernel
def surge(terminal: Terminal, phase: int) -> float:
    """How far the current has risen from its course, in the zone's unit; 0 if not notably."""
    value = sample_of(terminal, phase, 0)
    change = abs(value - expected(terminal.current.meter, settled(terminal), phase))
    notable = 0.3 * reading_of(terminal).rms[phase] + 0.1 * terminal.rated_current
    return change * abs(terminal.gain) if change > notable and 2 * abs(value) > change else 0.0


@kernel
def spill_change(spill: Meter, phase: int) -> float:
    """Never much less than the spill that stands: while inrush flows, no instant shows a through current."""
    reading = reading_at(spill, spill.position)
    return max(abs(reading.raw[phase] - expected(spill, spill.position, phase)), 0.8 * reading.rms[phase])


class Stability(Record):
    evidence: int
    hold: int
    """Above 0, a fault is or may be flowing through."""
    saw_inception: bool


@kernel
def watch_inception(stability: Stability, spill: Meter, largest_surge: float, change: float, run: int) -> None:
    cycle = spill.window.length
    if run == 0:  # the block may have hidden the inception
        stability.hold = _HOLD_CYCLES_AFTER_BLOCK * cycle
    through = run > 2 * cycle and change < _SPILL_AT_INCEPTION * largest_surge
    needed = max(3, cycle // 27)
    stability.evidence = min(stability.evidence + 1, needed) if through else max(stability.evidence - 1, 0)
    if stability.evidence == needed:
        stability.hold = _HOLD_CYCLES * cycle
        stability.saw_inception = True
    elif stability.hold:
        stability.hold -= 1
    else:
        stability.saw_inception = False


@kernel
def may_saturate(stability: Stability, terminal: Terminal, phase: int) -> bool:
    """Whether the current is still heavy or offset enough to drive a CT into saturation later."""
    rms = reading_of(terminal).rms[phase]
    half_cycle = terminal.current.meter.window.length // 2
    offset = abs(sample_of(terminal, phase, 0) + sample_of(terminal, phase, half_cycle)) / 2
    return offset > 0.25 * rms + 0.1 * terminal.rated_current or (
        stability.saw_inception and rms > 2 * terminal.rated_current
    )


@kernel
def prolong(stability: Stability, spill: Meter) -> None:
    stability.hold = max(stability.hold, _HOLD_CYCLES_AFTER_BLOCK * spill.window.length // 2)


class Gaps(Record):
    low_for: int
    since: int
    """Samples since the last gap ended."""


@kernel
def track_gaps(gaps: Gaps, low: bool, least_length: int, run: int) -> None:
    gaps.low_for = gaps.low_for + 1 if low else 0
    gaps.since = 0 if gaps.low_for >= least_length or run == 0 else gaps.since + 1


@kernel
def is_clean(gaps: Gaps, spill: Meter, phase: int, through: float, mismatch: float, run: int) -> bool:
    """Whether a cycle of the spill has shown no mark of saturation. Call once every step.

    `through` is the sum of the terminals' sizes at this instant, and `mismatch` what their errors may spill.
    """
    reading, window = reading_at(spill, spill.position), spill.window
    value, peak = reading.raw[phase], math.sqrt(2) * reading.rms[phase]
    reads_true = abs(value) < min(_GAP_LEVEL * peak + mismatch, 0.5 * through + 0.02 * peak)
    track_gaps(gaps, reads_true, window.length * _GAP_DEGREES // 360, run)
    # The deepest saturation leaves only a step in the spill, where a sinusoid would be steepest.
    spacing = max(2, window.length // 40)
    slope = abs(value - history_at(spill, spill.position - spacing)[phase]) * window.cycle / (2 * math.pi * spacing)
    lopsided = abs(value + history_at(spill, spill.position - window.length // 2)[phase]) > _ASYMMETRY * peak
    if lopsided or (reads_true and abs(value) < _GAP_LEVEL * peak and slope < 0.5 * peak):
        gaps.since = 0
    return gaps.since > window.span


class Confirmation(Record):
    running: bool
    age: int


@kernel
def confirm(confirmation: Confirmation, met: bool, spill: Meter, phase: int) -> bool:
    """True once `met` holds on a window that lies wholly after the spill's last change."""
    span = spill.window.span
    if not met:
        confirmation.running = False
    elif confirmation.running:
        confirmation.age += 1
    else:
        confirmation.running = True
        confirmation.age = samples_since_inception(spill, spill.position, phase, span + span // 8)
    return met and confirmation.age >= span
