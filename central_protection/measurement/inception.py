"""Finds when a fault began, so that a timer can be dated back to it."""

from central_protection.measurement.meter import Meter, history_at
from central_protection.realtime.compiler import kernel


@kernel
def samples_since_inception(meter: Meter, position: int, channel: int, look_back: int) -> int:
    """How long before `position` the waveform left its old course: at most `reach`, and 0 if it did not.

    The old course is the previous cycle, shifted and scaled to fit the half cycle before the search. The
    fit keeps an off-nominal frequency from looking like a change.
    """
    first = position - look_back
    prefault_start = first - meter.window.length // 2
    along, across = _fit_previous_cycle(meter, channel, prefault_start, first)
    background = largest = 0.0
    for at in range(prefault_start, first):
        background = max(background, abs(_departure(meter, channel, at, along, across)))
    for at in range(first, position + 1):
        largest = max(largest, abs(_departure(meter, channel, at, along, across)))
    if largest <= 5 * background:
        return 0
    found, quiet_for = first, meter.window.length
    for at in range(first, position + 1):
        departure = abs(_departure(meter, channel, at, along, across))
        if departure < max(4 * background, 0.02 * largest):
            quiet_for += 1
            continue
        if 6 * quiet_for > meter.window.length:  # what came before a pause was a pulse of fading inrush
            found = at
        if 2 * departure > largest:
            break
        quiet_for = 0
    # An offset fault starts gently: follow it back down into the noise.
    sign = 1.0 if _departure(meter, channel, found, along, across) > 0 else -1.0
    floor = max(0.5 * background, 0.001 * largest)
    while found > first and sign * _departure(meter, channel, found - 1, along, across) > floor:
        found -= 1
    return position - found


@kernel
def _previous_cycle(meter: Meter, channel: int, position: int) -> tuple[float, float]:
    """The sample a cycle before, and one a fifth of a cycle before that, to shift it with."""
    earlier = position - meter.window.length
    return history_at(meter, earlier)[channel], history_at(meter, earlier - 2 * meter.window.lag)[channel]


@kernel
def _departure(meter: Meter, channel: int, position: int, along: float, across: float) -> float:
    same, shifted = _previous_cycle(meter, channel, position)
    return history_at(meter, position)[channel] - along * same - across * shifted


@kernel
def _fit_previous_cycle(meter: Meter, channel: int, start: int, end: int) -> tuple[float, float]:
    """Least squares for the two weights; plain repetition where they make no sense, as on noise alone."""
    same_same = same_shifted = shifted_shifted = value_same = value_shifted = 0.0
    for at in range(start, end):
        value = history_at(meter, at)[channel]
        same, shifted = _previous_cycle(meter, channel, at)
        same_same += same * same
        same_shifted += same * shifted
        shifted_shifted += shifted * shifted
        value_same += value * same
        value_shifted += value * shifted
    determinant = same_same * shifted_shifted - same_shifted * same_shifted
    if determinant > 0:
        along = (value_same * shifted_shifted - value_shifted * same_shifted) / determinant
        across = (value_shifted * same_same - value_same * same_shifted) / determinant
        if abs(along - 1) < 0.5 and abs(across) < 0.6:
            return along, across
    return 1.0, 0.0
