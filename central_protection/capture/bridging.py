"""Fills a short gap in a stream by interpolation."""

from central_protection.capture.stream import Stream, counts_at, sample_at
from central_protection.realtime.compiler import kernel


@kernel
def bridge(stream: Stream, missing: int) -> None:
    """Makes the `missing` samples that follow `stream.position`; the one after them has arrived.

    A Lagrange cubic passes through that sample and three earlier ones, all as far apart as the gap is
    wide: closer ones would magnify noise.
    """
    span, last = missing + 1, stream.position
    before, after = sample_at(stream, last), sample_at(stream, last + span)
    for step in range(1, span):
        sample = sample_at(stream, last + step)
        sample.position = last + step
        sample.smp_synch = before.smp_synch
        sample.grandmaster = before.grandmaster
        sample.clipped_channels = before.clipped_channels | after.clipped_channels
        sample.invalid_channels = before.invalid_channels | after.invalid_channels
        sample.test_channels = before.test_channels | after.test_channels
        sample.bridged = True
    for channel in range(stream.channels):
        second = counts_at(stream, last - 2 * span)[channel]
        first = counts_at(stream, last - span)[channel]
        start = counts_at(stream, last)[channel]
        end = counts_at(stream, last + span)[channel]
        angle = span * stream.radians_per_sample
        # The least of each, so that no single wild sample can vouch for itself.
        amplitude = min(abs(start), abs(end)) + min(abs(end - start), abs(start - first), abs(first - second)) / angle
        if stream.run <= 2 * span or abs(end - 3 * (start - first) - second) > 0.5 * amplitude:
            if abs(end - start) > 2 * angle * amplitude:  # a step or a wild sample must not be smeared over the gap
                start = end = start if abs(start) < abs(end) else end
            first, second = 2 * start - end, 3 * start - 2 * end  # which makes the cubic a straight line
        for step in range(1, span):
            x = step / span
            late = (x + 2) * (x + 1) * (x * end - 3 * (x - 1) * start)
            early = x * (x - 1) * (3 * (x + 2) * first - (x + 1) * second)
            counts_at(stream, last + step)[channel] = (late + early) / 6
