"""Takes a record's channels to a stream's sample rate."""

import bisect
import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from central_protection.records.fault_record import Floats

_LEAST_PER_CYCLE = 3.5
"""Below four samples a cycle, recorders store envelopes: sizes without phase."""
_MOST_BRIDGED = 2
_COARSE = 14
"""Samples a cycle under which a cubic spline distorts the fundamental."""
_FILTER_HALF_WIDTH, _CUT_OFF, _MOST_OVERSAMPLING = 8, 0.42, 256
"""The anti-alias filter: output samples on each side, and its share of the output rate."""


def waveform_spans(times: Floats, frequency: float, present: NDArray[np.bool_] | None = None) -> list[tuple[int, int]]:
    """The first and last sample of each stretch that is dense enough to hold a waveform."""
    dense = np.diff(times) * frequency < 1 / _LEAST_PER_CYCLE
    # A sample between a sparse step and a dense one may belong to either, so it is left out.
    usable = np.r_[True, dense] & np.r_[dense, True]
    indices = np.flatnonzero(usable if present is None else usable & present)
    joined = (np.diff(times[indices]) * frequency < 1 / _LEAST_PER_CYCLE) & (np.diff(indices) <= _MOST_BRIDGED + 1)
    edges = np.flatnonzero(np.diff(np.r_[False, joined, False])).reshape(-1, 2)
    return [(int(indices[first]), int(indices[last])) for first, last in edges if last - first >= 5]


class Resampler:
    """One channel. Each stretch of waveform has a spline of its own, so that nothing rings across a gap."""

    def __init__(self, times: Floats, values: Floats, skew: float, frequency: float, rate: int) -> None:
        self._times, self._values, self._frequency, self._rate = times, values, frequency, rate
        self._skew = skew if abs(skew) * frequency < 0.25 else 0.0
        self._spans = waveform_spans(times, frequency, ~np.isnan(values))
        self._ends = [times[last] for _, last in self._spans]

    def samples(self, start: float, count: int) -> Floats:
        """`count` samples from `start` seconds; NaN where the record holds no waveform."""
        result = np.full(count, np.nan)
        for index in range(bisect.bisect_left(self._ends, start - 1e-9), len(self._spans)):
            first, last = self._spans[index]
            begin = max(math.ceil((self._times[first] - start) * self._rate - 1e-6), 0)
            if begin >= count:
                break
            end = min(math.floor((self._times[last] - start) * self._rate + 1e-6) + 1, count)
            if begin < end:
                result[begin:end] = self._within(first, last, start + begin / self._rate, end - begin)
        return result

    def _within(self, first: int, last: int, start: float, count: int) -> Floats:
        from scipy.interpolate import make_interp_spline  # slow to import, and captures do not need it

        # A spline forgets a sample within a few dozen steps, so those near the samples wanted are enough.
        half_width = _FILTER_HALF_WIDTH / self._rate + abs(self._skew)
        low, high = np.searchsorted(self._times, [start - half_width, start + count / self._rate + half_width])
        near = slice(max(first, int(low) - 64), min(last, int(high) + 64) + 1)
        present = ~np.isnan(self._values[near])
        times, values = self._times[near][present], self._values[near][present]
        steps = np.diff(times)
        if steps.min() * self._frequency > 1 / _COARSE:
            spline = make_interp_spline(*_continued(times, values, self._frequency), k=5)
        else:
            spline = make_interp_spline(times, values, k=3)
        factor = min(math.ceil(1 / (steps.min() * self._rate) - 0.02), _MOST_OVERSAMPLING)
        margin = _FILTER_HALF_WIDTH * factor if factor > 1 else 0
        factor = max(factor, 1)
        wanted = start - self._skew + np.arange(-margin, (count - 1) * factor + margin + 1) / (self._rate * factor)
        # Beyond its ends the signal is mirrored through the end point, which keeps value and slope.
        inside = np.clip(wanted, times[0], times[-1])
        dense = np.asarray(spline(inside), float)
        beyond = inside != wanted
        dense[beyond] = 2 * dense[beyond] - spline(np.clip((2 * inside - wanted)[beyond], times[0], times[-1]))
        if not margin:
            return dense
        windows = np.lib.stride_tricks.sliding_window_view(dense, 2 * margin + 1)[::factor]
        return np.asarray(np.einsum("ij,j->i", windows, _low_pass(factor)))


def _continued(times: Floats, values: Floats, frequency: float) -> tuple[Floats, Floats]:
    """Carries each end on as the offset sine through its last three samples; a coarse spline would flare there."""

    def basis(at: Floats) -> Floats:
        return np.column_stack([np.cos(2 * np.pi * frequency * at), np.sin(2 * np.pi * frequency * at), at * 0 + 1])

    before = times[0] - (times[1] - times[0]) * np.arange(8, 0, -1)
    after = times[-1] + (times[-1] - times[-2]) * np.arange(1, 9)
    head = basis(before) @ np.linalg.lstsq(basis(times[:3]), values[:3])[0]
    tail = basis(after) @ np.linalg.lstsq(basis(times[-3:]), values[-3:])[0]
    return np.r_[before, times, after], np.r_[head, values, tail]


@lru_cache(maxsize=8)
def _low_pass(factor: int) -> Floats:
    offsets = np.arange(-_FILTER_HALF_WIDTH * factor, _FILTER_HALF_WIDTH * factor + 1)
    taps = np.sinc(2 * _CUT_OFF * offsets / factor) * np.kaiser(len(offsets), 7)
    return np.asarray(taps / taps.sum())
