"""The engine's own time for a sample, without sockets."""

import statistics
import time

import numpy as np

from central_protection.engine.engine import Engine
from central_protection.service.recorder import history_for
from central_protection.station.station import load_station
from tests.benchmarks import stations
from tests.support.bench import merged
from tests.support.daemon import saved
from tests.support.signals import BALANCED, Frames, stream, wave, with_noise

_SIZES, _FULL_SIZE, _RUNS = (6, 15, 30, 60, 120, 240), 60, 7
_SAMPLES = 500_000


class Player:
    """Plays one second of load to a running engine, again and again."""

    def __init__(self, folder, contents, load):
        station = load_station(saved(folder / "station.yaml", contents))
        self.engine = Engine(station, history=history_for(station, recording=station.settings.recorder.enabled))
        streams = [
            stream(with_noise(wave((1, current * BALANCED)), 0.5, seed), wave((1, voltage * BALANCED)), sv_id=name)
            for seed, (name, (current, voltage)) in enumerate(load.items())
        ]
        # In memory as in a capture: one sample of every stream, then the next.
        data = np.stack([frames.data for frames in streams], axis=1).reshape(-1, streams[0].data.shape[1])
        self.tape = merged(Frames(np.repeat(streams[0].times, len(streams)), data))
        self._play()

    def _play(self):
        events = list(self.engine.play(self.tape))
        self.tape.times[:] += 10**9
        return events

    def microseconds_a_sample(self):
        seconds, start = -(-_SAMPLES // self.tape.count), time.thread_time()
        events = [event for _ in range(seconds) for event in self._play()]
        spent = time.thread_time() - start
        assert not events, events
        assert not any(function.state.blocked for function in self.engine.built.functions)
        return spent * 1e6 / (seconds * self.tape.count)


def engine_cost(folder):
    players = [Player(folder, stations.plain_station(count), stations.plain_load(count)) for count in _SIZES]
    players.append(Player(folder, stations.full_station(_FULL_SIZE), stations.full_load(_FULL_SIZE)))
    runs = [[player.microseconds_a_sample() for player in players] for _ in range(_RUNS)]
    costs = [statistics.median(times) for times in zip(*runs, strict=True)]
    yield "Bays", *_SIZES, f"{_FULL_SIZE}, everything on"
    yield "µs per sample per bay", *(f"{cost:.2f}" for cost in costs)
    yield f"Over the cost at {_SIZES[0]}", *(f"{cost / costs[0]:.2f}" for cost in costs)
