"""The test networks of the line protection studies. Keyword arguments are further keys of `Network`."""

import numpy as np

from central_protection.testset.network import Network, simulate
from tests.support.bench import station
from tests.support.signals import polar, stream

LINE_Z1 = complex(polar(46.46, 80))
LINE_Z0 = 2.8 * LINE_Z1
LINE_CAPACITANCE = {"c1": 0.9e-6, "c0": 0.6e-6}


def single_line(sir=(1.0, 1.0), lead=0.0, angle=0.0, line=(), frequencies=(50, 50), **keys):
    """Zubić's 230 kV, 100 km line. The sending EMF has `angle` at time zero, and leads the other by `lead`."""
    sending, receiving = (
        {"source": {"voltage": 230e3, "angle": at, "z1": ratio * LINE_Z1, "z0": ratio * LINE_Z0, "frequency": hertz}}
        for ratio, at, hertz in zip(sir, (angle % 360, (angle - lead) % 360), frequencies, strict=True)
    )
    return Network(sending=sending, receiving=receiving, line={"z1": LINE_Z1, "z0": LINE_Z0, **dict(line)}, **keys)


def _behind_link(impedance, km):
    return {"z1": impedance + km * (0.064 + 0.1106j * np.pi), "z0": impedance + km * (0.237 + 0.3174j * np.pi)}


def _grid(volts, power, x_over_r, angle):
    return {"voltage": volts, "angle": angle, **_behind_link(volts**2 / power * (1 / x_over_r + 1j), 10)}


def double_line(radial=False, load=150.0, line=(), **keys):
    """Forcan's 400 kV, 200 km double circuit. The sending EMF of phase A rises through zero at time zero."""
    own, z1 = 200 * (0.077 + 0.47j), 200 * (0.0143 + 0.2543j)
    circuits = {"circuits": 2, "z1": z1, "z0": 3 * own - 2 * z1, "z0_mutual": 600 * (0.0627 + 0.197j), "mismatch": 0.02}
    receiving = {"load": _behind_link(load, 5)} | ({} if radial else {"source": _grid(385e3, 10e9, 8, -25)})
    sending = {"source": _grid(400e3, 12e9, 10, 0)}
    return Network(sending=sending, receiving=receiving, line=circuits | dict(line), **keys)


def frames_of(network, seconds, rate=4000, frequency=50):
    seen = simulate(network, seconds, rate, frequency)["sending", 1]
    return stream(seen.currents, seen.voltages, rate=rate)


def distance(zones, z1=LINE_Z1, z0=LINE_Z0, **settings):
    impedances = {"z1": {"r": z1.real, "x": z1.imag}, "z0": {"r": z0.real, "x": z0.imag}}
    return {"type": "distance", "zones": zones, **impedances, **settings}


def line_station(functions, rate=4000, frequency=50, rotation="ABC", **keys):
    """One bay, `line`, at the sending end of `single_line`."""
    bay = {"stream": "MU01", "rated_current": 1200, "rated_voltage": "230 kV", "goose": {"appid": 1}}
    bays = {"line": bay | {"functions": functions, **keys}}
    return station(bays, frequency, rotation=rotation, streams={"MU01": {"sample_rate": rate}})
