"""The six measuring loops of a line, and what each of them sees."""

import math
from typing import Annotated, TypeVar

from central_protection.measurement.band_pass import BandPass
from central_protection.measurement.meter import size
from central_protection.measurement.sequence import negative_sequence, positive_sequence
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import PerPhase, Record, Table

Number = TypeVar("Number", float, complex)
LOOP_NAMES = ("AG", "BG", "CG", "AB", "BC", "CA")
NO_LOOP, FIRST_PHASE_LOOP, LOOPS = -1, 3, 6
EARTH_LOOPS, PHASE_LOOPS, ALL_LOOPS = 0b000111, 0b111000, 0b111111
"""Masks."""
WINDOW = 1.25
"""Cycles until the phasors hold nothing of what went before."""
_LEAST_UNBALANCE = 0.15
"""Of the positive sequence. Off nominal frequency, or in a swing, up to a third of this leaks."""
_SUPPRESSED = 0.5
"""Of the voltage's unbalance. A machine or a load answers it with at least as much in current; an inverter does not."""
ALIGNED = 0.3
"""The cosine of the widest angle between a loop's current and the fault's at which the latter can locate it."""
_MOST_LAG = complex(-0.88, -0.47)
"""Of the fault's current behind the drop: 152 degrees, which is within that at any usual tilt."""

# Of the rated voltage.
MEASURABLE = 0.02
"""More than is induced in a dead VT circuit."""
COLLAPSED = 0.1
"""Below this, a CVT's transient and the arc decide the voltage's angle."""
ARC_VOLTAGE = 0.2
"""More than an arc takes, and less than is left at the electrical centre by a swing that recovers (157 degrees)."""
EARTH_FAULT_VOLTAGE = 0.5
"""What a tower's footing may add to that, and less than a sound phase keeps without a swing."""
_SOUND, _SOUND_NEGATIVE = 0.7, 0.1
"""No network runs lower, or with more negative sequence, unless it is faulted."""
_UNBALANCED_VOLTAGE = 0.2
"""Of negative sequence: more than a balanced change leaks while it passes through the window."""


class Line(Record):
    z1: complex
    mutual: complex
    """Between two phases: a third of z0 - z1."""
    operator: complex
    tilt: complex
    """Turns the reactance line down, for the angle between the fault's current and this end's share of it."""
    outermost: float
    """Line lengths that no zone reaches."""
    cycle: int
    """Samples."""
    min_current: float
    rated_current: float
    phase_voltage: float
    load_impedance: float
    load_cosine: float
    most_load: float
    """Amperes."""


class Sequences(Record):
    i1: complex
    i2: complex
    i0: complex
    u1: complex
    u2: complex
    u0: complex
    polarising: complex
    """`u1` without the open poles, whose line may ring."""
    earthed: bool
    unbalanced: bool
    """There is enough zero-sequence, and negative-sequence, current to judge by."""
    asymmetric: bool
    """Either of them, and no open pole of this breaker is the cause."""
    voltage_unbalanced: bool
    from_inverters: bool
    """The current hardly answers that unbalance."""
    sound: bool
    """The voltage of the closed poles is that of a network without a fault."""
    open_poles: int
    live: int
    """Mask of the phases that carry current."""


class Loop(Record):
    """voltage = location * drop + the voltage across the fault."""

    index: int
    rated_voltage: float
    voltage: complex
    drop: complex
    """Along the whole line."""
    fault_voltage: float
    """The lowest voltage along the line and its extension, per unit; negative if power flows in.

    It is that across a fault, or that at the electrical centre of a swing.
    """
    location: float
    resistance: float
    """From the line's impedance to the loop's, along the R axis."""
    compensated_location: float
    """`location` as the default method finds it."""
    is_compensated: bool
    """The sequence current of a fault in this loop has located it, so load does not move the location."""


class Loops(Record):
    each: Annotated[Table[Loop], LOOPS]
    drops: PerPhase[complex]
    near: int
    """Mask of those that carry current and are not far from the zones."""


@kernel
def across(values: Table[Number], loop: int) -> Number:
    if loop < FIRST_PHASE_LOOP:
        return values[loop]
    return values[loop - FIRST_PHASE_LOOP] - values[(loop + 1) % 3]


@kernel
def phases_of(loop: int) -> int:
    return 1 << loop if loop < FIRST_PHASE_LOOP else 0b111 ^ 1 << (loop + 2) % 3


@kernel
def opposite(phase: int) -> int:
    """The loop of the other two phases."""
    return FIRST_PHASE_LOOP + (phase + 1) % 3


@kernel
def least(values: Table[float]) -> int:
    """Which of three."""
    return 0 if values[0] <= min(values[1], values[2]) else 1 if values[1] <= values[2] else 2


@kernel
def bearing(operator: complex, loop: int) -> complex:
    """A loop's share of a balanced set whose phase A is 1."""
    first = 1 + 0j if loop % 3 == 0 else operator.conjugate() if loop % 3 == 1 else operator
    return first if loop < FIRST_PHASE_LOOP else first * (1 - operator.conjugate())


@kernel
def cross(first: complex, second: complex) -> float:
    """Positive if `first` leads."""
    return first.imag * second.real - first.real * second.imag


@kernel
def dot(first: complex, second: complex) -> float:
    return first.real * second.real + first.imag * second.imag


@kernel
def is_load(line: Line, impedance: complex) -> bool:
    return size(impedance) > line.load_impedance and abs(impedance.real) > line.load_cosine * size(impedance)


@kernel
def resolve(line: Line, currents: Table[complex], voltages: Table[complex], open_poles: int, into: Sequences) -> None:
    into.i1, into.i2 = positive_sequence(currents, line.operator), negative_sequence(currents, line.operator)
    into.u1, into.u2 = positive_sequence(voltages, line.operator), negative_sequence(voltages, line.operator)
    into.i0 = (currents[0] + currents[1] + currents[2]) * (1 / 3)
    into.u0 = (voltages[0] + voltages[1] + voltages[2]) * (1 / 3)
    i1, i2, u1, u2 = size(into.i1), size(into.i2), size(into.u1), size(into.u2)
    enough = max(_LEAST_UNBALANCE * i1, line.min_current / 4)
    into.voltage_unbalanced = u2 > _UNBALANCED_VOLTAGE * line.phase_voltage
    into.earthed = size(into.i0) > max(enough / 2, _LEAST_UNBALANCE * i2, line.min_current / 4)
    into.from_inverters = into.voltage_unbalanced and i1 < line.most_load and i2 * u1 < _SUPPRESSED * i1 * u2
    into.unbalanced = i2 > enough and not into.from_inverters
    into.asymmetric = (into.unbalanced or into.earthed) and open_poles == 0
    into.sound = u1 > _SOUND * line.phase_voltage and u2 < _SOUND_NEGATIVE * line.phase_voltage
    into.open_poles, into.live, healthy = open_poles, 0, 0
    for phase in range(3):
        into.live |= (dot(currents[phase], currents[phase]) > line.min_current**2) << phase
        healthy |= (dot(voltages[phase], voltages[phase]) > (_SOUND * line.phase_voltage) ** 2) << phase
    into.live &= ~open_poles
    into.polarising = _of_closed_poles(line, voltages, open_poles) if 0 < open_poles < 0b111 else into.u1
    into.sound |= 0 < open_poles < 0b111 and healthy | open_poles == 0b111


@kernel
def _of_closed_poles(line: Line, voltages: Table[complex], open_poles: int) -> complex:
    total, count = 0j, 0
    for phase in range(3):
        if not open_poles >> phase & 1:
            total, count = total + voltages[phase] * bearing(line.operator, phase).conjugate(), count + 1
    return total * (1 / count)


@kernel
def may_be_faulted(line: Line, seen: Sequences) -> bool:
    """False for balanced load, which is not worth measuring loop by loop."""
    if seen.live == 0:
        return False
    if seen.unbalanced or seen.earthed or seen.voltage_unbalanced:
        return True
    return size(seen.u1) < line.outermost * size(line.z1 * seen.i1) and not is_load(line, seen.u1 / seen.i1)


@kernel
def measure(line: Line, seen: Sequences, currents: BandPass, voltages: BandPass, replica: bool, loops: Loops) -> None:
    """With a `replica` of the line, the drop is free of the offset and of the frequency."""
    slope = currents.slopes[0] + currents.slopes[1] + currents.slopes[2] if replica else 3j * seen.i0
    earth_drop = 3 * line.mutual.real * seen.i0 + line.mutual.imag * slope
    for phase in range(3):
        slope = currents.slopes[phase] if replica else 1j * currents.phasors[phase]
        loops.drops[phase] = line.z1.real * currents.phasors[phase] + line.z1.imag * slope + earth_drop
    loops.near = 0
    for index in range(LOOPS):
        loop = loops.each[index]
        loop.voltage, loop.drop = across(voltages.phasors, index), across(loops.drops, index)
        lowest_at = dot(loop.voltage, loop.drop) / max(dot(loop.drop, loop.drop), 1e-9)
        lowest = loop.voltage - min(max(lowest_at, -line.outermost), line.outermost) * loop.drop
        loop.fault_voltage = math.copysign(size(lowest) / loop.rated_voltage, cross(loop.drop, loop.voltage))
        if seen.live & phases_of(index) == phases_of(index) and size(loop.voltage) < line.outermost * size(loop.drop):
            loops.near |= (seen.asymmetric or not is_load(line, loop.voltage * line.z1 / loop.drop)) << index


@kernel
def locate(line: Line, loop: Loop, fault_current: complex) -> bool:
    """The voltage across the fault is taken to be in phase with `fault_current`. False if that is implausible."""
    current = loop.drop / line.z1
    aligned = cross(loop.drop, fault_current) > ALIGNED * line.z1.imag * size(current) * size(fault_current)
    if not aligned:
        fault_current = current
    loop.location = cross(loop.voltage, fault_current) / cross(loop.drop, fault_current)
    loop.resistance = cross(loop.voltage, loop.drop) / cross(current, loop.drop)
    return aligned


@kernel
def far_end_current(line: Line, seen: Sequences, loop: Loop) -> complex:
    """Into a fault between phases. Inverters give no negative sequence, so the far end's makes the voltage here."""
    current = -seen.u2 / line.z1 * bearing(line.operator.conjugate(), loop.index)
    farthest = loop.drop * _MOST_LAG
    # Against the drop, the fault's voltage would pass for a nearer fault.
    return farthest if dot(loop.drop, current) < 0 and cross(current, farthest) < 0 else current


@kernel
def reactance(line: Line, voltage: complex, drop: complex) -> float:
    """As a share of the line's."""
    return (voltage * line.z1 * drop.conjugate()).imag / (line.z1.imag * max(dot(drop, drop), 1e-9))


@kernel
def distrust_fault_current(line: Line, loop: Loop) -> None:
    """Where the estimate of that current may be turned, the plain reactance counts if it lies further off."""
    by_reactance = reactance(line, loop.voltage, loop.drop)
    if abs(by_reactance) > abs(loop.location):
        loop.location = by_reactance
