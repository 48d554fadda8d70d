"""Turns a fault record into the SV frames that a station expects, so that it takes the engine's one way."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from central_protection.inputs.errors import InputError, quoted
from central_protection.records.channel_names import SelectionError
from central_protection.records.comtrade import read_record
from central_protection.records.corrections import Corrections
from central_protection.records.envelopes import envelope_samples, holds_only_sizes
from central_protection.records.phase_sets import PhaseSet
from central_protection.records.plausibility import SetCheck
from central_protection.records.playing import SetPlayer, playable_seconds, samples_in, without_waveform
from central_protection.records.selection import names_of
from central_protection.replaying.record_map import BayChannels, RecordMap
from central_protection.replaying.stream_frames import LARGEST_COUNT, Sender, StreamFrames, merged
from central_protection.station.station import ChannelSet, Station
from central_protection.wire.conventions import GRID
from central_protection.wire.tape import Tape


class RecordTapes:
    """Iterating gives tapes, as with a `Capture`. What the record does not hold is sent as invalid."""

    def __init__(
        self,
        station: Station,
        path: Path,
        channels: BayChannels,
        encoding: str | None = None,
        corrections: Corrections | None = None,
    ) -> None:
        self._station, self._path = station, path
        self.record = record = (corrections or Corrections()).applied_to(read_record(path, encoding), path)
        try:
            self._seconds = playable_seconds(record, station.settings.frequency)
        except SelectionError as error:
            raise InputError(path, str(error)) from None
        self._map = RecordMap(station, record, path, channels)
        played = [found for sets in self._map.bay_sets.values() for found in sets.values()]
        self._envelope = envelope_samples(record, played, station.settings.frequency)
        self._players = self._wire_up()
        self.choices = [
            f"{bay}: " + "; ".join(f"{quantity}s {names_of(record, found)}" for quantity, found in sets.items())
            for bay, sets in self._map.bay_sets.items()
            if sets
        ]
        self.warnings = [*record.warnings, *self._warnings(), *dict.fromkeys(self._implausible_channels())]
        self.frames = self.position = 0
        self.size = int(self._seconds * GRID) + 1

    def _wire_up(self) -> dict[str, list[tuple[ChannelSet, SetPlayer]]]:
        station = self._station
        players: dict[str, list[tuple[ChannelSet, SetPlayer]]] = {sv_id: [] for sv_id in station.streams}
        owners: dict[tuple[str, int], tuple[str, object]] = {}
        for bay, sets in self._map.bay_sets.items():
            for quantity, found in sets.items():
                channel_set = (station.current_channels if quantity == "current" else station.voltage_channels)[bay]
                sources = [signal or found.phases for signal in (*found.signals, ())]
                for channel, source in zip(channel_set.channels, sources, strict=True):
                    if channel is None:
                        continue
                    owner, taken = owners.setdefault((channel_set.sv_id, channel), (bay, source))
                    if taken != source:
                        raise InputError(
                            self._path,
                            f"bays {quoted(owner)} and {quoted(bay)} share channel {channel + 1} of stream "
                            f"{quoted(channel_set.sv_id)}, but are given different channels of the record",
                            "map that signal for one of them only",
                        )
                players[channel_set.sv_id].append((channel_set, self._player(found, channel_set)))
        return players

    def _player(self, found: PhaseSet, channel_set: ChannelSet) -> SetPlayer:
        frequency, rate = self._station.settings.frequency, self._station.sample_rate(channel_set.sv_id)
        return SetPlayer(self.record, found, frequency, rate, self._envelope)

    def _warnings(self) -> Iterator[str]:
        bay_sets, channel_sets = self._map.bay_sets, self._station.current_channels
        fed = {channel_sets[bay] for bay, sets in bay_sets.items() if "current" in sets}
        if unfed := [bay for bay in channel_sets if channel_sets[bay] not in fed]:
            yield f"no currents are mapped to {', '.join(unfed)}: functions that need them are blocked"
        if dark := [bay for bay in bay_sets if self._map.needs_voltage(bay) and not self._map.has_voltage(bay)]:
            yield f"no voltages are mapped to {', '.join(dark)}: functions that need them are blocked"
            yield from filter(None, map(self._map.residual_hint, dark))
        for start, end in without_waveform(self.record, self._station.settings.frequency, self._envelope)[:10]:
            fate = "the replay ends before it" if start >= self._seconds else "functions are blocked there"
            yield f"{self._path}: from {start:.3f} s to {end:.3f} s it holds no waveform, at most an envelope; {fate}"

    def _implausible_channels(self) -> Iterator[str]:
        settings = self._station.settings
        for name, sets in self._map.bay_sets.items():
            bay, rotations = self._station.bays[name], {}
            for quantity, found in sets.items():
                if found.note:
                    yield f"{name}: {found.note}"
                if found.is_residual and quantity == "voltage" and (misled := self._map.needing_phase_voltages(name)):
                    yield f"{name}: do not trust {', '.join(misled)}, for lack of phase voltages"
                if holds_only_sizes(self.record, found):
                    yield f"{name}: its {quantity}s are an envelope; functions that need a waveform are blocked"
                check = SetCheck(self.record, found, settings.frequency)
                rating = bay.rated_current if quantity == "current" else bay.rated_voltage
                yield from (f"{self._path}: {warning}" for warning in check.warnings(rating))
                rotations[quantity] = check.rotation
            if other := [key for key, rotation in rotations.items() if rotation not in (None, settings.rotation)]:
                yield (
                    f"{name}: the record's {'s and '.join(other)}s rotate {rotations[other[0]]}, but the station's "
                    f"`rotation` is {settings.rotation}; set that, or map the phases in their true order"
                )

    def __iter__(self) -> Iterator[Tape]:
        start = (self.record.start - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(microseconds=1) * 1000
        return self.tapes(start, Sender())

    def tapes(self, epoch: int, sender: Sender) -> Iterator[Tape]:
        """The first sample has the Unix time `epoch` and smpCnt 0."""
        streams = {sv_id: StreamFrames(self._station, sv_id, sender) for sv_id in self._players}
        stride = max(GRID * 50_000 // sum(stream.rate for stream in streams.values()), 1)
        for tick in range(0, self.size, stride):
            blocks = []
            for sv_id, stream in streams.items():
                end = min((tick + stride) * stream.rate // GRID, samples_in(self._seconds, stream.rate))
                numbers = np.arange(tick * stream.rate // GRID, end)
                blocks.append(stream.block(self._counts(sv_id, stream, numbers), numbers, epoch))
            tape = merged(blocks)
            self.frames, self.position = self.frames + tape.count, min(tick + stride, self.size)
            yield tape

    def _counts(self, sv_id: str, stream: StreamFrames, numbers: NDArray[np.int64]) -> NDArray[np.float64]:
        counts = np.full((len(numbers), stream.channels), np.nan)
        for channel_set, player in self._players[sv_id] if len(numbers) else ():
            values = player.samples(numbers[0] / stream.rate, len(numbers)) / abs(channel_set.scale)
            for column, channel in enumerate(channel_set.channels):
                if channel is not None:
                    counts[:, channel] = values[:, column]
        clipped = f"{self._path}: some values do not fit stream {quoted(sv_id)} and were clipped; check the ratios"
        if (abs(counts) > LARGEST_COUNT).any() and clipped not in self.warnings:
            self.warnings.append(clipped)
        return counts
