"""Random cases for distance protection: Zubić's stochastic model, and what that leaves out."""

from dataclasses import dataclass

import numpy as np

from central_protection.testset.network import simulate
from tests.support.lines import LINE_CAPACITANCE, LINE_Z1, frames_of, single_line
from tests.support.signals import stream

REACH, BAND, INCEPTION = 0.85, 0.05, 0.14
KINDS = ("AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC")

# Values, and their cumulative probabilities.
_SIR = (
    (0.1077, 0.2591, 0.5, 0.7227, 1.007, 1.251, 1.73, 2.299, 2.8, 3),
    (0.0015, 0.1521, 0.353, 0.5013, 0.6473, 0.7405, 0.8595, 0.9336, 0.9765, 1),
)
_LINE_ANGLE = ((0, 0.48, 1.364, 1.805, 2.484, 4.314, 5.532, 10.5), (0, 0.162, 0.7, 0.819, 0.907, 0.98, 0.995, 1))
_HEAVY_LEAD = ((0, 10, 30, 40), (0, 0.16, 0.98, 1))


@dataclass(frozen=True)
class Shot:
    frames: object
    at: float | None = None
    """Where on the line the fault is; None if nothing on it should trip."""
    phases: str = ""


def _drawn(random, table):
    return float(np.interp(random.random(), table[1], table[0]))


def _published_draw(random, heavy):
    sir, at = np.array([_drawn(random, _SIR), _drawn(random, _SIR)]), random.random()
    across = np.radians(_drawn(random, _LINE_ANGLE))
    lead = np.degrees(across + np.arcsin(sir * np.sin(across)).sum())
    seen = 1.94941 * random.weibull(0.619476)
    if heavy:
        sir, lead, seen = sir / 2, _drawn(random, _HEAVY_LEAD), 1.5 * seen
    return sir, lead * random.choice([-1, 1]), at, seen * 1.6 / (1 + (sir[0] + at) / (sir[1] + 1 - at))


def published(random, heavy=False):
    sir, lead, at, resistance = _published_draw(random, heavy)
    fault = {"phases": "AG", "at": at, "time": INCEPTION, "resistance": resistance}
    network = single_line(sir, lead, random.uniform(0, 90), faults=[fault])
    return Shot(frames_of(network, INCEPTION + 0.1), at, "A")


def heavy_load(random):
    return published(random, heavy=True)


def _in_the_field(random, sir, lead, seconds=0.2, **keys):
    """With capacitance, mostly CVTs, noise, 47 to 53 Hz, lost frames and a wild sample."""
    hertz = random.uniform(47, 53)
    instruments = {"anti_alias": 1500, "current_noise": 3.4, "voltage_noise": 380}
    if random.random() < 0.75:
        cvt = {"suppression": random.choice(["active", "passive"]), "capacitance": random.uniform(60e-9, 200e-9)}
        instruments["cvt"] = cvt | {"burden": random.uniform(80e3, 400e3)}
    instruments |= keys.pop("instruments", {})
    network = single_line(
        sir, lead, random.uniform(0, 360), LINE_CAPACITANCE, (hertz, hertz), instruments=instruments, **keys
    )
    seen = simulate(network, INCEPTION + seconds, seed=random.integers(2**31))["sending", 1]
    return seen.currents, seen.voltages


def _spoilt(random, currents, voltages, at=None, phases=""):
    wild, size = (currents, 50e3) if random.random() < 0.5 else (voltages, 1e6)
    wild[random.integers(400, len(wild)), random.integers(3)] = random.choice([-size, size])
    frames = stream(currents, voltages)
    lost = 1 + np.flatnonzero(random.random(len(frames) - 1) < random.choice([0, 0.001, 0.005]))
    return Shot(frames.without(lost), at, phases)


def _fault(random, at, resistance, **keys):
    phases = str(random.choice(KINDS))
    earth = random.choice([0, resistance]) if len(phases) == 3 else 0
    arc = {"arc": {"voltage": 2000}} if random.random() < 0.3 else {}
    resistance = resistance if phases in KINDS[:3] else resistance / 4
    return (
        {"phases": phases, "at": at, "time": INCEPTION, "resistance": resistance, "earth_resistance": earth}
        | arc
        | keys
    )


def field(random):
    sir, lead, at, resistance = _published_draw(random, random.random() < 0.25)
    fault = _fault(random, at, resistance)
    return _spoilt(random, *_in_the_field(random, sir, lead, faults=[fault]), at, fault["phases"].removesuffix("G"))


def _bus_fault(random, bus, weak=False):
    sir, lead, _, resistance = _published_draw(random, random.random() < 0.5)
    sir[0] = random.uniform(3, 30) if weak else sir[0]
    fault = _fault(
        random, bus, random.choice([0, resistance, 10 * resistance]), until=INCEPTION + random.uniform(0.04, 0.14)
    )
    return _spoilt(random, *_in_the_field(random, sir, lead, 0.24, faults=[fault]))


def reverse(random):
    return _bus_fault(random, "sending")


def remote_bus(random):
    return _bus_fault(random, "receiving")


def weak_source(random):
    return _bus_fault(random, "receiving", weak=True)


def switching(random):
    """A block of load, a pole or a breaker that opens and recloses, or a dead line that is energised."""
    sir, lead, _, _ = _published_draw(random, random.random() < 0.5)
    end, side, kind = random.choice(["sending", "receiving"]), random.choice(["bus", "line"]), random.integers(3)
    if kind == 0:
        keys = {"faults": [{"phases": "ABCG", "at": end, "time": INCEPTION, "resistance": random.uniform(110, 500)}]}
    else:
        poles = random.choice(["A", "B", "ABC"]) if kind == 1 else "ABC"
        ends = {end, random.choice(["sending", "receiving"])}
        times = (INCEPTION, INCEPTION + 0.15) if kind == 1 else (0, INCEPTION)
        orders = [
            {"action": action, "time": time + bool(time) * random.uniform(0, 0.04), "end": end, "poles": poles}
            for end in sorted(ends)
            for action, time in zip(("open", "close"), times, strict=True)
        ]
        keys = {"switching": orders}
    return _spoilt(random, *_in_the_field(random, sir, lead, 0.3, instruments={"voltage_side": side}, **keys))


def swing(random):
    """The far source slips a whole turn, from rest, at 0.3 to 6 Hz."""
    sir, lead, _, _ = _published_draw(random, False)
    slip = random.choice([-1, 1]) * np.exp(random.uniform(np.log(0.3), np.log(6)))
    t = np.arange(round((INCEPTION + 0.1 + 1 / abs(slip)) * 4000))[:, None] / 4000
    bearings = 2 * np.pi * random.uniform(47, 53) * t + random.uniform(0, 7) - 2 * np.pi / 3 * np.arange(3)
    near = 230e3 * (2 / 3) ** 0.5 * np.exp(1j * bearings)
    far = near * np.exp(1j * (2 * np.pi * slip * np.maximum(t - INCEPTION, 0) - np.radians(lead)))
    currents = (near - far) / ((sir.sum() + 1) * LINE_Z1)
    voltages = near - sir[0] * LINE_Z1 * currents
    return _spoilt(random, currents.real.copy(), voltages.real.copy())


def fault_in_a_swing(random):
    """A bus fault at any moment of a slip of 0.8 to 3 Hz."""
    sir, lead, _, resistance = _published_draw(random, False)
    slip = random.choice([-1, 1]) * random.uniform(0.8, 3)
    time = INCEPTION + random.random() / abs(slip)
    fault = _fault(random, random.choice(["sending", "receiving"]), resistance, time=time, until=time + 0.1)
    network = single_line(sir, lead, random.uniform(0, 360), frequencies=(50, 50 + slip), faults=[fault])
    return Shot(frames_of(network, time + 0.2))


FAULTS = {"Published model": published, "Heavy load": heavy_load, "Field conditions": field}
NO_TRIPS = {
    "Reverse faults": reverse,
    "Remote bus faults": remote_bus,
    "The same, SIR 3 to 30": weak_source,
    "Load and switching": switching,
    "Power swings": swing,
    "Bus faults in a swing": fault_in_a_swing,
}
