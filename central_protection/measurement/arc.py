"""The voltage of a fault's arc, which is close to a square wave, from the harmonics that it leaves at the relay.

Not for the real-time path. Waveforms are NumPy arrays, and phasors are peak values at a window's first sample.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_SOURCE_ANGLE, _EDGE = math.radians(80), math.radians(4.5)
_SHIFTS, _HALF_WIDTHS = np.radians(np.arange(-30, 31, 3)), np.radians(np.arange(60, 121, 3))
"""Of the templates. An offset in the current makes the arc's half-waves unequal."""
_TREND = 3
_FITTED_ORDERS, _USED_ORDERS = 13, 5
"""A line rings, and a voltage transformer errs, at higher orders than are used."""


class Harmonics:
    """Splits a window into a parabola and the harmonics of one frequency, by least squares."""

    def __init__(self, length: int, radians: float) -> None:
        self.length, self.radians, self.angles = length, radians, radians * np.arange(length)
        orders = np.arange(1, _FITTED_ORDERS + 1)
        waves = np.exp(1j * np.outer(self.angles, orders))
        trend = np.vander(np.linspace(-1, 1, length), _TREND)
        # The taper keeps the line's ringing, which is far larger than the arc's harmonics, from leaking into them.
        self._places = (np.arange(length) + 0.5) / length
        self._taper = np.sqrt(np.sin(np.pi * self._places))[:, None]
        self._terms = self._taper * np.column_stack([waves.real, -waves.imag, trend])
        self._inverse = np.linalg.pinv(self._terms)
        self._solver = self._inverse * self._taper.T

    def of(self, values: Floats) -> NDArray[np.complex128]:
        """Phasors by order, from the first, along the first axis."""
        weights = self._solver @ values
        return np.asarray(weights[:_FITTED_ORDERS] + 1j * weights[_FITTED_ORDERS : 2 * _FITTED_ORDERS])

    def doubt(self, values: Floats, orders: int = _USED_ORDERS + 2) -> float:
        """The standard deviation of a phasor's parts, judged by what lies between the first `orders` harmonics."""
        half_waves = np.arange(round(orders * self.radians * self.length / np.pi))
        slow = np.cos(np.pi * np.outer(self._places, half_waves)) * math.sqrt(2 / self.length)
        between = (slow - self._terms @ (self._inverse @ slow)) * self._taper
        variance = np.sum((values @ between) ** 2) / np.sum(between**2)
        return math.sqrt(variance * np.sum(self._solver[2] ** 2))


@dataclass(frozen=True)
class Window:
    """One loop during the fault, and as it would have gone on without it."""

    harmonics: Harmonics
    voltage: NDArray[np.complex128]
    sound_voltage: NDArray[np.complex128]
    doubt: float
    """Of `voltage`, from noise and ringing."""

    @property
    def fall(self) -> complex:
        return complex(self.sound_voltage[0] - self.voltage[0])

    @property
    def share(self) -> float:
        """Source and line divide the arc's voltage as they divide the fault's fall."""
        return abs(self.fall / complex(self.sound_voltage[0]))

    @property
    def added(self) -> NDArray[np.complex128]:
        """The harmonics that the fault has brought, from the second, referred to where it is."""
        return np.asarray(self.voltage - (1 - self.share) * self.sound_voltage)[1:_USED_ORDERS] / self.share


@dataclass(frozen=True)
class Match:
    voltage: float
    correlation: float
    bound: float
    """The square wave whose harmonics are as large as all those seen, whatever their shape."""
    doubt: float
    """The standard deviation of `voltage`."""
    third: float
    """The share of the third harmonic expected that is there."""


def match_square_wave(window: Window) -> Match:
    """From the voltage alone. The arc is in phase with the current, which lags the fall by the source's angle."""
    angles = window.harmonics.angles[:, None] + np.angle(window.fall) - _SOURCE_ANGLE + _SHIFTS
    from_crest = abs((angles + np.pi) % (2 * np.pi) - np.pi)
    waves = np.clip((_HALF_WIDTHS - from_crest[..., None]) / _EDGE, -1, 1).reshape(len(angles), -1)
    templates, added = window.harmonics.of(waves)[1:_USED_ORDERS], window.added
    sizes, seen = np.linalg.norm(templates, axis=0), float(np.linalg.norm(added))
    along = (added.conj() @ templates).real / sizes
    best = int(np.argmax(along))
    voltage, size = float(along[best] / sizes[best]), float(sizes[best])
    return Match(
        voltage,
        correlation=float(along[best]) / (seen or 1.0),
        bound=seen / float(sizes.min()),
        doubt=float(window.doubt / window.share / size),
        third=float(abs(added[1])) / (4 / (3 * np.pi) * voltage or 1.0),
    )


def solve_loop(window: Window, drops: tuple[complex, complex], currents: tuple[complex, complex]) -> float:
    """The arc's voltage from the loop's equations for the first and third harmonics.

    `drops` are along the whole line, and `currents` in phase with the fault's. The distance and the fault's
    resistance are the other unknowns.
    """
    phase = currents[0] / abs(currents[0])
    square = (4 / np.pi * phase, -4 / (3 * np.pi) * phase**3)
    columns = np.array([square, drops, currents]).T
    voltages = np.array([window.voltage[0], window.added[1] * window.share])
    solution = np.linalg.lstsq(np.vstack([columns.real, columns.imag]), np.r_[voltages.real, voltages.imag])[0]
    return float(solution[0])
