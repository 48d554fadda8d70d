"""What lies between a primary current and a zone."""

import numpy as np

from central_protection.testset.ct import CtSettings, saturate
from tests.support.signals import stream

QUESTIONABLE_AND_OUT_OF_RANGE = 0b1011


def through_cts(currents, carries, remanence=0.0):
    """Three CTs that saturate at the symmetrical RMS current `carries`."""
    ct = CtSettings(ratio=1000, saturation_voltage=100, resistance=10)
    scale = 10_000 / carries
    return np.transpose([saturate(scale * phase, ct, 4000, 50, remanence) for phase in currents.T]) / scale


def clipped_stream(currents, limit, **keys):
    quality = np.zeros((len(currents), 8), int)
    quality[:, :3] = QUESTIONABLE_AND_OUT_OF_RANGE * (abs(currents) > limit)
    return stream(currents.clip(-limit, limit), quality=quality, **keys)
