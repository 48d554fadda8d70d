"""A fault record as part of a scenario."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from central_protection.inputs.model import Model
from central_protection.inputs.values import RATIO, TIME, Name, quantity
from central_protection.records.comtrade import read_record, record_files
from central_protection.records.fault_record import FaultRecord, Floats, Quantity
from central_protection.records.phase_sets import PhaseSet, find_phase_sets
from central_protection.records.playing import MOST_SECONDS, SetPlayer, playable_seconds, samples_in
from central_protection.records.selection import SelectionError, list_channels, live_sets, named_sets

MOST_PLAYED_SAMPLES = 4_000_000
"""In one scenario; each takes 64 bytes."""
Factor = Annotated[float, quantity(RATIO, -1e6, 1e6)]


class RecordSettings(Model):
    file: Annotated[str, Field(min_length=1, max_length=4096, pattern=r"^[^\x00]*$")]
    channels: Annotated[list[Name], Field(min_length=3, max_length=8)] | None = None
    start: Annotated[float, quantity(TIME, 0, MOST_SECONDS)] = 0.0
    current_factor: Factor = 1.0
    voltage_factor: Factor = 1.0


@dataclass(frozen=True, eq=False)
class Playback:
    values: Floats
    """A row of the eight 9-2LE channels for each sample; NaN where the record has no waveform."""
    seconds: float
    has_currents: bool
    has_neutral: bool
    has_voltages: bool


class Library:
    """A scenario's records, each read once and resampled once."""

    def __init__(self, folder: Path, frequency: int) -> None:
        self._folder, self._frequency = folder, frequency
        self._records: dict[str, FaultRecord] = {}
        self._playbacks: dict[tuple[str, int], Playback] = {}
        self._samples = 0
        self.files: list[Path] = []
        self.warnings: list[str] = []

    def playback(self, settings: RecordSettings, rate: int) -> Playback:
        """Raises InputError for a bad record, and SelectionError for settings that do not fit it."""
        key = repr(settings), rate
        if key not in self._playbacks:
            self._playbacks[key] = self._resample(self._record(settings.file), settings, rate)
        return self._playbacks[key]

    def _record(self, file: str) -> FaultRecord:
        if file not in self._records:
            self._records[file] = read_record(self._folder / file)
            self.files += record_files(self._folder / file)
            self.warnings += self._records[file].warnings
        return self._records[file]

    def _resample(self, record: FaultRecord, settings: RecordSettings, rate: int) -> Playback:
        end = playable_seconds(record, self._frequency)
        if settings.start >= end:
            raise SelectionError(f"its waveform ends at {end:.3f} s; give an earlier `start`")
        count = samples_in(end - settings.start, rate)
        self._samples += count
        if self._samples > MOST_PLAYED_SAMPLES:
            raise SelectionError(f"the records exceed the limit of {MOST_PLAYED_SAMPLES:,} samples; split the scenario")
        sets = named_sets(record, settings.channels) if settings.channels else _only_sets(record)
        values = np.zeros((count, 8))
        for found in sets.values():
            first, factor = (
                (0, settings.current_factor) if found.quantity == "current" else (4, settings.voltage_factor)
            )
            player = SetPlayer(record, found, self._frequency, rate)
            for row in range(0, count, rate):
                block = player.samples(settings.start + row / rate, min(rate, count - row))
                values[row : row + rate, first : first + 4] = block * factor
        has_neutral = "current" in sets and sets["current"].neutral is not None
        return Playback(values, (count - 1) / rate, "current" in sets, has_neutral, "voltage" in sets)


def _only_sets(record: FaultRecord) -> dict[Quantity, PhaseSet]:
    sets = find_phase_sets(record)
    live = [live_sets(record, [found for found in sets if found.quantity == kind]) for kind in ("current", "voltage")]
    if max(map(len, live)) != 1:
        raise SelectionError(
            f"it is not clear what to play; add `channels: [IA, IB, IC]`\n{list_channels(record, sets)}"
        )
    return {found.quantity: replace(found, neutral=None) for group in live for found in group}
