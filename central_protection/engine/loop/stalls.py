"""Keeps old decisions off the wire while the loop catches up after a stall.

The fault may be long over, and breaker failure must not time a trip that the breaker never got. When the loop
has caught up, the commands that still stand go out as far apart as they were decided, so that grading holds.
"""

from central_protection.capture.cause import Cause
from central_protection.engine.loop.journal import commit, draft
from central_protection.engine.loop.records import Core, Demand, EventKind, Function, FunctionState
from central_protection.realtime.compiler import kernel
from central_protection.realtime.libc import NANOSECONDS

_STALLED = 1 << Cause.STALLED
_LONGEST_WAIT = NANOSECONDS
"""Enough for two or three steps of grading. Functions that operated further apart saw different faults."""


@kernel
def must_wait(core: Core, state: FunctionState) -> bool:
    """Whether a new command of this function is to be withheld now."""
    clock = core.host_clock
    if clock.holding or clock.first_withheld_at == 0 or not 0 < state.started_at <= clock.caught_up_at:
        return clock.holding
    operated_at = state.withheld_at or core.arrival
    # No longer than its own delay: an undelayed stage backs up nothing.
    turn = clock.caught_up_at + min(operated_at - max(clock.first_withheld_at, state.started_at), _LONGEST_WAIT)
    if core.arrival < turn:
        clock.release_due = min(clock.release_due, turn)
        core.silence_due = min(core.silence_due, turn)
    return core.arrival < turn


@kernel
def withhold(demand: Demand, old_poles: int, was_closing: bool) -> bool:
    """Takes back what is new in a demand. True if there was any."""
    fresh = demand.poles & ~old_poles != 0 or (demand.closes and not was_closing)
    if demand.outlasts_stalls:
        demand.owed |= demand.poles & ~old_poles
    demand.poles &= old_poles
    demand.closes = demand.closes and was_closing
    return fresh


@kernel
def is_owed(function: Function) -> bool:
    for output in function.outputs:
        if output.state.owed:
            return True
    return False


@kernel
def pay_owed(demand: Demand) -> None:
    demand.poles |= demand.owed
    demand.owed = 0


@kernel
def tell_withheld(core: Core, function: Function) -> None:
    if not function.state.told_causes & _STALLED:
        function.state.told_causes |= _STALLED
        draft(core, EventKind.BLOCKED, function.index, 0).cause = Cause.STALLED
        commit(core)


@kernel
def awaits_release(core: Core, state: FunctionState) -> bool:
    return (core.host_clock.holding or state.withheld_at != 0) and state.told_causes & _STALLED != 0
