"""Power-swing blocking (68). A loop in a zone may trip only with evidence of a fault in that loop.

    STEADY -- a discontinuity out of load --> FIRST_FAULT -- three cycles --> STEADY
    STEADY -- the impedance drifts, or creeps into a zone --> SWINGING -- half a second without --> STEADY

A stable swing stands still at its apex, so rest alone is no evidence. Rest at the voltage of an arc is: the
electrical centre gets so low only in a slip, and a slip does not stop there.
"""

from enum import IntEnum
from typing import Annotated

from central_protection.measurement.meter import size
from central_protection.measurement.sequence import positive_sequence
from central_protection.protection.function import ALL_PHASES
from central_protection.protection.line.disturbance import AFTERMATH, BEHIND, Disturbance
from central_protection.protection.line.fault_in_swing import FaultInSwing, Place, is_ahead, shows_fault
from central_protection.protection.line.loops import (
    ALL_LOOPS,
    ARC_VOLTAGE,
    EARTH_FAULT_VOLTAGE,
    EARTH_LOOPS,
    FIRST_PHASE_LOOP,
    LOOPS,
    PHASE_LOOPS,
    Line,
    Loop,
    Loops,
    Sequences,
    cross,
    may_be_faulted,
    phases_of,
)
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record, Table

_DRIFT, _LEAST_DRIFT = 0.01, 0.005
"""Of the current and of the rated current, in a cycle. A slip of 0.1 Hz makes more, and load or noise less."""
_LEAKAGE = 0.8
"""Of the negative sequence, times how far the frequency is off nominal: the drift that it feigns."""
_OWN_DRIFT = 0.25
"""Of the least drift: what the current's size must add. A CVT that settles moves the voltage alone."""
_NO_EARTH = 0.1
"""Of the negative sequence. With less zero sequence the fault is not of one phase, whichever seemed to depart."""
_TURNED = 0.75
"""Of the fault voltage: the far end's share of it."""
_ASKEW = 4.0
"""The same where the fault's current is nearly in line with the drop, so that little of its voltage shows."""
_STEPS_IN_A_RADIAN = 16
"""Half cycles, at a slip of 1 Hz. The part of a turning voltage that is not seen follows from how the rest moves."""

# Of the rated voltage.
_AT_REST = 0.03
"""A slip of 1 Hz moves the centre's voltage by this in half a cycle."""
_STILL = 0.005
"""And of the loop's own: what noise and a fading offset move it by."""
_UNSTABLE = 0.6
"""At the electrical centre. The sources are then over 100 degrees apart, where they cannot stay."""
_HIGHEST_DROP = 1.5
"""Across the source behind."""
_FALL = 0.15
"""Switching moves the electrical centre, but only a fault lowers its voltage at once."""

# Cycles.
_DRIFTING = 3
"""In a row, and each within a factor of two of the last. A small step of load passes in two."""
_FROZEN, _FREEZES_WITHIN = 1.5, 3.5
"""A slip of 0.1 Hz moves on within the first. A swing that was disturbed takes longer than the second to turn."""
_SETTLED = 1.75
"""A balanced change looks unbalanced until it has left the filters, and a breaker's poles part one by one."""
_QUICKEST_CLEARING = 1.5
"""A second discontinuity that comes sooner is not the end of a fault."""
_HOLD, _FROZEN_AT_APEX = 25, 13
"""Longer than a swing rests at its apex, and than it stands frozen there."""
_RECENT = 7
"""A fault has come to rest by then, after a discontinuity or a gap."""
_FIRST_REST, _REST_WHEN_STEADY, _REST_AFTER_FALL = 0.35, 0.5, 1.0
_REST_AFTER_EVENT, _REST_WITHOUT_SWING, _REST_UNEXPLAINED = 3.0, 5.0, 10.0
"""The less else speaks for a fault, the slower the slip that must be ruled out: from 1.4 Hz down to 0.05 Hz."""
_SWING_GROWS = 10
"""A machine that gains 50 degrees within this slips at 1.4 Hz, and cannot rest for one cycle."""
UNBLOCK = 100
"""No swing rests for so long, at whatever voltage, or stays in a zone."""


class Mode(IntEnum):
    STEADY = 0
    FIRST_FAULT = 1
    SWINGING = 2


class Evidence(IntEnum):
    """That a loop is faulted."""

    NONE = 0
    JUMP = 1
    """It has jumped from steady load."""
    UNBALANCE = 2
    """Negative- or zero-sequence current lasts, and is that of a fault in this loop."""
    ARC = 3
    """Its fault voltage rests at that of an arc."""
    REST = 4
    """It rests at a higher one, and there is no swing, or no longer."""
    FALL = 5
    """In a swing, its voltage has fallen as a three-phase fault ahead makes it."""


class _Rest(Record):
    """Of a loop's fault voltage."""

    level: float
    samples: int
    before: float
    """Its size before the discontinuity."""
    snapshot: float
    step: float
    """How far it moved in the last half cycle."""


class _Standstill(Record):
    """Of the positive-sequence impedance, as line and resistance. Both stay when a faulted machine runs away."""

    location: float
    resistance: float
    samples: int


class Swing(Record):
    mode: Mode
    from_load: bool
    follows_another: bool
    """The last discontinuity came soon after another, as the far end's opening does after a fault."""
    follows_fault_behind: bool
    cleared_above: float
    """Volts. Only the clearing of that fault behind raises the voltage so far."""
    hold: int
    age: int
    """Samples since the last discontinuity or gap."""
    watched_for: int
    """Samples since the start, or since a gap in which a swing could have grown."""
    since_load: int
    """Samples since the last two cycles of load without drift."""
    asymmetric_for: int
    faulted_phases: int
    """Mask of those that have departed since the fault began."""
    rests: Annotated[Table[_Rest], LOOPS]
    frozen: _Standstill
    resting: _Standstill
    """It has not moved at all; and not by much."""
    since_snapshot: int
    voltage: complex
    current: complex
    drift: float
    rise: float
    """Of the current's size. A swing's keeps its sign for cycles, and a resonance's does not."""
    drifting_for: int
    """Cycles."""


@kernel
def follow_swing(
    swing: Swing, line: Line, seen: Sequences, event: Disturbance, inside: bool, crept_in: bool, skewed: bool
) -> None:
    """Call once a sample. `skewed` says that a CT distorts the currents."""
    swing.age += 1
    swing.watched_for += 1
    swing.since_load += 1
    swing.asymmetric_for = swing.asymmetric_for + 1 if seen.asymmetric else 0
    swings = _drifts(swing, line, seen, skewed or event.age < _SETTLED * line.cycle, event.period)
    swings |= crept_in and swing.age > (_RECENT + _REST_WITHOUT_SWING) * line.cycle
    if swings or seen.open_poles == ALL_PHASES:
        swing.hold = _HOLD * line.cycle if swings else 0
    elif swing.hold and not inside and (_carries_load(line, seen) or seen.live == 0):
        swing.hold -= 1
    if swing.hold:
        swing.mode = Mode.SWINGING
    elif swing.from_load and event.age < AFTERMATH * line.cycle:
        swing.mode = Mode.FIRST_FAULT
    else:
        swing.mode = Mode.STEADY


@kernel
def _carries_load(line: Line, seen: Sequences) -> bool:
    """A fault or an apex would hide the drift."""
    return seen.sound and (seen.asymmetric or seen.open_poles != 0 or not may_be_faulted(line, seen))


@kernel
def follow_phases(swing: Swing, line: Line, seen: Sequences, event: Disturbance, has_started: bool) -> None:
    """Call once a sample. Near 180 degrees, a fault's unbalance may be lost in the current of the slip."""
    if event.age == line.cycle:
        # The far end's opening departs in the sound phases too, but the fault stays unbalanced.
        if not (event.phases == ALL_PHASES and swing.faulted_phases and swing.asymmetric_for > _SETTLED * line.cycle):
            swing.faulted_phases |= event.phases
    elif not (seen.asymmetric or has_started):
        is_over = event.age > _RECENT * line.cycle if swing.hold else seen.sound and event.age > AFTERMATH * line.cycle
        swing.faulted_phases *= not is_over
    if swing.faulted_phases & (swing.faulted_phases - 1) == 0 and seen.asymmetric and seen.unbalanced:
        swing.faulted_phases *= size(seen.i0) > _NO_EARTH * size(seen.i2)


@kernel
def _drifts(swing: Swing, line: Line, seen: Sequences, unsettled: bool, period: float) -> bool:
    """U I' - U' I of two cycles follows the slip alone: not the angle between the sources, nor the frequency."""
    swing.since_snapshot += 1
    if unsettled:
        swing.drifting_for, swing.voltage, swing.current, swing.since_snapshot = 0, 0j, 0j, line.cycle
    elif swing.since_snapshot >= line.cycle:
        drift = size(seen.polarising * swing.current - swing.voltage * seen.i1) / line.phase_voltage
        leakage = (
            _LEAKAGE * abs(period / line.cycle - 1) * (size(seen.i2) + size(seen.u2 * seen.i1) / line.phase_voltage)
        )
        least = _DRIFT * size(seen.i1) + _LEAST_DRIFT * line.rated_current
        rise = size(seen.i1) - size(swing.current)
        drifts = drift > least + leakage and abs(rise) > _OWN_DRIFT * least
        goes_on, swing.rise = swing.drift / 2 < drift < 2 * swing.drift and rise * swing.rise > 0, rise
        swing.since_load *= drifts or swing.voltage == 0 or swing.hold > 0 or not _carries_load(line, seen)
        swing.drift, swing.drifting_for = drift, (swing.drifting_for * goes_on + 1) * drifts
        swing.voltage, swing.current, swing.since_snapshot = seen.polarising, seen.i1, 0
    return swing.drifting_for >= _DRIFTING


@kernel
def note_gap(swing: Swing, line: Line, missed: int) -> None:
    swing.watched_for *= missed < _RECENT * line.cycle
    swing.since_load += 2 * _SWING_GROWS * line.cycle if swing.watched_for == 0 else missed + line.cycle
    swing.age = swing.asymmetric_for = swing.drifting_for = swing.frozen.samples = swing.resting.samples = 0
    swing.voltage = swing.current = 0j
    for rest in swing.rests:
        rest.samples, rest.before = 0, 0.0


@kernel
def note_discontinuity(swing: Swing, line: Line, seen: Sequences, from_load: bool, last: Disturbance) -> None:
    """A fault that stands keeps its phases."""
    swing.from_load = from_load or (swing.mode == Mode.FIRST_FAULT and last.age < _QUICKEST_CLEARING * line.cycle)
    swing.follows_another = last.age < _HOLD * line.cycle
    swing.follows_fault_behind = last.side == BEHIND
    swing.cleared_above = size(seen.u1) + _FALL * line.phase_voltage
    is_faulted = swing.asymmetric_for > _SETTLED * line.cycle or not (seen.sound or swing.mode == Mode.SWINGING)
    swing.faulted_phases *= is_faulted


@kernel
def await_evidence(swing: Swing, line: Line, loops: Loops) -> None:
    """Call at a discontinuity. It may be a fault's clearing, so what went before proves nothing."""
    # Near 180 degrees its unbalance may be lost in the current of the slip, but its phases are known.
    swing.age, was_faulted = 0, swing.asymmetric_for > _SETTLED * line.cycle or 0 < swing.faulted_phases < ALL_PHASES
    for index in range(LOOPS):
        # When an unbalanced fault is cleared in a slip, the voltage of a loop may fall too.
        may_be_clearing = was_faulted and swing.mode == Mode.SWINGING
        swing.rests[index].before = 0.0 if may_be_clearing else abs(loops.each[index].fault_voltage)
        swing.rests[index].samples = 0
    swing.frozen.samples = swing.resting.samples = 0


@kernel
def _follow_standstill(still: _Standstill, seen: Sequences, drop: complex, most_volts: float) -> None:
    lead = cross(drop, seen.i1)
    still.samples = still.samples + 1 if lead > 0 else 0
    if lead > 0 and size(seen.u1 - still.location * drop - still.resistance * seen.i1) > most_volts:
        still.location, still.resistance, still.samples = cross(seen.u1, seen.i1) / lead, cross(drop, seen.u1) / lead, 0


@kernel
def follow_rests(swing: Swing, line: Line, seen: Sequences, loops: Loops) -> None:
    drop = positive_sequence(loops.drops, line.operator) if loops.near else 0j
    _follow_standstill(swing.frozen, seen, drop, _STILL * (line.phase_voltage + size(seen.u1)))
    _follow_standstill(swing.resting, seen, drop, _AT_REST * line.phase_voltage)
    takes_snapshot = swing.age % (line.cycle // 2) == 0
    for index in range(LOOPS):
        rest, loop = swing.rests[index], loops.each[index]
        level = loop.fault_voltage
        rest.samples += 1
        if not loops.near >> index & 1 or abs(level - rest.level) > _AT_REST:
            rest.level, rest.samples = level, 0
        if takes_snapshot:
            rest.snapshot, rest.step = level, abs(level - rest.snapshot)


@kernel
def concerned_loops(swing: Swing, line: Line, seen: Sequences) -> int:
    """A mask of those that the fault concerns. The others may see a swing, and look worse."""
    phases, swinging = swing.faulted_phases, swing.mode == Mode.SWINGING
    if seen.open_poles or not (swinging or (seen.asymmetric and swing.age > _RECENT * line.cycle)):
        return ALL_LOOPS
    if phases == 0 or phases == ALL_PHASES:
        # With a pole open elsewhere, the other two look just like a fault between them and earth.
        return ALL_LOOPS if not (swinging and seen.asymmetric) else EARTH_LOOPS if seen.earthed else PHASE_LOOPS
    concerned = 0
    for index in range(LOOPS):
        concerned |= (phases_of(index) & ~phases == 0) << index
    return concerned


@kernel
def is_shorted(swing: Swing, line: Line, seen: Sequences, loop: Loop, is_main: bool, is_concerned: bool) -> bool:
    """Whether the loop's fault voltage rests so low, and for so long, that no swing can be the cause."""
    rest, level = swing.rests[loop.index], abs(loop.fault_voltage)
    came_after, highest = (swing.age - rest.samples) / line.cycle, ARC_VOLTAGE
    if came_after > _RECENT or (swing.mode == Mode.SWINGING and not is_concerned):
        cycles = _REST_UNEXPLAINED
    elif swing.mode != Mode.SWINGING and swing.watched_for > (_DRIFTING + 2) * line.cycle:
        cycles = _REST_WHEN_STEADY if is_main and level < ARC_VOLTAGE else _REST_AFTER_FALL
        # Where the sequence currents cannot speak for an earth fault, its resistance must not hide it.
        if loop.index < FIRST_PHASE_LOOP and (seen.open_poles or not is_main):
            highest = EARTH_FAULT_VOLTAGE
    else:
        cycles = _REST_AFTER_FALL if came_after < AFTERMATH and rest.before - level > _FALL else _REST_AFTER_EVENT
    return level < highest and rest.samples > cycles * line.cycle


@kernel
def infeed_margin(swing: Swing, loop: Loop, is_askew: bool, may_turn: bool) -> float:
    """A share of the line. A slip or a second fault turns the far end's current, so resistance passes for reactance."""
    turned = (_ASKEW if is_askew else _TURNED) * abs(loop.fault_voltage)
    turning = _STEPS_IN_A_RADIAN * swing.rests[loop.index].step * may_turn
    return max(turned, turning) * loop.rated_voltage / size(loop.drop)


@kernel
def evidence_of(
    swing: Swing, line: Line, seen: Sequences, loop: Loop, is_concerned: bool, fault: FaultInSwing
) -> Evidence:
    """For the main loop. Any other needs `is_shorted`."""
    rested = swing.rests[loop.index].samples / line.cycle
    first_rest = _FIRST_REST if abs(loop.fault_voltage) < ARC_VOLTAGE else _REST_WHEN_STEADY
    if swing.mode == Mode.FIRST_FAULT and (seen.asymmetric or rested > first_rest):
        return Evidence.JUMP
    if is_concerned and loop.is_compensated and min(swing.age, swing.asymmetric_for) > _SETTLED * line.cycle:
        return Evidence.UNBALANCE
    frozen = swing.frozen.samples / line.cycle
    may_be_outside = fault.place == Place.ELSEWHERE
    # The fault itself makes no discontinuity near 180 degrees, where it draws next to no current.
    may_be_radial = swing.follows_another or (frozen > _HOLD and not may_be_outside)
    if may_be_radial and not seen.asymmetric and _far_end_has_opened(swing, line, loop):
        return Evidence.REST
    if swing.follows_another and not seen.asymmetric:
        is_frozen = frozen > _FROZEN and swing.age / line.cycle - frozen < _FREEZES_WITHIN
        is_cleared = swing.follows_fault_behind and size(seen.u1) >= swing.cleared_above
        may_be_outside = not (is_ahead(fault.place) or (is_frozen and not is_cleared))
    may_be_outside |= 0 < swing.faulted_phases < ALL_PHASES and _bypasses(line, seen)
    if is_shorted(swing, line, seen, loop, True, seen.asymmetric or not may_be_outside):
        return Evidence.ARC
    if shows_fault(fault) and not (seen.asymmetric or 0 < swing.faulted_phases < ALL_PHASES):
        return Evidence.FALL
    is_recent = swing.mode != Mode.SWINGING and swing.age / line.cycle - rested < _RECENT
    return Evidence.REST if rested > (_rest_without_swing(swing, line) if is_recent else UNBLOCK) else Evidence.NONE


@kernel
def _rest_without_swing(swing: Swing, line: Line) -> float:
    """Cycles. The sooner a machine has got from load into a zone, the faster it must still be moving."""
    return min(max((swing.since_load / line.cycle / _SWING_GROWS) ** 2, _REST_WHEN_STEADY), _REST_UNEXPLAINED)


@kernel
def _bypasses(line: Line, seen: Sequences) -> bool:
    """Whether the unbalance draws less than a source that drives this swing would feed, as on a parallel line."""
    return size(seen.u2 * seen.i1) > _HIGHEST_DROP * line.phase_voltage * size(seen.i2)


@kernel
def _far_end_has_opened(swing: Swing, line: Line, loop: Loop) -> bool:
    """Then all stands still, and the fault's voltage mostly falls. A clearing raises it, and leaves the swing."""
    rest, since = swing.rests[loop.index], swing.age - _RECENT * line.cycle
    level = abs(loop.fault_voltage)
    has_rested = max(rest.samples, swing.resting.samples) > max(_HOLD * line.cycle, since)
    if level > max(rest.before - _AT_REST, ARC_VOLTAGE):
        # After the end of any other fault than a balanced one ahead, a machine is lingering at its limit.
        may_be_ours = rest.before > 0 and not swing.follows_fault_behind
        is_frozen = swing.frozen.samples > max(_FROZEN_AT_APEX * line.cycle, since)
        return may_be_ours and level < _UNSTABLE and (is_frozen or has_rested)
    return has_rested or swing.frozen.samples > max(_REST_WITHOUT_SWING * line.cycle, since)
