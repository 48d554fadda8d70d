"""Knows the current of a deeply saturated CT: a narrow pulse after each zero, and next to nothing in between."""

from central_protection.measurement.meter import Meter, history_at
from central_protection.realtime.compiler import kernel

_EARLIEST, _LATEST = 0.2, 0.8
"""Cycles between two zeros of a fault's current. An offset makes them unequal."""
_NOTHING = 0.2
"""Of the pulses. A sinusoid, or a bank that rings, is below this for an eighth of the time."""
_RINGING = 0.1
"""Cycles on each side of a pulse. A CT gives nothing there, and a bank that was switched swings the other way."""


@kernel
def _rings(meter: Meter, position: int, channel: int, level: float) -> bool:
    reach = int(_RINGING * meter.window.cycle)
    for at in range(position - reach, position + reach + 1):
        if history_at(meter, at)[channel] / level > 1:
            return True
    return False


@kernel
def follows_opposite_pulse(meter: Meter, position: int, channel: int, height: float) -> bool:
    """Whether the half wave before reached this height the other way, and most of the time since has had no current."""
    sign, cycle, without_current = 1.0 if history_at(meter, position)[channel] > 0 else -1.0, meter.window.cycle, 0
    for age in range(1, int(_LATEST * cycle)):
        value = sign * history_at(meter, position - age)[channel]
        if value < -height:
            is_apart = age > _EARLIEST * cycle and 2 * without_current > age
            return is_apart and not _rings(meter, position - age, channel, sign * height / 2)
        without_current += abs(value) < _NOTHING * height
    return False
