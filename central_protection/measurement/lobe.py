"""What the newest lobe of a current proves, before a cycle of it has been seen.

The fit slides, so it needs no inception, and an earlier event leaves nothing behind.
"""

import math

import numpy as np

from central_protection.measurement.meter import Meter, history_at
from central_protection.measurement.window import Window
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record, Table, assign

_MISFIT_WEIGHT = 2.5
"""A step or a spike, wherever it lies in the window, passes for a sinusoid of at most twice its misfit."""


class LobeFit(Record):
    """Least squares of an offset and a sinusoid, over a tenth of a cycle."""

    sine: Table[float]
    cosine: Table[float]
    """About the window's middle. Each has length 1, and is orthogonal to the other and to an offset."""
    sine_gain: float
    cosine_gain: float
    """Turn a projection into a peak value."""
    cosine_mean: float
    """What was taken from a cosine of peak 1 to make it orthogonal."""


def set_up_lobe_fit(fit: LobeFit, window: Window) -> None:
    angles = 2 * np.pi / window.cycle * (np.arange(window.lag + 1) - window.lag / 2)
    sine, cosine = np.sin(angles), np.cos(angles) - np.cos(angles).mean()
    sine_gain, cosine_gain = 1 / np.linalg.norm(sine), 1 / np.linalg.norm(cosine)
    assign(fit, sine=sine * sine_gain, cosine=cosine * cosine_gain, sine_gain=sine_gain, cosine_gain=cosine_gain)
    fit.cosine_mean = np.cos(angles).mean()


@kernel
def fit_lobe(fit: LobeFit, meter: Meter, position: int, channel: int) -> tuple[complex, float, float]:
    """The sinusoid, less whatever of it the misfit could explain; the offset; and the RMS misfit.

    The sinusoid's real part is the peak that its slope shows, and its imaginary part the one that its bend shows.
    """
    total = squares = sine = cosine = 0.0
    for age in range(len(fit.sine)):
        value = history_at(meter, position - age)[channel]
        total += value
        squares += value * value
        sine += value * fit.sine[age]
        cosine += value * fit.cosine[age]
    mean = total / len(fit.sine)
    unexplained = max(squares - total * mean - sine * sine - cosine * cosine, 0.0)
    margin = _MISFIT_WEIGHT * math.sqrt(unexplained)
    least = complex(max(abs(sine) - margin, 0.0) * fit.sine_gain, max(abs(cosine) - margin, 0.0) * fit.cosine_gain)
    return least, mean - cosine * fit.cosine_gain * fit.cosine_mean, math.sqrt(unexplained / len(fit.sine))


@kernel
def lobe_charge(meter: Meter, position: int, channel: int) -> float:
    """Ampere-radians since the current last passed through zero, without the load that flowed a cycle before."""
    sign, total, load = 1.0 if history_at(meter, position)[channel] > 0 else -1.0, 0.0, 0.0
    for age in range(meter.window.length // 2):
        value = sign * history_at(meter, position - age)[channel]
        if value <= 0:
            break
        total += value if age else value / 2
        load += sign * history_at(meter, position - age - meter.window.length)[channel]
    return (total - max(load, 0.0)) * 2 * np.pi / meter.window.cycle


@kernel
def newest_slope(meter: Meter, position: int, channel: int, reached: float) -> float:
    """Amperes a radian by which the current grows as it has `reached` this size. The fit's slope is older."""
    spacing = max(meter.window.lag // 8, 1)
    sign = 1.0 if history_at(meter, position)[channel] > 0 else -1.0
    last = sign * history_at(meter, position - spacing)[channel]
    before = sign * history_at(meter, position - 2 * spacing)[channel]
    bend = min(reached - 2 * last + before, 0.0)
    return (reached - last + bend / 2) * meter.window.cycle / (2 * np.pi * spacing)
