"""A shot's samples, in the channels and counts of one of the station's streams."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from central_protection.commissioning.shot import (
    Overtone,
    Phasors,
    Shot,
    Step,
    Untestable,
    balanced,
    phase_voltage,
)
from central_protection.replaying.stream_frames import LARGEST_COUNT, channel_count
from central_protection.station.station import ChannelSet, Station
from central_protection.testset.ct import saturate
from central_protection.wire.conventions import GRID


class Waveforms:
    """`bays` get just what the shot says. Raises Untestable if the stream cannot carry that."""

    def __init__(self, station: Station, sv_id: str, shot: Shot, bays: Sequence[str]) -> None:
        self._station, self._sv_id, self._bays = station, sv_id, bays
        currents, voltages = (
            {bay: channel_set for bay, channel_set in channel_sets.items() if channel_set.sv_id == sv_id}
            for channel_sets in (station.current_channels, station.voltage_channels)
        )
        self._current_channels, self._voltage_channels = currents, voltages
        self._rate, self.channels = station.sample_rate(sv_id), channel_count(station, sv_id)
        self._is_current = np.isin(np.arange(self.channels), _channels(list(currents.values())))
        self._steps = [*shot.before, *shot.steps]
        self._peaks = [self._peak_counts(step) for step in self._steps]
        self._starts = np.cumsum([0, *(step.seconds for step in self._steps)])
        turns = np.cumsum([0, *(self._turn(step, np.array(step.seconds)) for step in self._steps)])
        self._angles = turns - turns[len(shot.before)] + shot.point_on_wave
        self._saturated = self._through_cts(shot) if shot.cts.keys() & currents.keys() else None

    def counts(self, numbers: NDArray[np.int64]) -> NDArray[np.float64]:
        """A row for each of these samples, which are numbered from the start and in order."""
        return self._ideal(numbers / self._rate) if self._saturated is None else self._saturated[numbers]

    def _through_cts(self, shot: Shot) -> NDArray[np.float64]:
        """A core remembers, so the whole shot is worked out at once."""
        values = self._ideal(np.arange((shot.seconds + 2 / GRID) * self._rate) / self._rate)
        for name in shot.cts.keys() & self._current_channels.keys():
            channel_set, frequency = self._current_channels[name], self._station.settings.frequency
            phases = [channel for channel in channel_set.channels[:3] if channel is not None]
            for channel in phases:
                values[:, channel] = saturate(
                    values[:, channel] * channel_set.scale, shot.cts[name], self._rate, frequency
                )
                values[:, channel] /= channel_set.scale
            if channel_set.channels[3] is not None:
                values[:, channel_set.channels[3]] = values[:, phases].sum(axis=1)
        return values

    def _ideal(self, seconds: NDArray[np.float64]) -> NDArray[np.float64]:
        """The last step never ends."""
        values = np.empty((len(seconds), self.channels))
        edges = [*np.searchsorted(seconds, self._starts[:-1] - 1e-9), len(seconds)]
        for index in np.flatnonzero(np.diff(edges)):
            rows = slice(edges[index], edges[index + 1])
            values[rows] = self._during(int(index), seconds[rows, None] - self._starts[index])
        return values

    def _during(self, index: int, elapsed: NDArray[np.float64]) -> NDArray[np.float64]:
        step, peaks = self._steps[index], self._peaks[index]
        jump = self._peaks[max(index - 1, 0)] - peaks
        if step.rise and elapsed[0, 0] < step.rise:
            peaks = peaks + jump * np.cos(np.minimum(elapsed / step.rise, 1) * math.pi / 2) ** 2
        angles = self._angles[index] + self._turn(step, elapsed)
        turning = peaks * np.exp(1j * angles)
        values: NDArray[np.float64] = turning.imag
        for order, share in step.harmonics.items():
            values = values + self._is_current * abs(turning) * (share * np.exp(1j * order * np.angle(turning))).imag
        for overtone in step.overtones:
            values = values + (self._overtone_counts(overtone) * np.exp(1j * overtone.order * angles)).imag
        if step.offset_time_constant:
            offset = self._is_current * (jump * np.exp(1j * self._angles[index])).imag
            values = values + offset * np.exp(-elapsed / step.offset_time_constant)
        return values

    def _turn(self, step: Step, elapsed: NDArray[np.float64]) -> NDArray[np.float64]:
        frequency = step.frequency or self._station.settings.frequency
        return 2 * math.pi * elapsed * (frequency + step.frequency_change * elapsed / 2)

    def _overtone_counts(self, overtone: Overtone) -> Phasors:
        peaks = np.zeros(self.channels, complex)
        for channel_sets, phasors in (
            (self._current_channels, overtone.currents),
            (self._voltage_channels, overtone.voltages),
        ):
            for channel, peak in _spread(channel_sets[overtone.bay], phasors) if overtone.bay in channel_sets else ():
                peaks[channel] = peak
        return peaks

    def _peak_counts(self, step: Step) -> Phasors:
        peaks = np.zeros(self.channels, complex)
        # Bays may share a VT: what the step says counts most, then the ratings of the bays under test.
        for name in sorted(self._voltage_channels, key=lambda name: (name in step.voltages, name in self._bays)):
            bay = self._station.bays[name]
            if bay.rated_voltage:
                voltages = step.voltages.get(name, balanced(bay, phase_voltage(bay)))
                for channel, peak in _spread(self._voltage_channels[name], voltages):
                    peaks[channel] = peak
        owners: dict[int, str] = {}
        for name in (name for name in self._bays if name in self._current_channels):
            for channel, peak in _spread(self._current_channels[name], step.currents.get(name, np.zeros(3, complex))):
                if owners.setdefault(channel, name) != name and abs(peaks[channel] - peak) > 1:
                    raise Untestable(f"{owners[channel]} and {name} share a channel, but need different currents")
                peaks[channel] = peak
        if (
            abs(peaks).max() * (1 + sum(map(abs, step.harmonics.values())) + bool(step.offset_time_constant))
            > LARGEST_COUNT
        ):
            raise Untestable(f"the values do not fit the scale of stream {self._sv_id}")
        return peaks


def _channels(channel_sets: Sequence[ChannelSet]) -> list[int]:
    return [channel for channel_set in channel_sets for channel in channel_set.channels if channel is not None]


def _spread(channel_set: ChannelSet, phasors: Phasors) -> list[tuple[int, complex]]:
    """The neutral carries the sum. The scale's sign undoes `invert_current`, as the real CT would."""
    pairs = zip(channel_set.channels, (*phasors, phasors.sum()), strict=True)
    return [(channel, math.sqrt(2) * phasor / channel_set.scale) for channel, phasor in pairs if channel is not None]
