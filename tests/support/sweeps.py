"""Waveforms whose frequency changes."""

import numpy as np

from tests.support.signals import BALANCED


def swept(hertz, phasors=BALANCED, *, rate=4000, angle=0.0, harmonics=()):
    """Three phases with a continuous angle. `hertz` is given for each sample, and the RMS `phasors` may be."""
    turning = np.sqrt(2) * phasors * np.exp(1j * (2 * np.pi * np.cumsum(hertz) / rate + np.radians(angle)))[:, None]
    shares = {1: 1, **dict(harmonics)}
    return sum(share * abs(turning) * np.sin(order * np.angle(turning)) for order, share in shares.items())


def ramp(hertz, slope, before, seconds, rate=4000):
    """Steady for `before` seconds, then changing by `slope` Hz/s."""
    return hertz + slope * np.maximum(np.arange(round((before + seconds) * rate)) / rate - before, 0)
