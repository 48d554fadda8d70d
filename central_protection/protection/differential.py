"""What the differential functions share: terminals, the spill current, and stability on external faults.

A CT needs a few milliseconds to saturate, so an external fault begins with a surge and no spill. From then
on only a spill without gaps may trip: a saturated CT still reads true for part of every cycle.
"""

import math

from central_protection.measurement.inception import samples_since_inception
from central_protection.measurement.meter import Meter, Reading, history_at, measure, new_meter, reading_at
from central_protection.protection.function import Bay, Input, Source
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record, Table, assign

_SPILL_AT_INCEPTION = 0.3
"""Of the surge: less spill than this is a through current with ratio errors."""
_GAP_LEVEL = 0.2
"""Of the spill's own peak. A sinusoid stays below it for 23 degrees."""
_GAP_DEGREES = 40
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
    measure(spill, True, True, False)
    return reading_at(spill, spill.position)


@kernel
def surge(terminal: Terminal, phase: int) -> float:
    """How far the current has risen from its course a cycle ago, in the zone's unit; 0 if not notably."""
    value = sample_of(terminal, phase, 0)
    change = abs(value - sample_of(terminal, phase, terminal.current.meter.window.length))
    # Three hertz off nominal, a steady current differs from the cycle before by 0.38 of its peak.
    notable = 0.7 * reading_of(terminal).rms[phase] + 0.3 * terminal.rated_current
    return change * abs(terminal.gain) if change > notable and 2 * abs(value) > change else 0.0


@kernel
def spill_change(spill: Meter, phase: int) -> float:
    return abs(
        history_at(spill, spill.position)[phase] - history_at(spill, spill.position - spill.window.length)[phase]
    )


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
    through = run > cycle and change < _SPILL_AT_INCEPTION * largest_surge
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
def is_gapless(gaps: Gaps, spill: Meter, phase: int, least: float, run: int) -> bool:
    """Whether the spill has flowed for more than a cycle without a gap. Call once every step."""
    reading, window = reading_at(spill, spill.position), spill.window
    level = _GAP_LEVEL * math.sqrt(2) * max(reading.rms[phase], least)
    track_gaps(gaps, abs(reading.raw[phase]) < level, window.length * _GAP_DEGREES // 360, run)
    return gaps.since > window.length + window.length // 4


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
