"""What really flowed: the circuit's primary values, which no instrument and no protection has touched."""

from functools import cache

import numpy as np

RATE, CYCLE = 4000, 80
_LAG = 8
"""Subtracting the sample so much earlier removes a DC offset."""
WINDOW = CYCLE + _LAG


def phasors(samples):
    """RMS, for each sample: of the fundamental in the `WINDOW` that begins there."""
    turning = np.exp(-2j * np.pi * np.arange(len(samples) - _LAG) / CYCLE)[:, None]
    sums = np.cumsum(np.vstack([np.zeros((1, samples.shape[1])), (samples[_LAG:] - samples[:-_LAG]) * turning]), axis=0)
    found = (sums[CYCLE:] - sums[:-CYCLE]) * (2**0.5 / CYCLE / (np.exp(2j * np.pi * _LAG / CYCLE) - 1))
    return np.pad(found, ((0, len(samples) - len(found)), (0, 0)))


def runs(mask, bridged=0):
    """The first sample of each run of true ones, and the first after it."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    starts, ends = edges[::2], edges[1::2]
    apart = starts[1:] - ends[:-1] > bridged
    return list(zip(starts[np.r_[True, apart]], ends[np.r_[apart, True]], strict=True)) if len(edges) else []


class Truth:
    def __init__(self, plan, waveforms):
        self._plan, self._waveforms = plan, waveforms
        self.currents = cache(lambda point: phasors(waveforms[point].primary_currents))
        self.delivered = cache(lambda point: phasors(waveforms[point].currents))
        """The one exception: what the CTs make of the currents."""
        self.voltages = cache(lambda point: phasors(waveforms[point].primary_voltages))
        self.fault_currents = cache(lambda fault: phasors(waveforms.fault_currents[fault]))

    def spells(self, fault):
        """While it carries current. The sample before the first such one is taken as its beginning."""
        alive = abs(self._waveforms.fault_currents[fault]).max(axis=1) > self._plan.alive
        return [(max(start - 1, 0), end) for start, end in runs(alive, CYCLE * 3 // 4)]

    def closed(self, breaker, poles):
        """For each sample, whether the contacts of any of these poles touch."""
        count = len(self._waveforms.fault_currents[0])
        closed = np.full((count, 3), self._plan.circuit["breakers"][breaker].get("closed", True))
        for moved in self._waveforms.movements:
            if moved.breaker == breaker:
                closed[int(moved.time * RATE) :, "ABC".index(moved.pole)] = moved.closed
        return closed[:, ["ABC".index(pole) for pole in poles]].any(axis=1)

    def exposures(self, fault, breaker):
        """While it carries current and the breaker is closed in one of its phases."""
        phases = self._plan.circuit["faults"][fault]["phases"].rstrip("GN")
        closed = self.closed(breaker, phases)
        return [
            (first + start, first + end)
            for first, last in self.spells(fault)
            for start, end in runs(closed[first:last])
        ]

    def closings(self, breaker):
        return [moved.time for moved in self._waveforms.movements if moved.breaker == breaker and moved.closed]
