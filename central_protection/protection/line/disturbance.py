"""What a line relay remembers of the time before a fault: when it began, the frequency, the voltage and the load."""

import math

from central_protection.measurement.meter import Meter, history_at, size
from central_protection.protection.line.loops import Line, Sequences, cross, dot
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record

LONG_AGO = 1 << 40
_REMEMBERED_CYCLES = 4
_COLLAPSED, _SOUND, _SOUND_NEGATIVE = 0.1, 0.7, 0.1
"""Of the rated voltage."""
_FAR_SOURCE = 0.5
"""Of the line. A change from behind meets the whole line and more."""
_INDUCTIVE = 0.82
"""Of the sine of the line's angle. The current of a fault lags by more, and that of a load by less."""
_ABRUPT = 2.5
"""Times the change from cycle to cycle that there was a moment ago, as in a swing."""


class Past(Record):
    age: int
    """Samples since the currents last changed abruptly."""
    from_calm: bool
    """The voltage was sound then, and no zone had started."""
    pole_is_open: bool
    """Two phases carry load and the third nothing, or did when the fault began. Unbalance then proves nothing."""
    two_phased_for: int
    period: float
    turn: complex
    """In samples, and in one sample, at the frequency measured."""
    reference: complex
    """The positive-sequence voltage, measured or remembered; 0 if there is neither."""
    lead: complex
    """Of the reference over the current. It keeps the direction when the memory has run out."""
    voltage: complex
    load: complex
    """The positive sequence before the change, run on."""
    behind: bool
    """The change came from behind. A far source that leads or lags widely can mislead the reference, but not this."""
    inductive: bool
    """The voltage changed as the change of current would make it in a source. Load and blown fuses do not."""
    fault_share: complex
    """The change of the positive-sequence current over that current."""
    remembered_for: int
    in_block: int
    change: float
    last_change: float
    background: float
    """The largest change from cycle to cycle in this half cycle, the last one, and the one before."""
    snapshot: complex
    last_step: float


@kernel
def between_samples(meter: Meter, position: float, phase: int) -> float:
    whole = math.floor(position)
    early = history_at(meter, whole)[phase]
    return early + (position - whole) * (history_at(meter, whole + 1)[phase] - early)


@kernel
def is_sound(line: Line, seen: Sequences) -> bool:
    return size(seen.u1) > _SOUND * line.phase_voltage and size(seen.u2) < _SOUND_NEGATIVE * line.phase_voltage


@kernel
def forget(past: Past, meter: Meter) -> None:
    past.age, past.from_calm, past.remembered_for, past.in_block = LONG_AGO, False, 0, 0
    past.change = past.last_change = past.background = math.inf
    past.snapshot, past.fault_share, past.behind = 0j, 1 + 0j, False
    if past.period == 0:
        past.period, past.turn = meter.window.cycle, meter.window.turn


@kernel
def watch_currents(past: Past, line: Line, meter: Meter, position: int) -> bool:
    """True at the sample that shows an abrupt change."""
    change = 0.0
    for phase in range(3):
        earlier = between_samples(meter, position - past.period, phase)
        change = max(change, abs(history_at(meter, position)[phase] - earlier))
    past.age += 1
    past.in_block += 1
    past.change = max(past.change, change)
    if 2 * past.in_block >= meter.window.length:
        past.in_block, past.change, past.last_change, past.background = 0, 0.0, past.change, past.last_change
    return 2 * past.age > 3 * meter.window.length and change > line.min_current + _ABRUPT * past.background


@kernel
def begin(past: Past, seen: Sequences, from_calm: bool, cycle: int) -> None:
    """Call at an abrupt change, which the phasors do not show yet."""
    past.age, past.from_calm, past.voltage, past.load = 0, from_calm, seen.u1, seen.i1
    past.remembered_for = _REMEMBERED_CYCLES * cycle if past.reference != 0 else 0


@kernel
def remember(past: Past, line: Line, seen: Sequences, meter: Meter) -> None:
    """Call once a sample."""
    flows = seen.live != 0
    if past.in_block == 0:
        _follow_frequency(past, seen.u1 if size(seen.u1) > 0.5 * line.phase_voltage else 0j, meter)
    if past.remembered_for > 0:
        past.remembered_for -= 1
        past.reference *= past.turn
        past.voltage *= past.turn
        past.load *= past.turn
        if past.age <= 3 * meter.window.length // 2:
            drop = line.z1 * (seen.i1 - past.load)
            past.behind = dot(seen.u1 - past.voltage, drop) > _FAR_SOURCE * dot(drop, drop)
        if past.from_calm:
            fall, rise = past.voltage - seen.u1, seen.i1 - past.load
            past.inductive = abs(cross(fall, rise)) * size(line.z1) > _INDUCTIVE * line.z1.imag * size(fall * rise)
        past.fault_share = 1 - past.load / seen.i1 if flows and past.from_calm and seen.i1 != 0 else 1 + 0j
    elif size(seen.u1) > _COLLAPSED * line.phase_voltage:
        past.reference = seen.u1
        past.behind &= not is_sound(line, seen)
    else:
        past.reference = past.lead * seen.i1 if flows else 0j
        past.behind &= flows
    past.lead = past.reference / seen.i1 if flows and seen.i1 != 0 else 0j


@kernel
def _follow_frequency(past: Past, voltage: complex, meter: Meter) -> None:
    """Believes two half cycles that agree."""
    samples, nominal = (meter.window.length + 1) // 2, 2 * math.pi / meter.window.cycle
    slip = -voltage * past.snapshot.conjugate()
    step = (math.pi + math.atan2(slip.imag, slip.real)) / samples if slip != 0 else 0.0
    if abs(step - past.last_step) < 0.002 * nominal and abs(step - nominal) < 0.12 * nominal:
        past.period, past.turn = 2 * math.pi / step, complex(math.cos(step), math.sin(step))
    past.snapshot, past.last_step = voltage, step


@kernel
def watch_poles(past: Past, seen: Sequences, faulted: bool, cycle: int) -> None:
    """An open pole is two live phases that no zone takes for a fault. It lasts while only two are live."""
    if seen.live == 0b111 or not seen.earthed:
        past.two_phased_for, past.pole_is_open = 0, False
    elif faulted or seen.live & (seen.live - 1) == 0:
        past.two_phased_for = 0
    else:
        past.two_phased_for += 1
        past.pole_is_open |= past.two_phased_for > 2 * cycle
