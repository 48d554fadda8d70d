"""Steps through several streams of one rate together, by smpCnt."""

from central_protection.capture.cause import Cause
from central_protection.capture.clocks import AGREED, SharedClock, Survey, stream_off_the_clock, survey_sample
from central_protection.capture.stream import Stream, counter_distance, sample_at
from central_protection.capture.supervision import is_up
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Link, Record, Table


class Alignment(Record):
    streams: Table[Link[Stream]]
    wait: int
    """Samples that one stream may run ahead before the others count as late."""
    clock: SharedClock
    survey: Survey
    aligned: bool
    smp_cnt: int
    laggard: int
    """The stream that was last waited for: asking it first spares asking them all."""
    cause: Cause
    culprit: int
    """While not aligned: why, and which of `streams` is to blame."""


@kernel
def lead(alignment: Alignment, stream: Stream) -> int:
    """Samples that the stream has handed on beyond the aligned one."""
    return counter_distance(stream.smp_cnt, alignment.smp_cnt, stream.rate)


@kernel
def advance(alignment: Alignment, moved: Stream) -> bool:
    """Moves on to the next sample that all streams have. Call until false whenever one has `moved`."""
    if not alignment.aligned:
        return _realign(alignment)
    count = len(alignment.streams)
    for _ in range(count):
        stream = alignment.streams[alignment.laggard]
        ahead = lead(alignment, stream)
        if not is_up(stream) or ahead > stream.run or abs(ahead) > alignment.wait + 1:
            return _realign(alignment)
        if ahead <= 0:
            if not is_up(moved) or abs(lead(alignment, moved)) > alignment.wait:
                return _realign(alignment)
            return False
        alignment.laggard = alignment.laggard + 1 if alignment.laggard + 1 < count else 0
    alignment.smp_cnt = alignment.smp_cnt + 1 if alignment.smp_cnt + 1 < moved.rate else 0
    return _share_a_clock(alignment)


@kernel
def _fail(alignment: Alignment, cause: Cause, culprit: int) -> bool:
    alignment.aligned = False
    alignment.cause = cause
    alignment.culprit = culprit
    return False


@kernel
def _realign(alignment: Alignment) -> bool:
    """Starts again at the newest sample of the slowest stream. The caller's windows must fill anew."""
    was_aligned = alignment.aligned
    first = alignment.streams[0]
    slowest = least = most = 0
    for index in range(len(alignment.streams)):
        stream = alignment.streams[index]
        if not is_up(stream):
            return _fail(alignment, stream.last_break, index)
        ahead = counter_distance(stream.smp_cnt, first.smp_cnt, first.rate)
        if ahead < least:
            slowest, least = index, ahead
        most = max(most, ahead)
    alignment.smp_cnt = alignment.streams[slowest].smp_cnt
    for index in range(len(alignment.streams)):
        stream = alignment.streams[index]
        if stream.run <= min(lead(alignment, stream), alignment.wait):
            return _fail(alignment, stream.last_break, index)
    if was_aligned or most - least >= alignment.wait:
        alignment.aligned = False
        if _share_a_clock(alignment):
            _fail(alignment, Cause.LATE, slowest)
        return False
    alignment.aligned = True
    return _share_a_clock(alignment)


@kernel
def _share_a_clock(alignment: Alignment) -> bool:
    for index in range(len(alignment.streams)):
        stream = alignment.streams[index]
        behind = lead(alignment, stream) if alignment.aligned else 0
        sample = sample_at(stream, stream.position - behind)
        survey_sample(alignment.survey, sample, index, alignment.clock.trusts_local_clock)
    culprit = stream_off_the_clock(alignment.clock, alignment.survey, alignment.streams, alignment.smp_cnt)
    return culprit == AGREED or _fail(alignment, Cause.NOT_SYNCHRONISED, culprit)
