"""Finds discontinuities: sudden departures of the currents from what the last cycles predict.

A fault is one, and so is any switching. A swing is not. The departure itself gives the phases and the side.
"""

import math

from central_protection.measurement.band_pass import BandPass, filtered
from central_protection.measurement.meter import Meter, history_at, size
from central_protection.protection.function import ALL_PHASES
from central_protection.protection.line.loops import Line, Sequences, across, least, opposite
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import PerPhase, Record

LONG_AGO = 1 << 40
AHEAD, BEHIND, UNKNOWN_SIDE = 1, -1, 0
AFTERMATH = 3
"""Cycles in which the filters, an offset and a CVT still answer a discontinuity."""
_SUDDEN = 2.5
"""Times the error of the prediction a moment ago. That of a swing, or of harmonics, grows more slowly."""
_SOUND_PAIR, _LESSER_PAIR = 0.1, 0.6
"""Of the largest departure between two phases, in squares. One faulted phase leaves a pair none; two leave 0.25."""
_LEAST_FALL = 0.05
"""Of the rated voltage: more than the prediction is out by."""
_LIKENESS = 0.7
"""The correlation of the voltage's departure with the drop's. An inductive source makes it nearly 1."""
_LEAST_VOLTAGE, _FREQUENCY_AGREES, _FREQUENCY_RANGE = 0.5, 0.002, 0.12
"""Per unit, for following the frequency."""


class _Error(Record):
    """The largest error of a prediction in this half cycle, the last one, and the one before."""

    newest: float
    last: float
    background: float


class _Departure(Record):
    """Sums of squares and products since the discontinuity."""

    pairs: PerPhase[float]
    """Of the current, by the phase that is not in the pair."""
    power: float
    voltages: float
    drops: float
    rise: float


class Disturbance(Record):
    age: int
    """Samples since the last discontinuity."""
    from_load: bool
    """The voltage was sound then, and the impedance clear of the zones."""
    phases: int
    """Mask of those that departed; 0 until that is known."""
    side: int
    """Where the voltage was pulled down from."""
    side_is_old: bool
    """The last discontinuity moved the voltage too little to tell."""
    stood_ahead: bool
    """A fault that was not behind held the voltage down. Its far end's opening then looks like a fault behind."""
    period: float
    turn: complex
    """In samples, and in one sample, at the frequency measured."""

    steady: _Error
    slipping: _Error
    """Of the last cycle as the prediction, and of the last two continued."""
    in_block: int
    allows_for_slip: bool
    departure: _Departure
    currents: PerPhase[float]
    drops: PerPhase[float]
    voltages: PerPhase[float]
    """The departures of this sample."""
    since_snapshot: int
    snapshot: complex
    last_step: float


@kernel
def between_samples(meter: Meter, position: float, phase: int) -> float:
    whole = math.floor(position)
    early = history_at(meter, whole)[phase]
    return early + (position - whole) * (history_at(meter, whole + 1)[phase] - early)


@kernel
def restart(event: Disturbance, meter: Meter) -> None:
    """After a gap, in which anything may have happened."""
    event.age, event.from_load, event.in_block, event.snapshot = LONG_AGO, False, 0, 0j
    event.side, event.phases = UNKNOWN_SIDE, 0
    for error in (event.steady, event.slipping):
        error.newest = error.last = error.background = math.inf
    event.period = event.period or meter.window.cycle
    event.turn = turn_in(event, 1)


@kernel
def turn_in(event: Disturbance, samples: int) -> complex:
    angle = 2 * math.pi * samples / event.period
    return complex(math.cos(angle), math.sin(angle))


@kernel
def departs(event: Disturbance, line: Line, meter: Meter, position: int) -> bool:
    """Call once a sample. The plain prediction is ready sooner after an event, and the other is closer in a swing."""
    steady = slipping = 0.0
    for phase in range(3):
        last = between_samples(meter, position - event.period, phase)
        change = history_at(meter, position)[phase] - last
        steady = max(steady, abs(change))
        slipping = max(slipping, abs(change - last + between_samples(meter, position - 2 * event.period, phase)))
    event.age += 1
    event.in_block = event.in_block + 1 if 2 * event.in_block < line.cycle else 1
    ends_block = 2 * event.in_block >= line.cycle
    sudden = _is_sudden(event.steady, steady, line.min_current, ends_block)
    return _is_sudden(event.slipping, slipping, line.min_current, ends_block) or sudden


@kernel
def _is_sudden(error: _Error, value: float, floor: float, ends_block: bool) -> bool:
    error.newest = max(error.newest, value)
    if ends_block:
        error.background = error.last if error.last >= 0 else error.newest
        error.last, error.newest = error.newest, 0.0
    return value > floor + _SUDDEN * error.background


@kernel
def begin(event: Disturbance, from_load: bool, was_dipped: bool) -> None:
    """Call at a discontinuity. Its first half cycle is the background for the next one."""
    event.age, event.in_block, event.from_load, event.phases = 0, 0, from_load, 0
    event.stood_ahead = was_dipped and event.side != BEHIND
    event.side_is_old = True
    event.allows_for_slip = event.slipping.background < event.steady.background
    for error in (event.steady, event.slipping):
        error.newest, error.last, error.background = 0.0, -1.0, math.inf
    sums = event.departure
    sums.pairs[0] = sums.pairs[1] = sums.pairs[2] = sums.power = sums.voltages = sums.drops = sums.rise = 0.0


@kernel
def _departure(event: Disturbance, band: BandPass, age: int, phase: int) -> float:
    total = filtered(band, age)[phase]
    for cycles in range(1, 2 + event.allows_for_slip):
        whole, part = divmod(age + cycles * event.period, 1.0)
        earlier = (1 - part) * filtered(band, int(whole))[phase] + part * filtered(band, int(whole) + 1)[phase]
        total += earlier if cycles == 2 else -(1 + event.allows_for_slip) * earlier
    return total


@kernel
def classify(event: Disturbance, line: Line, seen: Sequences, currents: BandPass, voltages: BandPass) -> None:
    """Call once a sample. It finds the side in half a cycle, before a CT saturates deeply, and the phases in one."""
    if event.age > line.cycle:
        if seen.sound and event.age > AFTERMATH * line.cycle:
            event.side = UNKNOWN_SIDE
        return
    sums = event.departure
    for phase in range(3):
        newest, last = _departure(event, currents, 0, phase), _departure(event, currents, 1, phase)
        event.currents[phase], event.voltages[phase] = newest, _departure(event, voltages, 0, phase)
        event.drops[phase] = line.z1.real * newest + line.z1.imag * (newest - last) * currents.per_step / 2
    for phase in range(3):
        pair = opposite(phase)
        voltage, drop = across(event.voltages, pair), across(event.drops, pair)
        sums.pairs[phase] += across(event.currents, pair) ** 2
        present = across(filtered(voltages, 0), pair)
        if 0 < seen.open_poles < ALL_PHASES:  # an open pole's voltage follows no current of ours
            scale = math.sqrt(3) * (not seen.open_poles >> phase & 1)
            voltage, drop = scale * event.voltages[phase], scale * event.drops[phase]
            present = scale * filtered(voltages, 0)[phase]
        sums.power += voltage * drop
        sums.voltages += voltage * voltage
        sums.drops += drop * drop
        sums.rise += voltage * (2 * present - voltage)
    # Three pairs, each with three times a phase's square.
    if event.age == line.cycle // 2 and sums.voltages > 9 * event.age * (_LEAST_FALL * line.phase_voltage) ** 2:
        event.side_is_old = False
        is_clear = sums.rise < 0 and sums.power**2 > _LIKENESS**2 * sums.voltages * sums.drops
        is_clear &= not (event.stood_ahead and sums.power > 0)
        event.side = UNKNOWN_SIDE if not is_clear else BEHIND if sums.power > 0 else AHEAD
    if event.age == line.cycle:
        event.phases = _departed_phases(sums)


@kernel
def _departed_phases(sums: _Departure) -> int:
    largest, alone = max(sums.pairs[0], sums.pairs[1], sums.pairs[2]), least(sums.pairs)
    if sums.pairs[alone] < _SOUND_PAIR * largest:
        return 1 << alone
    for phase in range(3):
        if max(sums.pairs[(phase + 1) % 3], sums.pairs[(phase + 2) % 3]) < _LESSER_PAIR * sums.pairs[phase]:
            return ALL_PHASES ^ 1 << phase
    return ALL_PHASES


@kernel
def follow_frequency(event: Disturbance, line: Line, seen: Sequences, meter: Meter) -> None:
    """Call once a sample. It believes two half cycles that agree, but not an open line or a CVT that may ring."""
    samples, nominal = (line.cycle + 1) // 2, 2 * math.pi / meter.window.cycle
    event.since_snapshot += 1
    if event.since_snapshot < samples:
        return
    is_settled = event.age > AFTERMATH * line.cycle and not seen.open_poles
    voltage = seen.u1 if size(seen.u1) > _LEAST_VOLTAGE * line.phase_voltage and is_settled else 0j
    slip = -voltage * event.snapshot.conjugate()
    step = (math.pi + math.atan2(slip.imag, slip.real)) / samples if slip != 0 else 0.0
    if abs(step - event.last_step) < _FREQUENCY_AGREES * nominal and abs(step - nominal) < _FREQUENCY_RANGE * nominal:
        event.period, event.turn = 2 * math.pi / step, complex(math.cos(step), math.sin(step))
    event.snapshot, event.last_step, event.since_snapshot = voltage, step, 0
