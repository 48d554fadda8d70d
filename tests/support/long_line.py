"""Belčević's 110 kV, 150 km line and its CT. Keyword arguments are further keys of `Network`."""

import numpy as np

from central_protection.testset.network import Network

KM, OMEGA = 150, 100 * np.pi
CT = {"ratio": 100, "saturation_voltage": 150, "resistance": 12}


def impedances(ohms_per_km):
    return {"z1": KM * (ohms_per_km + 1.3e-3j * OMEGA), "z0": KM * (ohms_per_km + 0.15 + 4e-3j * OMEGA)}


def long_line(ohms_per_km=0.12, angle=0.0, henries=(0.02, 0.02), capacitance=False, source=(), line=(), **keys):
    sending, receiving = (
        {"source": {"voltage": 110e3, "angle": at % 360, "z1": 0.5 + 1j * OMEGA * inductance, **dict(source)}}
        for at, inductance in zip((angle, angle - 10), henries, strict=True)
    )
    shunt = {"c1": KM * 8.9e-9, "c0": KM * 5.5e-9} if capacitance else {}
    return Network(sending=sending, receiving=receiving, line=impedances(ohms_per_km) | shunt | dict(line), **keys)
