"""Currents of primary plant, from first principles."""

import numpy as np

from central_protection.testset.ct import CtSettings, saturate

RATE = 4000


def ct_saturating_after(primary, start, seconds, *, reactance=0.0, remanence=0.0, carries=0.0, rate=RATE):
    """One phase through a CT whose flux reaches the knee `seconds` after sample `start`.

    It comes later only where so early would need a CT too small for the steady RMS current that it `carries`.
    """
    flux = np.cumsum(primary[start:]) * 10 / 1000 / rate + (primary[start:] - primary[start]) * reactance / 1e5 / np.pi
    reached = np.abs(flux[: round(seconds * rate) + 1]).max()
    sign = np.sign(flux[np.argmax(np.abs(flux) >= reached)])
    volts = max(reached / (1 - remanence) * 100 * np.pi / np.sqrt(2), carries * np.hypot(10, reactance) / 1000)
    settings = CtSettings(ratio=1000, saturation_voltage=volts, resistance=10, reactance=reactance)
    return np.r_[primary[:start], saturate(primary[start:], settings, rate, 50, sign * remanence)]


def inrush(seconds, peak, closing_angle, residual=(0.6, -0.3, -0.3), knee=1.2, tau=0.3, frequency=50, rate=RATE):
    """Three cores, each drawing current in proportion to its flux beyond the knee."""
    t = np.arange(round(seconds * rate))[:, None] / rate
    start = np.radians(closing_angle - 120 * np.arange(3))
    flux = (np.array(residual) + np.cos(start)) * np.exp(-t / tau) - np.cos(2 * np.pi * frequency * t + start)
    return np.sign(flux) * np.maximum(abs(flux) - knee, 0) * peak / (2 + max(map(abs, residual)) - knee)


def through_transformer(first_side, clock):
    """The phasors that flow into the transformer on a winding that lags by `clock`; zero sequence stays behind."""
    a = np.exp(2j * np.pi / 3)
    positive, negative = first_side @ [1, a, a * a] / 3, first_side @ [1, a * a, a] / 3
    shift = np.exp(-1j * np.radians(30 * clock))
    return -(positive * shift * np.array([1, a * a, a]) + negative / shift * np.array([1, a, a * a]))
