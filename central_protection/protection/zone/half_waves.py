"""Tells an internal fault from CT saturation by the last half waves alone, whatever came before them.

A CT leaves saturation at each current zero, and is true until its flux has crossed to the other knee. In that interval
an external fault shows through current and no spill. An internal one shows spill and no through current.
"""

import math

from central_protection.measurement.meter import Meter, Values, history_at
from central_protection.measurement.short_window import ShortWindow, distortion, set_up_short_window
from central_protection.measurement.window import Window
from central_protection.realtime.compiler import kernel
from central_protection.realtime.memory import slot
from central_protection.realtime.record import Record, Rows, Table, assign, ring_length

_SWING = 12.0
"""Of the through current. A CT that is true for 1 ms shows a third of the peak, so its spill swings by seven."""
_MINOR = 1.5
"""Of the through current. Two CTs that saturate by turns can reverse the spill, but by little more than they pass."""
_LEAST_LOBE = 0.04
"""Of the swing. Even a full offset leaves so much of the other half wave after a cycle, up to X/R 70."""
_GOES_ON = 0.3
"""Of the swing, in the last half cycle. A sinusoid covers half or more, and the tail of a cleared fault hardly any."""
_TRUE_SPILL = 0.4
"""Of the through current: what ratio errors, the tap changer and a core near its knee may spill."""
_NEAR_ZERO = 0.1
"""Of the spill's peak. A sinusoid is below it for 23 degrees of a cycle."""
_TRUE_DEGREES = 28
"""Of a cycle. A CT that meets the requirement is true for 60 or more."""
_NOTCH = 0.4
"""Of the steepest slope of a sinusoid as large as the spill. A fault's outflow is too small to rise so fast."""
_DEEP = 4.0
"""Of a heavy current's peak: the swing of the least that may saturate a CT both ways. Below it, a notch is ringing."""
_NOISE = 0.01
"""Of the spill's peak."""
_DISTORTION = 0.02
"""Of the spill's swing. The kinks where a CT enters and leaves saturation make twice that or more."""


class HalfWaves(Record):
    through: Table[Values]
    """The current that both enters and leaves the zone. A ring, indexed like the spill's history."""
    mismatch: float
    """Of the through current: what sound CTs may spill."""
    heavy: float
    """The peak of a through current at which several CTs may saturate by turns, and leave no true interval."""
    short: ShortWindow


def set_up_half_waves(waves: HalfWaves, window: Window, mismatch: float, heavy: float) -> None:
    assign(waves, through=Rows(Values, ring_length(window.span + 1)), mismatch=mismatch, heavy=heavy)
    set_up_short_window(waves.short, window.cycle, 22.5)


@kernel
def through_at(waves: HalfWaves, position: int) -> Table[float]:
    return waves.through[slot(waves.through, position)].channel


@kernel
def shows_internal_fault(waves: HalfWaves, spill: Meter, phase: int) -> bool:
    """It passes over the window, so ask only when a trip hangs on it."""
    highest, lowest, through, last_swing = -math.inf, math.inf, 0.0, 0.0
    for age in range(spill.window.span):
        value = history_at(spill, spill.position - age)[phase]
        highest, lowest = max(highest, value), min(lowest, value)
        through = max(through, through_at(waves, spill.position - age)[phase])
        last_swing = highest - lowest if 2 * age <= spill.window.length else last_swing
    swing, minor = highest - lowest, min(highest, -lowest)
    if (
        minor > max(_MINOR * through, _LEAST_LOBE * swing)
        and last_swing > _GOES_ON * swing
        and not (swing > _DEEP * waves.heavy and _has_notch(waves, spill, phase, swing))
    ):
        if swing > _SWING * through:
            return True
        is_light = through < waves.heavy or 2 * swing > _SWING * through
        if is_light and not _has_true_interval(waves, spill, phase, swing - minor):
            return True
    return is_sinusoid(waves, spill, phase)


@kernel
def _has_notch(waves: HalfWaves, spill: Meter, phase: int, swing: float) -> bool:
    """All that the deepest saturation leaves of a true interval: the spill halts, and the through current rises."""
    spacing = max(2, spill.window.length // 40)
    steepest = swing * math.pi * spacing / spill.window.cycle
    for position in range(spill.position - spill.window.span + spacing + 1, spill.position + 1):
        rise = through_at(waves, position)[phase] - through_at(waves, position - spacing)[phase]
        change = history_at(spill, position)[phase] - history_at(spill, position - spacing)[phase]
        if rise > max(_NOTCH * steepest, abs(change)):
            return True
    return False


@kernel
def _has_true_interval(waves: HalfWaves, spill: Meter, phase: int, peak: float) -> bool:
    true_for = 0
    for position in range(spill.position - spill.window.span + 1, spill.position + 1):
        through = through_at(waves, position)[phase]
        level = min(_TRUE_SPILL * through + _NOISE * peak, _NEAR_ZERO * peak + waves.mismatch * through)
        true_for += abs(history_at(spill, position)[phase]) < level
    return 360 * true_for >= _TRUE_DEGREES * spill.window.length


@kernel
def is_sinusoid(waves: HalfWaves, spill: Meter, phase: int) -> bool:
    """Whether the spill has been one, with any offset, for the whole window."""
    highest, lowest, worst = -math.inf, math.inf, 0.0
    count = spill.window.span - 3 * waves.short.spacing
    for position in range(spill.position - count + 1, spill.position + 1):
        value = history_at(spill, position)[phase]
        highest, lowest = max(highest, value), min(lowest, value)
        worst = max(worst, distortion(waves.short, spill, position, phase))
    return worst < _DISTORTION * (highest - lowest)
