"""Compares the pace of a stream's samples with the host's clock, from the start of each run.

A frame's delay is its arrival less the time that its sample stands for. Queues only ever add to that, so the least
delay in a window is the publisher's own, and at a wrong rate it drifts steadily from window to window. The windows
double after each verdict: a gross error shows within a cycle, and a small or jittery one a little later.
"""

import math

from central_protection.capture.stream import PACE_WINDOWS, Pace
from central_protection.realtime.compiler import kernel
from central_protection.realtime.libc import NANOSECONDS

_FIRST_WINDOW, _LONGEST_WINDOW = 0.003, 0.15
"""Seconds of samples. One that has passed the second doubles no more."""
_LEAST_DRIFT, _LEAST_ERROR = 100_000.0, 0.002
"""In a window: nanoseconds, and a share of its length."""
_STEADY = 1.5
"""The ratio within which the windows' drifts must agree."""
_FASTEST_USUAL_RATE, _DC_RATE, _FASTEST_RATE = 32_000, 96_000, 100_000
_LONGEST_BURST = 0.08
"""Seconds of samples that a queue may let go at once."""


@kernel
def restart_pace(pace: Pace, rate: int) -> None:
    pace.window, pace.windows, pace.frames, pace.roughness = round(_FIRST_WINDOW * rate), 0, 0, 0.0


@kernel
def is_fully_timed(pace: Pace, rate: int) -> bool:
    return pace.window > _LONGEST_WINDOW * rate


@kernel
def time_sample(pace: Pace, rate: int, position: int, arrival: int) -> bool:
    """Call for each newest sample. True if `pace.error` has been judged anew."""
    if pace.windows == 0:
        pace.first_position = pace.window_ends = position
        pace.first_arrival, pace.last_delay, pace.last_step = arrival, 0.0, 0.0
    elif arrival == pace.last_arrival:
        return False  # a frame counts once
    judged = position >= pace.window_ends and pace.windows == PACE_WINDOWS
    if judged:
        _judge(pace, rate)
        _make_room(pace, rate)
    if position >= pace.window_ends:
        pace.least_delays[pace.windows] = math.inf
        pace.windows += 1
        pace.window_ends = position + pace.window
    delay = arrival - pace.first_arrival - (position - pace.first_position) * NANOSECONDS / rate
    if delay < pace.least_delays[pace.windows - 1]:
        pace.least_delays[pace.windows - 1], pace.positions[pace.windows - 1] = delay, position
    step = delay - pace.last_delay
    pace.roughness += abs(step - pace.last_step)
    pace.frames += 1
    pace.last_arrival, pace.last_delay, pace.last_step = arrival, delay, step
    return judged


@kernel
def _judge(pace: Pace, rate: int) -> None:
    """Windows that show neither a steady drift nor its end leave the last verdict standing."""
    duration = pace.window * NANOSECONDS / rate
    noise = max(_LEAST_DRIFT, _LEAST_ERROR * duration, pace.roughness / pace.frames)
    error, steady, drift = _slope(pace, rate, 0, PACE_WINDOWS - 1), True, 0.0
    lowest, highest = math.inf, 0.0
    for index in range(1, PACE_WINDOWS):
        drift, slope = pace.least_delays[index] - pace.least_delays[index - 1], _slope(pace, rate, index - 1, index)
        steady &= abs(drift) > noise and slope * error > 0
        lowest, highest = min(lowest, abs(slope)), max(highest, abs(slope))
    if steady and highest <= _STEADY * lowest and not _may_be_a_backlog(pace, rate, error):
        pace.error = error
    elif abs(drift) <= noise and abs(pace.error) * duration >= 2 * noise:
        pace.error = 0.0
    elif noise < abs(drift) < abs(pace.error) * duration / 4:  # or a queue that never rests would keep a false verdict
        pace.error = abs(drift) / duration


@kernel
def _slope(pace: Pace, rate: int, earlier: int, later: int) -> float:
    drift = pace.least_delays[later] - pace.least_delays[earlier]
    return drift * rate / ((pace.positions[later] - pace.positions[earlier]) * NANOSECONDS)


@kernel
def _may_be_a_backlog(pace: Pace, rate: int, error: float) -> bool:
    """Frames that have waited come fast and steadily too."""
    if error > 0:
        return False
    seen = rate / max(1 + error, 1e-6)
    if pace.catching_up or seen > _FASTEST_RATE:
        return True
    is_unusual = seen > _FASTEST_USUAL_RATE and abs(seen / _DC_RATE - 1) > 0.02
    return is_unusual and PACE_WINDOWS * pace.window < _LONGEST_BURST * rate


@kernel
def _make_room(pace: Pace, rate: int) -> None:
    """Joins the windows in pairs or, once they are long enough, forgets the oldest."""
    delays, slides = pace.least_delays, is_fully_timed(pace, rate)
    pace.windows = PACE_WINDOWS - 1 if slides else PACE_WINDOWS // 2
    for index in range(pace.windows):
        kept = index + 1 if slides else 2 * index + (delays[2 * index + 1] < delays[2 * index])
        delays[index], pace.positions[index] = delays[kept], pace.positions[kept]
    pace.window *= 1 if slides else 2
    pace.roughness, pace.frames = 0.0, 0
