"""A record's three-phase sets as a merging unit would have sampled them."""

import math

import numpy as np
from numpy.typing import NDArray

from central_protection.records.channel_names import SelectionError
from central_protection.records.envelopes import holds_only_sizes
from central_protection.records.fault_record import FaultRecord, Floats
from central_protection.records.phase_sets import PhaseSet
from central_protection.records.resampling import Resampler, waveform_spans

MOST_SECONDS = 3600


def playable_seconds(record: FaultRecord, frequency: int) -> float:
    """To the last sample of waveform. Raises SelectionError if the record cannot be played at this frequency."""
    if record.frequency and abs(record.frequency / frequency - 1) > 0.08:
        remedy = "set `frequency` to the record's" if round(record.frequency, -1) in (50, 60) else "it cannot be played"
        raise SelectionError(f"it was recorded on a {record.frequency:g} Hz system, not {frequency} Hz; {remedy}")
    spans = waveform_spans(record.times, frequency)
    if not spans:
        rate = (record.samples - 1) / record.duration if record.duration else 0
        raise SelectionError(
            f"it holds no waveform: that takes 4 samples a cycle and 6 in all, and it has {rate:.4g} a second; "
            "export the oscillography, or correct the sample rate"
        )
    seconds = float(record.times[spans[-1][1]])
    if seconds > MOST_SECONDS:
        raise SelectionError(f"it lasts longer than the limit of {MOST_SECONDS:,} s; export a part of it")
    return seconds


def without_waveform(record: FaultRecord, frequency: int, envelope: NDArray[np.bool_]) -> list[tuple[float, float]]:
    """From when to when, in seconds, the record is too sparse to hold a waveform, or holds an envelope."""
    spans = waveform_spans(record.times, frequency, ~envelope)
    edges = [0, *(index for span in spans for index in span), record.samples - 1]
    pairs = zip(edges[::2], edges[1::2], strict=True)
    return [(float(record.times[first]), float(record.times[last])) for first, last in pairs if first < last]


def samples_in(seconds: float, rate: int) -> int:
    """Both ends included."""
    return math.floor(seconds * rate + 1e-6) + 1


class SetPlayer:
    """The samples marked in `envelope` are played as unknown."""

    def __init__(
        self,
        record: FaultRecord,
        found: PhaseSet,
        frequency: int,
        rate: int,
        envelope: NDArray[np.bool_] | bool = False,
    ) -> None:
        self._found = found
        unknown = envelope | holds_only_sizes(record, found)
        channels = {index: record.analog[index] for signal in (*found.signals, found.fourth) for index, _ in signal}
        self._resamplers = {
            index: Resampler(record.times, np.where(unknown, np.nan, one.primary), one.skew, frequency, rate)
            for index, one in channels.items()
        }

    def samples(self, start: float, count: int) -> Floats:
        """Primary values in four columns; without a neutral channel the last is the sum. NaN is unknown."""
        found, columns = self._found, np.zeros((count, 4))
        # Channels are added only now, because each has its own skew.
        channels = {index: resampler.samples(start, count) for index, resampler in self._resamplers.items()}
        for column, signal in enumerate((*found.signals, found.fourth)):
            for index, factor in signal:
                columns[:, column] += factor * channels[index]
        phases = columns[:, :3]
        if () in found.signals:
            phases[:, found.signals.index(())] = -phases.sum(axis=1)
        if found.needs_fourth:
            phases[:] = (phases - np.roll(phases, 1, axis=1) + columns[:, 3:]) / 3
        if not found.fourth:
            columns[:, 3] = phases.sum(axis=1)
        return columns
