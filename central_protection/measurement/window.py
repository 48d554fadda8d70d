"""The one-cycle window and its filter constants, for any sample rate and nominal frequency."""

import cmath
import math

import numpy as np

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
    lag_cosine: float
    lag_cosecant: float
    span: int
    """Samples after a change until the phasor has settled."""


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
        lag_cosine=math.cos(step * lag),
        lag_cosecant=1 / math.sin(step * lag),
        span=length + lag,
    )
