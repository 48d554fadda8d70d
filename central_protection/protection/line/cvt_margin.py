"""How much further than it seems a fault may be, while a CVT's transient lasts."""

import math

from central_protection.measurement.band_pass import BandPass, filtered
from central_protection.measurement.meter import size
from central_protection.protection.line.disturbance import Disturbance
from central_protection.protection.line.incremental import FITTED_CYCLES
from central_protection.protection.line.loops import Line, Loop, across
from central_protection.realtime.compiler import kernel

_TRANSIENT_CYCLES = 6
_RINGING_WEIGHT = 4.0
"""The phasor's error over the fast element's misfit, at most."""
_UNEVEN_WEIGHT = 0.8
"""The phasor's error over the peak of what two half waves differ by, for ringing far from the fundamental."""
_RESONANT = 0.25
"""Of the expected error. Ringing near the fundamental does up to twice that, but adds no more than this."""
_TOLERATED = 0.04
"""Of the line: the transient overreach that a zone's setting allows for. Only such ringing may use it."""
_SPIKE_WEIGHT = 0.5
"""The same for a spike, which the window spreads over a cycle."""
_POINTS = 10


@kernel
def cvt_margin(
    line: Line, loop: Loop, event: Disturbance, voltages: BandPass, vt_error: float, ringing: float
) -> float:
    """A share of the line: what the fall of the voltage may have left by now, or less if the voltage shows less."""
    cycles = event.age / line.cycle
    fall = max(loop.rated_voltage - size(loop.voltage), 0.0)
    expected = min(vt_error, _RINGING_WEIGHT * ringing) * fall * math.pow(0.5, max(cycles - FITTED_CYCLES, 0.0))
    half, uneven = round(event.period / 2), 0.0
    for age in range(0, half, max(half // _POINTS, 1)):
        newer, older = across(filtered(voltages, age), loop.index), across(filtered(voltages, age + half), loop.index)
        uneven = max(uneven, abs(newer + older))
    shown = _UNEVEN_WEIGHT * uneven
    hidden = max(min(shown, _RESONANT * expected) - _TOLERATED * size(loop.drop), 0.0)
    error = min(expected, shown + hidden) if cycles <= _TRANSIENT_CYCLES else 0.0
    if cycles > FITTED_CYCLES:  # a spike can outweigh the little voltage that a weak source leaves
        error = max(error, _SPIKE_WEIGHT * (uneven - size(loop.voltage)))
    return error / size(loop.drop)
