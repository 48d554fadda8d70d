"""The soak's station, the ten-second reels that it is fed from, and what each should give by formula."""

import math
from dataclasses import dataclass

import numpy as np

from tests.support.bench import bay, merged
from tests.support.goose import SUBSCRIPTIONS, message, wired
from tests.support.signals import Frames, stream, three, wave, with_noise

SECONDS, RATE, HERTZ = 10, 4000, 49.9
"""A reel holds whole cycles and whole turns of smpCnt, so any reel can follow any other."""
AMPERES, VOLTS, LAG = 300, 12_700, 25
RATED, HEATING, DEAD_TIME = 400, 1200, 0.5
_FIRST_STATE = 0x10203040

FEEDER_FUNCTIONS = {
    "high-set": {"type": "instantaneous_overcurrent", "pickup": 4000, "measurement": "predictive"},
    "timed": {
        "type": "overcurrent",
        "pickup": 480,
        "curve": "iec_standard_inverse",
        "time_multiplier": 0.05,
        "direction": {"mode": "forward"},
    },
    "earth": {"type": "earth_fault", "pickup": 40, "delay": 0.3},
    "unbalance": {"type": "negative_sequence", "pickup": "0.2 pu", "delay": 1},
    "thermal": {"type": "thermal_overload", "heating_time_constant": HEATING},
    "low": {"type": "undervoltage", "pickup": "0.8 pu", "delay": 1},
    "high": {"type": "overvoltage", "pickup": "1.2 pu", "delay": 0.5},
    "residual": {"type": "residual_overvoltage", "pickup": "30 %", "delay": 1},
    "fuse": {"type": "vt_supervision"},
    "slow": {"type": "underfrequency", "pickup": "49.5 Hz", "delay": 0.2},
    "fast": {"type": "overfrequency", "pickup": "50.5 Hz", "delay": 0.2},
    "falling": {"type": "frequency_rate_of_change", "pickup": "1 Hz/s", "direction": "falling", "delay": 0.5},
    "distance": {"type": "distance", "z1": {"r": 0.5, "x": 2}, "z0": {"r": 1.5, "x": 6}, "zones": [{"reach": "80 %"}]},
    "failure": {"type": "breaker_failure", "pickup": "0.2 pu", "delay": 0.3, "trips": ["incomer"]},
    "reclose": {"type": "autoreclose", "dead_times": [DEAD_TIME], "reclaim_time": 1},
    "poles": {"type": "pole_discrepancy", "delay": 2},
    "latch": {"type": "lockout"},
    "meter": {"type": "metering"},
    "ct": {"type": "ct_saturation", "ratio": 400, "saturation_voltage": "400 V", "resistance": "2 ohm"},
}


def settings(spare_bays=0, high_set=4000):
    """A busbar with an incomer and a feeder. Spare bays carry load beside it; `high_set` is theirs."""
    inputs = {"breaker_position": wired(1), "reset": wired(2)}
    backup = {"backup": {"type": "overcurrent", "pickup": 600, "delay": 1}}
    bays = {
        "incomer": bay("MU00", RATED, goose={"appid": 1}, functions=backup),
        "feeder": bay("MU01", RATED, goose={"appid": 2}, functions=FEEDER_FUNCTIONS, inputs=inputs),
    }
    for number in range(2, 2 + spare_bays):
        functions = {name: FEEDER_FUNCTIONS[name] for name in ("timed", "thermal", "meter")}
        functions["high-set"] = FEEDER_FUNCTIONS["high-set"] | {"pickup": high_set}
        bays[f"spare-{number}"] = bay(f"MU0{number}", RATED, goose={"appid": number + 1}, functions=functions)
    zones = {"bus": {"type": "busbar_differential", "bays": ["incomer", "feeder"], "pickup": 200}}
    return {"bays": bays, "zones": zones, "subscriptions": SUBSCRIPTIONS}


@dataclass(frozen=True)
class State:
    """It lasts until the next one begins. `spill` flows from the incomer into a fault on the busbar."""

    begins: float
    amperes: float = AMPERES
    lag: float = LAG
    volts: float = VOLTS
    spill: float = 0
    closed: bool = True
    reset: bool = False


QUIET = [State(0), State(5)]
FAULTY = [
    State(0),
    State(1, 8000, 76, 8000 * 0.3 * math.hypot(0.5, 2)),  # at 30 % of the line
    State(1.06, 0, closed=False),
    State(1.62),
    State(4, 1200, 60),
    State(4.44, 0, closed=False),
    State(5),
    State(7, spill=3000),
    State(7.06),
    State(8, reset=True),
    State(8.5),
]
_CURVE = 0.05 * 0.14 / ((1200 / 480) ** 0.02 - 1)
COMMANDS = {
    "instantaneous": ("trip", "high-set", 1, 0, 0.003),
    "distance": ("trip", "distance", 1, 0, 0.04),
    "first reclose": ("close", "reclose", 1.06, DEAD_TIME - 0.001, DEAD_TIME + 0.001),
    "inverse time": ("trip", "timed", 4, _CURVE, _CURVE + 0.025),
    "second reclose": ("close", "reclose", 4.44, DEAD_TIME - 0.001, DEAD_TIME + 0.001),
    "differential": ("trip", "busbar_differential", 7, 0, 0.005),
    "lockout": ("trip", "latch", 7, 0, 0.006),
}
"""Of the faulty reel: the event, the function, when its cause begins, and the least and most time from then."""


class Reel:
    """Each stream has its own noise, and loses one to three frames about twice a second."""

    def __init__(self, states, seed, spare_bays=0):
        self.states, self._chance = states, np.random.default_rng(seed)
        feeder = self._wave(states, lambda state: three(state.amperes, -state.lag), x_over_r=4)
        spill = self._wave(states, lambda state: three(state.spill, -76), x_over_r=4)
        load = self._wave(QUIET, lambda state: three(state.amperes, -state.lag))
        volts = self._wave(states, lambda state: three(state.volts))
        self.joules = float(np.sum(volts * feeder)) / RATE
        starts = [round(state.begins * RATE) for state in states[1:]]
        self._heats = [(len(part) / RATE, np.mean(part**2) / RATED**2) for part in np.split(feeder, starts)]
        currents = [-feeder - spill, feeder, *[load] * spare_bays]
        streams = [self._stream(f"MU0{number}", amperes, volts) for number, amperes in enumerate(currents)]
        times, frames = zip(*(message(s.begins, [s.closed, s.reset], _FIRST_STATE) for s in states), strict=True)
        self._tape = merged(Frames(np.array(times), np.array([list(frame) for frame in frames], np.uint8)), *streams)
        self._times = np.array(self._tape.times)
        first = frames[0].index(_FIRST_STATE.to_bytes(4))
        self._st_nums = np.asarray(self._tape.data)[: len(frames) * len(frames[0])].reshape(len(frames), -1)[
            :, first : first + 4
        ]

    @staticmethod
    def _wave(states, phasors, **shape):
        durations = np.diff([*(state.begins for state in states), SECONDS])
        return wave(*zip(durations, map(phasors, states), strict=True), frequency=HERTZ, **shape)

    def _stream(self, sv_id, amperes, volts):
        frames = stream(with_noise(amperes, 1, self._chance), with_noise(volts, 10, self._chance), sv_id=sv_id)
        gaps = self._chance.choice(np.arange(100, len(frames) - 100, 37), 2 * SECONDS, replace=False)
        return frames.without([gap + lost for gap in gaps for lost in range(self._chance.integers(1, 4))])

    def heated(self, level):
        """The feeder's thermal level after this reel, by the laws in docs/functions/thermal.md."""
        for seconds, heat in self._heats:
            share = seconds / HEATING
            level = level + heat * share if heat > 4 else heat + (level - heat) * math.exp(-share)
        return level

    def tape(self, place):
        """As the reel in that place of the run, with later times and higher GOOSE counters."""
        np.add(self._times, place * SECONDS * 10**9, out=np.asarray(self._tape.times))
        st_nums = _FIRST_STATE + place * len(FAULTY) + np.arange(len(self.states))
        self._st_nums[:] = st_nums.astype(">u4").view(np.uint8).reshape(-1, 4)
        return self._tape


def programme(count, fault_every, spare_bays=0, kinds=6):
    """Quiet reels in a seeded order. The second of each `fault_every` is the faulty one."""
    quiet = [Reel(QUIET, seed, spare_bays) for seed in range(1, kinds + 1)]
    faulty, chosen = Reel(FAULTY, 0, spare_bays), np.random.default_rng(0).integers(kinds, size=count)
    return [faulty if place % fault_every == 1 else quiet[chosen[place]] for place in range(count)]
