"""Power-swing blocking (68). A fault's impedance jumps into a zone and stays; a swing's creeps in and moves on."""

from central_protection.measurement.meter import size
from central_protection.protection.line.disturbance import Past
from central_protection.protection.line.loops import NO_LOOP, Line, Loop, Sequences
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record

_STILL, _SLOW = 0.02, 0.06
"""Of the line's impedance plus that measured."""

# Cycles.
_JUMP, _AFTERMATH = 3, 7
_STILL_CYCLES, _STILL_IF_UNBALANCED, _STILL_IN_A_SWING = 2, 3, 10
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
def follow_impedance(swing: Swing, line: Line, seen: Sequences, loop: Loop, past: Past, run: int, cycle: int) -> None:
    """Call once a sample. A swing begins when a balanced impedance moves near the zones for no abrupt cause."""
    near, balanced = loop.index != NO_LOOP, not (seen.unbalanced or seen.earthed)
    impedance = seen.u1 / seen.i1 if seen.live and seen.i1 != 0 else 1e9 + 0j
    if near and not balanced:
        impedance = loop.location * line.z1 + loop.resistance
    _rest(swing.still, line, impedance, _STILL)
    _rest(swing.slow, line, impedance, _SLOW)
    swing.hold = max(swing.hold - 1, 0)
    unexplained = past.age > _AFTERMATH * cycle and run > _JUMP * cycle
    if near and swing.still.samples == 0 and (swing.hold > 0 or (balanced and unexplained)):
        swing.hold = _HOLD * cycle


@kernel
def is_fault(swing: Swing, past: Past, unbalanced: bool, cycle: int) -> bool:
    """For an impedance that has entered a zone.

    Unbalance alone is no proof: during an external fault the sound loops see the swing, and may look the worst.
    """
    if swing.hold > 0:
        return swing.still.samples > (_STILL_IF_UNBALANCED if unbalanced else _STILL_IN_A_SWING) * cycle
    if (unbalanced or past.from_calm) and past.age < _JUMP * cycle:
        return unbalanced or 2 * swing.slow.samples > cycle
    return 2 * swing.slow.samples > 3 * cycle if unbalanced else swing.still.samples > _STILL_CYCLES * cycle


@kernel
def is_still_a_fault(swing: Swing, past: Past, cycle: int) -> bool:
    """For a balanced impedance about to trip: a swing may have kept it in the zone since the fault was cleared."""
    return (past.from_calm and past.age < _JUMP * cycle) or swing.still.samples > _STILL_CYCLES * cycle
