"""Notices a stream that runs at another rate than the configured one.

The wrap of smpCnt settles it, but can be a second away. Until then steady arrivals at another standard rate
count as wrong too, because a misread rate distorts every measurement.
"""

from central_protection.capture.stream import Stream
from central_protection.inputs.values import SAMPLE_RATES
from central_protection.realtime.compiler import kernel
from central_protection.realtime.libc import NANOSECONDS

_TIMED_SAMPLES, _WINDOWS_TO_BELIEVE, _RATE_TOLERANCE = 16, 3, 0.03


@kernel
def counter_fits(stream: Stream, smp_cnt: int) -> bool:
    """False for a count that the configured rate cannot reach. One such frame may just be corrupt."""
    check = stream.rate_check
    if smp_cnt < stream.rate:
        check.beyond = 0
        return True
    check.beyond += 1
    if check.beyond > 2 * stream.frame_size:
        check.wrong = True
        check.proven = False
    return False


@kernel
def note_wrap(stream: Stream) -> None:
    """Call when the counter has run on from `rate - 1` to 0."""
    check = stream.rate_check
    check.proven = True
    check.wrong = False
    check.early_wrap = 0


@kernel
def note_jump(stream: Stream, smp_cnt: int) -> None:
    """Call when the counter jumps to `smp_cnt` although no time has passed."""
    check = stream.rate_check
    wrapped_at = stream.smp_cnt + 1
    if smp_cnt == 0:
        if wrapped_at == check.early_wrap or _standard_rate(wrapped_at, 0.0) != 0:
            check.wrong = True
            check.proven = False
        check.early_wrap = wrapped_at


@kernel
def note_arrival_rate(stream: Stream, smp_cnt: int, arrival: int) -> None:
    check = stream.rate_check
    samples = smp_cnt - check.timing_smp_cnt
    if check.proven or 0 <= samples < _TIMED_SAMPLES:
        return
    rate = _standard_rate(samples * NANOSECONDS / max(arrival - check.timing_since, 1), _RATE_TOLERANCE)
    check.seen_for_windows = check.seen_for_windows + 1 if rate == check.seen_rate else 1
    check.seen_rate = rate
    check.timing_since = arrival
    check.timing_smp_cnt = smp_cnt
    if rate != 0 and rate != stream.rate and check.seen_for_windows >= _WINDOWS_TO_BELIEVE:
        check.wrong = True


@kernel
def _standard_rate(rate: float, tolerance: float) -> int:
    for standard in SAMPLE_RATES:
        if abs(rate - standard) <= tolerance * standard:
            return standard
    return 0
