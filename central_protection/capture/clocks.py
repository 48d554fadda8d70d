"""Whether the streams of a zone are sampled by one clock.

A grandmaster that loses GPS still keeps its merging units together, but they then send smpSynch 1, which names no
clock. With gmIdentity that does not matter. Without it, streams that changed together are taken to be in holdover,
for as long as their frames keep arriving as far apart as before.
"""

from central_protection.capture.stream import Sample, Stream
from central_protection.realtime.compiler import kernel
from central_protection.realtime.libc import NANOSECONDS
from central_protection.realtime.record import Link, Record, Table

_NO_CLOCK, _SOME_CLOCK, _GLOBAL_CLOCK, _FIRST_NAMED_CLOCK = 0, 1, 2, 5
"""Values of smpSynch. From 5 on, they name a local clock."""
_WINDOWS_A_SECOND = 10
_MOST_DRIFT = 250_000
"""Nanoseconds: 4.5 degrees at 50 Hz, which any differential's slope covers."""
_DRIFTED_WINDOWS = 2
"""In a row. One may be spoilt by a queue that lasted through it."""
_STAGGER, _LONGEST_STAGGER = 0.1, 10.0
"""Seconds. The units hear the same announcement, and mostly act within the first. The slowest need the second."""
AGREED = -1


class SharedClock(Record):
    trusts_local_clock: bool
    was_shared: bool
    """It has been proved, and nothing since says that the streams have parted."""
    mixed_for: int
    """Samples for which their smpSynch has differed."""
    smp_cnt: int
    window: int
    drifted_for: int
    drifter: int
    lags: Table[float]
    """Of each stream's arrivals behind the first's, while the clock was proved."""
    knows_lags: bool
    restarts: int
    """Of all the streams, at that time."""


@kernel
def names_a_clock(smp_synch: int) -> bool:
    return smp_synch == _GLOBAL_CLOCK or smp_synch >= _FIRST_NAMED_CLOCK


@kernel
def _delay(stream: Stream, smp_cnt: int, arrival: int) -> float:
    return arrival - smp_cnt * NANOSECONDS / stream.rate


@kernel
def _longer_by(delay: float, other: float) -> float:
    """The counter wraps each second, so whole seconds do not count."""
    return (delay - other + NANOSECONDS / 2) % NANOSECONDS - NANOSECONDS / 2


@kernel
def time_arrival(stream: Stream, smp_cnt: int, arrival: int) -> None:
    timing = stream.timing
    window = int(smp_cnt * _WINDOWS_A_SECOND / stream.rate)
    delay = _delay(stream, smp_cnt, arrival)
    if timing.windows == 0 or (window != timing.window and (window + 1) % _WINDOWS_A_SECOND != timing.window):
        timing.window, timing.settled, timing.least = window, timing.least, delay
        timing.windows += 1
    elif window == timing.window:  # else it was overtaken by a later frame
        timing.least = min(timing.least, delay)


@kernel
def arrives_as_before(stream: Stream, smp_cnt: int, arrival: int) -> bool:
    """Whether this count's frame is as long under way as the last ones, so that the counter has not been set."""
    longer = _longer_by(_delay(stream, smp_cnt, arrival), stream.timing.settled)
    waits_for_its_frame = (stream.frame_size - 1) * NANOSECONDS / stream.rate
    return stream.timing.windows > 2 and abs(longer - waits_for_its_frame / 2) < (_MOST_DRIFT + waits_for_its_frame) / 2


class Survey(Record):
    """What the samples of one instant say of their clocks. Each `first_...` is a stream's index, or AGREED."""

    smp_synch: int
    grandmaster: int
    first_parted: int
    """It has no clock, or another grandmaster."""
    first_different: int
    first_unnamed: int
    all_identified: bool


@kernel
def survey_sample(survey: Survey, sample: Sample, index: int, trusts_local_clock: bool) -> None:
    """Call for each stream in turn."""
    if index == 0:
        survey.smp_synch, survey.grandmaster, survey.all_identified = sample.smp_synch, 0, True
        survey.first_parted = survey.first_different = survey.first_unnamed = AGREED
    survey.grandmaster = survey.grandmaster or sample.grandmaster
    survey.all_identified &= sample.grandmaster != 0
    foreign = sample.grandmaster != 0 and sample.grandmaster != survey.grandmaster
    if survey.first_parted == AGREED and (foreign or sample.smp_synch == _NO_CLOCK):
        survey.first_parted = index
    if survey.first_different == AGREED and sample.smp_synch != survey.smp_synch:
        survey.first_different = index
    named = names_a_clock(sample.smp_synch) or (sample.smp_synch == _SOME_CLOCK and trusts_local_clock)
    if survey.first_unnamed == AGREED and not named:
        survey.first_unnamed = index


@kernel
def stream_off_the_clock(clock: SharedClock, survey: Survey, streams: Table[Link[Stream]], smp_cnt: int) -> int:
    """The index of a stream that is not known to share the others' clock at this count, or AGREED."""
    if survey.first_parted != AGREED:
        clock.was_shared = False
        return survey.first_parted
    rate, mixed = streams[0].rate, survey.first_different != AGREED
    proved = survey.all_identified or not (mixed or survey.first_unnamed != AGREED)
    # In the middle of a window, every stream has settled the same one.
    window = int(smp_cnt * _WINDOWS_A_SECOND / rate + 0.5) % _WINDOWS_A_SECOND
    is_new_window, clock.window = window != clock.window, window
    if proved:
        if is_new_window or not clock.was_shared or clock.mixed_for or clock.drifted_for:
            _note_lags(clock, streams)
        clock.was_shared, clock.mixed_for, clock.drifted_for = True, 0, 0
        return AGREED
    suspect = survey.first_unnamed if survey.first_unnamed != AGREED else survey.first_different
    clock.mixed_for = clock.mixed_for + (smp_cnt != clock.smp_cnt) if mixed else 0
    clock.smp_cnt = smp_cnt
    restarts, timed = 0, True
    for stream in streams:
        restarts += stream.counters.restarts
        timed &= stream.timing.windows > 2
    if restarts != clock.restarts or clock.mixed_for > _LONGEST_STAGGER * rate:
        clock.was_shared = False
    if clock.was_shared and not clock.knows_lags:  # the clock changed before any were measured; drift takes longer
        _note_lags(clock, streams)
        return suspect if clock.mixed_for > _STAGGER * rate else AGREED
    if not (clock.was_shared and timed):
        clock.drifted_for = _DRIFTED_WINDOWS * clock.was_shared  # after a silence, until a window has agreed
        clock.drifter = suspect
        return suspect
    if is_new_window:
        _compare_lags(clock, streams)
    if clock.drifted_for >= _DRIFTED_WINDOWS:
        return clock.drifter
    return suspect if clock.mixed_for > _STAGGER * rate else AGREED


@kernel
def _lag(stream: Stream, first: Stream) -> float:
    return _longer_by(stream.timing.settled, first.timing.settled)


@kernel
def _note_lags(clock: SharedClock, streams: Table[Link[Stream]]) -> None:
    clock.restarts, timed = 0, True
    for stream in streams:
        clock.restarts += stream.counters.restarts
        timed &= stream.timing.windows > 2
    if timed:
        clock.knows_lags = True
        for index in range(len(streams)):
            clock.lags[index] = _lag(streams[index], streams[0])


@kernel
def _compare_lags(clock: SharedClock, streams: Table[Link[Stream]]) -> None:
    least = most = largest = 0.0
    for index in range(len(streams)):
        drift = _lag(streams[index], streams[0]) - clock.lags[index]
        least, most = min(least, drift), max(most, drift)
        if abs(drift) > largest:
            largest, clock.drifter = abs(drift), index
    clock.drifted_for = clock.drifted_for + 1 if most - least > _MOST_DRIFT else 0
