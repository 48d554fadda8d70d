"""Phase selection: the main loop of a fault, and the loops that may have a fault of their own beside it."""

from central_protection.measurement.meter import size
from central_protection.protection.line.direction import current_agrees
from central_protection.protection.line.loops import (
    ARC_VOLTAGE,
    EARTH_FAULT_VOLTAGE,
    FIRST_PHASE_LOOP,
    LOOPS,
    NO_LOOP,
    PHASE_LOOPS,
    Line,
    Loop,
    Loops,
    Sequences,
    bearing,
    dot,
    opposite,
    phases_of,
)
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Table

_SECTOR = 0.85
"""The cosine of the angle within which a single phase's negative sequence meets the zero sequence."""
_FAR_LOWER = 2.0
"""A loop whose impedance is so many times lower than another's is faulted, whatever the other signs say."""
_LIKE_CURRENTS = 0.4
"""The two phases of one fault carry at least this share of each other's current, unless an inverter feeds it."""
_OPPOSED = -0.7
"""The cosine between two phases' currents, each against its own voltage, if one flows in and the other out."""
_IF_OPPOSED = 0.5
"""Of the two fault voltages to earth. Such phases are joined only if far less than that lies between them."""

# Of the rated voltage.
_DIPPED = 0.9
"""A sound phase stays above this."""
JOINED = 0.3
"""A fault of one phase to earth leaves 0.5 between that phase and another."""
_ERROR = 0.01
"""Of measurement."""


@kernel
def possible_loops(
    line: Line, seen: Sequences, loops: Loops, currents: Table[complex], distorted: int, concerned: int, departed: int
) -> int:
    """A mask. The earth loops of a fault between two phases overreach, and so leave it to the phase loop."""
    possible = PHASE_LOOPS
    for phase in range(3):
        # What another phase's CT loses is no earth current.
        possible |= ((seen.earthed or concerned == 1 << phase) and distorted & ~(1 << phase) == 0) << phase
    for index in range(FIRST_PHASE_LOOP, LOOPS):
        is_live = seen.live & phases_of(index) == phases_of(index)
        # Through much resistance, only the departure shows that the fault has two phases.
        first, second = loops.each[index - FIRST_PHASE_LOOP], loops.each[(index + 1) % 3]
        is_resistive = min(abs(first.fault_voltage), abs(second.fault_voltage)) > ARC_VOLTAGE
        # An inverter's currents depart in sound phases too, but their voltages stay.
        one, other = size(first.voltage), size(second.voltage)
        is_alike = _FAR_LOWER * min(one, other) > max(one, other)
        both_departed = is_resistive and is_alike and seen.unbalanced and departed == phases_of(index)
        if concerned >> index & 1 and is_live and _are_joined(line, loops, currents, index, both_departed):
            for phase in range(3):
                if both_departed or _FAR_LOWER * _impedance(line, loops, phase) > _impedance(line, loops, index):
                    possible &= ~(phases_of(index) & 1 << phase)
    return possible


@kernel
def _are_joined(line: Line, loops: Loops, currents: Table[complex], index: int, both_departed: bool) -> bool:
    """Whether one fault joins the two phases of a loop, and not one each to earth."""
    first, second = loops.each[index - FIRST_PHASE_LOOP], loops.each[(index + 1) % 3]
    one, other = currents[first.index], currents[second.index] * line.operator
    alike = min(size(one), size(other)) > _LIKE_CURRENTS * max(size(one), size(other))
    if not (alike or _has_dipped(line, loops, index)) or dot(one, other) < _OPPOSED * size(one) * size(other):
        return False
    return not _are_apart(loops, index, 1.0) and (both_departed or abs(loops.each[index].fault_voltage) < JOINED)


@kernel
def opposed_loops(line: Line, seen: Sequences, loops: Loops) -> int:
    """A mask of the phase loops of which one phase feeds a fault ahead, and the other one behind. Not for a swing."""
    opposed = 0
    for phase in range(3 if seen.earthed else 0):
        is_opposed = _inflow(line, seen, loops.each[phase]) * _inflow(line, seen, loops.each[(phase + 1) % 3]) < 0
        opposed |= is_opposed << FIRST_PHASE_LOOP + phase
    return opposed


@kernel
def parted_loops(loops: Loops, possible: int, opposed: int) -> int:
    """A mask of the phase loops that span two earth faults, and so measure neither."""
    parted = 0
    for index in range(FIRST_PHASE_LOOP, LOOPS):
        if possible & phases_of(index):
            parted |= _are_apart(loops, index, _IF_OPPOSED if opposed >> index & 1 else 1.0) << index
    return parted


@kernel
def _inflow(line: Line, seen: Sequences, loop: Loop) -> int:
    """1 if the loop's current surely flows into the line, -1 if it surely flows out."""
    polarising = seen.polarising * bearing(line.operator, loop.index)
    return current_agrees(line, loop, polarising, 1.0) - current_agrees(line, loop, polarising, -1.0)


@kernel
def _are_apart(loops: Loops, index: int, share: float) -> bool:
    """At one place, the voltage between two phases is no more than the two to earth."""
    first, second = loops.each[index - FIRST_PHASE_LOOP], loops.each[(index + 1) % 3]
    to_earth = abs(first.fault_voltage) + abs(second.fault_voltage)
    return abs(loops.each[index].fault_voltage) >= share * to_earth + _ERROR


@kernel
def _has_dipped(line: Line, loops: Loops, index: int) -> bool:
    for phase in range(3):
        if phases_of(index) >> phase & 1 and size(loops.each[phase].voltage) > _DIPPED * line.phase_voltage:
            return False
    return True


@kernel
def main_loop(line: Line, seen: Sequences, loops: Loops, rivals: int) -> int:
    """Of the `rivals` that carry current, that of lowest impedance. The sequences' angle only weighs the choice."""
    sector = sector_of(line, seen, rivals)
    main, lowest, most_joined = NO_LOOP, 1e18, 1e18
    for index in range(FIRST_PHASE_LOOP, LOOPS):
        if rivals >> index & 1 and seen.live & phases_of(index) == phases_of(index):
            most_joined = min(most_joined, abs(loops.each[index].fault_voltage))
    for index in range(LOOPS):
        if rivals >> index & 1 and seen.live & phases_of(index) == phases_of(index):
            impedance = _impedance(line, loops, index)
            if not sector >> index & 1:
                impedance *= _FAR_LOWER
            # Under heavy load, a faulted and a sound phase can show less impedance than the two that are joined.
            if index >= FIRST_PHASE_LOOP and abs(loops.each[index].fault_voltage) > most_joined + JOINED:
                impedance *= _FAR_LOWER
            if impedance < lowest:
                main, lowest = index, impedance
    return main


@kernel
def _impedance(line: Line, loops: Loops, index: int) -> float:
    """The small voltage ranks loops by their current when a fault at the terminals leaves them none."""
    return (size(loops.each[index].voltage) + _ERROR * line.phase_voltage) / (size(loops.each[index].drop) + 1e-9)


@kernel
def sector_of(line: Line, seen: Sequences, rivals: int) -> int:
    """A mask of the loops of the phase that an earth fault singles out: the faulted one of one, or the sound one."""
    if seen.asymmetric and seen.earthed and seen.unbalanced:
        for phase in range(3):
            negative = seen.i2 * bearing(line.operator, phase).conjugate()
            if rivals >> phase & 1 and dot(negative, seen.i0) > _SECTOR * size(negative) * size(seen.i0):
                return 1 << phase | 1 << opposite(phase)
    return 0


@kernel
def has_lowest_voltage(loops: Loops, main: int, rivals: int) -> bool:
    rivals &= loops.near
    for index in range(LOOPS):
        if rivals >> index & 1 and abs(loops.each[index].fault_voltage) < abs(loops.each[main].fault_voltage):
            return False
    return True


@kernel
def dipped_loops(line: Line, loops: Loops, currents: Table[complex], possible: int) -> int:
    """A mask of those whose voltage falls to that of a fault somewhere within reach."""
    dipped, heavy = 0, max(line.most_load, max(size(currents[0]), size(currents[1]), size(currents[2])) / 2)
    for index in range(LOOPS):
        highest = EARTH_FAULT_VOLTAGE if index < FIRST_PHASE_LOOP else ARC_VOLTAGE
        if (possible & loops.near) >> index & 1 and abs(loops.each[index].fault_voltage) < highest:
            # Behind a strong source, a fault in another phase can raise this one's voltage by what it loses.
            is_heavy = index < FIRST_PHASE_LOOP and size(currents[index]) > heavy
            dipped |= (is_heavy or _has_dipped(line, loops, index)) << index
    return dipped
