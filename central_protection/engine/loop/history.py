"""The last few seconds of a stream as it arrived, for disturbance records."""

from central_protection.capture.stream import Stream, counts_at, sample_at
from central_protection.realtime.compiler import kernel
from central_protection.realtime.memory import fence, slot
from central_protection.realtime.record import I32, Record, Table

NO_SAMPLE = -(1 << 62)


class History(Record):
    positions: Table[int]
    invalid_channels: Table[int]
    counts: Table[I32]


@kernel
def remember(history: History, stream: Stream) -> None:
    if len(history.positions) == 0:
        return
    at, counts = slot(history.positions, stream.position), counts_at(stream, stream.position)
    history.positions[at] = NO_SAMPLE
    fence()
    history.invalid_channels[at] = sample_at(stream, stream.position).invalid_channels
    for channel in range(stream.channels):
        history.counts[at * stream.channels + channel] = int(max(min(counts[channel], 2.0**31 - 1), -(2.0**31)))
    fence()
    history.positions[at] = stream.position
