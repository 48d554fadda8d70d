"""Extreme samples and extreme settings, through a station with every function on."""

import json
from contextlib import suppress
from functools import cache

import numpy as np

from central_protection.engine.engine import Engine
from central_protection.engine.observe.fault_values import HISTORY, FaultValues
from central_protection.inputs.errors import InputError
from central_protection.station.setting_warnings import setting_warnings
from central_protection.station.settings import StationSettings
from central_protection.station.station import parse_station
from central_protection.wire.tape import tape_of
from tests.fuzz.harness import Finding
from tests.fuzz.limits import push_to_limit
from tests.fuzz.memory import spoilt_fields, spoilt_outputs
from tests.fuzz.station import everything
from tests.support.bench import merged
from tests.support.goose import message
from tests.support.signals import stream

LEAST, MOST = -(2**31), 2**31 - 1
PATTERNS = {
    "most": lambda angle, noise: np.full(len(angle), MOST),
    "least": lambda angle, noise: np.full(len(angle), LEAST),
    "zero": lambda angle, noise: np.zeros(len(angle)),
    "one": lambda angle, noise: np.ones(len(angle)),
    "alternating": lambda angle, noise: np.where(np.arange(len(angle)) % 2, LEAST, MOST),
    "square": lambda angle, noise: np.where(np.sin(angle) < 0, LEAST, MOST),
    "sine": lambda angle, noise: MOST * np.sin(angle),
    "faint sine": lambda angle, noise: np.sin(angle),
    "off frequency": lambda angle, noise: MOST * np.sin(noise.choice([0.01, 0.5, 0.8, 0.89, 1.11, 1.2, 2, 40]) * angle),
    "spikes": lambda angle, noise: MOST * (noise.random(len(angle)) < 0.02),
    "noise": lambda angle, noise: noise.integers(LEAST, MOST, len(angle)),
}
"""Counts of one channel, from the angle of its phase."""
_CHANNELS = {"B": 9}
_CLOSED_AND_UNBLOCKED = message(0, [True, False, [False] * 3], gocbRef="X/LLN0$GO$S", confRev=2)
_ON_THE_WIRE = {"appid", "conf_rev", "sample_rate", "entries", "member", "quality_member", "mode", "version"}
"""Changing these would only keep the samples from the functions."""


def _frames(station, sv_id, stretches, noise, source):
    """A stretch is its seconds, and a function from a channel's number to its pattern."""
    rate, settings, channels = station.sample_rate(sv_id), station.streams[sv_id], range(_CHANNELS.get(sv_id, 8))
    ends = np.rint(np.cumsum([seconds for seconds, _ in stretches]) * rate).astype(int)
    angles = 2 * np.pi * station.settings.frequency * np.arange(ends[-1]) / rate
    blocks = [
        np.column_stack([pattern(channel)(part + channel % 4 * 2 * np.pi / 3, noise) for channel in channels])
        for part, (_, pattern) in zip(np.split(angles, ends[:-1]), stretches, strict=True)
    ]
    wire = {"appid": settings.appid or 0x4000, "conf_rev": settings.conf_rev or 1, "source": source}
    frames = stream(None, counts=np.concatenate(blocks), sv_id=sv_id, rate=rate, **wire)
    return frames.without(noise.integers(0, len(frames) // 2, 5))  # so that extremes are bridged too


def tape_of_stretches(station, stretches, noise, source=2):
    return merged(*(_frames(station, sv_id, stretches, noise, source) for sv_id in station.streams))


def everywhere(pattern):
    return lambda channel: PATTERNS[pattern]


def _normal(channel):
    return lambda angle, noise: (1e6 if channel > 3 else 1e5) * np.sin(angle) * (channel % 4 != 3)


def leftovers(station, stretches, seed=0):
    """What is spoilt after these stretches of extreme samples, between normal ones."""
    engine, noise = Engine(station, history=HISTORY), np.random.default_rng(seed)
    on_purpose, fault_values = spoilt_fields(engine), FaultValues(engine)
    stretches = [(0.15, _normal), *stretches, (0.3, _normal)]
    tape = tape_of_stretches(station, stretches, noise)
    list(engine.play(tape_of([_CLOSED_AND_UNBLOCKED])))
    events = [event for events in engine.play_in_slices(tape) for event in fault_values.complete(events)]
    return (spoilt_fields(engine) - on_purpose) | spoilt_outputs(engine, events)


@cache
def whole_station():
    return parse_station(json.dumps(everything()))


def _extreme_station(rng):
    """With about a dozen settings at a limit, in all."""
    text, station = json.dumps(everything()), whole_station()
    for _ in range(4):
        content = json.loads(text)
        for _ in range(4):
            push_to_limit(rng, StationSettings, content, lambda key: key not in _ON_THE_WIRE)
        push_to_limit(rng, StationSettings, content, lambda key: key.endswith("_scale") or key.startswith("rated_"))
        if rng.random() < 0.1:
            rate = rng.choice([4000, 12800, 15360])
            content["streams"] = {name: keys | {"sample_rate": rate} for name, keys in content["streams"].items()}
        with suppress(InputError):
            station, text = parse_station(json.dumps(content)), json.dumps(content)
    return station, text


def extremes(rng, folder):
    station, text = _extreme_station(rng)
    (folder / "station.yaml").write_text(text)
    setting_warnings(station)

    def stretch():
        patterns = [*rng.choices([*PATTERNS.values(), None], k=rng.choice([1, 2, 9]))]
        chosen = [patterns[channel // 4 % 2] if len(patterns) == 2 else rng.choice(patterns) for channel in range(9)]
        return rng.choice([0.001, 0.01, 0.05, 0.15]), lambda channel: chosen[channel] or _normal(channel)

    if spoilt := leftovers(station, [stretch() for _ in range(4)], rng.getrandbits(32)):
        raise Finding(f"{min(spoilt).rpartition('/')[2]} is left spoilt: {sorted(spoilt)}")
    return 1, station is not whole_station()
