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
from central_protection.engine.build.carry_over import Keeper
from central_protection.engine.loop.history import NO_SAMPLE, History
from central_protection.engine.loop.records import Probe
from central_protection.measurement.meter import Meter, new_meter
from central_protection.measurement.reconstruction import Reconstruction, mend_reading, mend_samples, new_reconstruction
from central_protection.protection.function import Element
from central_protection.realtime.libc import NEVER, nanoseconds
from central_protection.realtime.record import Rows, address, assign, ring_length
from central_protection.station.station import Station, Tap, needed_channels

_BRIDGED_TIME = 0.00075
"""Three samples at the protection rates, and one whole frame at the higher ones."""
_LEAST_READINGS = 8


def _mask(channels: Sequence[int | None]) -> int:
    return sum(1 << channel for channel in channels if channel is not None)


def _new_history(stream: Stream, seconds: float) -> History:
    length = ring_length(seconds * stream.rate) if seconds else 0
    return History(
        positions=np.full(length, NO_SAMPLE),
        invalid_channels=np.zeros(length),
        counts=np.zeros(length * stream.channels),
    )


class Streams:
    def __init__(
        self, station: Station, elements: Sequence[Element], keeper: Keeper, lans: int, history: float
    ) -> None:
        self._station, self._keeper, self._lans = station, keeper, lans
        self.origin = keeper.keep("origin", Origin)
        self._taps: dict[str, list[Tap]] = defaultdict(list)
        for tap in dict.fromkeys([*station.current_taps.values(), *station.voltage_taps.values()]):
            if _mask(tap.channels):
                self._taps[tap.sv_id].append(tap)
        self.streams = {sv_id: self._stream(sv_id) for sv_id in station.streams}
        self.indices = {sv_id: index for index, sv_id in enumerate(self.streams)}
        self.histories = {
            sv_id: keeper.keep(("history", address(stream), history), partial(_new_history, stream, history))
            for sv_id, stream in self.streams.items()
        }
        self._ratings = {}
        for name, bay in station.bays.items():
            self._ratings[station.current_taps[name]] = bay.rated_current
            self._ratings[station.voltage_taps[name]] = bay.rated_voltage or 1000.0
        self._watched: dict[str, int] = defaultdict(int)
        self._depths: dict[Tap, int] = defaultdict(lambda: _LEAST_READINGS)
        for element in elements:
            for source in element.sources:
                tap = station.tap(source)
                if tap.ct and tap not in self._taps[tap.sv_id]:
                    self._taps[tap.sv_id].append(tap)
                    self._ratings[tap] = source.bay.rated_current
                self._depths[tap] = max(self._depths[tap], self.depth(element))
                self._watched[tap.sv_id] |= _mask([tap.channels[index] for index in needed_channels(source.quantity)])
        self.reconstructions: list[Reconstruction] = []
        self._probed: dict[Tap, dict[int, Meter]] = defaultdict(dict)
        self.meters = {tap: self.meter(tap, _LEAST_READINGS) for taps in self._taps.values() for tap in taps}

    def _stream(self, sv_id: str) -> Stream:
        station = self._station
        settings, rate, mapped = station.streams[sv_id], station.sample_rate(sv_id), station.is_mapped(sv_id)
        channels = max((_mask(tap.channels).bit_length() for tap in self._taps[sv_id]), default=1) if mapped else 8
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

        return self._keeper.keep(("stream", sv_id, *fields.values()), make)

    def apply_policy(self) -> None:
        """The settings that may change under a running stream."""
        for sv_id, stream in self.streams.items():
            assign(
                stream,
                watched_channels=self._watched[sv_id],
                accepts_test=self._station.is_out_of_service(sv_id),
                lan_skew=self._skew(stream),
            )
        for tap, meters in self._probed.items():
            for meter in meters.values():
                meter.noise_floor = self._blank_meter(tap, 1).noise_floor

    def _blank_meter(self, tap: Tap, depth: int) -> Meter:
        return new_meter(self.streams[tap.sv_id].rate, self._station.settings.frequency, self._ratings[tap], depth)

    def _skew(self, stream: Stream) -> int:
        return math.ceil(self._station.settings.max_skew * stream.rate)

    def sv_ids(self, element: Element) -> tuple[str, ...]:
        return tuple(sorted({self._station.tap(source).sv_id for source in element.sources}))

    def _wait(self, sv_ids: Sequence[str]) -> int:
        """The skew allowed, and the time that a stream may take to mend a lost frame on top of it."""
        if len(sv_ids) == 1:
            return 0
        streams = [self.streams[sv_id] for sv_id in sv_ids]
        frame = 2 if streams[0].rate <= 4800 else 8
        mending = max(stream.most_bridged for stream in streams) + 2 * frame
        return min(self._skew(streams[0]) * self._lans + mending, RING // 2 - 2)

    def alignment(self, sv_ids: tuple[str, ...]) -> Alignment:
        streams = [self.streams[sv_id] for sv_id in sv_ids]
        fields = {"wait": self._wait(sv_ids), "trusts_local_clock": self._station.settings.trust_local_clock}
        key = ("alignment", *map(address, streams), *fields.values())
        return self._keeper.keep(key, lambda: Alignment(streams=streams, **fields))

    def depth(self, element: Element) -> int:
        """The readings that an element's meters must keep."""
        return ring_length(self._wait(self.sv_ids(element)) + max(source.look_back for source in element.sources) + 2)

    def meter(self, tap: Tap, depth: int) -> Meter:
        """A meter that is already running is preferred, so a tap may have a second, deeper one after a reload."""
        stream = self.streams[tap.sv_id]
        depths = [ring_length(depth) << doubling for doubling in range(8)]
        chosen = next((d for d in depths if self._keeper.had(("meter", address(stream), tap, d))), self._depths[tap])
        make = partial(self._blank_meter, tap, chosen)
        meter = self._probed[tap][chosen] = self._keeper.keep(("meter", address(stream), tap, chosen), make)
        return meter

    def still_feeds(self, element: Element) -> bool:
        """Whether the meters of an element of the last layout run on in this one."""
        station = self._station
        if not all(one.bay.name in station.bays and station.tap(one) in self.meters for one in element.sources):
            return False
        depth = self.depth(element)
        return all(address(self.meter(station.tap(one), depth)) == address(one.input.meter) for one in element.sources)

    def probes(self, sv_id: str) -> Rows[Probe]:
        """Call last, when every meter has been asked for."""
        meters = [(tap, meter) for tap in self._taps[sv_id] for meter in self._probed[tap].values()]
        probes = Rows(Probe, len(meters))
        for probe, (tap, meter) in zip(probes, meters, strict=True):
            assign(
                probe,
                meter=meter,
                channels=[-1 if channel is None else channel for channel in tap.channels],
                scale=tap.scale,
                phase_mask=_mask(tap.channels[:3]),
                neutral_mask=_mask(tap.channels[3:]),
            )
            if tap.ct:
                plain = self.meters[replace(tap, ct=None)]
                key = ("reconstruction", address(meter), address(plain))
                self.reconstructions.append(state := self._keeper.keep(key, partial(new_reconstruction, tap.ct, plain)))
                steps = {"mend_samples": mend_samples.load(), "mend_reading": mend_reading.load()}
                assign(probe, reconstruction=address(state), **steps)
        return probes
