"""Judges whether a tripped fault arced, from the engine's history, and tells the bay's auto-reclose."""

from typing import Any

import numpy as np

from central_protection.engine.observe.event_samples import EventSamples
from central_protection.measurement.arc import Floats
from central_protection.protection.bay import TripKind
from central_protection.station.station import ChannelSet

CYCLES_AFTER = 3
_SECONDS_BEFORE = 0.7
"""With the cycles after and one slice of a replay, this must fit in the history."""


def judged_bay(event_samples: EventSamples) -> str | None:
    """The bay, if this trip is for a fault on its line and it has arc detection."""
    built, event = event_samples.built, event_samples.event
    if len(event.bays) != 1 or event.bays[0] not in built.station.arcs:
        return None
    for planned, targets in zip(built.planned, built.targets, strict=True):
        if (planned.source, planned.name) == (event.source, event.function):
            recloses = any(target.kind == TripKind.FAULT and target.trips == event.bays for target in targets)
            return event.bays[0] if recloses else None
    return None


def judge_arc(event_samples: EventSamples) -> dict[str, Any]:
    """More keys for the trip. Call once the samples of `CYCLES_AFTER` are in."""
    if (name := judged_bay(event_samples)) is None:
        return {}
    station, state = event_samples.built.station, event_samples.built.bays[name]
    bay = station.bays[name]
    before = bay.samples(_SECONDS_BEFORE)

    def rows(channel_set: ChannelSet) -> Floats:
        start, count = event_samples.event.t - before / bay.sample_rate, before + bay.cycles(CYCLES_AFTER)
        samples = event_samples.samples(channel_set, start, count, bay.sample_rate)
        return np.column_stack([samples[phase] for phase in range(3)]) * float(np.sign(channel_set.scale))

    finding = station.arcs[name].judge(
        bay, rows(station.current_channels[name]), rows(station.voltage_channels[name]), before
    )
    state.arc = max(state.arc, finding.verdict)
    return finding.as_keys()
