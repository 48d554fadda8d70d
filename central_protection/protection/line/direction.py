"""The direction of one loop. `sign` is 1 for forward and -1 for reverse."""

from central_protection.measurement.meter import size
from central_protection.protection.function import ALL_PHASES
from central_protection.protection.line.disturbance import AFTERMATH, UNKNOWN_SIDE, Disturbance
from central_protection.protection.line.loops import (
    COLLAPSED,
    MEASURABLE,
    Line,
    Loop,
    Sequences,
    bearing,
    dot,
    phases_of,
)
from central_protection.protection.line.prefault import Prefault
from central_protection.realtime.compiler import kernel

_FORWARD_AXIS, _FORWARD_COSINE = 0.5**0.5 * (1 + 1j), 0.17
"""The current lags the polarising voltage by 45 degrees, give or take 80."""
_STRONGEST_SOURCE = 0.25
"""Of the line. A reverse fault shows at least the whole line as its source of unbalance."""
_TOWARDS_LOAD = 1 - 0.5j
"""Turns the line's angle by 27 degrees, since that source may be a load, an inverter or an earthing resistor."""
_OWN_VOLTAGE = 0.05
"""Of the rated voltage. A drop of this much along the line shows the direction by itself."""
_UNBALANCE = 0.05
"""Of the rated voltage: more than a balanced fault leaves once the filters and a CVT have settled."""
_SECOND_FAULT_CYCLES = 6
"""A second fault finds little voltage left to take, but by then a zone has found the drop that it makes."""
_BUS_FAULT_CYCLES = 15
"""Busbar protection, and breaker failure protection after it, have cleared a fault behind by then."""
_BACKUP_CYCLES = 100
"""Any backup has. Until then a swing turns the voltage across such a fault to every angle with our current."""


@kernel
def polarising_voltage(line: Line, before: Prefault, loop: Loop, sign: float) -> complex:
    """In a swing it is the loop's own, and where that is too small, `side_agrees` or `unbalance_agrees` decides."""
    if before.in_swing:
        return loop.voltage + loop.drop * (sign * _OWN_VOLTAGE * loop.rated_voltage / size(loop.drop))
    return before.reference * bearing(line.operator, loop.index)


@kernel
def current_agrees(line: Line, loop: Loop, polarising: complex, sign: float) -> bool:
    current = sign * loop.drop / line.z1
    return dot(polarising, current * _FORWARD_AXIS) > _FORWARD_COSINE * size(polarising) * size(current)


@kernel
def lies_along(loop: Loop, sign: float) -> bool:
    """Whether the loop's voltage can be measured, and looks like the drop to a fault on that side."""
    is_along = 2 * sign * dot(loop.voltage, loop.drop) > size(loop.voltage) * size(loop.drop)
    return is_along and size(loop.voltage) > MEASURABLE * loop.rated_voltage


@kernel
def unbalance_agrees(line: Line, seen: Sequences, sign: float) -> bool:
    """The source of the negative sequence, or else of the zero sequence, lies on that side; or there is none."""
    if not seen.asymmetric:
        return True
    drop = line.z1 * seen.i2 if seen.unbalanced else (line.z1 + 3 * line.mutual) * seen.i0
    source = dot(seen.u2 if seen.unbalanced else seen.u0, drop * _TOWARDS_LOAD) / dot(drop, drop)
    return source <= _STRONGEST_SOURCE if sign > 0 else source >= 0


@kernel
def side_agrees(
    line: Line, seen: Sequences, event: Disturbance, before: Prefault, loop: Loop, sign: float, swinging: bool
) -> bool:
    """Without unbalance. A far source that leads or lags widely can mislead the polarising voltage, but not this."""
    # A saturating CT feigns an unbalance, but not in the voltage.
    unbalance = max(size(seen.u2), size(seen.u0)) / line.phase_voltage
    is_lasting = event.age > AFTERMATH * line.cycle and unbalance > _UNBALANCE
    if seen.asymmetric and (event.phases != ALL_PHASES or seen.voltage_unbalanced or is_lasting):
        return True
    is_overdue = event.age > _BUS_FAULT_CYCLES * line.cycle
    if event.side == -sign and event.phases & phases_of(loop.index):
        if event.side_is_old and event.age < _SECOND_FAULT_CYCLES * line.cycle and lies_along(loop, sign):
            return True
        if swinging and event.age < _BACKUP_CYCLES * line.cycle:
            return False
        # Without a later discontinuity that fault still stands, and a machine that it speeds up turns its voltage.
        may_be_over = event.side_is_old or event.age > _BACKUP_CYCLES * line.cycle
        is_left = size(loop.voltage) > COLLAPSED * loop.rated_voltage
        return is_overdue and (lies_along(loop, sign) or (may_be_over and is_left))
    if before.in_swing and event.side == UNKNOWN_SIDE and not (is_overdue and sign > 0):
        if event.stood_ahead and sign > 0 and lies_along(loop, sign):
            return True
        return sign * dot(loop.voltage, loop.drop) > _OWN_VOLTAGE * loop.rated_voltage * size(loop.drop)
    return True
