"""Turns a fault record into the SV frames that a station expects, so that it takes the engine's one way."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from central_protection.inputs.errors import InputError, quoted
from central_protection.realtime.libc import NANOSECONDS
from central_protection.records.comtrade import read_record
from central_protection.records.phase_sets import PhaseSet
from central_protection.records.playing import SetPlayer, envelopes, playable_seconds, samples_in
from central_protection.records.selection import SelectionError, names_of
from central_protection.station.station import Station, Tap
from central_protection.testset.record_map import BayChannels, RecordMap
from central_protection.wire import ethernet
from central_protection.wire.sv_encoder import SMP_CNT_AT, SvEncoder, put_counters, set_up_sv_encoder
from central_protection.wire.tape import Tape, tape_over

_INVALID, _GLOBAL_CLOCK, _LARGEST = 1, 2, 2**31 - 1
_FIRST_APPID, _FIRST_GROUP = 0x4000, 0x01_0C_CD_04_00_00
_GRID = 160
"""Every supported rate has a sample at each 1/160 s."""


class RecordTapes:
    """Iterating gives tapes, as with a `Capture`. What the record does not hold is sent as invalid."""

    def __init__(self, station: Station, path: Path, channels: BayChannels, encoding: str | None = None) -> None:
        self._station, self._path = station, path
        self.record = record = read_record(path, encoding)
        try:
            self._seconds = playable_seconds(record, station.settings.frequency)
        except SelectionError as error:
            raise InputError(path, str(error)) from None
        self._map = RecordMap(station, record, path, channels)
        self._players = self._wire_up()
        self.choices = [
            f"{bay}: " + "; ".join(f"{quantity}s {names_of(record, found)}" for quantity, found in feed.items())
            for bay, feed in self._map.feeds.items()
            if feed
        ]
        self.warnings = [*record.warnings, *self._doubts()]
        self.frames = self.position = 0
        self.size = int(self._seconds * _GRID) + 1

    def _wire_up(self) -> dict[str, list[tuple[Tap, SetPlayer]]]:
        station = self._station
        players: dict[str, list[tuple[Tap, SetPlayer]]] = {sv_id: [] for sv_id in station.streams}
        owners: dict[tuple[str, int], tuple[str, object]] = {}
        for bay, feed in self._map.feeds.items():
            for quantity, found in feed.items():
                tap = (station.current_taps if quantity == "current" else station.voltage_taps)[bay]
                for channel, source in zip(tap.channels, (*found.phases, found.phases), strict=True):
                    if channel is None:
                        continue
                    owner, taken = owners.setdefault((tap.sv_id, channel), (bay, source))
                    if taken != source:
                        raise InputError(
                            self._path,
                            f"bays {quoted(owner)} and {quoted(bay)} share channel {channel + 1} of stream "
                            f"{quoted(tap.sv_id)}, but are given different channels of the record",
                            "map that signal for one of them only",
                        )
                players[tap.sv_id].append((tap, self._player(found, tap)))
        return players

    def _player(self, found: PhaseSet, tap: Tap) -> SetPlayer:
        return SetPlayer(self.record, found, self._station.settings.frequency, self._station.sample_rate(tap.sv_id))

    def _doubts(self) -> Iterator[str]:
        feeds, taps = self._map.feeds, self._station.current_taps
        fed = {taps[bay] for bay, feed in feeds.items() if "current" in feed}
        if unfed := [bay for bay in taps if taps[bay] not in fed]:
            yield f"no currents are mapped to {', '.join(unfed)}: functions that need them are blocked"
        if dark := [bay for bay in feeds if self._map.needs_voltage(bay) and not self._map.has_voltage(bay)]:
            yield f"no voltages are mapped to {', '.join(dark)}: functions that need them are blocked"
        for start, end in envelopes(self.record, self._station.settings.frequency)[:10]:
            fate = "the replay ends before it" if start >= self._seconds else "functions are blocked there"
            yield f"{self._path}: from {start:.3f} s to {end:.3f} s it holds no waveform, at most an envelope; {fate}"

    def __iter__(self) -> Iterator[Tape]:
        epoch = (self.record.start - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(microseconds=1) * 1000
        rates = {sv_id: self._station.sample_rate(sv_id) for sv_id in self._players}
        encoders = {sv_id: self._encoder(sv_id) for sv_id in rates}
        stride = max(_GRID * 50_000 // sum(rates.values()), 1)
        for tick in range(0, self.size, stride):
            blocks, times = [], []
            for sv_id, rate in rates.items():
                end = min((tick + stride) * rate // _GRID, samples_in(self._seconds, rate))
                numbers = np.arange(tick * rate // _GRID, end)
                blocks.append(self._frames(sv_id, encoders[sv_id], numbers))
                times.append(epoch + (numbers * NANOSECONDS + rate // 2) // rate)
            lengths = np.concatenate([np.full(len(block), block.shape[1]) for block in blocks])
            order = np.argsort(all_times := np.concatenate(times), kind="stable")
            self.frames, self.position = self.frames + len(order), min(tick + stride, self.size)
            data = np.concatenate([block.ravel() for block in blocks])
            yield tape_over(data, (np.cumsum(lengths) - lengths)[order], lengths[order], all_times[order])

    def _encoder(self, sv_id: str) -> SvEncoder:
        station, encoder = self._station, SvEncoder()
        settings = station.streams[sv_id]
        taps = [tap for tap in (*station.current_taps.values(), *station.voltage_taps.values()) if tap.sv_id == sv_id]
        destination = _FIRST_GROUP if settings.destination is None else settings.destination
        set_up_sv_encoder(
            encoder,
            link_header=ethernet.link_header(destination, ethernet.LOCAL_SOURCE, None, 0, ethernet.SV),
            appid=_FIRST_APPID if settings.appid is None else settings.appid,
            sv_id=sv_id,
            conf_rev=1 if settings.conf_rev is None else settings.conf_rev,
            asdus=1,
            channels=max([8, *(channel + 1 for tap in taps for channel in tap.channels if channel is not None)]),
        )
        put_counters(encoder, 0, 0, _GLOBAL_CLOCK, False)
        return encoder

    def _frames(self, sv_id: str, encoder: SvEncoder, numbers: NDArray[np.int64]) -> NDArray[np.uint8]:
        rate = self._station.sample_rate(sv_id)
        frames = np.tile(np.asarray(encoder.frame), (len(numbers), 1))
        if not len(numbers):
            return frames
        words = frames[:, encoder.samples_at :].view(">i4")
        counts = np.full(words[:, ::2].shape, np.nan)
        for tap, player in self._players[sv_id]:
            values = player.samples(numbers[0] / rate, len(numbers)) / abs(tap.scale)
            for column, channel in enumerate(tap.channels):
                if channel is not None:
                    counts[:, channel] = values[:, column]
        clipped = f"{self._path}: some values do not fit stream {quoted(sv_id)} and were clipped; check the ratios"
        if (abs(counts) > _LARGEST).any() and clipped not in self.warnings:
            self.warnings.append(clipped)
        words[:, ::2] = np.rint(np.clip(np.nan_to_num(counts), -_LARGEST, _LARGEST))
        words[:, 1::2] = np.isnan(counts) * _INVALID
        at = encoder.tag_at + SMP_CNT_AT
        frames[:, at : at + 2].view(">u2")[:, 0] = numbers % rate
        return frames
