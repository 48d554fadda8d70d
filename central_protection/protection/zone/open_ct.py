"""Recognises an open CT circuit in a differential zone: the spill is just what one bay has lost."""

import math

from central_protection.measurement.meter import RESIDUAL, Meter, reading_at, size
from central_protection.protection.zone.differential import Terminal, expected, reading_of, sample_of, settled
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record

_DEAD = 0.1
"""Of the current that was or should be there."""
_MISMATCH = 0.2
"""Of its peak."""


class CtCircuit(Record):
    """One phase of one terminal."""

    vanished_for: int
    open: bool
    alive_for: int
    lost: float
    probation: int
    """Samples until the spill's phasor can confirm that it is the `lost` current and no fault."""


@kernel
def supervise(circuit: CtCircuit, terminal: Terminal, phase: int, spill: Meter, calm: bool) -> bool:
    """True while the circuit is open or may be. Unless `calm`, a CT that reads nothing is saturated instead."""
    reading, spilt, cycle = reading_of(terminal), reading_at(spill, spill.position), spill.window.length
    if circuit.open:
        alive = reading.rms[phase] > max(0.02 * terminal.rated_current, 0.25 * spilt.rms[phase])
        circuit.alive_for = circuit.alive_for + 1 if alive else 0
        circuit.open = circuit.alive_for < 3 * cycle
        if circuit.probation:
            circuit.probation -= 1
            circuit.open = circuit.probation > 0 or spilt.fundamental[phase] < 1.2 * circuit.lost
        return True
    circuit.alive_for = 0
    peak = math.sqrt(2) * reading.rms[phase]
    before = terminal.gain * expected(terminal.current.meter, settled(terminal), phase)
    vanished = (
        calm
        and peak > 0.1 * terminal.rated_current
        and abs(sample_of(terminal, phase, 0)) < _DEAD * peak
        and abs(spilt.raw[phase] + before) < _MISMATCH * peak
    )
    circuit.vanished_for = circuit.vanished_for + 1 if vanished else 0
    spills_it = min(abs(spilt.raw[phase]), abs(before)) > 0.4 * peak
    if circuit.vanished_for * 8 >= cycle and spills_it:
        circuit.open, circuit.vanished_for = True, 0
        circuit.lost, circuit.probation = reading.rms[phase], spill.window.span
    else:
        circuit.open = _lacks_phase(terminal, phase, spill)
    return circuit.open or circuit.vanished_for * 16 >= cycle


@kernel
def _lacks_phase(terminal: Terminal, phase: int, spill: Meter) -> bool:
    """For a circuit that was open before there was load: two phases flow, and their sum is the spill."""
    reading = reading_of(terminal)
    others = min(reading.rms[(phase + 1) % 3], reading.rms[(phase + 2) % 3])
    if reading.rms[phase] >= _DEAD * others or others < 0.05 * terminal.rated_current:
        return False
    residual = terminal.gain * reading.phasor[RESIDUAL]
    return size(reading_at(spill, spill.position).phasor[phase] - residual) < 0.25 * size(residual) > 0.1 * others
