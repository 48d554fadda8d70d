"""Runs the real engine on frames, in signal time."""

import json
from functools import lru_cache

import numpy as np

from central_protection.engine.engine import Engine
from central_protection.station.station import parse_station
from central_protection.wire.tape import tape_of, tape_over
from tests.support.signals import Frames

_parse = lru_cache(maxsize=64)(parse_station)


def station(bays, frequency=50, **keys):
    return _parse(json.dumps({"version": 1, "frequency": frequency, "bays": bays, **keys}))


def bay(stream="MU01", rated_current=400, **keys):
    return {"stream": stream, "rated_current": rated_current, "rated_voltage": "22 kV", **keys}


def feeder(function, *, rate=None, frequency=50, rotation="ABC", stream=None, **keys):
    """A station of one bay, `feeder`, with one function, `stage`."""
    settings = {**({"sample_rate": rate} if rate else {}), **(stream or {})}
    bays = {"feeder": bay(functions={"stage": function}, goose={"appid": 1}, **keys)}
    return station(bays, frequency, rotation=rotation, streams={"MU01": settings})


def merged(*parts):
    """One tape, in order of time."""
    lengths = np.concatenate([np.full(len(part), part.data.shape[1]) for part in parts])
    times = np.concatenate([part.times for part in parts])
    order = np.argsort(times, kind="stable")
    data = np.concatenate([part.data.ravel() for part in parts])
    return tape_over(data, (np.cumsum(lengths) - lengths)[order], lengths[order], times[order])


class Run:
    """`parts` are `Frames`, or lists of (time, frame)."""

    def __init__(self, station, *parts, history=0):
        self.goose = []
        self.engine = Engine(station, on_goose=self.goose.append, history=history)
        self.events = []
        self.play(*parts)
        self.events += self.engine.finish()

    def play(self, *parts):
        if all(isinstance(part, Frames) for part in parts):
            tape = merged(*parts)
        else:
            tape = tape_of(sorted((frame for part in parts for frame in part), key=lambda frame: frame[0]))
        self.events += self.engine.play(tape)

    def of(self, kind, source=None):
        return [event for event in self.events if event.event == kind and source in (None, event.source)]

    @property
    def trips(self):
        return self.of("trip")

    @property
    def trip_time(self):
        """Of the first trip; infinite if there was none."""
        return self.trips[0].t if self.trips else np.inf

    def reasons(self, kind="alarm", source=None):
        return [event.reason for event in self.of(kind, source)]

    def counters(self, sv_id="MU01"):
        return self.engine.built.streams[sv_id].counters
