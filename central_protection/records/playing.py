"""A record's three-phase sets as a merging unit would have sampled them."""

import math

import numpy as np

from central_protection.records.fault_record import FaultRecord, Floats
from central_protection.records.phase_sets import PhaseSet
from central_protection.records.resampling import Resampler, waveform_spans
from central_protection.records.selection import SelectionError

MOST_SECONDS = 3600


def playable_seconds(record: FaultRecord, frequency: int) -> float:
    """To the last sample of waveform. Raises SelectionError if the record cannot be played at this frequency."""
    if record.frequency and abs(record.frequency / frequency - 1) > 0.08:
        remedy = "set `frequency` to the record's" if round(record.frequency, -1) in (50, 60) else "it cannot be played"
        raise SelectionError(f"it was recorded on a {record.frequency:g} Hz system, not {frequency} Hz; {remedy}")
    spans = waveform_spans(record.times, frequency)
    if not spans:
        raise SelectionError(
            "it holds no waveform: that takes 4 samples a cycle, and 6 in all; export the oscillography"
        )
    seconds = float(record.times[spans[-1][1]])
    if seconds > MOST_SECONDS:
        raise SelectionError(f"it lasts longer than the limit of {MOST_SECONDS:,} s; export a part of it")
    return seconds


def envelopes(record: FaultRecord, frequency: int) -> list[tuple[float, float]]:
    """From when to when, in seconds, the record is too sparse to hold a waveform."""
    edges = [0, *(index for span in waveform_spans(record.times, frequency) for index in span), record.samples - 1]
    pairs = zip(edges[::2], edges[1::2], strict=True)
    return [(float(record.times[first]), float(record.times[last])) for first, last in pairs if first < last]


def samples_in(seconds: float, rate: int) -> int:
    """Both ends included."""
    return math.floor(seconds * rate + 1e-6) + 1


class SetPlayer:
    def __init__(self, record: FaultRecord, found: PhaseSet, frequency: int, rate: int) -> None:
        channels = [record.analog[index] for index in (*found.phases, found.neutral) if index is not None]
        self._resamplers = [Resampler(record.times, one.primary, one.skew, frequency, rate) for one in channels]

    def samples(self, start: float, count: int) -> Floats:
        """Primary values in four columns; without a neutral channel the last is the sum. NaN is unknown."""
        columns = [resampler.samples(start, count) for resampler in self._resamplers]
        return np.column_stack([*columns, np.sum(columns, axis=0)][:4])
