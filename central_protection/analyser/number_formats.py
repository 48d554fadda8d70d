"""Tells the channels of a stream that hold floating-point numbers from those that hold counts, and reads both."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from central_protection.records.fault_record import Floats
from central_protection.wire.sv import looks_like_a_float

_FEWEST_FLOATS = 4
"""Fewer, on a channel that is otherwise dead, are corrupt frames."""
_MOST_OTHERS = 0.02
"""For each float. A sine of large counts has many more small ones."""


class FormatTally:
    """`per_count` is each channel's scale, if it holds counts."""

    def __init__(self, per_count: Sequence[float]) -> None:
        self.per_count = np.array(per_count)
        self._samples = 0
        self._floats, self._others = np.zeros((2, len(per_count)), np.int64)
        self._count_squares, self._float_squares = np.zeros((2, len(per_count)))

    def take(self, counts: NDArray[np.int32]) -> None:
        self._samples += len(counts)
        self._count_squares += _squares(counts.astype(float))
        floats = looks_like_a_float(counts)
        self._others += np.count_nonzero((counts != 0) & ~floats, axis=0)
        if floats.any():
            self._floats += np.count_nonzero(floats, axis=0)
            self._float_squares += _squares(_as_floats(counts))

    @property
    def _floating(self) -> NDArray[np.bool_]:
        enough = self._floats >= min(_FEWEST_FLOATS, max(self._samples, 1))
        floating: NDArray[np.bool_] = enough & (self._others <= _MOST_OTHERS * self._floats)
        return floating

    @property
    def floating_channels(self) -> list[int]:
        """Numbered from 1."""
        return [int(index) + 1 for index in np.flatnonzero(self._floating)]

    @property
    def rms(self) -> list[float]:
        squares = np.where(self._floating, self._float_squares, self._count_squares * self.per_count**2)
        return [float(value) for value in np.sqrt(squares / self._samples)]

    def values(self, counts: NDArray[np.int32]) -> Floats:
        """In amperes and volts."""
        values = counts * self.per_count
        return np.where(self._floating, _as_floats(counts), values) if self._floating.any() else values


def _as_floats(counts: NDArray[np.int32]) -> Floats:
    """What is no plausible number reads as zero."""
    return np.where(looks_like_a_float(counts), counts, 0).astype(np.int32).view(np.float32).astype(float)


def _squares(values: Floats) -> Floats:
    squares: Floats = np.einsum("ij,ij->j", values, values)
    return squares
