"""The start, the timer and the trip of one distance zone."""

from central_protection.protection.line.loops import NO_LOOP
from central_protection.protection.line.zone import Zone
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record

_WANDER = 0.1
"""Of the rated voltage. A fault's voltage moves less as its arc lengthens; a swing's goes on."""
_AWAITS_EVIDENCE = 13
"""Cycles for which the timer runs on, so that a fault that evolves keeps its time."""


class ZoneTimer(Record):
    # What the loops find at this sample.
    inside: bool
    phases: int
    """Of the loops inside that are no swing."""
    sure: bool
    """One is inside by more than its errors."""
    loop: int
    """One that is both, or NO_LOOP."""

    proven: bool
    proven_at: float
    """A loop inside had evidence of a fault at this fault voltage, and no discontinuity has come since."""
    fits: int
    """Verdicts of the fast element in a row."""

    # Samples.
    inside_for: int
    stays_for: int
    """Like `inside_for`, but it bridges short absences. A slip is outside for longer."""
    sure_for: int
    blocked_for: int
    lingering: int
    """Until the start resets."""
    elapsed: int


@kernel
def clear_findings(timer: ZoneTimer) -> None:
    timer.inside, timer.phases, timer.sure, timer.loop = False, 0, False, NO_LOOP


@kernel
def is_released(timer: ZoneTimer, zone: Zone, fault_voltage: float, has_evidence: bool) -> bool:
    """For a loop that is inside."""
    if has_evidence:
        timer.proven, timer.proven_at = True, fault_voltage
    timer.proven &= abs(fault_voltage - timer.proven_at) < _WANDER
    return timer.proven or not zone.blocks_swings


@kernel
def picks_up(timer: ZoneTimer, security_count: int, may_start: bool, cycle: int) -> bool:
    """Call once a sample, after the loops."""
    timer.inside_for = timer.inside_for + 1 if timer.inside else 0
    timer.stays_for = timer.stays_for + 1 if timer.inside else max(timer.stays_for - 3, 0)
    timer.sure_for = timer.sure_for + 1 if timer.sure else 0
    timer.blocked_for = timer.blocked_for + 1 if timer.inside and not timer.phases else 0
    timer.proven &= timer.inside or timer.lingering > 0
    if timer.fits > 1:
        return True
    if timer.lingering:
        return timer.inside and timer.blocked_for < _AWAITS_EVIDENCE * cycle
    return may_start and timer.phases != 0 and timer.inside_for >= security_count
