"""What a line relay remembers of the time before a fault: the voltage, which polarises, and the load."""

from central_protection.measurement.meter import size
from central_protection.protection.line.disturbance import BEHIND, LONG_AGO, UNKNOWN_SIDE, Disturbance
from central_protection.protection.line.loops import COLLAPSED, MEASURABLE, WINDOW, Line, Sequences, dot
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record

_REMEMBERED_CYCLES = 4
"""A CVT's transient is over by then, and the network's angles have not yet moved."""
_UNWATCHED_CYCLES = 3
"""After a gap. A fault that begins before a discontinuity can be seen has filled the window by then."""
_UNCHANGED = 0.08
"""Of the current. Even an inverter at full load answers a fault with twice that."""
_REVERSED = -0.5
"""The cosine of an angle by which no saturating CT turns a current."""


class Prefault(Record):
    reference: complex
    """The positive-sequence voltage, measured or remembered; 0 if there is neither."""
    lead: complex
    """Of the reference over the current. It keeps the direction when the memory has run out."""
    voltage: float
    load: complex
    """The positive sequence before the discontinuity. The current is run on."""
    fault_share: complex
    """The change of the positive-sequence current over that current."""
    is_unchanged: bool
    """That change was next to nothing once the window had filled, and the voltage has not been sound since."""
    remembered_for: int
    in_swing: bool
    """The voltage may have been at any angle to the source behind, so it cannot polarise."""
    two_phased: bool
    """One phase carried no load: a pole was open, perhaps at the far end."""


@kernel
def memorise(before: Prefault, line: Line, seen: Sequences, turn: complex, in_swing: bool, was_dead: bool) -> None:
    """Call at a discontinuity, which the phasors do not show yet. A dead line's voltage is not the network's."""
    before.voltage, before.load, before.in_swing = size(seen.u1), seen.i1, in_swing
    if seen.sound and before.remembered_for > 0:  # what is remembered from an earlier event may have drifted since
        before.reference = seen.polarising * turn.conjugate()
    before.remembered_for = _REMEMBERED_CYCLES * line.cycle if before.reference != 0 and not was_dead else 0
    before.two_phased = seen.sound and seen.earthed and seen.live != 0b111 and seen.live & (seen.live - 1) != 0


@kernel
def recall(before: Prefault, line: Line, voltage: complex) -> None:
    """For a reference that has followed a collapse, and lost its angle."""
    before.reference, before.remembered_for = voltage, _REMEMBERED_CYCLES * line.cycle


@kernel
def bridge_gap(before: Prefault, line: Line, turn: complex) -> None:
    """Runs the reference on over samples that were not judged, since a fault in them may have left no voltage."""
    before.reference *= turn
    before.remembered_for, before.fault_share = _UNWATCHED_CYCLES * line.cycle * (before.reference != 0), 1 + 0j
    before.is_unchanged = False


@kernel
def remember(before: Prefault, line: Line, seen: Sequences, event: Disturbance, is_still: bool) -> None:
    """Call once a sample. If the impedance `is_still`, no CVT is ringing, and even a small voltage is true."""
    flows = seen.live != 0 and seen.i1 != 0
    if before.remembered_for > 0:
        before.remembered_for -= 1
        before.reference *= event.turn
        before.load *= event.turn
        if seen.sound and event.age >= LONG_AGO:
            before.reference = seen.polarising
        has_reversed = dot(before.load, seen.i1) < _REVERSED * size(before.load * seen.i1)
        if has_reversed and event.side_is_old and event.side == BEHIND and event.age == 3 * line.cycle // 2:
            event.side = UNKNOWN_SIDE
        before.fault_share = 1 - before.load / seen.i1 if flows and event.from_load else 1 + 0j
    elif size(seen.polarising) > (MEASURABLE if is_still else COLLAPSED) * line.phase_voltage:
        before.reference = seen.polarising
        before.in_swing &= not seen.sound
    else:
        before.reference = before.lead * seen.i1 if flows else 0j
    before.lead = before.reference / seen.i1 if flows else 0j
    if event.age <= WINDOW * line.cycle:
        before.is_unchanged = before.remembered_for > 0 and size(before.fault_share) < _UNCHANGED
    else:
        before.is_unchanged &= not seen.sound
