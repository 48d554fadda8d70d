"""What the live loop knows of the host's time: stalls of its own, and steps of the wall clock."""

from central_protection.realtime.compiler import kernel
from central_protection.realtime.libc import MONOTONIC, REALTIME, Timespec, read_clock
from central_protection.realtime.record import Record

STALL = 50_000_000
"""Nanoseconds between two turns of the loop. A shorter delay fits in the margins of breaker failure and grading."""
CLOCK_NOISE = 1_000_000
"""A smaller change of the offset between the two clocks is no step."""
_FRESH = 3_000_000
"""Long enough for two frames of every stream, which show whether it lost samples in the stall."""
_READING, _ATTEMPTS = 10_000, 8


class HostClock(Record):
    """Times are nanoseconds of the engine's clock."""

    holding: bool
    """The frames in hand have waited out a stall, so no new trip or close may be sent."""
    resumed_at: int
    caught_up_at: int
    first_withheld_at: int
    """When the earliest function operated whose command still stood at that time; 0 if none did."""
    release_due: int
    """When the next command that has waited for its turn is to be sent."""
    stalls: int
    last_stall: int
    clock_steps: int
    last_clock_step: int
    former_offset: int
    step_noticed_at: int


@kernel
def note_stall(host_clock: HostClock, began: int, ended: int) -> None:
    host_clock.holding, host_clock.resumed_at = True, ended
    host_clock.last_stall = ended - began
    host_clock.stalls += 1


@kernel
def has_caught_up(host_clock: HostClock, arrival: int, of_a_frame: bool) -> bool:
    """A frame from the last moment of the stall shows that the ring lost nothing, and spares the wait.

    That matters on a host so starved that each wait would end in another stall.
    """
    since = arrival - host_clock.resumed_at
    return since >= _FRESH or (of_a_frame and -_FRESH <= since < 0)


@kernel
def follow_wall_clock(host_clock: HostClock, offset: int, scratch: Timespec) -> int:
    """What to add to the engine's clock for Unix time: `offset`, unless that is 0 or no longer right."""
    for _ in range(_ATTEMPTS):  # an interruption between the readings would pass for a step
        before = read_clock(MONOTONIC, scratch)
        wall = read_clock(REALTIME, scratch)
        after = read_clock(MONOTONIC, scratch)
        if wall - after - _READING <= offset <= wall - before + _READING:
            return offset
        if after - before < _READING:
            break
    fresh = wall - (before + after) // 2
    if offset and abs(fresh - offset) > CLOCK_NOISE:
        host_clock.former_offset, host_clock.step_noticed_at, host_clock.last_clock_step = offset, after, fresh - offset
        host_clock.clock_steps += 1
    return fresh


@kernel
def arrival_of(host_clock: HostClock, stamp: int, offset: int, earliest: int, latest: int) -> int:
    """The engine's time of a kernel stamp, which may be from before the last step.

    Of its two readings, this is the first that lies between `earliest` and `latest`.
    """
    present, former = stamp - offset, stamp - host_clock.former_offset
    if former > host_clock.step_noticed_at:
        return present
    if not earliest <= present <= latest:
        return former
    return former if earliest <= former < present else present
