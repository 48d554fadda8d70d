"""Finds where a record stores sizes, such as RMS values, at a rate that could hold a waveform."""

import itertools
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from central_protection.records.fault_record import AnalogChannel, FaultRecord, Floats
from central_protection.records.phase_sets import PhaseSet, find_phase_sets, is_named_as_size

_RATE_CHANGE = 1.2
_BELOW_ZERO = 0.02
"""Of the highest value: how far rounding and a channel's offset may take a size below zero."""
_SWING = 0.3
"""Of a cycle's highest value. A fully offset sine swings out and back by at least a half."""


def envelope_samples(record: FaultRecord, played: Iterable[PhaseSet], frequency: float) -> NDArray[np.bool_]:
    """Recorders change to an envelope together with their rate, so each stretch at one rate is judged whole.

    All sets are judged together: an idle input with an offset looks like an envelope, but not beside a live one.
    """
    indices = sorted({index for found in (*find_phase_sets(record), *played) for index in found.phases})
    channels = [record.analog[index] for index in indices]
    marked, steps = np.zeros(record.samples, bool), np.diff(record.times)
    changes = (steps[1:] > _RATE_CHANGE * steps[:-1]) | (steps[:-1] > _RATE_CHANGE * steps[1:])
    for first, last in itertools.pairwise([0, *np.flatnonzero(changes) + 1, len(steps)]):
        inner = slice(first + 1, last)  # the sample at a change of rate may belong to either side
        if last - first >= 5 and _is_envelope(channels, inner, record.times[inner] * frequency):
            marked[first : last + 1] = True
    return marked


def holds_only_sizes(record: FaultRecord, found: PhaseSet) -> bool:
    """Channels such as "IA RMS", which stand beside the waveforms."""
    channels = [record.analog[index] for index in found.phases]
    return any(is_named_as_size(one) and one.rms and not (one.values < 0).any() for one in channels)


def _is_envelope(channels: list[AnalogChannel], rows: slice, cycles: Floats) -> bool:
    if cycles[-1] - cycles[0] < 0.9:
        return False
    starts = np.flatnonzero(np.diff(np.floor(cycles - cycles[0]), prepend=-1))
    has_signal = False
    for quantity in {channel.quantity for channel in channels}:
        columns = [np.nan_to_num(one.values[rows]) * abs(one.gain) for one in channels if one.quantity == quantity]
        highest = max(column.max() for column in columns)
        if min(column.min() for column in columns) < -_BELOW_ZERO * highest:
            return False
        if any(_pulsates(column, starts, highest) for column in columns):
            return False
        has_signal |= bool(highest > 0)
    return has_signal


def _pulsates(values: Floats, starts: NDArray[np.intp], highest: float) -> bool:
    """Inrush and an offset fault may keep to one side of zero too, but they come and go in each cycle."""
    tops, bottoms = np.maximum.reduceat(values, starts), np.minimum.reduceat(values, starts)
    ends = np.c_[values[starts], values[np.r_[starts[1:], len(values) - 1]]]
    swings = np.maximum(tops - ends.max(axis=1), ends.min(axis=1) - bottoms) > _SWING * tops
    live = tops > 0.1 * highest
    return bool(4 * np.count_nonzero(swings & live) > np.count_nonzero(live))
