"""One phase of a delayed stage: a comparator and a timer, with a permission between them.

The permission (a direction, the absence of a block) may take a while to settle after a fault begins. The
timer runs meanwhile, so that waiting for it costs no time.
"""

from central_protection.protection.elements.timer import Timer, clear, count, has_run_out, hold, unwind
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record


class Comparator(Record):
    above: bool
    """Beyond pickup, and not yet back under the reset level."""
    lingering: int


@kernel
def compare(comparator: Comparator, value: float, pickup: float, reset_level: float, linger: int) -> bool:
    """The start signal: `above`, and `linger` samples more, so that ripple does not make it chatter."""
    comparator.above = value >= reset_level if comparator.above else value > pickup
    if comparator.above:
        comparator.lingering = linger
        return True
    if comparator.lingering == 0:
        return False
    comparator.lingering -= 1
    return True


class Timing(Record):
    """Samples."""

    settling: int
    reset_time: int


class PhaseTimer(Record):
    timer: Timer
    accepted: bool
    """Permission has come since the timer started."""
    refused: bool
    """The comparator is up, but permission never came."""
    operated: bool


@kernel
def wants_start(phase: PhaseTimer, above: bool, permitted: bool) -> bool:
    """True if the caller must `start_timer` before `run_pole`."""
    return above and not phase.timer.running and (permitted or not phase.refused)


@kernel
def time_phase(
    phase: PhaseTimer, timing: Timing, above: bool, permitted: bool, increment: float, reset_increment: float
) -> bool:
    """One sample; true while the phase operates. With no `reset_increment` the timer holds for the reset time."""
    timer = phase.timer
    undecided = timer.running and timer.age <= 2 * timing.settling
    if above and (permitted or undecided):
        phase.accepted = phase.accepted or permitted
        count(timer, increment, timing.settling)
    elif not phase.accepted:
        clear(timer)
    elif reset_increment > 0:
        unwind(timer, reset_increment, timing.settling)
    else:
        hold(timer, timing.reset_time)
    phase.accepted = phase.accepted and timer.running
    phase.refused = above and not timer.running
    phase.operated = permitted and (phase.operated or (above and has_run_out(timer)))
    return phase.operated
