"""Steps the elements, and blocks those whose data is doubtful."""

from central_protection.capture.alignment import advance, lead, names_a_clock
from central_protection.capture.cause import Cause
from central_protection.capture.stream import Stream, sample_at
from central_protection.capture.supervision import is_up
from central_protection.engine.loop.demands import update_function
from central_protection.engine.loop.outputs import update_breaker
from central_protection.engine.loop.records import NOBODY, Core, Feed, Group, Runner
from central_protection.protection.function import now
from central_protection.realtime.compiler import kernel
from central_protection.realtime.memory import call


@kernel
def run_feed(core: Core, feed: Feed, moved: bool) -> None:
    """Runs all that depends on a stream, after its next sample or (not `moved`) after it went down."""
    stream = feed.stream
    up, moment = moved and is_up(stream), _moment_of(stream, 0)
    for runner in feed.runners:
        if up:
            for need in runner.needs:
                need.input.position = need.input.meter.position
            _run(core, runner, moment)
        else:
            _block(core, runner, stream.last_break, feed.index)
    for group in feed.groups:
        _run_group(core, group, feed)
    if up != feed.up:
        feed.up = up
        for breaker in feed.unguarded:
            update_breaker(core, breaker)


@kernel
def _run_group(core: Core, group: Group, feed: Feed) -> None:
    alignment, first, t = group.alignment, group.alignment.streams[0], core.t
    while advance(alignment, feed.stream):
        core.t = (feed.stream.position - lead(alignment, feed.stream)) / first.rate
        moment = _moment_of(first, lead(alignment, first))
        for runner in group.runners:
            for need in runner.needs:
                need.input.position = need.input.meter.position - lead(alignment, need.stream)
            _run(core, runner, moment)
    core.t = t
    if not alignment.aligned:
        for runner in group.runners:
            _block(core, runner, alignment.cause, group.stream_indices[alignment.culprit])


@kernel
def _hindrance(runner: Runner) -> tuple[Cause, int]:
    """Why the element may not step now, and who is to blame."""
    for veto in runner.vetoes:
        if veto.active:
            return veto.cause, veto.subject
    for need in runner.needs:
        reading, span = now(need.input), need.input.meter.window.span
        if (reading.neutral_run if need.neutral else reading.phases_run) <= span:
            return need.stream.last_break, need.stream_index
        if reading.real_run <= span and not runner.accepts_test:
            return Cause.TEST_QUALITY, need.stream_index
        if need.needs_sound_voltage and need.bay.voltage_failed:
            return Cause.VT_FAILURE, need.stream_index
    return Cause.NONE, NOBODY


@kernel
def _moment_of(stream: Stream, behind: int) -> tuple[int, int, float]:
    """The position, clock and time in the second of the sample that is so far `behind` the stream's newest."""
    position = stream.position - behind
    smp_synch, smp_cnt = sample_at(stream, position).smp_synch, stream.smp_cnt - behind
    clock = smp_synch if names_a_clock(smp_synch) else 0
    return position, clock, (smp_cnt + stream.rate if smp_cnt < 0 else smp_cnt) / stream.rate


@kernel
def _run(core: Core, runner: Runner, moment: tuple[int, int, float]) -> None:
    cause, culprit = _hindrance(runner)
    if cause != Cause.NONE:
        _block(core, runner, cause, culprit)
        return
    status, signals = runner.status, runner.status.signals
    position, signals.clock, signals.time_in_second = moment
    signals.missed = position - status.stepped_at - 1
    if signals.missed:
        signals.run = 0
        if signals.missed > runner.longest_pause:
            for index in range(len(runner.memory)):
                runner.memory[index] = 0
    status.stepped_at = position
    call(runner.step, runner.state, signals)
    signals.run += 1
    warm = signals.run > runner.warm_up
    if warm and signals.inhibited:
        status.cause, status.culprit = Cause.NONE, NOBODY
    blocked = signals.inhibited or not warm
    start, operate, closes = (0, 0, False) if blocked else (signals.start, signals.operate, signals.closes)
    if (
        start != status.start
        or operate != status.operate
        or closes != status.closes
        or blocked != status.blocked
        or signals.alarms != status.alarms
    ):
        status.start, status.operate, status.closes, status.alarms = start, operate, closes, signals.alarms
        status.blocked, signals.available = blocked, not blocked
        update_function(core, runner.function)


@kernel
def _block(core: Core, runner: Runner, cause: Cause, culprit: int) -> None:
    status = runner.status
    status.culprit = culprit
    if not status.blocked or cause != status.cause:
        status.cause = cause
        status.start = status.operate = 0
        status.closes = status.signals.available = False
        status.blocked = True
        update_function(core, runner.function)
