"""Frequency and phasors of a stretch of samples, by least squares: gaps and uneven steps do no harm."""

import numpy as np
from numpy.typing import NDArray

from central_protection.records.fault_record import Floats

WINDOW = 0.2
"""Seconds."""
_SHORTEST, _LOWEST, _HIGHEST = 0.015, 40.0, 70.0


def _fit(times: Floats, values: Floats, frequency: float) -> tuple[NDArray[np.complex128], Floats]:
    """Each column's RMS phasor, and the power that it leaves unexplained. The taper keeps harmonics out."""
    taper = np.sin(np.pi * (times - times.min()) / np.ptp(times))[:, None]
    angles = 2 * np.pi * frequency * times
    basis = np.c_[np.cos(angles), -np.sin(angles), np.ones(len(times))] * taper
    weights = np.linalg.lstsq(basis, values * taper)[0]
    return (weights[0] + 1j * weights[1]) / np.sqrt(2), np.mean((values * taper - basis @ weights) ** 2, axis=0)


def _enough(times: Floats) -> bool:
    return bool(len(times) >= 8 and np.ptp(times) >= _SHORTEST and np.median(np.diff(np.sort(times))) < 0.006)


def measure_frequency(times: Floats, values: Floats) -> float | None:
    """Of the column with the largest swing; None unless that is mostly a sine between 40 and 70 Hz."""
    if not _enough(times) or not values.size:
        return None
    strongest = values[:, [np.argmax(values.std(axis=0))]]
    best, half_range = (_LOWEST + _HIGHEST) / 2, (_HIGHEST - _LOWEST) / 2
    for points in (17, 7, 7, 7, 7, 7, 7, 7, 7):
        trials = np.linspace(best - half_range, best + half_range, points)
        best = min(trials, key=lambda frequency: _fit(times, strongest, frequency)[1][0])
        half_range = trials[1] - trials[0]
    explained = abs(_fit(times, strongest, best)[0][0]) ** 2 > 0.5 * strongest.var() > 0
    return round(float(best), 3) if explained and _LOWEST < best < _HIGHEST else None


def nominal_frequency(measured: float) -> int:
    return 50 if measured < 55 else 60


def measure_phasors(times: Floats, values: Floats, frequency: float | None, reference: int) -> list[complex] | None:
    """RMS phasors, with angles from column `reference` or, if that is dead, from the first live one."""
    if frequency is None or not _enough(times):
        return None
    phasors = _fit(times, values, frequency)[0]
    live = abs(phasors) > 1e-4 * abs(phasors).max()
    zero = phasors[reference if live[reference] else np.argmax(live)]
    return [complex(phasor) for phasor in phasors * np.exp(-1j * np.angle(zero))]
