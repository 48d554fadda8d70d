"""Locates a fault of two phases to earth, whose unequal resistances mislead each of its three loops.

Whatever they are, the fault as a whole takes no reactive power.
"""

from central_protection.measurement.meter import size
from central_protection.protection.line.loops import (
    ALIGNED,
    FIRST_PHASE_LOOP,
    Line,
    Loop,
    Loops,
    Sequences,
    bearing,
    cross,
    dot,
    opposite,
    reactance,
)
from central_protection.realtime.compiler import kernel

_USUAL_NEGATIVE = 1.5
"""Of the zero sequence, in such a fault."""
_UNEQUAL = 1.5
"""Of the voltage between the phases at the fault: the most that unequal resistances hide."""
_DIPPED = 0.85
"""Of the rated voltage. A sound phase stays above this, even at a weak end."""
_MOST_ALONG = 4.0
"""Of the voltage across the drop: what a fault's resistance can add along it."""
_BEHIND = -0.2
"""Of the line: more than an error of measurement."""
NO_PHASE = -1


@kernel
def _whole_fault(line: Line, seen: Sequences, loops: Loops, index: int) -> tuple[float, float]:
    """Its location, and its current to earth over that between the phases of the loop `index`."""
    pair, first, second = loops.each[index], loops.each[index - FIRST_PHASE_LOOP], loops.each[(index + 1) % 3]
    negative = seen.i2
    if not seen.unbalanced:  # inverters give none, but that of the far end makes the voltage that shows here
        negative = -seen.u2 / line.z1 * (_USUAL_NEGATIVE * size(seen.i0 * line.z1) / (size(seen.u2) + 1e-9))
    # Nothing flows from the sound phase into the fault, which gives its positive sequence.
    sound = bearing(line.operator, (index + 2) % 3).conjugate()
    positive, share = -(negative * sound + seen.i0) * sound, bearing(line.operator, index)
    between, to_earth = (positive * share + negative * share.conjugate()) * line.tilt, 3 * seen.i0 * line.tilt
    drop, voltage = first.drop + second.drop, first.voltage + second.voltage
    drops = cross(pair.drop, between) + cross(drop, to_earth)
    if drops <= ALIGNED * (size(pair.drop * between) + size(drop * to_earth)):
        # The fault's voltage lies along the drops, and cannot be told from them. So the farther reactance counts.
        farther = max(reactance(line, pair.voltage, pair.drop), reactance(line, voltage, drop))
        return farther, 0.0 if seen.unbalanced else 1.0
    return (cross(pair.voltage, between) + cross(voltage, to_earth)) / drops, size(to_earth) / (size(between) + 1e-9)


@kernel
def mend_phase_loop(line: Line, seen: Sequences, loops: Loops, loop: Loop) -> None:
    """The resistances differ by no more than they are. So the earth path, which is less well known, has little say."""
    location, earth_share = _whole_fault(line, seen, loops, loop.index)
    most = _UNEQUAL * min(earth_share, 1.0) * size(loop.voltage - location * loop.drop) / size(loop.drop)
    location = loop.location + min(max(location - loop.location, -most), most)
    if location < _BEHIND:  # the sequence currents are not those of one fault
        location = reactance(line, loop.voltage, loop.drop)
    nearest = dot(loop.voltage, loop.drop) / dot(loop.drop, loop.drop)
    nearest -= _MOST_ALONG * abs(loop.fault_voltage) * loop.rated_voltage / size(loop.drop)
    loop.location = max(location, nearest)


@kernel
def dipped_beside(line: Line, loops: Loops, phase: int) -> int:
    """The other phase that has lost most voltage, or NO_PHASE."""
    one, other = (phase + 1) % 3, (phase + 2) % 3
    lower = one if size(loops.each[one].voltage) < size(loops.each[other].voltage) else other
    return lower if size(loops.each[lower].voltage) < _DIPPED * line.phase_voltage else NO_PHASE


@kernel
def mend_earth_loop(line: Line, seen: Sequences, loops: Loops, loop: Loop) -> None:
    """At an end that feeds mostly zero sequence, an earth loop can look far nearer than the phase loop."""
    beside = dipped_beside(line, loops, loop.index)
    if beside != NO_PHASE and size(seen.i1) < line.most_load:
        loop.location = max(loop.location, _whole_fault(line, seen, loops, opposite(3 - loop.index - beside))[0])
