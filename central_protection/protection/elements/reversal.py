"""Guards a directional earth stage against current reversal.

A fault behind is cleared one breaker at a time. Meanwhile its current can turn round in a sound line, and
as it ends the filters give any angle.
"""

from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record

ARMING_SHARE = 0.25
"""Of the pickup. The current is often smaller before it turns round, while the fault has both its infeeds."""


class ReversalMemory(Record):
    behind_for: int
    holds_for: int


class ReversalGuard(Record):
    """Times are in samples."""

    least_current: float
    to_arm: int
    """A cycle: no breaker clears a fault sooner, and no fault ahead seems to lie behind for so long."""
    hold: int


@kernel
def guard_holds(guard: ReversalGuard, memory: ReversalMemory, fault_behind: bool) -> bool:
    """Call once every step."""
    memory.behind_for = memory.behind_for + 1 if fault_behind else 0
    if memory.behind_for >= guard.to_arm:
        memory.holds_for = guard.hold
    elif memory.holds_for:
        memory.holds_for -= 1
    return memory.holds_for > 0
