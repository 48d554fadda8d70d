"""Power-swing blocking (68). A fault's impedance jumps into a zone and stays; a swing's creeps in and moves on."""

from central_protection.measurement.meter import size
from central_protection.protection.line.disturbance import Past
from central_protection.protection.line.loops import Line, Sequences
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record

_STILL, _SLOW = 0.02, 0.06
"""Of the line's impedance plus that measured."""

# Cycles.
_JUMP, _AFTERMATH = 3, 7
_STILL_AFTER_A_CHANGE, _STILL_IN_A_SWING = 2, 10
_HOLD = 25


class _Rest(Record):
    impedance: complex
    samples: int


class Swing(Record):
    still: _Rest
    slow: _Rest
    hold: int
    """Samples for which a swing is still taken to go on."""


@kernel
def _rest(rest: _Rest, line: Line, impedance: complex, tolerance: float) -> None:
    rest.samples += 1
    if not size(impedance - rest.impedance) < tolerance * (size(line.z1) + size(impedance)):
        rest.impedance, rest.samples = impedance, 0


@kernel
def follow_impedance(swing: Swing, line: Line, seen: Sequences) -> None:
    impedance = seen.u1 / seen.i1 if seen.live and seen.i1 != 0 else 1e9 + 0j
    _rest(swing.still, line, impedance, _STILL)
    _rest(swing.slow, line, impedance, _SLOW)
    swing.hold = max(swing.hold - 1, 0)


@kernel
def is_fault(swing: Swing, past: Past, run: int, cycle: int) -> bool:
    """For a balanced impedance within a zone. If it is not, and has had time to prove otherwise, a swing begins."""
    if swing.hold == 0:
        if past.from_calm and past.age < _JUMP * cycle:
            return 2 * swing.slow.samples > cycle
        if min(past.age, run) < _AFTERMATH * cycle:
            return swing.still.samples > _STILL_AFTER_A_CHANGE * cycle
    if swing.still.samples > _STILL_IN_A_SWING * cycle:
        return True
    swing.hold = _HOLD * cycle
    return False
