"""The RMS value of one harmonic over the last cycle, worked out only when it is asked for."""

import numpy as np
from numpy.typing import NDArray

from central_protection.measurement.meter import Meter, history_at, size
from central_protection.measurement.window import Window
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Table


def harmonic_weights(window: Window, order: int) -> NDArray[np.complex128]:
    """A DFT of the differences between samples, which keeps a decaying offset out."""
    angle = 2 * np.pi * order / window.cycle
    weights = np.exp(1j * angle * np.arange(window.length))
    weights[[0, -1]] *= 1 - window.end_trim
    weights = np.convolve(weights, [1, -1])
    gain = abs(weights @ np.exp(-1j * angle * np.arange(len(weights))))
    return np.asarray(weights * np.sqrt(2) / gain, np.complex128)


@kernel
def harmonic(weights: Table[complex], meter: Meter, position: int, channel: int) -> float:
    total = 0j
    for age in range(len(weights)):
        total += weights[age] * history_at(meter, position - age)[channel]
    return size(total)
