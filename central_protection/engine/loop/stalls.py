"""Keeps old decisions off the wire while the loop catches up after a stall.

The fault may be long over, and breaker failure must not time a trip that the breaker never got.
"""

from central_protection.capture.cause import Cause
from central_protection.engine.loop.journal import commit, draft
from central_protection.engine.loop.records import Core, Demand, EventKind, Function, FunctionState
from central_protection.realtime.compiler import kernel

_STALLED = 1 << Cause.STALLED


@kernel
def withhold(demand: Demand, old_poles: int, was_closing: bool) -> bool:
    """Takes back what is new in a demand. True if there was any."""
    fresh = demand.poles & ~old_poles != 0 or (demand.closes and not was_closing)
    if demand.is_relayed:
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
    return core.host_clock.holding and state.told_causes & _STALLED != 0
