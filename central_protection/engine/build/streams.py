"""Builds a station's streams, and the meters and alignments that read them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from central_protection.capture.alignment import Alignment
from central_protection.capture.cause import Cause
from central_protection.capture.stream import ANY, RING, Origin, Sample, Stream
from central_protection.engine.build.carry_over import CarryOver
from central_protection.engine.loop.history import NO_SAMPLE, History
from central_protection.engine.loop.records import MeterInput
from central_protection.measurement.meter import Meter, new_meter
from central_protection.measurement.reconstruction import (
    Reconstruction,
    new_reconstruction,
    reconstruct_reading,
    reconstruct_samples,
)
from central_protection.protection.function import Element
from central_protection.realtime.libc import NEVER, nanoseconds
from central_protection.realtime.record import Rows, address, assign, ring_length
from central_protection.station.station import ChannelSet, Station, needed_channels
from central_protection.wire.conventions import USUAL_ASDUS

_BRIDGED_TIME = 0.00075
"""Three or four samples at the protection rates, and one whole frame at the higher ones."""
_LEAST_READINGS = 8


def _mask(channels: Sequence[int | None]) -> int:
    return sum(1 << channel for channel in set(channels) if channel is not None)


def _new_history(stream: Stream, seconds: float) -> History:
    length = ring_length(seconds * stream.rate) if seconds else 0
    return History(
        positions=np.full(length, NO_SAMPLE),
        invalid_channels=np.zeros(length),
        counts=np.zeros(length * stream.channels),
    )


class Streams:
    def __init__(
        self, station: Station, elements: Sequence[Element], carry_over: CarryOver, lans: int, history: float
    ) -> None:
        self._station, self._carry_over, self._lans = station, carry_over, lans
        self.origin = carry_over.keep("origin", Origin)
        self._channel_sets: dict[str, list[ChannelSet]] = defaultdict(list)
        for channel_set in dict.fromkeys([*station.current_channels.values(), *station.voltage_channels.values()]):
            if _mask(channel_set.channels):
                self._channel_sets[channel_set.sv_id].append(channel_set)
        self.streams = {sv_id: self._stream(sv_id) for sv_id in station.streams}
        self.indices = {sv_id: index for index, sv_id in enumerate(self.streams)}
        self.histories = {
            sv_id: carry_over.keep(("history", address(stream), history), partial(_new_history, stream, history))
            for sv_id, stream in self.streams.items()
        }
        self._ratings = {}
        for name, bay in station.bays.items():
            self._ratings[station.current_channels[name]] = bay.rated_current
            self._ratings[station.voltage_channels[name]] = bay.rated_voltage or 1000.0
        self._watched: dict[str, int] = defaultdict(int)
        self._depths: dict[ChannelSet, int] = defaultdict(lambda: _LEAST_READINGS)
        for element in elements:
            for source in element.sources:
                channel_set = station.channel_set(source)
                if channel_set.ct and channel_set not in self._channel_sets[channel_set.sv_id]:
                    self._channel_sets[channel_set.sv_id].append(channel_set)
                    self._ratings[channel_set] = source.bay.rated_current
                self._depths[channel_set] = max(self._depths[channel_set], self.depth(element))
                self._watched[channel_set.sv_id] |= _mask(
                    [channel_set.channels[index] for index in needed_channels(source.quantity)]
                )
        self.reconstructions: list[Reconstruction] = []
        self._meters_by_depth: dict[ChannelSet, dict[int, Meter]] = defaultdict(dict)
        self.meters = {
            channel_set: self.meter(channel_set, _LEAST_READINGS)
            for channel_sets in self._channel_sets.values()
            for channel_set in channel_sets
        }

    def _stream(self, sv_id: str) -> Stream:
        station = self._station
        settings, rate, mapped = station.streams[sv_id], station.sample_rate(sv_id), station.is_mapped(sv_id)
        channels = (
            max((_mask(channel_set.channels).bit_length() for channel_set in self._channel_sets[sv_id]), default=1)
            if mapped
            else 8
        )
        bridged = settings.max_bridged_samples
        fields = {
            "appid": ANY if settings.appid is None else settings.appid,
            "destination": ANY if settings.destination is None else settings.destination,
            "conf_rev": ANY if settings.conf_rev is None else settings.conf_rev,
            "channels": channels,
            "mapped": mapped,
            "rate": rate,
            "radians_per_sample": 2 * math.pi * station.settings.frequency / rate,
            "accepts_simulation": station.settings.simulation and station.is_out_of_service(sv_id),
            "most_bridged": int(_BRIDGED_TIME * rate) if bridged is None else bridged,
            "redundant": self._lans > 1,
            "silence": nanoseconds(settings.silence_timeout),
        }

        def make() -> Stream:
            rings = {"samples": Rows(Sample, RING), "counts": np.zeros(RING * channels)}
            return Stream(origin=self.origin, last_break=Cause.STARTING, silent_at=NEVER, **rings, **fields)

        return self._carry_over.keep(("stream", sv_id, *fields.values()), make)

    def apply_policy(self) -> None:
        """The settings that may change under a running stream."""
        currents = self._station.current_channels.values()
        for sv_id, stream in self.streams.items():
            assign(
                stream,
                watched_channels=self._watched[sv_id],
                current_channels=_mask([channel for one in currents if one.sv_id == sv_id for channel in one.channels]),
                accepts_test=self._station.is_out_of_service(sv_id),
                lan_skew=self._skew(stream),
            )
        for channel_set, meters in self._meters_by_depth.items():
            for meter in meters.values():
                meter.noise_floor = self._blank_meter(channel_set, 1).noise_floor

    def _blank_meter(self, channel_set: ChannelSet, depth: int) -> Meter:
        return new_meter(
            self.streams[channel_set.sv_id].rate, self._station.settings.frequency, self._ratings[channel_set], depth
        )

    def _skew(self, stream: Stream) -> int:
        return math.ceil(self._station.settings.max_skew * stream.rate)

    def sv_ids(self, element: Element) -> tuple[str, ...]:
        return tuple(sorted({self._station.channel_set(source).sv_id for source in element.sources}))

    def _wait(self, sv_ids: Sequence[str]) -> int:
        """The skew allowed, and the time that a stream may take to mend a lost frame on top of it."""
        if len(sv_ids) == 1:
            return 0
        streams = [self.streams[sv_id] for sv_id in sv_ids]
        frame = 8 if streams[0].rate in USUAL_ASDUS else 2
        mending = max(stream.most_bridged for stream in streams) + 2 * frame
        return min(self._skew(streams[0]) * self._lans + mending, RING // 2 - 2)

    def alignment(self, sv_ids: tuple[str, ...]) -> Alignment:
        streams = [self.streams[sv_id] for sv_id in sv_ids]
        wait, trusted = self._wait(sv_ids), self._station.settings.trust_local_clock
        alignment = Alignment(streams=streams, wait=wait)
        assign(alignment.clock, trusts_local_clock=trusted, lags=np.zeros(len(streams)))
        return self._carry_over.keep(("alignment", *map(address, streams), wait, trusted), lambda: alignment)

    def depth(self, element: Element) -> int:
        """The readings that an element's meters must keep."""
        return ring_length(self._wait(self.sv_ids(element)) + max(source.look_back for source in element.sources) + 2)

    def meter(self, channel_set: ChannelSet, depth: int) -> Meter:
        """A meter that is already running is preferred, so a reload may add a second, deeper one."""
        stream = self.streams[channel_set.sv_id]
        depths = [ring_length(depth) << doubling for doubling in range(8)]
        chosen = next(
            (d for d in depths if self._carry_over.had(("meter", address(stream), channel_set, d))),
            self._depths[channel_set],
        )
        make = partial(self._blank_meter, channel_set, chosen)
        meter = self._meters_by_depth[channel_set][chosen] = self._carry_over.keep(
            ("meter", address(stream), channel_set, chosen), make
        )
        return meter

    def still_feeds(self, element: Element) -> bool:
        """Whether the meters of an element of the last layout run on in this one."""
        station = self._station
        if not all(one.bay.name in station.bays and station.channel_set(one) in self.meters for one in element.sources):
            return False
        depth = self.depth(element)
        return all(
            address(self.meter(station.channel_set(one), depth)) == address(one.input.meter) for one in element.sources
        )

    def meter_inputs(self, sv_id: str) -> Rows[MeterInput]:
        """Call last, when every meter has been asked for."""
        meters = [
            (channel_set, meter)
            for channel_set in self._channel_sets[sv_id]
            for meter in self._meters_by_depth[channel_set].values()
        ]
        meter_inputs = Rows(MeterInput, len(meters))
        for meter_input, (channel_set, meter) in zip(meter_inputs, meters, strict=True):
            assign(
                meter_input,
                meter=meter,
                channels=[-1 if channel is None else channel for channel in channel_set.channels],
                scale=channel_set.scale,
                phase_mask=_mask(channel_set.channels[:3]),
                neutral_mask=_mask(channel_set.channels[3:]),
            )
            if channel_set.ct:
                plain = self.meters[replace(channel_set, ct=None)]
                key = ("reconstruction", address(meter), address(plain))
                self.reconstructions.append(
                    state := self._carry_over.keep(key, partial(new_reconstruction, channel_set.ct, plain))
                )
                assign(
                    meter_input,
                    reconstruction=address(state),
                    reconstruct_samples=reconstruct_samples.load(),
                    reconstruct_reading=reconstruct_reading.load(),
                )
        return meter_inputs
