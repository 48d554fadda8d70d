"""A fault record, or a line end of a simulated network, as part of a scenario."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from central_protection.inputs.errors import quoted, suggest
from central_protection.inputs.model import Model
from central_protection.inputs.values import RATIO, TIME, Name, quantity
from central_protection.records.comtrade import read_record, record_files
from central_protection.records.fault_record import FaultRecord, Floats, Quantity
from central_protection.records.phase_sets import PhaseSet, find_phase_sets
from central_protection.records.playing import MOST_SECONDS, SetPlayer, playable_seconds, samples_in
from central_protection.records.selection import SelectionError, list_channels, live_sets, named_sets
from central_protection.testset.network import Network, simulate
from central_protection.testset.network.description import CircuitNumber, End
from central_protection.testset.network.simulation import MOST_SECONDS as MOST_NETWORK_SECONDS

MOST_PLAYED_SAMPLES = 4_000_000
"""In one scenario; each takes 64 bytes."""
MOST_SIMULATED_SECONDS = 120
"""Of networks in one scenario, counted from their time zero."""
Factor = Annotated[float, quantity(RATIO, -1e6, 1e6)]


class RecordSettings(Model):
    file: Annotated[str, Field(min_length=1, max_length=4096, pattern=r"^[^\x00]*$")]
    channels: Annotated[list[Name], Field(min_length=3, max_length=8)] | None = None
    start: Annotated[float, quantity(TIME, 0, MOST_SECONDS)] = 0.0
    current_factor: Factor = 1.0
    voltage_factor: Factor = 1.0


class TerminalSettings(Model):
    name: Name
    """One of the scenario's `networks`."""
    end: End = "sending"
    circuit: CircuitNumber = 1
    start: Annotated[float, quantity(TIME, 0, MOST_NETWORK_SECONDS)] = 0.0


@dataclass(frozen=True, eq=False)
class Playback:
    values: Floats
    """A row of the eight 9-2LE channels for each sample; NaN where the record has no waveform."""
    seconds: float
    has_currents: bool
    has_neutral: bool
    has_voltages: bool


class Library:
    """A scenario's records and networks, each read or solved once."""

    def __init__(self, folder: Path, frequency: int) -> None:
        self._folder, self._frequency = folder, frequency
        self._records: dict[str, FaultRecord] = {}
        self._playbacks: dict[tuple[str, int], Playback] = {}
        self._samples = 0
        self._simulated = 0.0
        self.files: list[Path] = []
        self.warnings: list[str] = []

    def playback(self, settings: RecordSettings, rate: int) -> Playback:
        """Raises InputError for a bad record, and SelectionError for settings that do not fit it."""
        key = repr(settings), rate
        if key not in self._playbacks:
            self._playbacks[key] = self._resample(self._record(settings.file), settings, rate)
        return self._playbacks[key]

    def terminal(
        self, networks: Mapping[str, Network], settings: TerminalSettings, seconds: float, rate: int, seed: int
    ) -> Playback:
        """Raises SelectionError for settings that do not fit the networks."""
        key = repr((settings, seconds)), rate
        if key in self._playbacks:
            return self._playbacks[key]
        if settings.name not in networks:
            raise SelectionError(f"`networks` has no {quoted(settings.name)}; {suggest(settings.name, networks)}")
        network, end = networks[settings.name], settings.start + seconds
        if settings.circuit > network.line.circuits:
            raise SelectionError("its line has one circuit; give it `circuits: 2`")
        self._simulated += end
        if end > MOST_NETWORK_SECONDS or self._simulated > MOST_SIMULATED_SECONDS:
            raise SelectionError(
                f"a network runs for at most {MOST_NETWORK_SECONDS:g} s, and all together for "
                f"{MOST_SIMULATED_SECONDS} s; shorten the state, or split the scenario"
            )
        # A state ends with a frame, which may hold a few samples more.
        waveforms = simulate(network, min(end + 0.005, MOST_NETWORK_SECONDS), rate, self._frequency, seed)
        seen, first = waveforms[settings.end, settings.circuit], round(settings.start * rate)
        values = np.zeros((len(seen.currents), 8))
        values[:, :3], values[:, 4:7] = seen.currents, seen.voltages
        playback = Playback(values[first:], seconds, has_currents=True, has_neutral=False, has_voltages=True)
        return self._playbacks.setdefault(key, playback)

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
