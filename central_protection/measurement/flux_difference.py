"""Belčević's compensation: a saturated core is a small inductance, so its current changes with its flux.

Only changes are used, so the remanence drops out. It needs a sharp knee and the right inductance.
"""

import cmath
import math

from central_protection.measurement.ct_core import Core, Kinks, is_kink, point
from central_protection.measurement.meter import size
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record

_MOST_DISTORTION = 0.2
"""Of the fundamental, in the changes. One wrong switch leaves far more."""


class Switch(Record):
    amperes_per_flux: float
    saturated: bool
    since: int
    """Samples since `saturated` last changed."""
    drawn: float
    """The core's current."""


@kernel
def _change(switch: Switch, core: Core, age: int, spacing: int) -> float:
    later, earlier = point(core, age), point(core, age + spacing)
    return later.current - earlier.current + switch.saturated * switch.amperes_per_flux * (later.flux - earlier.flux)


@kernel
def follow_knee(switch: Switch, core: Core, kinks: Kinks, may_saturate: bool) -> None:
    """A kink in the current that one state gives means that the core has gone over to the other."""
    spacing = kinks.spacing
    switch.since += 1
    if switch.since > 2 * spacing:
        kink = is_kink(kinks, _change(switch, core, 0, spacing), _change(switch, core, spacing, spacing))
        saturated = may_saturate and switch.saturated != kink
        if saturated != switch.saturated:
            switch.saturated, switch.since = saturated, 0
    newest, last = point(core, 0), point(core, 1)
    if switch.since < spacing:
        newest.change = 2 * last.change - point(core, 2).change
    else:
        newest.change = _change(switch, core, 0, spacing)
    switch.drawn = switch.saturated * (switch.drawn + newest.change / spacing - newest.current + last.current)


@kernel
def fundamental(core: Core, kinks: Kinks, length: int) -> tuple[complex, bool]:
    """The peak phasor at the newest sample, and whether the last cycle was a sinusoid as it should be."""
    total, turn, step = 0j, 1 + 0j, cmath.rect(1.0, 2 * math.pi / length)
    mean = squares = 0.0
    for age in range(length):
        change = point(core, age).change
        total += change * turn * (2 / length)
        mean += change / length
        squares += change * change / length
        turn *= step
    undistorted = squares - mean * mean < (1 + _MOST_DISTORTION**2) * size(total) ** 2 / 2
    return total / (1 - cmath.rect(1.0, -kinks.radians)), undistorted
