"""The six measuring loops of a line, and the choice of the faulted one."""

from typing import TypeVar

from central_protection.measurement.band_pass import BandPass
from central_protection.measurement.meter import size
from central_protection.measurement.sequence import negative_sequence, positive_sequence
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import PerPhase, Record, Table

Number = TypeVar("Number", float, complex)
LOOP_NAMES = ("AG", "BG", "CG", "AB", "BC", "CA")
NO_LOOP, FIRST_PHASE_LOOP = -1, 3
_LEAST_UNBALANCE = 0.15
"""Of the positive sequence. Off nominal frequency, or in a swing, up to a third of this leaks."""
_SECTOR = 0.85
"""The cosine of the angle within which a single phase's negative sequence meets the zero sequence."""


class Line(Record):
    z1: complex
    mutual: complex
    """Between two phases: a third of z0 - z1."""
    operator: complex
    tilt: complex
    """Turns the reactance line down, for the angle between the fault's current and this end's share of it."""
    min_current: float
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
    earthed: bool
    unbalanced: bool
    live: int
    """Mask of the phases that carry current."""


class Loop(Record):
    """What the faulted loop measures: voltage = location * drop + the voltage across the fault."""

    index: int
    phases: int
    voltage: complex
    drop: complex
    """Along the whole line."""
    location: float
    resistance: float
    """From the line's impedance to the loop's, along the R axis."""
    drops: PerPhase[complex]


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
def resolve(line: Line, currents: Table[complex], voltages: Table[complex], into: Sequences) -> None:
    into.i1, into.i2 = positive_sequence(currents, line.operator), negative_sequence(currents, line.operator)
    into.u1, into.u2 = positive_sequence(voltages, line.operator), negative_sequence(voltages, line.operator)
    into.i0 = (currents[0] + currents[1] + currents[2]) * (1 / 3)
    into.u0 = (voltages[0] + voltages[1] + voltages[2]) * (1 / 3)
    least = max(_LEAST_UNBALANCE * size(into.i1), line.min_current / 4)
    into.earthed = size(into.i0) > max(least / 2, _LEAST_UNBALANCE * size(into.i2), line.min_current / 4)
    into.unbalanced = size(into.i2) > least
    into.live = 0
    for phase in range(3):
        into.live |= (size(currents[phase]) > line.min_current) << phase


@kernel
def select(line: Line, seen: Sequences, currents: BandPass, voltages: BandPass, replica: bool, loop: Loop) -> None:
    """Of the phase loops, and the one earth loop that the sequences point to, takes that of lowest impedance.

    With a `replica` of the line, the drop is free of the offset and of the frequency.
    """
    slope = currents.slopes[0] + currents.slopes[1] + currents.slopes[2] if replica else 3j * seen.i0
    earth_drop = 3 * line.mutual.real * seen.i0 + line.mutual.imag * slope
    for phase in range(3):
        slope = currents.slopes[phase] if replica else 1j * currents.phasors[phase]
        loop.drops[phase] = line.z1.real * currents.phasors[phase] + line.z1.imag * slope + earth_drop
    choose(line, seen, voltages, _earth_loop(line, seen, voltages.phasors), loop)


@kernel
def choose(line: Line, seen: Sequences, voltages: BandPass, earth_loop: int, loop: Loop) -> None:
    """Among the drops that `select` has left."""
    loop.index, lowest = NO_LOOP, 1e18
    for index in range(6):
        rival = index >= FIRST_PHASE_LOOP and (earth_loop == NO_LOOP or index == opposite(earth_loop))
        if (rival or index == earth_loop) and seen.live & phases_of(index) == phases_of(index):
            # The small voltage ranks loops by their current when a fault at the terminals leaves them none.
            impedance = (size(across(voltages.phasors, index)) + 0.01 * line.phase_voltage) / size(
                across(loop.drops, index)
            )
            if impedance < lowest:
                loop.index, lowest = index, impedance
    if loop.index != NO_LOOP:
        loop.phases = phases_of(loop.index) if seen.unbalanced or seen.earthed else 0b111
        loop.voltage, loop.drop = across(voltages.phasors, loop.index), across(loop.drops, loop.index)


@kernel
def _earth_loop(line: Line, seen: Sequences, voltages: Table[complex]) -> int:
    """The phase that an earth fault singles out: the faulted one of one, or the sound one of three."""
    if not seen.earthed:
        return NO_LOOP
    for phase in range(3):
        if seen.unbalanced:
            negative = seen.i2 * bearing(line.operator, phase).conjugate()
            if dot(negative, seen.i0) > _SECTOR * size(negative) * size(seen.i0):
                return phase
        elif 1.2 * size(voltages[phase]) < min(size(voltages[(phase + 1) % 3]), size(voltages[(phase + 2) % 3])):
            return phase  # fed by an earthed transformer alone
    return NO_LOOP


@kernel
def locate(line: Line, loop: Loop, fault_current: complex) -> None:
    """The voltage across the fault is taken to be in phase with `fault_current`, if that is plausible."""
    current = loop.drop / line.z1
    if cross(loop.drop, fault_current) <= 0.3 * line.z1.imag * size(current) * size(fault_current):
        fault_current = current
    loop.location = cross(loop.voltage, fault_current) / cross(loop.drop, fault_current)
    loop.resistance = cross(loop.voltage, loop.drop) / cross(current, loop.drop)


@kernel
def distrust_fault_current(line: Line, loop: Loop) -> None:
    """A saturating CT turns the estimate of that current, so the plain reactance counts if it lies further off."""
    by_reactance = (loop.voltage * line.z1 / loop.drop).imag / line.z1.imag
    if abs(by_reactance) > abs(loop.location):
        loop.location = by_reactance
