"""Tells from the currents alone which CTs may be saturating. Such a CT reads too little, and too early."""

import math

from central_protection.measurement.band_pass import BandPass, filtered
from central_protection.measurement.meter import Reading, size
from central_protection.realtime.compiler import kernel

_POINTS = 20
_LEAST_CURRENT = 0.5
"""Of the rated current. Even a saturated CT gives more."""
_MOST_HARMONICS = 0.15
"""The second and third together, as filtered, over the largest phase's fundamental."""


@kernel
def distorted_phases(currents: BandPass, period: float, reading: Reading, rated_current: float) -> int:
    """A mask, for the last cycle. A line rings at higher frequencies than those that count here."""
    stride = round(period / _POINTS)
    points, radians = round(period / stride), 2 * math.pi * stride / period
    turn = complex(math.cos(radians), math.sin(radians))
    twice, thrice = turn * turn, turn * turn * turn
    largest = max(size(currents.phasors[0]), size(currents.phasors[1]), size(currents.phasors[2]))
    distorted = 0
    for phase in range(3):
        if reading.rms[phase] < _LEAST_CURRENT * rated_current:
            continue
        second = third = 0j
        for age in range(0, points * stride, stride):
            # This leaves nothing of the fundamental, at whatever frequency, and little of an offset.
            bend = filtered(currents, age)[phase] + filtered(currents, age + 2 * stride)[phase]
            bend -= 2 * turn.real * filtered(currents, age + stride)[phase]
            second, third = second * twice + bend, third * thrice + bend
        harmonics = complex(size(second) / (turn.real - twice.real), size(third) / (turn.real - thrice.real))
        distorted |= (size(harmonics) > _MOST_HARMONICS * math.sqrt(2) * points * largest) << phase
    return distorted
