"""The two ways that frames reach the engine: from its ports, or from a tape."""

from central_protection.engine.loop.demands import end_hold
from central_protection.engine.loop.frames import adopt_layout, check_silence, start_clock, take_frame
from central_protection.engine.loop.host_clock import (
    CLOCK_NOISE,
    STALL,
    arrival_of,
    follow_wall_clock,
    has_caught_up,
    note_stall,
)
from central_protection.engine.loop.outputs import serve_outputs
from central_protection.engine.loop.prefetch import fetch_frame
from central_protection.engine.loop.records import LATENCY_BOUNDS, Core, layout_of
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.libc import MONOTONIC, NANOSECONDS, NEVER, read_clock
from central_protection.realtime.memory import fence
from central_protection.wire.ethernet import GOOSE, SV, open_envelope
from central_protection.wire.port import earliest_waiting, held_frame, peek, release, wait_for_frame
from central_protection.wire.prp import NO_LAN
from central_protection.wire.tape import Tape, frame_at

_LONGEST_SLEEP = 20_000_000
"""Well short of a stall, but longer than a kernel tick, so that no timer has to be reprogrammed for it."""
_LINGER = 6_000
"""Nanoseconds awake after a frame. Merging units sample together, and waking for each of them costs more."""
_LONGEST_PAUSE = 60 * NANOSECONDS
"""Heartbeats are not made up beyond this in a capture whose clock leaps."""


@entry
def run(core: Core, tape: Tape, first: int) -> int:
    """Serves the ports or, without any, plays the tape. One entry, as the two share most of their code."""
    if len(core.ports.ports) == 0:
        return _run_tape(core, tape, first)
    _run_live(core)
    return 0


@kernel
def _run_live(core: Core) -> None:
    """Runs until `core.stop` is set."""
    _discard_waiting(core)
    _follow_wall_clock(core)
    start_clock(core, read_clock(MONOTONIC, core.scratch))
    served_at = 0
    while not core.stop:
        core.turns += 1
        if core.wanted_generation != core.generation:
            adopt_layout(core)
        # Read before looking at the ports: whatever arrived by then is seen, so a stall is not silence.
        before, core.now = core.now, read_clock(MONOTONIC, core.scratch)
        if core.now - before > STALL:
            note_stall(core.host_clock, before, core.now)
        waiting = earliest_waiting(core.ports)
        if waiting >= 0:
            port = core.ports.ports[waiting]
            arrival = port.arrived_at - core.utc_offset
            if abs(arrival - core.arrival) > CLOCK_NOISE:
                arrival = _checked_arrival(core, port.arrived_at)
            _pass_time(core, min(arrival, core.now + CLOCK_NOISE))
            take_frame(core, held_frame(port), waiting if len(core.ports.ports) > 1 else NO_LAN)
            release(port)
            served_at = read_clock(MONOTONIC, core.scratch)
            _count_latency(core, served_at - core.arrival)
        else:
            _pass_time(core, core.now - CLOCK_NOISE)
        if core.host_clock.holding and has_caught_up(core.host_clock, core.arrival, waiting >= 0):
            end_hold(core)
        if core.now >= core.output_due:
            serve_outputs(core)
            _follow_wall_clock(core)
        elif waiting < 0 and core.now - served_at > _LINGER:
            due = min(core.output_due, core.silence_due + CLOCK_NOISE)
            wait_for_frame(core.ports, max(min(due - core.now, _LONGEST_SLEEP), 0))
        fence()
    serve_outputs(core)  # tells the subscribers that nothing protects them any more


@kernel
def _discard_waiting(core: Core) -> None:
    """They may have waited through a whole compile. Their stamps do not tell, as the clock is often set at boot."""
    for port in core.ports.ports:
        give_up_at = read_clock(MONOTONIC, core.scratch) + NANOSECONDS
        while peek(port) and read_clock(MONOTONIC, core.scratch) < give_up_at:
            release(port)


@kernel
def _follow_wall_clock(core: Core) -> None:
    core.utc_offset = follow_wall_clock(core.host_clock, core.utc_offset, core.scratch)


@kernel
def _checked_arrival(core: Core, stamp: int) -> int:
    """For a stamp far from the last: either no frame came for a while, or the wall clock has stepped."""
    _follow_wall_clock(core)
    return arrival_of(core.host_clock, stamp, core.utc_offset, core.arrival - CLOCK_NOISE, core.now + CLOCK_NOISE)


@kernel
def _pass_time(core: Core, arrival: int) -> None:
    core.arrival = max(core.arrival, arrival)
    if core.arrival >= core.silence_due:
        check_silence(core)


@kernel
def _count_latency(core: Core, latency: int) -> None:
    bucket = 0
    for bound in LATENCY_BOUNDS:
        bucket += latency > bound
    core.latency_counts[bucket] += 1
    core.latency_sum += max(latency, 0) / NANOSECONDS


@kernel
def _run_tape(core: Core, tape: Tape, first: int) -> int:
    """Plays frames from `first`, and returns where it stopped: early if events or GOOSE need collecting.

    An empty frame only lets the time pass.
    """
    for index in range(first, tape.count):
        frame = frame_at(tape, index)
        fetch_frame(frame_at(tape, min(index + 2, tape.count - 1)))
        open_envelope(frame, core.envelope)
        subscribed = core.envelope.ether_type == GOOSE and len(layout_of(core).subscriptions) > 0
        if len(frame) and core.envelope.ether_type != SV and not subscribed:
            continue  # the kernel's filter keeps these from a live run
        if not core.started:
            start_clock(core, tape.times[index])
        time = tape.times[index] - core.utc_offset
        if not core.now - NANOSECONDS // 10 <= time < NEVER:  # the capture's clock was set back, or has leapt too often
            core.utc_offset -= core.now - time
        if not _wait_until(core, tape.times[index] - core.utc_offset):
            return index
        if core.wanted_generation != core.generation:
            adopt_layout(core)
        take_frame(core, frame, NO_LAN)
        if core.host_clock.holding and has_caught_up(core.host_clock, core.arrival, True):  # only a test stalls a tape
            end_hold(core)
        if core.slice and abs(tape.times[index] - tape.times[first]) >= core.slice:
            return index + 1
    return tape.count


@kernel
def _wait_until(core: Core, time: int) -> bool:
    while True:
        if 2 * core.sent.count > len(core.sent.times):
            return False
        if 2 * (core.journal.written - core.journal.read) > len(core.journal.rows):
            return False
        due = min(core.output_due, core.silence_due)
        if due == core.output_due and due - core.played_at > _LONGEST_PAUSE:
            due = max(due, time)
        core.now = max(core.now, min(due, time))
        _pass_time(core, core.now)
        if core.now >= core.output_due:
            serve_outputs(core)
        if due >= time:
            core.played_at = core.now
            return True
