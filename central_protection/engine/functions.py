"""Steps the elements, blocks those with doubtful data, and turns their signals into trips and events."""

from central_protection.capture.alignment import advance, lead, names_a_clock
from central_protection.capture.cause import Cause
from central_protection.capture.stream import Stream, sample_at
from central_protection.capture.supervision import is_up
from central_protection.engine.journal import report, report_alarms
from central_protection.engine.outputs import update_breaker
from central_protection.engine.state import NOBODY, Core, Feed, Function, Group, Kind, Runner, Status
from central_protection.protection.function import now
from central_protection.realtime.compiler import kernel
from central_protection.realtime.memory import call


@kernel
def run_feed(core: Core, feed: Feed, moved: bool) -> None:
    """Runs all that depends on a stream, after its next sample or (not `moved`) after it went down."""
    stream = feed.stream
    up = moved and is_up(stream)
    for runner in feed.runners:
        if up:
            for need in runner.needs:
                need.input.position = need.input.meter.position
            _run(core, runner, stream, 0)
        else:
            _block(core, runner, stream.last_break, feed.index)
    for group in feed.groups:
        _run_group(core, group, feed)
    if up != feed.up:
        feed.up = up
        for breaker in feed.unguarded:
            breaker.guards = up
            update_breaker(core, breaker)


@kernel
def _run_group(core: Core, group: Group, feed: Feed) -> None:
    alignment, first, t = group.alignment, group.alignment.streams[0], core.t
    while advance(alignment, feed.stream):
        core.t = (feed.stream.position - lead(alignment, feed.stream)) / first.rate
        for runner in group.runners:
            for need in runner.needs:
                need.input.position = need.input.meter.position - lead(alignment, need.stream)
            _run(core, runner, first, lead(alignment, first))
    core.t = t
    if not alignment.aligned:
        for runner in group.runners:
            _block(core, runner, alignment.cause, group.stream_indices[alignment.culprit])


@kernel
def _run(core: Core, runner: Runner, stream: Stream, behind: int) -> None:
    """Steps for the sample that is so far `behind` the newest of one of its streams."""
    for need in runner.needs:
        reading = now(need.input)
        if (reading.neutral_run if need.neutral else reading.phases_run) <= need.input.meter.window.span:
            _block(core, runner, need.stream.last_break, need.stream_index)
            return
    status, signals, position = runner.status, runner.status.signals, stream.position - behind
    smp_synch = sample_at(stream, position).smp_synch
    signals.clock = smp_synch if names_a_clock(smp_synch) else 0
    signals.time_in_second = (stream.smp_cnt - behind + (stream.rate if behind > stream.smp_cnt else 0)) / stream.rate
    if position != runner.stepped_at + 1:
        signals.run = 0
        if position - runner.stepped_at > runner.longest_pause:
            for index in range(len(runner.memory)):
                runner.memory[index] = 0
    runner.stepped_at = position
    call(runner.step, runner.state, signals)
    signals.run += 1
    if signals.run <= runner.warm_up:
        _set_status(core, runner, 0, 0, True)
    elif signals.inhibited:
        status.cause, status.culprit = Cause.NONE, NOBODY
        _set_status(core, runner, 0, 0, True)
    else:
        _set_status(core, runner, signals.start, signals.operate, False)


@kernel
def _block(core: Core, runner: Runner, cause: Cause, culprit: int) -> None:
    status = runner.status
    if not status.blocked or cause != status.cause:
        status.cause, status.culprit = cause, culprit
        _change_status(core, runner, 0, 0, True)


@kernel
def _set_status(core: Core, runner: Runner, start: int, operate: int, blocked: bool) -> None:
    status = runner.status
    alarms = status.signals.alarms
    if start != status.start or operate != status.operate or blocked != status.blocked or alarms != status.alarms:
        status.alarms = alarms
        _change_status(core, runner, start, operate, blocked)


@kernel
def _change_status(core: Core, runner: Runner, start: int, operate: int, blocked: bool) -> None:
    status = runner.status
    guards_gained = int(status.blocked) - int(blocked)
    status.start, status.operate = start, operate
    status.blocked, status.signals.available = blocked, not blocked
    for breaker in runner.guarded:
        breaker.guards += guards_gained
    _update_function(core, runner.function)
    for breaker in runner.guarded:
        update_breaker(core, breaker)


@kernel
def _update_function(core: Core, function: Function) -> None:
    start = operate = alarms = 0
    blocked = False
    for status in function.statuses:
        start |= status.start
        operate |= status.operate
        alarms |= status.alarms
        blocked |= status.blocked
    tripped, was_tripped = operate != 0, function.tripped
    # The breakers come first: nothing may stand between a decision and its GOOSE.
    if tripped != was_tripped:
        function.tripped = tripped
        for breaker in function.trips:
            breaker.demands += 1 if tripped else -1
            update_breaker(core, breaker)
    function.blocked = blocked
    report_alarms(core, function.index, NOBODY, function.alarms, alarms)
    function.alarms = alarms
    if not blocked and function.told_causes:
        function.told_causes = 0
        report(core, Kind.UNBLOCKED, function.index, NOBODY, 0)
    started = (start | operate) != 0
    if started != function.started:
        function.started = started
        function.start_count += started
        report(core, Kind.START if started else Kind.RESET, function.index, NOBODY, start | operate)
    if tripped and not was_tripped:
        function.trip_count += 1
        report(core, Kind.TRIP, function.index, NOBODY, start | operate)
    for status in function.statuses:
        _tell_block(core, function, status)


@kernel
def _tell_block(core: Core, function: Function, status: Status) -> None:
    """Each cause once for each block. Filling the windows after a start is no news."""
    if status.blocked and status.cause != Cause.STARTING and not function.told_causes >> status.cause & 1:
        function.told_causes |= 1 << status.cause
        own = status.culprit == NOBODY
        report(core, Kind.BLOCKED, function.index, status.culprit, status.alarms if own else status.cause.value)
