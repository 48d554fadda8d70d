"""Fetches a stream's records into the cache while the stream before it is served.

A large station's records outgrow the core's own cache, and the loop would wait for one link after another.
Streams mostly arrive in the same order at every sample. A wrong guess changes nothing but the time taken.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from central_protection.capture.stream import counts_at, sample_at
from central_protection.engine.state import Feed, Layout
from central_protection.measurement.meter import Meter, Reading, history_at, reading_at
from central_protection.realtime.compiler import kernel
from central_protection.realtime.memory import address_of, part, prefetch, slot
from central_protection.realtime.record import Bytes, address

LEAST_FEEDS = 24
"""Fewer stay in the cache by themselves."""
_LINE = 64
_READING_SIZE = Reading.dtype.itemsize
_HEAD = 6 * _LINE
"""Of an element's state; the rest of a larger one is seldom read."""


def lines_of(feed: Feed) -> NDArray[np.int64]:
    """The cache lines that each sample of the stream reads."""
    lines = {line for start, size in _places(feed) for line in range(start // _LINE, (start + size - 1) // _LINE + 1)}
    return _LINE * np.array(sorted(lines), np.int64)


def _places(feed: Feed) -> Iterator[tuple[int, int]]:
    records = [feed.stream, feed.history, *feed.probes, *(probe.meter for probe in feed.probes)]
    for runner in feed.runners:
        records += [runner, *runner.needs, runner.status, runner.status.signals]
        yield runner.state, _HEAD
    for record in records:
        yield address(record), record.dtype.itemsize


@kernel
def follower_of(layout: Layout, feed: Feed) -> Feed:
    """Notes that this feed's turn has come, and guesses whose is next."""
    layout.feeds[layout.last_served].follower = feed.index
    layout.last_served = feed.index
    return layout.feeds[feed.follower]


@kernel
def fetch_frame(frame: Bytes) -> None:
    """As much as a 9-2LE frame takes."""
    for line in range(3):
        prefetch(address_of(frame) + line * _LINE)


@kernel
def fetch_records(feed: Feed) -> None:
    for line in feed.lines:
        prefetch(line)


@kernel
def fetch_rings(feed: Feed) -> None:
    """Where its next sample goes. Call well after `fetch_records`, as this reads them."""
    stream, history, position = feed.stream, feed.history, feed.stream.position + 1
    prefetch(address_of(sample_at(stream, position)))
    prefetch(address_of(sample_at(stream, position - 1)))
    prefetch(address_of(counts_at(stream, position)) + _LINE - 1)
    if len(history.positions):
        at = slot(history.positions, position)
        prefetch(address_of(part(history.positions, at, 1)))
        prefetch(address_of(part(history.invalid_channels, at, 1)))
        prefetch(address_of(part(history.counts, (at + 1) * stream.channels - 1, 1)))
    for probe in feed.probes:
        _fetch_meter(probe.meter)


@kernel
def _fetch_meter(meter: Meter) -> None:
    position, window = meter.position + 1, meter.window
    for offset in range(0, _READING_SIZE + _LINE, _LINE):
        prefetch(address_of(reading_at(meter, position)) + offset)
        prefetch(address_of(reading_at(meter, position - 1)) + offset)
    for age in range(-1, 3):
        prefetch(address_of(history_at(meter, position - age)))
        prefetch(address_of(history_at(meter, position - window.length + age)))
    for age in range(2):
        prefetch(address_of(meter.cosines[slot(meter.cosines, position + age)]))
        prefetch(address_of(meter.cosines[slot(meter.cosines, position + age - window.lag)]))
