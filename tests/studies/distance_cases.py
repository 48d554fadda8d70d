"""Random cases for distance protection: Zubić's stochastic model, and what that leaves out."""

from dataclasses import dataclass, replace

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
    ct: dict | None = None
    """The data of a CT that saturates."""

    @property
    def described(self):
        """The function that has distance read that CT's reconstructed current."""
        return {"ct": {"type": "ct_saturation", "serves": ["distance"], **self.ct}} if self.ct else {}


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


def _bus_fault(random, bus, weak=False, **keys):
    sir, lead, _, resistance = _published_draw(random, random.random() < 0.5)
    sir[0] = random.uniform(3, 30) if weak else sir[0]
    fault = _fault(
        random, bus, random.choice([0, resistance, 10 * resistance]), until=INCEPTION + random.uniform(0.04, 0.14)
    )
    return _spoilt(random, *_in_the_field(random, sir, lead, 0.24, faults=[fault], **keys))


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


def _small_ct(random):
    """Without offset or remanence, it saturates at 1 to 3.75 times its rated current."""
    return {"ratio": 1200, "saturation_voltage": random.uniform(8, 30), "resistance": 8}


def behind_small_cts(random, place):
    """A bolted fault at `place(random)`, from strong sources."""
    ct = _small_ct(random)
    fault = {"phases": str(random.choice(["AG", "BC", "CAG", "ABC"])), "time": INCEPTION, "at": place(random)}
    instruments = {"ct": ct, "remanence": list(random.uniform(-0.8, 0.8, 3)), "current_noise": 3, "anti_alias": 1500}
    sir, lead, angle = random.uniform(0.1, 1, 2), random.uniform(-15, 15), random.uniform(0, 360)
    frames = frames_of(single_line(sir, lead, angle, faults=[fault], instruments=instruments), INCEPTION + 0.2)
    return Shot(frames, None if isinstance(fault["at"], str) else fault["at"], fault["phases"].removesuffix("G"), ct)


def saturated(random):
    return behind_small_cts(random, lambda random: random.uniform(0, 0.8))


def saturated_bus(random):
    return behind_small_cts(random, lambda random: str(random.choice(["sending", "receiving"])))


def saturated_bus_in_the_field(random):
    ct = _small_ct(random) | {"reactance": random.choice([0.0, 4.0])}
    instruments = {"ct": ct, "remanence": list(random.uniform(-0.8, 0.8, 3))}
    return replace(_bus_fault(random, random.choice(["sending", "receiving"]), instruments=instruments), ct=ct)


def blown_fuses(random):
    """One to three fuses under load. Mostly a block of load comes or goes as well, at once or within four cycles."""
    sir, lead = _published_draw(random, False)[0], random.uniform(-15, 15)
    step = INCEPTION + 0.1 + random.uniform(0, 0.02)
    times = {"time": step} if random.random() < 0.7 else {"time": 0, "until": step}
    load = {"phases": "ABCG", "at": random.choice(["sending", "receiving"]), "resistance": random.uniform(150, 500)}
    currents, voltages = _in_the_field(random, sir, lead, 0.35, faults=[load | times] * (random.random() < 0.85))
    blown = step + random.choice([0, 0.012, 0.08]) * random.uniform(-1, 1)
    voltages[round(4000 * blown) :, random.permutation(3)[: random.integers(1, 4)]] = 0
    return _spoilt(random, currents, voltages)


FAULTS = {"Published model": published, "Heavy load": heavy_load, "Field conditions": field}
NO_TRIPS = {
    "Reverse faults": reverse,
    "Remote bus faults": remote_bus,
    "The same, SIR 3 to 30": weak_source,
    "Load and switching": switching,
    "Power swings": swing,
    "Bus faults in a swing": fault_in_a_swing,
    "Bus faults, saturating CTs": saturated_bus,
    "Bus faults, saturating CTs in the field": saturated_bus_in_the_field,
    "Blown fuses": blown_fuses,
}
