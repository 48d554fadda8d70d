"""Switch-on-to-fault: a fault that a pole closes on to is on the line, and there is no reason to wait."""

from central_protection.measurement.meter import size
from central_protection.protection.bay import BayState, PoleState
from central_protection.protection.line.direction import current_agrees, unbalance_agrees
from central_protection.protection.line.disturbance import BEHIND, Disturbance
from central_protection.protection.line.loops import ARC_VOLTAGE, MEASURABLE, Line, Loop, Loops, Sequences, bearing
from central_protection.protection.line.prefault import Prefault
from central_protection.protection.line.swing import Evidence
from central_protection.realtime.compiler import kernel

_REACH = 1.2
"""Of the line: all of it, with the errors of measurement."""
_INRUSH_VOLTAGE = 0.7
"""Of the rated voltage. A core saturates only under a high voltage, and a CT mostly under a low one."""
_WINDOW_FULL = 1.5
"""Cycles until a balanced load that was switched on looks balanced."""
_PROVEN = 2
"""Cycles. A fault that was waiting has shown by then, though a pole's position leads its contacts."""


@kernel
def shows_sound_line(bay: BayState, line: Line, seen: Sequences, loops: Loops, has_shown: bool) -> bool:
    """Whether the line has borne its voltage since the last pole closed. Call once a sample."""
    if bay.open_poles or not bay.just_closed_poles:
        return False
    for pole in bay.poles:
        if pole.state == PoleState.JUST_CLOSED and pole.age < _PROVEN * line.cycle:
            return False
    return has_shown or (seen.sound and loops.near == 0)


@kernel
def is_on_the_line(
    line: Line, seen: Sequences, event: Disturbance, loop: Loop, distorted: bool, vt_works: bool
) -> bool:
    """It takes no remembered voltage, which may be that of a trapped charge or of a ringing reactor."""
    if size(loop.voltage) > _REACH * size(loop.drop):
        return False
    if (
        distorted
        and size(loop.voltage) > _INRUSH_VOLTAGE * loop.rated_voltage
        and event.age > _WINDOW_FULL * line.cycle
    ):
        return False
    if size(seen.u1) > ARC_VOLTAGE * line.phase_voltage:
        polarising = seen.u1 * bearing(line.operator, loop.index)
        return current_agrees(line, loop, polarising, 1.0) and unbalance_agrees(line, seen, 1.0)
    if not vt_works and size(seen.u1) < MEASURABLE * line.phase_voltage and size(seen.i1) < line.rated_current:
        return False  # load, behind a VT that was left isolated
    return not (event.from_load and event.side == BEHIND)


@kernel
def is_no_swing(
    line: Line, seen: Sequences, event: Disturbance, loop: Loop, swinging: bool, why: Evidence, before: Prefault
) -> bool:
    """Closing across a wide angle draws a heavy current too, but a balanced one, and has a voltage before and after."""
    if swinging:
        return why != Evidence.NONE
    was_at = before.voltage / line.phase_voltage
    is_fault = seen.unbalanced or seen.earthed or min(abs(loop.fault_voltage), was_at) < ARC_VOLTAGE
    return is_fault and event.age > _WINDOW_FULL * line.cycle
