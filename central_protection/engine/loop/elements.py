"""Steps the elements, and blocks those whose data is doubtful."""

from central_protection.capture.alignment import advance, lead
from central_protection.capture.cause import Cause
from central_protection.capture.clocks import names_a_clock
from central_protection.capture.stream import Stream, sample_at
from central_protection.capture.supervision import is_up
from central_protection.engine.loop.demands import update_function
from central_protection.engine.loop.outputs import update_bay_output
from central_protection.engine.loop.records import NOBODY, AlignedGroup, Core, RunningElement, StreamWiring
from central_protection.protection.function import now
from central_protection.realtime.compiler import kernel
from central_protection.realtime.memory import call


@kernel
def run_elements(core: Core, wiring: StreamWiring, moved: bool) -> None:
    """Runs all that depends on a stream, after its next sample or (not `moved`) after it went down."""
    stream = wiring.stream
    up, moment = moved and is_up(stream), _moment_of(stream, 0)
    for element in wiring.elements:
        if up:
            for source in element.inputs:
                source.input.position = source.input.meter.position
            _run(core, element, moment)
        else:
            _block(core, element, stream.last_break, wiring.index)
    for group in wiring.groups:
        _run_group(core, group, wiring)
    if up != wiring.up:
        wiring.up = up
        for bay_output in wiring.outputs_without_detectors:
            update_bay_output(core, bay_output)


@kernel
def _run_group(core: Core, group: AlignedGroup, wiring: StreamWiring) -> None:
    alignment, first, t = group.alignment, group.alignment.streams[0], core.t
    while advance(alignment, wiring.stream):
        core.t = (wiring.stream.position - lead(alignment, wiring.stream)) / first.rate
        moment = _moment_of(first, lead(alignment, first))
        for element in group.elements:
            for source in element.inputs:
                source.input.position = source.input.meter.position - lead(alignment, source.stream)
            _run(core, element, moment)
    core.t = t
    if not alignment.aligned:
        for element in group.elements:
            _block(core, element, alignment.cause, group.stream_indices[alignment.culprit])


@kernel
def _block_cause(element: RunningElement) -> tuple[Cause, int]:
    """Why the element may not step now, and who is to blame."""
    for block in element.blocks:
        if block.active:
            return block.cause, block.subject
    for source in element.inputs:
        reading, span = now(source.input), source.input.meter.window.span
        if (reading.neutral_run if source.neutral else reading.phases_run) <= span:
            return source.stream.last_break, source.stream_index
        if reading.real_run <= span and not element.accepts_test:
            return Cause.TEST_QUALITY, source.stream_index
        if reading.clipped_lately & source.unclipped:
            return Cause.OUT_OF_RANGE, source.stream_index
        if source.needs_sound_voltage and source.bay.voltage_failed:
            return Cause.VT_FAILURE, source.stream_index
    return Cause.NONE, NOBODY


@kernel
def _moment_of(stream: Stream, behind: int) -> tuple[int, int, float]:
    """The position, clock and time in the second of the sample that is so far `behind` the stream's newest."""
    position = stream.position - behind
    smp_synch, smp_cnt = sample_at(stream, position).smp_synch, stream.smp_cnt - behind
    clock = smp_synch if names_a_clock(smp_synch) else 0
    return position, clock, (smp_cnt + stream.rate if smp_cnt < 0 else smp_cnt) / stream.rate


@kernel
def _run(core: Core, element: RunningElement, moment: tuple[int, int, float]) -> None:
    cause, culprit = _block_cause(element)
    if cause != Cause.NONE:
        _block(core, element, cause, culprit)
        return
    status, signals = element.status, element.status.signals
    position, signals.clock, signals.time_in_second = moment
    signals.missed = position - status.stepped_at - 1
    if signals.missed:
        signals.run = 0
        if signals.missed > element.longest_pause:
            for index in range(len(element.memory)):
                element.memory[index] = 0
    status.stepped_at = position
    call(element.step, element.state, signals)
    signals.run += 1
    signals.was_held = False
    warm = signals.run > element.warm_up
    if warm and signals.inhibited:
        status.cause, status.culprit = Cause.NONE, NOBODY
    blocked = signals.inhibited or not warm
    start, operate, closes = (0, 0, False) if blocked else (signals.start, signals.operate, signals.closes)
    if (
        start != status.start
        or operate != status.operate
        or closes != status.closes
        or signals.final != status.final
        or blocked != status.blocked
        or signals.alarms != status.alarms
    ):
        status.start, status.operate, status.closes, status.alarms = start, operate, closes, signals.alarms
        status.final, status.blocked, signals.available = signals.final, blocked, not blocked
        update_function(core, element.function)


@kernel
def _block(core: Core, element: RunningElement, cause: Cause, culprit: int) -> None:
    status = element.status
    status.culprit = culprit
    status.signals.was_held |= cause == Cause.EXTERNAL_BLOCK or cause == Cause.SWITCHED_OFF or cause == Cause.IN_TEST
    if not status.blocked or cause != status.cause:
        status.cause = cause
        status.start = status.operate = 0
        status.closes = status.signals.available = False
        status.blocked = True
        update_function(core, element.function)
