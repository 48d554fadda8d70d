"""Recognises an open CT circuit in a differential zone: the spill is just what one bay has lost.

    SOUND -- its current vanishes --> SUSPECT -- the spill is no larger than that --> OPEN <-- load --> UNLOADED

Each goes back to SOUND when the CT gives current. A circuit that was open before there was load goes straight to OPEN.
"""

import math
from enum import IntEnum

from central_protection.measurement.meter import RESIDUAL, size
from central_protection.protection.zone.differential import Terminal, expected, reading_of, sample_of, settled
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record

_DEAD = 0.1
"""Of the current that was or should be there."""
_LEAST_LOAD, _NOISE = 0.05, 0.02
"""Of the rated current."""
_MISMATCH = 0.25
"""Of the lost current: what ratio errors and the tap changer may add to the spill."""
_MISSED = 0.45
"""Of the peak. Near a current zero, a sound CT reads nothing either."""
_ALIVE = 0.25
"""Of the spill, or of the most load: more than the capacitance of an open circuit passes."""
_MOST_LOAD = 1.5
"""Of the rated current."""
_RETURN_CYCLES = 1.25
"""The spill's phasor takes so long to forget the open circuit."""


class CtState(IntEnum):
    SOUND = 0
    SUSPECT = 1
    OPEN = 2
    UNLOADED = 3
    """Open, but its bay carries nothing, so it spoils no measurement."""


class CtCircuit(Record):
    """One phase of one terminal."""

    state: CtState
    age: int
    """Samples for which the cause of the next state has stood."""
    alive_for: int
    lost: float


@kernel
def reads_nothing(terminal: Terminal, phase: int) -> bool:
    """At this sample, though it has had load within the window."""
    rms = reading_of(terminal).rms[phase]
    return (
        abs(sample_of(terminal, phase, 0)) < _DEAD * math.sqrt(2) * rms and rms > _LEAST_LOAD * terminal.rated_current
    )


@kernel
def lost_sample(terminal: Terminal, phase: int) -> float:
    """What the CT would read if it were sound, in the zone's unit."""
    return terminal.gain * expected(terminal.current.meter, settled(terminal), phase)


@kernel
def has_vanished(terminal: Terminal, phase: int, unexplained: float, through_fault: bool) -> bool:
    """`unexplained` is the spill with the lost samples put back. In a `through_fault`, it may be saturation."""
    rms = reading_of(terminal).rms[phase]
    if through_fault and rms > _MOST_LOAD * terminal.rated_current:
        return False
    return abs(unexplained) < _MISMATCH * math.sqrt(2) * rms * abs(terminal.gain)


@kernel
def is_spilt(terminal: Terminal, phase: int, spill: float) -> bool:
    """Whether the lost sample shows as spill. Zero sequence that ends with an earth fault outside does not."""
    peak = math.sqrt(2) * reading_of(terminal).rms[phase] * abs(terminal.gain)
    return abs(spill) > _MISMATCH * (abs(lost_sample(terminal, phase)) - _MISMATCH * peak)


@kernel
def lacking_current(terminal: Terminal, phase: int) -> complex:
    """If just the other two phases carry load, what this one would need to balance them, in the zone's unit; else 0."""
    reading = reading_of(terminal)
    others = min(reading.rms[(phase + 1) % 3], reading.rms[(phase + 2) % 3])
    if reading.rms[phase] >= _DEAD * others or others <= _LEAST_LOAD * terminal.rated_current:
        return 0j
    if max(reading.rms[0], reading.rms[1], reading.rms[2]) >= _MOST_LOAD * terminal.rated_current:
        return 0j
    return -terminal.gain * reading.phasor[RESIDUAL] if 2 * size(reading.phasor[RESIDUAL]) > others else 0j


@kernel
def explains(lacking: complex, unexplained: float) -> bool:
    return unexplained < _MISMATCH * size(lacking)


@kernel
def supervise(circuit: CtCircuit, terminal: Terminal, phase: int, spill: float, vanished: bool, lacks: bool) -> bool:
    """All the transitions. True while the spill may come from this circuit. `spill` is its fundamental."""
    if circuit.state == CtState.SOUND and not (vanished or lacks):
        circuit.age = 0
        return False
    rms, window, state = reading_of(terminal).rms[phase], terminal.current.meter.window, circuit.state
    spill, noise = spill / abs(terminal.gain), _NOISE * terminal.rated_current
    circuit.age += 1
    is_alive = rms > max(noise, _ALIVE * min(spill, _MOST_LOAD * terminal.rated_current))
    circuit.alive_for = circuit.alive_for + 1 if state != CtState.SOUND and is_alive else 0
    if state == CtState.SOUND:
        missed = abs(lost_sample(terminal, phase) / terminal.gain) > _MISSED * math.sqrt(2) * rms
        if vanished and missed and 8 * circuit.age >= window.length:
            state, circuit.lost = CtState.SUSPECT, rms
        elif lacks and circuit.age >= window.length:  # a fault's spill can pass through that value as it grows
            state = CtState.OPEN
    elif state == CtState.SUSPECT:
        if spill > (1 + _MISMATCH) * circuit.lost:
            state = CtState.SOUND
        elif circuit.age >= window.span:
            # A fault that has just begun shows in the spill and in the sample, but not yet in the RMS value.
            reads = max(rms, abs(sample_of(terminal, phase, 0)) / math.sqrt(2))
            state = CtState.OPEN if reads < _ALIVE * circuit.lost < spill else CtState.SOUND
    elif circuit.alive_for > _RETURN_CYCLES * window.length:
        state = CtState.SOUND
    elif state == CtState.OPEN:
        reading = reading_of(terminal)
        if max(spill, reading.rms[0], reading.rms[1], reading.rms[2]) > noise:
            circuit.age = 0
        state = CtState.UNLOADED if circuit.age > window.length else state
    else:
        # Load that comes back stays below `_MOST_LOAD` once the window has filled, and a fault does not.
        if not noise < spill < _MOST_LOAD * terminal.rated_current:
            circuit.age = 0
        state = CtState.OPEN if circuit.age > window.span or lacks else state
    if state != circuit.state:
        circuit.state, circuit.age, circuit.alive_for = state, 0, 0
    if state == CtState.UNLOADED:
        return spill < _MOST_LOAD * terminal.rated_current
    return state != CtState.SOUND or lacks or 16 * circuit.age >= window.length


@kernel
def is_open(circuit: CtCircuit) -> bool:
    return circuit.state == CtState.OPEN or circuit.state == CtState.UNLOADED
