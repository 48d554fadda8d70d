"""Finds the frequency that a meter's filter should be tuned to, from that filter's own output.

Three points of a sinusoid, an angle x apart, obey first + last = 2 cos(x) middle. Each half cycle gives one
least-squares x. A step spoils the filter's output for a cycle, so only what several in a row agree on counts.
"""

import math
from typing import Annotated

from central_protection.measurement.window import Window
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record, Table

TRACKED = 4
"""The phases and the measured neutral."""
_POINTS, _KEPT_POINTS, _SPACING = 5, 8, 2
"""Points are a tenth of a cycle apart: so many make an estimate, are kept, and lie between those compared."""
_ESTIMATES = 4
# Shares of the nominal frequency.
_RANGE, _AGREEMENT, _DEAD_BAND = 0.12, 0.004, 0.0002
_SMALL_CHANGE, _AGREEMENTS_FOR_SMALL_CHANGE = 0.003, 4
"""A decaying offset can feign a small change, which is in no hurry: it waits for so many agreements in a row."""
_PATIENCE = 200
"""Estimates without agreement, after which the last frequency is too old to be better than the nominal one."""


class _Point(Record):
    channel: Annotated[Table[float], TRACKED]


class Tracker(Record):
    least_level: float
    """No weaker signal is followed."""
    wait: int
    count: int
    points: Annotated[Table[_Point], _KEPT_POINTS]
    products: float
    squares: float
    estimates: Annotated[Table[float], _ESTIMATES]
    """Over the nominal frequency; 0 where there was none."""
    sure_for: int
    unsure_for: int


@kernel
def track(tracker: Tracker, window: Window, cosines: Table[float], channels: int) -> float:
    """Call every `window.lag` samples, with how many channels are usable.

    Returns the frequency that the window should be tuned to, over the nominal one; 0 to leave it as it is.
    """
    tracker.count += 1
    count = tracker.count
    last = tracker.points[count % _KEPT_POINTS].channel
    middle = tracker.points[(count - _SPACING) % _KEPT_POINTS].channel
    first = tracker.points[(count - 2 * _SPACING) % _KEPT_POINTS].channel
    for channel in range(TRACKED):
        last[channel] = cosines[channel]
        if channel < channels:
            tracker.products += (first[channel] + last[channel]) * middle[channel]
            tracker.squares += middle[channel] * middle[channel]
    if count % _POINTS:
        return 0.0
    estimate = 0.0
    if tracker.squares > max(_POINTS / 2 * tracker.least_level * tracker.least_level, abs(tracker.products) / 2):
        angle = math.acos(tracker.products / (2 * tracker.squares))
        estimate = angle * window.cycle / (2 * math.pi * _SPACING * window.lag)
    tracker.estimates[count // _POINTS % _ESTIMATES] = estimate
    tracker.products = tracker.squares = 0.0
    return _agreed(tracker, window.tuned_to)


@kernel
def _agreed(tracker: Tracker, tuned_to: float) -> float:
    lowest, highest = math.inf, 0.0
    for index in range(_ESTIMATES):
        lowest, highest = min(lowest, tracker.estimates[index]), max(highest, tracker.estimates[index])
    if highest - lowest > _AGREEMENT or abs(lowest - 1) > _RANGE:
        tracker.sure_for, tracker.unsure_for = 0, tracker.unsure_for + 1
        return 0.0
    tracker.sure_for, tracker.unsure_for = tracker.sure_for + 1, 0
    nearest = min(max(tuned_to, lowest), highest)  # no further than all of them ask
    least = _DEAD_BAND if tracker.sure_for >= _AGREEMENTS_FOR_SMALL_CHANGE else _SMALL_CHANGE
    return nearest if abs(nearest - tuned_to) > least + highest - lowest else 0.0


@kernel
def has_lost_track(tracker: Tracker) -> bool:
    return tracker.unsure_for >= _PATIENCE
