"""Reads a stream's history while the loop goes on writing it."""

import numpy as np
from numpy.typing import NDArray

from central_protection.engine.loop.history import History
from central_protection.realtime.barrier import barrier


def recall(history: History, first: int, count: int) -> NDArray[np.float64]:
    """Counts by sample and channel from position `first`; NaN where one is missing, invalid or overwritten."""
    tags, wanted = np.asarray(history.positions), np.arange(first, first + count)
    slots = wanted % len(tags)
    before = tags[slots]
    barrier()
    counts = np.asarray(history.counts).reshape(len(tags), -1)[slots].astype(np.float64)
    invalid = np.asarray(history.invalid_channels)[slots, None] >> np.arange(counts.shape[1]) & 1
    barrier()
    counts[(invalid != 0) | ((before != wanted) | (tags[slots] != wanted))[:, None]] = np.nan
    return counts
