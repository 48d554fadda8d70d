"""Follows one stream's smpCnt without being told its rate: the rate, and what was lost, repeated or late."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from central_protection.inputs.values import SAMPLE_RATES
from central_protection.realtime.libc import NANOSECONDS

Integers = NDArray[np.int64]
_NEAR = 64
"""A count this close to the one before continues it, whatever the clock says."""
_CLOCK_JITTER = 0.05
"""Seconds by which arrival and count may disagree across a gap."""
_MEMORY = 1024
_SLOW = 0.9
"""Of the rate. A publisher below this is timed by its own pace."""


class SampleCounter:
    def __init__(self, stated_rate: int | None) -> None:
        self.stated_rate = stated_rate
        self.samples = self.duplicates = self.reordered = self.restarts = self.highest = 0
        self._wraps = Counter[int]()
        self._timed_samples = self._timed_for = 0
        self._paused = False
        self._last: tuple[int, int] | None = None
        self._position = self._lowest = 0
        self._newest = -1
        self._recent: Integers = np.zeros(0, np.int64)

    @property
    def lost(self) -> int:
        return max(self._newest - self._lowest + 1 - self.samples, 0)

    @property
    def arrival_rate(self) -> float | None:
        """Samples a second by the capture's clock."""
        return self._timed_samples * NANOSECONDS / self._timed_for if self._timed_for > 0 else None

    @property
    def wraps_at(self) -> int | None:
        """One wrap at an odd count may be a restart, or lost samples."""
        top = self.highest + 1
        return top if self._wraps[top] >= (1 if top in SAMPLE_RATES else 2) else None

    @property
    def rate(self) -> int | None:
        arrival_rate, wrap = self.arrival_rate, self.wraps_at
        if wrap and (wrap in SAMPLE_RATES or (arrival_rate and abs(arrival_rate / wrap - 1) < 0.03)):
            return wrap
        if arrival_rate is None:
            return self.stated_rate
        nearest = min(SAMPLE_RATES, key=lambda rate: abs(arrival_rate / rate - 1))
        # Over a few frames, the jitter of their arrival is a large share of the time.
        if abs(arrival_rate / nearest - 1) < min(0.03 + 4 / self._timed_samples, 0.1):
            return nearest
        return self.stated_rate or max(round(arrival_rate), 1)

    @property
    def pace(self) -> float | None:
        """The rate, or how many samples a slow publisher really sends each second."""
        rate, arrival_rate = self.rate, self.arrival_rate
        return arrival_rate if rate and arrival_rate and arrival_rate < _SLOW * rate else rate

    def take(self, counts: Integers, times: Integers) -> tuple[Integers, Integers]:
        """The rows that bring a new sample, and each one's place in samples from the stream's first."""
        last_count, last_time = self._last or (counts[0], times[0])
        self._last = counts[-1], times[-1]
        steps, waits = np.diff(counts, prepend=last_count), np.diff(times, prepend=last_time)
        self._learn_rate(counts, steps, waits)
        positions = self._position + np.cumsum(self._unwrapped(steps, waits))
        self._position = int(positions[-1])
        newest = np.maximum.accumulate(np.r_[self._newest, positions])
        fresh = np.flatnonzero(positions > newest[:-1])
        if len(fresh) < len(positions):
            in_order = len(fresh)
            distinct, first = np.unique(positions, return_index=True)
            fresh = np.sort(first[~np.isin(distinct, self._recent)])
            self.reordered += len(fresh) - in_order
            self.duplicates += len(positions) - len(fresh)
        self.samples += len(fresh)
        self._newest, self._lowest = int(newest[-1]), min(self._lowest, int(positions.min()))
        self._recent = np.r_[self._recent, positions[fresh]][-_MEMORY:]
        return fresh, positions[fresh]

    def _learn_rate(self, counts: Integers, steps: Integers, waits: Integers) -> None:
        self.highest = max(self.highest, int(counts.max()))
        self._wraps.update((1 - steps[(counts == 0) & (steps < -8)]).tolist())
        pauses = abs(waits) >= _CLOCK_JITTER * NANOSECONDS
        # One pause is a stall or a gap. Frame after frame, it is the publisher's pace.
        paused = np.r_[self._paused, pauses[waits != 0]]
        self._paused = bool(paused[-1])
        pauses[waits != 0] &= ~paused[:-1] | (waits[waits != 0] < 0)
        steady = (abs(steps) <= _NEAR) & ~pauses
        moved = np.flatnonzero(waits)
        if not self._timed_samples and len(moved):
            # The first frame's samples took no time that was seen; nor does the timing end in mid-frame.
            steady[: moved[0]] = False
        self._timed_samples += int(steps[steady].sum())
        self._timed_for += int(waits[steady].sum())
        if self._timed_samples <= 0:
            self._timed_samples = self._timed_for = 0

    def _unwrapped(self, steps: Integers, waits: Integers) -> Integers:
        rate = self.rate or 0
        modulus = self.wraps_at or (rate if rate > self.highest else max(self.highest + 1, 2**16))

        def shortest(distance: Integers) -> Integers:
            return (distance + modulus // 2) % modulus - modulus // 2

        elapsed = np.rint(np.maximum(waits, 0) / NANOSECONDS * (self.pace or 0)).astype(np.int64)
        surprise, near = shortest(steps - elapsed), shortest(steps)
        by_clock, by_count = abs(surprise) <= _CLOCK_JITTER * rate, abs(near) <= _NEAR
        self.restarts += int(np.sum(~by_clock & ~by_count))
        return np.where(by_clock, elapsed + surprise, np.where(by_count, near, 1))
