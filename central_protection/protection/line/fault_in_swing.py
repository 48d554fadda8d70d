"""Finds a three-phase fault in a swing by what it changes, since neither its voltage nor its impedance need rest.

A swing takes the positive sequence round a circle. Run on, that gives what would have flowed without the fault.
The difference is in phase with the fault's current, whatever the angle between the sources. So each cause can be tried:

    a fault on the line   the voltage at some point of it is in phase with the change, as across a resistance
    a fault beyond it     the remote bus's voltage leads the change by up to 90 degrees, as across a faulted line
    the end of one        that bus's voltage did so before
    switching             the electrical centre moves, but keeps its voltage
"""

import math
from enum import IntEnum

from central_protection.measurement.meter import size
from central_protection.protection.line.loops import WINDOW, Line, Sequences, cross, dot, may_be_faulted
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record

_FIRST_TRIED, _LAST_TRIED = 2, 7
"""Cycles: from when the filters have settled, until the slip may have changed its pace."""
_FASTEST_SLIP = 0.45
"""Radians in half a cycle: 7 Hz."""
_LEAST_FALL, _FALL_SHARE = 0.05, 0.4
"""Of the rated voltage for each cycle that the course has run on, and of what is left at the fault."""
_DEEP_CHANGE = 1.5
"""Of that least fall."""
_NO_VOLTAGE = 0.05
"""Of the rated voltage."""
_BALANCED = 0.3
"""Of the change. A fault of two phases and earth has more of another sequence."""
_LIKE_A_SOURCE = 0.8
"""The cosine between the fall of the voltage and the drop that the change of current makes."""
_ANGLE_ERROR = 0.075
"""Radians for each cycle, between the change of our current and the fault's current."""
_VOLTAGE_ERROR = 0.05
"""Of the drop along the line and the fall of the voltage together."""
_HIGHEST = 1.2
"""Of the rated voltage. If the line's drop leaves more than this for the remote bus, its current does not get there."""
_CENTRE_KEEPS = 0.8
"""Of its voltage, when a source or a line is switched."""
_CENTRE_TURNS = 0.05
"""Of the rated voltage: what it loses besides near 180 degrees, if that turns the far source by six degrees."""
FAR_END, _POINTS = 0.9, 45
"""Of the line: a fault further off passes for one beyond it. And the points before that which are tried."""


class Place(IntEnum):
    UNKNOWN = 0
    ON_THE_LINE = 1
    AHEAD = 2
    """On the line or beyond it."""
    BEYOND = 3
    ELSEWHERE = 4
    """The voltage has changed deeply, and not as our current would make it in a source."""


class _Course(Record):
    """A phasor at the last three half cycles, all turned on to the newest."""

    newest: complex
    last: complex
    oldest: complex
    since: int
    """Samples."""


class FaultInSwing(Record):
    voltage: _Course
    current: _Course
    snapshots: int
    """That hold nothing from before the last discontinuity."""
    voltage_before: _Course
    current_before: _Course
    is_awaited: bool
    place: Place
    may_have_ended: bool
    """Near 180 degrees it drew next to no current, so its clearing would have made no discontinuity."""


@kernel
def is_ahead(place: Place) -> bool:
    return place != Place.UNKNOWN and place != Place.ELSEWHERE


@kernel
def shows_fault(fault: FaultInSwing) -> bool:
    return fault.place == Place.ON_THE_LINE or (fault.place == Place.AHEAD and not fault.may_have_ended)


@kernel
def note_change(fault: FaultInSwing, swinging: bool) -> None:
    """Call at a discontinuity."""
    fault.is_awaited, fault.place, fault.snapshots = swinging and fault.snapshots >= 3, Place.UNKNOWN, 0
    fault.may_have_ended = False
    for course, kept in ((fault.voltage, fault.voltage_before), (fault.current, fault.current_before)):
        kept.newest, kept.last, kept.oldest, kept.since = course.newest, course.last, course.oldest, course.since


@kernel
def follow_fault(fault: FaultInSwing, line: Line, seen: Sequences, age: int, may_be_clearing: bool) -> None:
    """Call once a sample, with the samples since the discontinuity."""
    _follow(fault.voltage, line, seen.u1)
    _follow(fault.current, line, seen.i1)
    if fault.is_awaited and age > WINDOW * line.cycle:
        fault.is_awaited = may_be_faulted(line, seen)
    if age < _FIRST_TRIED * line.cycle:
        return
    if is_ahead(fault.place):
        drop = line.z1 * seen.i1
        fault.may_have_ended |= abs(cross(drop, seen.u1)) < _NO_VOLTAGE * line.phase_voltage * size(drop)
    fault.snapshots += fault.current.since == 0
    if fault.is_awaited and age % (line.cycle // 2) == 0 and not seen.open_poles:
        place = _place_of(fault, line, seen, age)
        if place == Place.ON_THE_LINE or fault.place == Place.UNKNOWN:
            fault.place = place
    # Where two causes fit, the slip may soon part them. But the course under an earlier fault soon goes astray.
    last = _FIRST_TRIED + 0.5 if may_be_clearing else _LAST_TRIED
    fault.is_awaited &= fault.place != Place.ON_THE_LINE and age < last * line.cycle


@kernel
def _turned(angle: float) -> complex:
    return complex(math.cos(angle), math.sin(angle))


@kernel
def _follow(course: _Course, line: Line, phasor: complex) -> None:
    course.since += 1
    if course.since >= line.cycle // 2:
        turn = _turned(2 * math.pi * course.since / line.cycle)
        course.oldest, course.last, course.newest, course.since = course.last * turn, course.newest * turn, phasor, 0


@kernel
def _run_on(course: _Course, line: Line, age: int) -> complex:
    """Along a circle in a slip, and a parabola where a swing turns round."""
    step, last_step = course.newest - course.last, course.last - course.oldest
    bend, samples, half = step * last_step.conjugate(), course.since + age + 1, line.cycle // 2
    angle = math.atan2(bend.imag, bend.real)
    phasor, change, turn = course.newest, step - last_step, _turned(angle if abs(angle) < _FASTEST_SLIP else 0.0)
    for start in range(0, samples, half):
        change *= turn
        step += change
        phasor += step * (min(samples - start, half) / half)
    return phasor * _turned(2 * math.pi * samples / line.cycle)


@kernel
def _is_across(voltage: complex, current: complex, widest: float, angle_error: float, error: float) -> bool:
    """Whether an impedance with an angle from 0 to `widest` can have this voltage, but for the errors."""
    product = voltage * current.conjugate()
    outside = abs(math.atan2(product.imag, product.real) - widest / 2) - widest / 2 - angle_error
    return size(voltage) * math.sin(min(outside, math.pi / 2)) < error


@kernel
def _place_of(fault: FaultInSwing, line: Line, seen: Sequences, age: int) -> Place:
    cycles = age / line.cycle
    angle_error, least_fall = _ANGLE_ERROR * cycles, _LEAST_FALL * cycles * line.phase_voltage
    swing_voltage = _run_on(fault.voltage_before, line, age)
    swing_drop, drop = line.z1 * _run_on(fault.current_before, line, age), line.z1 * seen.i1
    fall, more_drop, remote = swing_voltage - seen.u1, drop - swing_drop, seen.u1 - drop
    if dot(fall, more_drop) <= _LIKE_A_SOURCE * size(fall * more_drop) or drop * swing_drop == 0:
        return Place.ELSEWHERE if size(fall) > _DEEP_CHANGE * least_fall else Place.UNKNOWN
    change, error = more_drop / line.z1, _VOLTAGE_ERROR * (size(drop) + size(fall))
    if max(size(seen.i2), size(seen.i0)) > _BALANCED * size(change):
        return Place.UNKNOWN
    is_on_the_line = False
    for point in range(_POINTS):
        share = FAR_END * point / _POINTS
        left, lost = seen.u1 - share * drop, fall + share * more_drop
        is_on_the_line |= _is_deep(lost, left, least_fall) and _is_across(left, change, 0.0, angle_error, error / 2)
    if is_on_the_line and size(remote) > _HIGHEST * line.phase_voltage:
        return Place.ON_THE_LINE
    centre, swing_centre = cross(drop, seen.u1) / size(drop), cross(swing_drop, swing_voltage) / size(swing_drop)
    may_be_switching = abs(centre) > _CENTRE_KEEPS * abs(swing_centre) - error - _CENTRE_TURNS * line.phase_voltage
    if may_be_switching or _is_across(swing_voltage - swing_drop, -change, math.pi / 2, angle_error, error):
        return Place.UNKNOWN
    if not _is_across(remote, change, math.pi / 2, angle_error, error):
        return Place.ON_THE_LINE if is_on_the_line else Place.UNKNOWN
    if not _is_deep(fall + more_drop, remote, least_fall):
        return Place.UNKNOWN
    return Place.AHEAD if is_on_the_line else Place.BEYOND


@kernel
def _is_deep(fall: complex, left: complex, least_fall: float) -> bool:
    return size(fall) > max(least_fall, _FALL_SHARE * size(left))
