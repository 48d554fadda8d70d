"""One stretch of time to be recorded, and the fault record that it becomes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from central_protection.engine.build.affected_bays import watched_bays
from central_protection.engine.observe.event_samples import CURRENT_NAMES, VOLTAGE_NAMES, EventSamples
from central_protection.protection.function import Quantity
from central_protection.realtime.libc import nanoseconds
from central_protection.records.fault_record import AnalogChannel, FaultRecord, Floats, StatusChannel
from central_protection.records.record_folder import RecordFolder
from central_protection.station.station import ChannelSet

SIGNALS = ("start", "trip", "blocked")
Signal = tuple[str, str, str]
"""Source, function, and one of SIGNALS."""
_PATIENCE = 1.0
"""Seconds to wait for a stream that is up but behind."""


class Change(NamedTuple):
    t: float
    time: datetime
    value: bool


@dataclass(eq=False)
class Disturbance:
    event_samples: EventSamples
    start: float
    end: float
    opened_at: int
    time_quality: int
    changes: Mapping[Signal, Sequence[Change]] = field(default_factory=dict)

    def take_in(self, later: EventSamples, start: float, end: float, most_extension: float) -> bool:
        """Grows to hold another trigger's stretch too, if that comes soon enough and fits."""
        built, first = self.event_samples.built, self.event_samples.event
        if later.built.station is not built.station or not later.bays:
            return False
        settings, sv_id = built.station.settings.recorder, built.station.current_channels[later.bays[0]].sv_id
        shift = later.offsets[sv_id] - self.event_samples.offsets[sv_id]
        start, end = min(self.start, start + shift), max(self.end, end + shift)
        soon = later.event.t + shift <= min(self.end, first.t + most_extension)
        if fits := soon and end - start <= settings.max_length + 1e-6:
            self.start, self.end = start, end
        return fits

    def is_over(self, now: int) -> bool:
        overdue = now - self.opened_at > nanoseconds(self.end - self.event_samples.event.t + _PATIENCE)
        return overdue or all(self.event_samples.has_passed(sv_id, self.end) for sv_id in self.event_samples.offsets)

    def save_in(self, folder: RecordFolder) -> Path:
        """Raises InputError."""
        event = self.event_samples.event
        return folder.add(self.record(), f"{event.source}_{event.function}_{event.event}")

    def record(self) -> FaultRecord:
        station, event = self.event_samples.built.station, self.event_samples.event
        rate = max(map(station.sample_rate, station.streams))
        before, after = round((event.t - self.start) * rate), round((self.end - event.t) * rate)
        nearest = round(event.t * rate) / rate  # the event's own stream may be a slower one
        analog = list(self._analog(nearest - before / rate, before + 1 + after, rate))
        # Nothing is gained by the time before the first stream began, or after the last one ended.
        present = np.flatnonzero(np.any([~np.isnan(channel.values) for channel in analog], axis=0))
        first, last = int(present.min(initial=before)), int(present.max(initial=before + 1))
        times = np.arange(last + 1 - first) / rate
        lead = (before - first) / rate + event.t - nearest
        return FaultRecord(
            station=station.name,
            device=station.settings.ied_name,
            frequency=station.settings.frequency,
            start=event.time - timedelta(seconds=lead),
            trigger=event.time,
            times=times,
            time_quality=self.time_quality,
            analog=[replace(channel, values=channel.values[first : last + 1]) for channel in analog],
            status=list(self._status(times + event.t - lead + 0.5 / rate)),
        )

    def _analog(self, start: float, count: int, rate: int) -> Iterator[AnalogChannel]:
        built = self.event_samples.built
        sources = (source for one in built.planned for element in one.plan.elements for source in element.sources)
        polarised = {source.bay.name for source in sources if source.quantity == Quantity.PHASE_VOLTAGES}
        station, bays = built.station, built.station.bays
        # Channels that bays share stand once, under the name by which `replay` will look for them.
        owners: dict[tuple[object, ...], str] = {}
        for bay in sorted(bays, key=lambda bay: bay not in polarised):
            owners.setdefault(_wires(station.voltage_channels[bay]), bay)
        for bay in bays:
            for channel_set, names, unit in (
                (station.current_channels[bay], CURRENT_NAMES, "A"),
                (station.voltage_channels[bay], VOLTAGE_NAMES, "V"),
            ):
                if owners.setdefault(_wires(channel_set), bay) == bay:
                    for place, values in self.event_samples.samples(channel_set, start, count, rate).items():
                        yield AnalogChannel(f"{bay[:120]} {names[place]}", unit, values, names[place][1], bay)

    def _status(self, times: Floats) -> Iterator[StatusChannel]:
        built = self.event_samples.built
        for planned in built.planned:
            offset = self.event_samples.offsets[built.station.current_channels[watched_bays(planned)[0]].sv_id]
            for signal in SIGNALS:
                values = np.zeros(len(times), bool)
                for change in self.changes.get((planned.source, planned.name, signal), ()):
                    values[np.searchsorted(times, change.t - offset) :] = change.value
                yield StatusChannel(f"{planned.source} {planned.name} {signal}", values, circuit=planned.source)


def _wires(channel_set: ChannelSet) -> tuple[object, ...]:
    return channel_set.sv_id, *channel_set.channels
