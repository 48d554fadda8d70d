"""Adds to each trip the currents and voltages that it was decided on, and those of the cycle after."""

import cmath
import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from central_protection.engine.build.built_station import BuiltStation
from central_protection.engine.loop.records import Core
from central_protection.engine.observe.arc_verdicts import CYCLES_AFTER, judge_arc, judged_bay
from central_protection.engine.observe.event_samples import CURRENT_NAMES, VOLTAGE_NAMES, EventSamples
from central_protection.engine.observe.events import Event
from central_protection.measurement.arc import Floats

HISTORY = 1.0
"""Seconds of samples that the engine must keep for this."""
_LONGEST_WAIT = 500_000_000
_NOISE = 0.001
"""Of the rating: a smaller signal has no angle worth giving."""


class _Engine(Protocol):
    built: BuiltStation
    core: Core


class FaultValues:
    """Holds a trip back until its samples are in, and later events with it, so that they keep their order."""

    def __init__(self, engine: _Engine) -> None:
        self._engine = engine
        self._held: deque[tuple[Event, EventSamples | None, int]] = deque()

    def complete(self, events: Iterable[Event], *, last: bool = False) -> list[Event]:
        """Takes new events and gives those that are ready; with `last`, all."""
        built, now = self._engine.built, self._engine.core.arrival
        self._held += ((event, EventSamples(built, event) if event.event == "trip" else None, now) for event in events)
        ready = []
        while self._held:
            event, event_samples, since = self._held[0]
            if event_samples and not (last or now - since > _LONGEST_WAIT or _has_enough(event_samples)):
                break
            if event_samples:
                event = replace(
                    event, extra={**event.extra, "fault": _fault(event_samples), **judge_arc(event_samples)}
                )
            ready.append(event)
            self._held.popleft()
        return ready


def _has_enough(event_samples: EventSamples) -> bool:
    station = event_samples.built.station
    channel_sets = [
        by_bay[bay] for bay in event_samples.bays for by_bay in (station.current_channels, station.voltage_channels)
    ]
    cycles = CYCLES_AFTER if judged_bay(event_samples) else 1
    return all(
        event_samples.has_passed(channel_set.sv_id, event_samples.event.t + cycles / station.settings.frequency)
        for channel_set in channel_sets
    )


def _fault(event_samples: EventSamples) -> dict[str, Any]:
    fault: dict[str, Any] = {bay: {"at_trip": {}, "next_cycle": {}} for bay in event_samples.bays}
    reference: complex | None = None
    for bay, name, rating, samples, turns in _channels(event_samples):
        half = len(samples) // 2
        for key, cycle in (("at_trip", slice(half)), ("next_cycle", slice(half, None))):
            if np.isnan(samples[cycle]).any():
                continue
            values = fault[bay][key][name] = {"rms": round(float(np.sqrt(np.mean(samples[cycle] ** 2))), 1)}
            if abs(phasor := complex(np.mean(samples[cycle] * turns[cycle]))) > _NOISE * rating:
                reference = reference or phasor
                values["angle"] = round(math.degrees(cmath.phase(phasor / reference)), 1) + 0.0
            if key == "at_trip":
                values["sample"] = round(float(samples[half - 1]), 1) + 0.0
    return fault


def _channels(event_samples: EventSamples) -> Iterator[tuple[str, str, float, Floats, Any]]:
    """Two cycles of each, with the decision at the end of the first. Voltages lead, to be the angles' reference."""
    station = event_samples.built.station
    for name in event_samples.bays:
        bay = station.bays[name]
        for channel_set, names, rating in (
            (station.voltage_channels[name], VOLTAGE_NAMES, bay.rated_voltage or 1000.0),
            (station.current_channels[name], CURRENT_NAMES, bay.rated_current),
        ):
            rate, frequency = station.sample_rate(channel_set.sv_id), station.settings.frequency
            length = round(rate / frequency)
            times = (round(event_samples.event.t * rate) + np.arange(1 - length, 1 + length)) / rate
            turns = np.exp(-2j * np.pi * frequency * times)
            for place, samples in event_samples.samples(channel_set, times[0], len(times), rate).items():
                yield name, names[place], rating, samples * np.sign(channel_set.scale), turns
