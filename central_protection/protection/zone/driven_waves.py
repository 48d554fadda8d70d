"""Tells by their shape whether a fault drives both half waves of a current.

Inrush flows one way. A CT that saturates on it adds a half wave the other way, but that one only decays. A fault drives
current both ways, even with an offset, on top of inrush, or through a CT that saturates.
"""

from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record

OVERSWING = 1.3
"""Of the crest before: a half wave that is so much higher is the major one."""
_ZERO = 0.1
"""Per unit: a half wave begins beyond it. Noise, and the mismatch under load, stay below."""
_OVER = 0.1
"""Of its crest: a half wave is over below it. A saturated CT gives about so much."""
_LEAST_MINOR, LEAST_CREST = 0.12, 0.4
"""Of the major crest, and per unit: more than a CT's droop or the tap changer put on the other side of zero."""
_EARLIEST_CENTRE, _EARLIEST_CREST, _MOST_FULLNESS = 0.46, 0.35, 0.7
"""A sinusoid's half wave has its centre and crest at 0.5 of its length, and fills 0.64 of its box. One that decays is
early, or else it lies flat and is full."""
_LATE_CENTRE = 0.55
"""Of its length: it rose for most of that."""
_SHORTEST_CYCLES = 1 / 6
"""Ringing is quicker."""


class HalfWave(Record):
    negative: bool
    age: int
    length: int
    area: float
    moment: float
    crest: float
    crest_age: int
    last_crest: float
    last_was_cut_off: bool
    """At its height, by a CT. That befalls inrush too, but only on one side."""
    last_was_minor: bool
    """Smaller than the one before it, and shaped like a sinusoid's."""
    swung: int
    """Samples for which the last sign of a drive both ways still counts."""


@kernel
def follow_half_wave(wave: HalfWave, value: float, cycle: int) -> None:
    """Call once every step."""
    wave.swung = max(wave.swung - 1, 0)
    if abs(value) > _ZERO and (value < 0) != wave.negative:
        notable = wave.crest > max(LEAST_CREST, _LEAST_MINOR * wave.last_crest)
        notable = notable and _SHORTEST_CYCLES * cycle < wave.length <= wave.age < cycle
        cut_off = notable and wave.moment > _LATE_CENTRE * wave.length * wave.area
        if cut_off and wave.last_was_cut_off:
            wave.swung = cycle
        rounded = wave.moment > _EARLIEST_CENTRE * wave.age * wave.area and wave.crest_age > _EARLIEST_CREST * wave.age
        rounded = rounded and wave.area < _MOST_FULLNESS * wave.age * wave.crest
        wave.last_was_cut_off = cut_off
        wave.last_was_minor = notable and rounded and OVERSWING * wave.crest < wave.last_crest
        wave.negative, wave.last_crest, wave.age, wave.length = value < 0, wave.crest, 0, 0
        wave.area = wave.moment = wave.crest = 0.0
    wave.age += 1
    if abs(value) > _OVER * wave.crest:
        wave.area, wave.moment = wave.area + abs(value), wave.moment + abs(value) * (wave.age - 0.5)
        wave.length = wave.age
    if abs(value) > wave.crest:
        wave.crest, wave.crest_age = abs(value), wave.age
    # A major half wave need not be awaited, nor have any shape.
    if wave.last_was_minor and wave.crest > OVERSWING * wave.last_crest:
        wave.swung, wave.last_was_minor = cycle if 2 * wave.age < cycle else 0, False
