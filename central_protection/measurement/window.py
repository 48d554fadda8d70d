"""The one-cycle window and its filter constants, for any sample rate and nominal frequency."""

import cmath
import math

import numpy as np

from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record, assign


class Window(Record):
    """A cycle need not be a whole number of samples: the two end samples then count for less."""

    cycle: float
    """Samples in a nominal cycle."""
    length: int
    end_trim: float
    """What each end sample's weight lacks of 1."""
    turn: complex
    """The fundamental's rotation in one sample."""
    oldest_turn: complex
    """Its rotation in `length - 1` samples."""
    centring: complex
    """Turns the DFT sum into the output of the cosine filter, as an RMS value."""
    lag: int
    """Samples between the two cosine outputs that make a phasor."""
    span: int
    """Samples after a change until the phasor has settled."""

    # Only these follow the frequency. None of them moves the phasor's angle, so unequally tuned meters compare.
    tuned_to: float
    """Over the nominal frequency."""
    lag_cosine: float
    lag_cosecant: float
    correction: float
    """Undoes the cosine filter's gain."""
    ripple: float
    """How far the mean square of a sinusoid swings, as a share of it."""


def set_up_window(window: Window, rate: int, frequency: float) -> None:
    cycle = rate / frequency
    length = math.ceil(cycle - 1e-9)
    step = 2 * math.pi / cycle
    weights = np.ones(length)
    weights[[0, -1]] -= (length - cycle) / 2
    gain = float(weights @ np.cos(step * (np.arange(length) - (length - 1) / 2)) ** 2)
    # A tenth of a cycle overreaches least on an offset fault; the usual quarter reaches 9 % on top of load.
    lag = round(cycle / 10)
    assign(
        window,
        cycle=cycle,
        length=length,
        end_trim=(length - cycle) / 2,
        turn=cmath.rect(1, step),
        oldest_turn=cmath.rect(1, step * (length - 1)),
        centring=cmath.rect(1 / (gain * math.sqrt(2)), -step * (length - 1) / 2),
        lag=lag,
        span=length + lag,
    )
    tune(window, 1.0)


@kernel
def tune(window: Window, ratio: float) -> None:
    """Makes the meter exact for a sinusoid of `ratio` times the nominal frequency."""
    nominal = 2 * math.pi / window.cycle
    step = nominal * ratio
    window.tuned_to = ratio
    window.lag_cosine = math.cos(step * window.lag)
    window.lag_cosecant = 1 / math.sin(step * window.lag)
    gain = _response(window, step - nominal) + _response(window, step + nominal)
    window.correction = (window.cycle + _response(window, 2 * nominal)) / gain
    window.ripple = _response(window, 2 * step) / window.cycle


@kernel
def _response(window: Window, step: float) -> float:
    """The weighted sum over the window of a cosine that peaks in its middle and turns `step` a sample."""
    if abs(step) < 1e-12:
        return window.cycle
    ends = 2 * window.end_trim * math.cos(step * (window.length - 1) / 2)
    return math.sin(step * window.length / 2) / math.sin(step / 2) - ends
