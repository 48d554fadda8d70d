"""The last few seconds of a stream as it arrived, for disturbance records."""

import numpy as np
from numpy.typing import NDArray

from central_protection.capture.stream import Stream, counts_at, sample_at
from central_protection.realtime.compiler import kernel
from central_protection.realtime.memory import fence, slot
from central_protection.realtime.record import I32, Record, Table, ring_length

_EMPTY = -(1 << 62)


class History(Record):
    positions: Table[int]
    invalid_channels: Table[int]
    counts: Table[I32]


def new_history(stream: Stream, seconds: float) -> History:
    length = ring_length(seconds * stream.rate) if seconds else 0
    return History(
        positions=np.full(length, _EMPTY), invalid_channels=np.zeros(length), counts=np.zeros(length * stream.channels)
    )


@kernel
def remember(history: History, stream: Stream) -> None:
    if len(history.positions) == 0:
        return
    at, counts = slot(history.positions, stream.position), counts_at(stream, stream.position)
    history.positions[at] = _EMPTY
    fence()
    history.invalid_channels[at] = sample_at(stream, stream.position).invalid_channels
    for channel in range(stream.channels):
        history.counts[at * stream.channels + channel] = int(max(min(counts[channel], 2.0**31 - 1), -(2.0**31)))
    fence()
    history.positions[at] = stream.position


def recall(history: History, first: int, count: int) -> NDArray[np.float64]:
    """Counts by sample and channel from position `first`; NaN where one is missing, invalid or overwritten."""
    tags, wanted = np.asarray(history.positions), np.arange(first, first + count)
    slots = wanted % len(tags)
    before = tags[slots]
    counts = np.asarray(history.counts).reshape(len(tags), -1)[slots].astype(np.float64)
    invalid = np.asarray(history.invalid_channels)[slots, None] >> np.arange(counts.shape[1]) & 1
    counts[(invalid != 0) | ((before != wanted) | (tags[slots] != wanted))[:, None]] = np.nan
    return counts
