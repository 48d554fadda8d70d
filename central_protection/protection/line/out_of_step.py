"""Out-of-step tripping (78): counts the slips whose electrical centre lies within a set reach.

    WAITING -- off the line's impedance --> APPROACHING -- crosses it within reach --> LEAVING -- 120 degrees --> a slip

The voltage at the centre is the cosine of half the angle between the sources, and changes its sign at 180 degrees.
A discontinuity starts the passage again, since a fault and its clearing can take the impedance across as well.
"""

from enum import IntEnum

from central_protection.protection.line.loops import ARC_VOLTAGE, Loop, dot
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record

_OFF_THE_LINE = 0.1
"""Of the rated voltage: a fault's arc does not wander from this to the other side."""
_WAY_OUT = 0.5
"""Of the rated voltage. The sources are 120 degrees apart and closing, which spares the breaker."""
_AT_THE_BUSBAR = -0.02
"""Of the line, so that a centre at the relay itself counts."""


class Passage(IntEnum):
    WAITING = 0
    APPROACHING = 1
    LEAVING = 2


class OutOfStep(Record):
    slips_to_trip: int
    """0 if it is off."""
    reach: float
    passage: Passage
    side: float
    """The sign of the centre's voltage on the way in."""
    slips: int


@kernel
def has_slipped(state: OutOfStep, loop: Loop, is_smooth: bool) -> bool:
    """Call once a sample while a swing lasts, with a loop between closed poles. True at the slip that is to trip."""
    level = loop.fault_voltage
    if not is_smooth:
        state.passage = Passage.WAITING
    elif state.passage == Passage.WAITING:
        if abs(level) > _OFF_THE_LINE:
            state.passage, state.side = Passage.APPROACHING, 1.0 if level > 0 else -1.0
    elif state.passage == Passage.APPROACHING:
        if level * state.side < 0:
            along, whole = dot(loop.voltage, loop.drop), dot(loop.drop, loop.drop)
            within = abs(level) < ARC_VOLTAGE and _AT_THE_BUSBAR * whole < along < state.reach * whole
            state.passage = Passage.LEAVING if within else Passage.WAITING
    elif level * state.side > 0:
        state.passage = Passage.APPROACHING
    elif abs(level) > _WAY_OUT:
        state.passage, state.slips = Passage.WAITING, state.slips + 1
        return state.slips >= state.slips_to_trip
    return False
