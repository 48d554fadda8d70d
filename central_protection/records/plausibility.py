"""Doubts about a set that would play without any error, and give a wrong answer."""

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from central_protection.inputs.errors import quoted
from central_protection.records.fault_record import FaultRecord
from central_protection.records.phase_sets import PhaseSet
from central_protection.records.playing import SetPlayer
from central_protection.records.recorded_channel import RecordedChannel, is_per_unit

_SAMPLES_A_CYCLE, _MOST_WINDOWS = 16, 12
_MOST_SECONDARY_VOLTS, _MOST_SECONDARY_LOAD, _MOST_SECONDARY_AMPERES, _LEAST_SIGNAL = 300, 7.5, 250, 0.02
_TURN = cmath.rect(1, 2 * math.pi / 3)


class Sizes(NamedTuple):
    """RMS of the largest phase's fundamental, in the first and in the strongest of the cycles looked at."""

    first: float
    highest: float


class SetCheck:
    """Looks at cycles spread over the record, and at the one with the highest value."""

    def __init__(self, record: FaultRecord, found: PhaseSet, frequency: int) -> None:
        self._record, self._found = record, found
        self._channels = [record.analog[index] for index in found.phases]
        peak = record.times[np.argmax(np.max([np.nan_to_num(abs(one.values)) for one in self._channels], axis=0))]
        latest = max(record.duration - 1 / frequency, 0)
        starts = sorted({*np.linspace(0, latest, _MOST_WINDOWS), min(peak, latest)})
        player = SetPlayer(record, found, frequency, _SAMPLES_A_CYCLE * frequency)
        cycles = np.array([player.samples(start, _SAMPLES_A_CYCLE)[:, :3] for start in starts])
        phasors = np.fft.rfft(cycles, axis=1)[:, 1] * math.sqrt(2) / _SAMPLES_A_CYCLE
        is_sine = (abs(phasors) ** 2).sum(axis=1) > 0.7 * cycles.var(axis=1).sum(axis=1)  # not noise, and not NaN
        self._phasors = phasors[is_sine]
        sizes = abs(self._phasors).max(axis=1)
        self._sizes = Sizes(sizes[0], sizes.max()) if len(sizes) else Sizes(0, 0)

    @property
    def rotation(self) -> str | None:
        """None unless the balanced cycles agree."""
        abc, acb = (abs(self._phasors @ [1, turn, turn**2]) for turn in (_TURN, _TURN.conjugate()))
        live = np.maximum(abc, acb) > 0.01 * self._sizes.highest
        votes = {"ABC": (live & (abc > 4 * acb)).sum(), "ACB": (live & (acb > 4 * abc)).sum()}
        return next((name for name, count in votes.items() if count > 0.75 * sum(votes.values())), None)

    def looks_unscaled(self, rating: float | None = None) -> bool:
        """Whether secondary or per-unit values would play as primary."""
        scales = {one.scale for one in self._channels if isinstance(one, RecordedChannel)}
        factors = [factor for signal in self._found.signals for _, factor in signal]
        if scales == {"given"} or any(abs(size) > 1 for size in (*factors, *(one.ratio for one in self._channels))):
            return False
        if any(is_per_unit(one.unit) for one in self._channels):
            return True
        if self._sizes.highest < _LEAST_SIGNAL:
            return False
        if self._found.is_residual:  # it is small in a sound network
            return scales == {"secondary"}
        if self._found.quantity == "current":
            return self._currents_look_small(rating or math.inf, is_secondary=scales == {"secondary"})
        return self._sizes.highest < (
            min(_MOST_SECONDARY_VOLTS, 0.15 * rating) if rating else _MOST_SECONDARY_VOLTS / 3
        )

    def warnings(self, rating: float | None = None) -> Iterator[str]:
        """`rating` is the bay's current or line voltage, if there is a station."""
        numbers = ",".join(str(index + 1) for index in self._found.phases)
        is_current, highest = self._found.quantity == "current", self._sizes.highest
        subject = f"{self._found.quantity}s {', '.join(quoted(one.name) for one in self._channels)}"
        size = f"at most {highest:.3g} {'A' if is_current else 'V'}"
        if self.looks_unscaled(rating):
            if any(is_per_unit(one.unit) for one in self._channels):
                example = f"--ratio {numbers}={'400A' if is_current else '12.7kV'}"
                yield f"{subject} are per unit, but play as {size}; give what 1 stands for, as in {example}"
            else:
                example = f"--ratio {numbers}={'400/1' if is_current else '22kV/110V'}"
                yield (
                    f"{subject} look like secondary or per-unit values, but play as primary, with {size}; "
                    f"give the ratio, as in {example}, or 1 if they are primary"
                )
        if not is_current and rating and highest > 3 * rating:
            yield f"{subject} play as {highest:.3g} V in a bay rated {rating:g} V; check with --ratio and --unit"
        if is_current and (unwired := self._unwired_phase()) is not None:
            entries = ",".join("-" if index == unwired else str(index + 1) for index in self._found.phases)
            name = quoted(self._record.analog[unwired].name)
            yield f"channel {name} carries no current at all; if the bay has only two CTs, map them as {entries}"

    def _currents_look_small(self, rating: float, *, is_secondary: bool) -> bool:
        first, highest = self._sizes
        if rating <= 5:  # a laboratory's station, set in secondary values
            return False
        if is_secondary:
            return highest < _MOST_SECONDARY_AMPERES
        voltages = (one for one in self._record.analog if one.quantity == "voltage" and one.ratio == 1)
        if any(one.rms * one.gain > _MOST_SECONDARY_VOLTS for one in voltages):
            return False  # the recorder stores primary values, and the bay is lightly loaded
        return first < _MOST_SECONDARY_LOAD and highest < min(_MOST_SECONDARY_AMPERES, rating)

    def _unwired_phase(self) -> int | None:
        """Two phases carry currents that do not return through each other, and the third never any."""
        if len(self._channels) != 3 or self._found.note or not len(self._phasors):
            return None
        sizes = abs(self._phasors)
        two_flow = (np.median(sizes, axis=1) > 0.5 * sizes.max(axis=1)) & (
            abs(self._phasors.sum(axis=1)) > 0.5 * sizes.max(axis=1)
        )
        idle = np.flatnonzero((sizes < 0.03 * sizes.max(axis=1, keepdims=True)).all(axis=0))
        return self._found.phases[idle[0]] if two_flow[0] and len(idle) == 1 else None
