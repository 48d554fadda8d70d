"""Notices a stream that runs at another rate than the configured one.

The wrap of smpCnt shows it, but can be a second away. So the pace of arrival counts too, because a misread rate
distorts every measurement.
"""

from central_protection.capture.pace import is_fully_timed, restart_pace, time_sample
from central_protection.capture.stream import RateSymptom, Stream, counter_distance
from central_protection.inputs.values import SAMPLE_RATES
from central_protection.realtime.compiler import kernel
from central_protection.realtime.libc import NANOSECONDS

_HOST_CLOCK_ERROR = 0.1
"""A time daemon may slew the host's clock by a twelfth. A counter that wraps rightly outweighs that much."""
_USUAL_PER_CYCLE = (80, 256)
_FEW_FRAMES, _FRAMES_AWAITED, _LONGEST_PATIENCE = 4, 3, 10.0


@kernel
def counter_fits(stream: Stream, smp_cnt: int) -> bool:
    """False for a count that the configured rate cannot reach. One such frame may just be corrupt."""
    check = stream.rate_check
    if smp_cnt < stream.rate:
        check.beyond = 0
        return True
    check.beyond += 1
    if check.beyond > 2 * stream.frame_size:
        _note_miscount(stream, RateSymptom.COUNTS_ON, smp_cnt)
    return False


@kernel
def note_wrap(stream: Stream) -> None:
    """Call when the counter has run on from `rate - 1` to 0."""
    check = stream.rate_check
    check.proven = True
    check.miscounts = False
    check.early_wrap = 0
    _conclude(stream)


@kernel
def note_jump(stream: Stream, smp_cnt: int) -> None:
    """Call when the counter jumps to `smp_cnt` although no time has passed."""
    check = stream.rate_check
    wrapped_at = stream.smp_cnt + 1
    if smp_cnt == 0:
        if wrapped_at == check.early_wrap or _is_a_usual_wrap(wrapped_at, stream.rate):
            _note_miscount(stream, RateSymptom.WRAPS_EARLY, wrapped_at)
        check.early_wrap = wrapped_at


@kernel
def note_new_run(stream: Stream, smp_cnt: int, arrival: int) -> None:
    """Call before the stream takes up a run that begins with this count."""
    check, pace = stream.rate_check, stream.rate_check.pace
    pause = arrival - stream.heard_at
    resumes = stream.ever_received and pause >= stream.silence
    resumes = resumes and counter_distance(smp_cnt, stream.smp_cnt, stream.rate) == 1
    pace.catching_up = resumes and (check.settled or pace.error == 0)
    if resumes and stream.newest - pace.first_position < _FEW_FRAMES * stream.frame_size:
        # So slow that each frame is followed by a silence, and no window would ever fill.
        pace.error = pause / NANOSECONDS * stream.rate / stream.frame_size - 1
    elif not (stream.receiving and check.wrong):
        pace.error = 0.0
    restart_pace(pace, stream.rate)
    check.settled = False
    _conclude(stream)


@kernel
def note_pace(stream: Stream, position: int, arrival: int) -> None:
    """Call for each newest sample, until the check is `settled`."""
    check = stream.rate_check
    fully_timed = is_fully_timed(check.pace, stream.rate)
    if time_sample(check.pace, stream.rate, position, arrival):
        _conclude(stream)
        check.settled = fully_timed and check.proven and not check.wrong


@kernel
def _note_miscount(stream: Stream, symptom: RateSymptom, count: int) -> None:
    check = stream.rate_check
    if not check.wrong:
        check.symptom, check.seen = symptom, count
    check.wrong = check.miscounts = True
    check.proven = False


@kernel
def _conclude(stream: Stream) -> None:
    check, error = stream.rate_check, stream.rate_check.pace.error
    off_pace = abs(error) > (_HOST_CLOCK_ERROR if check.proven else 0.0)
    if off_pace and not check.wrong:
        check.symptom, check.seen = RateSymptom.PACE, stream.rate / (1 + error)
    check.wrong = check.miscounts or off_pace
    lateness = stream.frame_size * max(error, 0.0) / stream.rate if off_pace else 0.0
    check.patience = round(min(_FRAMES_AWAITED * lateness, _LONGEST_PATIENCE) * NANOSECONDS)


@kernel
def _is_a_usual_wrap(count: int, rate: int) -> bool:
    """That of another rate, or of each cycle. Any other may be a restart, until it comes again."""
    usual = count * 50 == rate or count * 60 == rate
    for standard in SAMPLE_RATES:
        usual |= count == standard
    for per_cycle in _USUAL_PER_CYCLE:
        usual |= count == per_cycle
    return usual
