"""Keeps samples that are IEEE 754 numbers from being taken for counts.

Read as an integer, any such number is hundreds of kiloamperes or some megavolts. But a fine scale can make the same
counts real. A channel that holds integers passes through smaller ones each half cycle, and is then trusted.
"""

from central_protection.capture.stream import Stream, counts_at, sample_at
from central_protection.realtime.compiler import kernel
from central_protection.wire.sv import looks_like_a_float

_LOOK_BACK, _INTEGERS_TO_TRUST = 16, 3


@kernel
def screen_floats(stream: Stream, position: int) -> int:
    """The mask of this new sample's channels that hold floating-point numbers."""
    counts, floating = counts_at(stream, position), 0
    for channel in range(stream.channels):
        if not stream.integer_channels >> channel & 1 and looks_like_a_float(int(counts[channel])):
            if _held_integers(stream, position, channel):
                stream.integer_channels |= 1 << channel
            else:
                floating |= 1 << channel
    if floating == 0:
        return 0
    alone = stream.run > 0 and position - stream.floats_seen_at > _LOOK_BACK
    stream.floats_seen_at = position
    if not alone:
        return floating
    for channel in range(stream.channels):  # it may be one corrupt frame, and these channels were dead until now
        if floating >> channel & 1:
            counts[channel] = 0
    return 0


@kernel
def _held_integers(stream: Stream, position: int, channel: int) -> bool:
    """Zero says nothing: it is the same in both forms."""
    integers = 0
    for earlier in range(position - _LOOK_BACK, position):
        sample, count = sample_at(stream, earlier), int(counts_at(stream, earlier)[channel])
        integers += sample.position == earlier and not sample.bridged and count != 0 and not looks_like_a_float(count)
    return integers >= _INTEGERS_TO_TRUST
