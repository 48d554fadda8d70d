"""What a line relay remembers of the time before a fault: the voltage, which polarises, and the load."""

import math

from central_protection.measurement.meter import size
from central_protection.protection.line.disturbance import Disturbance
from central_protection.protection.line.loops import COLLAPSED, Line, Sequences, cross
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record

_REMEMBERED_CYCLES = 4
"""A CVT's transient is over by then, and the network's angles have not yet moved."""
_INDUCTIVE = 0.82
"""Of the sine of the line's angle. The current of a fault lags by more, and that of a load by less."""
_ANSWER = 0.25
"""Of the rated current. An inverter turns its current by more when its voltage collapses."""


class Prefault(Record):
    reference: complex
    """The positive-sequence voltage, measured or remembered; 0 if there is neither."""
    lead: complex
    """Of the reference over the current. It keeps the direction when the memory has run out."""
    voltage: complex
    load: complex
    """The positive sequence before the discontinuity, run on."""
    fell_by_fault: bool
    """The voltage changed as the change of current would make it in a source, or an inverter answered its fall."""
    fault_share: complex
    """The change of the positive-sequence current over that current."""
    remembered_for: int
    in_swing: bool
    """The voltage may have been at any angle to the source behind, so it cannot polarise."""
    two_phased: bool
    """One phase carried no load: a pole was open, perhaps at the far end."""


@kernel
def memorise(before: Prefault, line: Line, seen: Sequences, turn: complex, in_swing: bool, was_dead: bool) -> None:
    """Call at a discontinuity, which the phasors do not show yet. A dead line's voltage is not the network's."""
    before.voltage, before.load, before.in_swing = seen.u1, seen.i1, in_swing
    if seen.sound and before.remembered_for > 0:  # what is remembered from an earlier event may have drifted since
        before.reference = seen.polarising * turn.conjugate()
    before.remembered_for = _REMEMBERED_CYCLES * line.cycle if before.reference != 0 and not was_dead else 0
    before.two_phased = seen.sound and seen.earthed and seen.live != 0b111 and seen.live & (seen.live - 1) != 0
    before.fell_by_fault &= not seen.sound


@kernel
def bridge_gap(before: Prefault, event: Disturbance, samples: int, was_sound: bool) -> None:
    """Runs the reference on over samples that were not judged, since a fault in them may have left no voltage."""
    if before.reference != 0:
        angle = 2 * math.pi * samples / event.period
        before.reference *= complex(math.cos(angle), math.sin(angle))
    before.remembered_for, before.fault_share = int(before.reference != 0), 1 + 0j
    before.fell_by_fault &= not was_sound


@kernel
def remember(before: Prefault, line: Line, seen: Sequences, event: Disturbance) -> None:
    """Call once a sample."""
    flows = seen.live != 0 and seen.i1 != 0
    if before.remembered_for > 0:
        before.remembered_for -= 1
        before.reference *= event.turn
        before.voltage *= event.turn
        before.load *= event.turn
        if event.from_load:
            fall, rise = before.voltage - seen.u1, seen.i1 - before.load
            inductive = abs(cross(fall, rise)) * size(line.z1) > _INDUCTIVE * line.z1.imag * size(fall * rise)
            is_reactive = cross(before.voltage, seen.i1) > line.load_cosine * size(before.voltage * seen.i1)
            answered = event.took_voltage and is_reactive and size(rise) > _ANSWER * line.rated_current
            before.fell_by_fault = inductive or answered
        before.fault_share = 1 - before.load / seen.i1 if flows and event.from_load else 1 + 0j
    elif size(seen.polarising) > COLLAPSED * line.phase_voltage:
        before.reference = seen.polarising
        before.in_swing &= not seen.sound
    else:
        before.reference = before.lead * seen.i1 if flows else 0j
    before.lead = before.reference / seen.i1 if flows else 0j
