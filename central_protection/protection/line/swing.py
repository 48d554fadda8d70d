"""Power-swing blocking (68). A fault's impedance jumps into a zone and stays; a swing's creeps in and moves on."""

from central_protection.measurement.meter import size
from central_protection.protection.line.disturbance import Past
from central_protection.protection.line.loops import NO_LOOP, Line, Loop, Sequences
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record

_STILL, _SLOW = 0.02, 0.06
"""Of the line's impedance plus that measured."""
_HEAVY_LOAD = 3
"""Times the least impedance of load."""

# Cycles.
_JUMP, _AFTERMATH = 3, 7
_STILL_CYCLES, _STILL_IF_UNBALANCED, _STILL_IN_A_SWING = 2, 3, 10
_HOLD, _AT_REST = 25, 8


class _Rest(Record):
    impedance: complex
    samples: int


class Swing(Record):
    still: _Rest
    slow: _Rest
    drifted_for: int
    """Samples for which the load's impedance has kept moving, not far from the zones."""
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
    rested = swing.slow.samples + 1
    _rest(swing.slow, line, impedance, _SLOW)
    if rested > _AT_REST * cycle or (balanced and size(impedance) > _HEAVY_LOAD * line.load_impedance):
        swing.drifted_for = 0
    elif swing.slow.samples == 0 and balanced and not near and past.age > 2 * cycle:
        swing.drifted_for += rested
    swing.hold = max(swing.hold - 1, 0)
    unexplained = past.age > _AFTERMATH * cycle and run > _JUMP * cycle
    if near and swing.still.samples == 0 and (swing.hold > 0 or (balanced and unexplained)):
        swing.hold = _HOLD * cycle


@kernel
def may_swing(swing: Swing, cycle: int) -> bool:
    return swing.hold > 0 or swing.drifted_for > cycle


@kernel
def is_fault(swing: Swing, past: Past, unbalanced: bool, cycle: int) -> bool:
    """For an impedance that has entered a zone.

    Unbalance alone is no proof: during an external fault the sound loops see the swing, and may look the worst.
    They do so while the swing still passes for load. Nor is an abrupt change: it may be that fault's clearing.
    """
    if may_swing(swing, cycle):
        return swing.still.samples > (_STILL_IF_UNBALANCED if unbalanced else _STILL_IN_A_SWING) * cycle
    if (unbalanced or past.from_calm) and past.age < _JUMP * cycle:
        return unbalanced or 2 * swing.slow.samples > cycle
    return 2 * swing.slow.samples > 3 * cycle if unbalanced else swing.still.samples > _STILL_CYCLES * cycle


@kernel
def is_still_a_fault(swing: Swing, past: Past, cycle: int) -> bool:
    """For a balanced impedance about to trip: a swing may have kept it in the zone since the fault was cleared."""
    return (past.from_calm and past.age < _JUMP * cycle) or swing.still.samples > _STILL_CYCLES * cycle
