"""Restrains a stage against the unbalance that load makes during a single-pole dead time."""

import math

from central_protection.measurement.meter import Reading
from central_protection.protection.bay import Bay, BayState, PoleState
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Link, Record, assign

EARTH_SHARE = 1.5
"""Of a closed pole's load: the earth current is 1 with equal sequence impedances, and 1.3 if Z0 is half of Z1."""
NEGATIVE_SHARE = 0.75
"""Of a closed pole's load: the negative sequence is 0.58 at most."""
_UNEQUAL = 1.5
"""Load divides almost equally between two closed poles. One that carries so much more feeds a second fault."""
_LIGHT_LOAD = 0.2
"""Of the rated current. Below it, charging current and coupling make the poles unequal."""
_LONGEST_DEAD_TIME = 5.0
"""Seconds. A pole that stays open longer is a defect, which these stages are there to find."""
_CYCLES_TO_CLOSE = 10
"""The line's other end closes a little later, and then the window has to empty."""


class OpenPoleMemory(Record):
    closed: int
    """Mask of the poles that stayed closed."""
    lasts: int
    """Samples for which the restraint stands yet."""


class OpenPoleRestraint(Record):
    bay: Link[BayState]
    share: float
    heaviest_load: float
    longest: int
    closing: int


def set_up_open_pole_restraint(restraint: OpenPoleRestraint, bay: Bay, share: float) -> None:
    assign(
        restraint,
        bay=bay.state,
        share=share,
        heaviest_load=bay.rated_current,
        longest=bay.samples(_LONGEST_DEAD_TIME),
        closing=bay.cycles(_CYCLES_TO_CLOSE),
    )


@kernel
def load_unbalance(restraint: OpenPoleRestraint, memory: OpenPoleMemory, reading: Reading) -> float:
    """The amperes that load can explain; 0 outside a dead time. Call once every step."""
    closed = _stayed_closed(restraint) if restraint.bay.open_poles else 0
    if closed:
        memory.closed, memory.lasts = closed, restraint.closing
    elif memory.lasts:
        memory.lasts -= 1
    else:
        return 0.0
    least, most = math.inf, 0.0
    for phase in range(3):
        if memory.closed >> phase & 1:
            least, most = min(least, reading.fundamental[phase]), max(most, reading.fundamental[phase])
    if most > _UNEQUAL * max(least, _LIGHT_LOAD * restraint.heaviest_load):
        return 0.0
    return restraint.share * min(least, restraint.heaviest_load)


@kernel
def _stayed_closed(restraint: OpenPoleRestraint) -> int:
    """The poles that have been live since the others were switched open; 0 if this is no such dead time.

    A pole that stuck, or that closed on to a fault while the others show no current yet, has not.
    """
    poles, open_for, closed = restraint.bay.poles, 0, 0
    for phase in range(3):
        if poles[phase].state == PoleState.OPEN and poles[phase].switched:
            open_for = max(open_for, poles[phase].age)
        else:
            closed |= 1 << phase
    for phase in range(3):
        if closed >> phase & 1 and (poles[phase].state != PoleState.LIVE or poles[phase].age < open_for):
            return 0
    return closed if closed != 0b111 and open_for <= restraint.longest else 0
