"""A fault record, or a measuring point of a simulated network, as part of a scenario."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from central_protection.inputs.errors import quoted, suggest
from central_protection.inputs.model import Model
from central_protection.inputs.values import RATIO, TIME, Name, quantity
from central_protection.records.channel_names import SelectionError
from central_protection.records.comtrade import read_record, record_files
from central_protection.records.envelopes import envelope_samples
from central_protection.records.fault_record import FaultRecord, Floats, Quantity
from central_protection.records.phase_sets import PhaseSet, find_phase_sets
from central_protection.records.plausibility import SetCheck
from central_protection.records.playing import MOST_SECONDS, SetPlayer, playable_seconds, samples_in
from central_protection.records.selection import best_sets, list_channels, named_sets
from central_protection.testset.network import Circuit, Network, Waveforms, simulate
from central_protection.testset.network.description import End
from central_protection.testset.network.parts import CircuitNumber
from central_protection.testset.network.transient import MOST_SECONDS as MOST_NETWORK_SECONDS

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
    point: Name | None = None
    """Of a circuit. Left out, the one that is named like the stream."""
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
    quality: NDArray[np.uint16] = field(default_factory=lambda: np.zeros(0, np.uint16))
    lost: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, bool))


class Library:
    """A scenario's records and networks, each read or solved once."""

    def __init__(self, folder: Path, frequency: int) -> None:
        self._folder, self._frequency = folder, frequency
        self._records: dict[str, FaultRecord] = {}
        self._playbacks: dict[tuple[str, int], Playback] = {}
        self._waveforms: dict[tuple[str, float, int], Waveforms] = {}
        self._samples = self._simulated_samples = 0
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
        self, network: Network | Circuit, settings: TerminalSettings, sv_id: str, seconds: float, rate: int, seed: int
    ) -> Playback:
        """Raises SelectionError for settings that do not fit the network."""
        point = _point_of(network, settings, sv_id)
        waveforms = self._simulate(network, settings.name, settings.start + seconds, rate, seed)
        seen, first = waveforms[point], round(settings.start * rate)
        has_neutral = isinstance(network, Circuit) and network.points[point].neutral != "sum"
        return Playback(
            seen.channels[first:], seconds, True, has_neutral, True, seen.quality[first:], seen.lost[first:]
        )

    def _simulate(self, network: Network | Circuit, name: str, end: float, rate: int, seed: int) -> Waveforms:
        """Once for all the streams that play it in a state."""
        key = name, end, rate
        if key not in self._waveforms:
            self._simulated += end
            self._simulated_samples += round(end * rate) * (len(network.points) if isinstance(network, Circuit) else 2)
            if end > MOST_NETWORK_SECONDS or self._simulated > MOST_SIMULATED_SECONDS:
                raise SelectionError(
                    f"a network runs for at most {MOST_NETWORK_SECONDS:g} s, and all together for "
                    f"{MOST_SIMULATED_SECONDS} s; shorten the state, or split the scenario"
                )
            if self._simulated_samples > MOST_PLAYED_SAMPLES:
                raise SelectionError(f"the networks exceed the limit of {MOST_PLAYED_SAMPLES:,} samples; shorten them")
            try:  # a state ends with a frame, which may hold a few samples more
                seconds = min(end + 0.005, MOST_NETWORK_SECONDS)
                self._waveforms[key] = simulate(network, seconds, rate, self._frequency, seed)
            except ValueError as error:
                raise SelectionError(str(error)) from None
        return self._waveforms[key]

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
        values, envelope = np.zeros((count, 8)), envelope_samples(record, sets.values(), self._frequency)
        if envelope.any():
            self._warn(settings, "where it holds an envelope and no waveform, its samples are sent as invalid")
        for found in sets.values():
            first, factor = (
                (0, settings.current_factor) if found.quantity == "current" else (4, settings.voltage_factor)
            )
            if found.note:
                self._warn(settings, found.note)
            if abs(factor) == 1 and SetCheck(record, found, self._frequency).looks_unscaled():
                remedy = f"give the ratio as `{found.quantity}_factor`"
                self._warn(settings, f"its {found.quantity}s look like secondary or per-unit values; {remedy}")
            player = SetPlayer(record, found, self._frequency, rate, envelope)
            for row in range(0, count, rate):
                block = player.samples(settings.start + row / rate, min(rate, count - row))
                values[row : row + rate, first : first + 4] = block * factor
        has_neutral = "current" in sets and bool(sets["current"].fourth)
        return Playback(values, (count - 1) / rate, "current" in sets, has_neutral, "voltage" in sets)

    def _warn(self, settings: RecordSettings, text: str) -> None:
        if (warning := f"{self._folder / settings.file}: {text}") not in self.warnings:
            self.warnings.append(warning)


def _only_sets(record: FaultRecord) -> dict[Quantity, PhaseSet]:
    # A residual voltage alone would take the place of the scenario's own phase voltages.
    sets = [found for found in find_phase_sets(record) if not found.is_residual]
    live = [best_sets(record, [found for found in sets if found.quantity == kind]) for kind in ("current", "voltage")]
    if max(map(len, live)) != 1:
        raise SelectionError(
            f"it is not clear what to play; add `channels: [IA, IB, IC]`\n{list_channels(record, sets)}"
        )
    return {found.quantity: found.without_neutral() for group in live for found in group}


def _point_of(network: Network | Circuit, settings: TerminalSettings, sv_id: str) -> str:
    if isinstance(network, Network):
        if settings.point:
            raise SelectionError("a line between two buses has no `points`; give `end` instead")
        if settings.circuit > network.line.circuits:
            raise SelectionError("its line has one circuit; give it `circuits: 2`")
        return f"{settings.end} {settings.circuit}"
    if settings.given("end", "circuit"):
        raise SelectionError("a circuit is played by its `points`; give `point` instead of `end` and `circuit`")
    point = settings.point or sv_id
    if point not in network.points:
        raise SelectionError(f"the circuit has no point {quoted(point)}; {suggest(point, network.points)}")
    return point
