"""Frequency by least squares, from tables worked out at the start.

The signal is modelled as an offset and harmonics of a guessed frequency, each free to drift linearly. The
fundamental's drift, over the fundamental, says how far off the guess is. The weights taper towards the ends
of the window, which keeps out the harmonics that the model lacks.
"""

import math
from functools import cache

import numpy as np

from central_protection.measurement.meter import Meter, history_at
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record, Rows, Table, assign

WINDOW_CYCLES = 2.5
RANGE = 0.2
"""Of the nominal frequency, to either side."""
_GRID_STEPS = 40
"""To either side."""
_HARMONICS, _ROUNDS = 9, 6


class _Weights(Record):
    """One sample's part in the fundamental's four unknowns."""

    cosine: float
    sine: float
    cosine_drift: float
    sine_drift: float


class FrequencyFit(Record):
    table: Table[_Weights]
    """`length` rows for each guess, newest sample first."""
    length: int
    nominal: float
    grid_step: float
    guess: int
    """In steps from the nominal frequency."""

    # Of the last fit, for the middle of its window.
    hertz: float
    level: float
    """The fundamental's RMS value from phase to neutral, without the zero sequence."""
    growth: float
    """Of the level, as a share of it in a second."""


def set_up_frequency_fit(fit: FrequencyFit, rate: int, nominal: int) -> None:
    table = _table(rate, nominal)
    length = len(table) // (2 * _GRID_STEPS + 1)
    assign(fit, table=table, length=length, nominal=nominal, grid_step=nominal * RANGE / _GRID_STEPS)


@cache
def _table(rate: int, nominal: int) -> Rows[_Weights]:
    """One for all bays of the same rate."""
    length = int(WINDOW_CYCLES * rate / nominal)
    place = 0.5 - (np.arange(length) + 0.5) / length
    taper, duration = np.cos(np.pi * place) ** 2, length / rate
    table = Rows(_Weights, (2 * _GRID_STEPS + 1) * length)
    guesses = nominal * (1 + np.linspace(-RANGE, RANGE, 2 * _GRID_STEPS + 1))
    for rows, guess in zip(table.array.view(np.float64).reshape(-1, length, 4), guesses, strict=True):
        angles = 2 * np.pi * guess * duration * np.outer(np.arange(1, _HARMONICS + 1), place)
        cosines, sines = np.cos(angles), np.sin(angles)
        harmonics = np.stack([cosines, sines, place * cosines, place * sines], axis=1).reshape(-1, length)
        model = np.vstack([harmonics, np.ones(length)])
        # einsum, as a matrix product would wake a pool of spinning threads beside the real-time loop.
        normal = np.einsum("in,jn->ij", model * taper, model)
        rows[:] = np.einsum("ij,jn->ni", np.linalg.inv(normal)[:4], model * taper) / [1, 1, duration, duration]
    return table


@kernel
def fit_frequency(fit: FrequencyFit, meter: Meter, position: int, least_level: float) -> bool:
    """Fits the `fit.length` samples before `position`. False if they are too weak, or out of range."""
    for _ in range(_ROUNDS):
        _fit_once(fit, meter, position - 1)  # the newest sample may still be held back as wild
        if fit.level == 0:
            break
        steps = (fit.hertz - fit.nominal) / fit.grid_step
        if abs(steps - fit.guess) < 0.6:
            return fit.level >= least_level
        nearest = math.floor(min(max(steps, -_GRID_STEPS), _GRID_STEPS) + 0.5)
        if nearest == fit.guess or fit.level < least_level / 2:
            break
        fit.guess = nearest
    fit.guess = 0
    return False


@kernel
def _fit_once(fit: FrequencyFit, meter: Meter, newest: int) -> None:
    """Fits both Clarke components, so that no one phase is needed and the rotation does not matter."""
    first = (fit.guess + _GRID_STEPS) * fit.length
    # The real parts belong to one component and the imaginary parts to the other.
    cosine = sine = cosine_drift = sine_drift = 0j
    for age in range(fit.length):
        weights, phases = fit.table[first + age], history_at(meter, newest - age)
        alpha, beta = 2 * phases[0] - phases[1] - phases[2], math.sqrt(3) * (phases[1] - phases[2])
        cosine += complex(weights.cosine * alpha, weights.cosine * beta)
        sine += complex(weights.sine * alpha, weights.sine * beta)
        cosine_drift += complex(weights.cosine_drift * alpha, weights.cosine_drift * beta)
        sine_drift += complex(weights.sine_drift * alpha, weights.sine_drift * beta)
    squares = _dot(cosine, cosine) + _dot(sine, sine)
    fit.level = math.sqrt(squares) / 6
    if squares > 0:
        slip = (_dot(cosine_drift, sine) - _dot(sine_drift, cosine)) / squares
        fit.hertz = fit.nominal + fit.guess * fit.grid_step + slip / (2 * math.pi)
        fit.growth = (_dot(cosine_drift, cosine) + _dot(sine_drift, sine)) / squares


@kernel
def _dot(one: complex, other: complex) -> float:
    return one.real * other.real + one.imag * other.imag
