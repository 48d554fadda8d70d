"""One frame's way through the engine, and the passing of time between frames."""

from central_protection.capture.sequence import next_sample, offer
from central_protection.capture.stream import counts_at, sample_at
from central_protection.capture.supervision import admit, fall_silent, is_up, review_alarms
from central_protection.engine.functions import run_feed
from central_protection.engine.journal import report_alarms
from central_protection.engine.state import NOBODY, Core, Feed
from central_protection.measurement.meter import measure, reading_at
from central_protection.realtime.compiler import kernel
from central_protection.realtime.libc import NANOSECONDS, NEVER
from central_protection.realtime.memory import copy, part
from central_protection.realtime.record import Bytes
from central_protection.wire.directory import UNKNOWN, look_up, same_bytes
from central_protection.wire.ethernet import SV, open_envelope
from central_protection.wire.sv import Asdu, decode_sv


@kernel
def start_clock(core: Core, now: int) -> None:
    core.started = True
    core.arrival = core.now = core.played_at = core.output_due = core.silence_due = now
    for feed in core.feeds:
        feed.stream.silent_at = now + feed.stream.silence


@kernel
def take_frame(core: Core, frame: Bytes) -> None:
    """The caller has set `core.arrival` and `core.now`."""
    envelope, message = core.envelope, core.message
    whole = open_envelope(frame, envelope)
    if envelope.ether_type != SV:
        return
    if not (whole and decode_sv(frame, envelope, message)):
        core.malformed_frames += 1
        return
    previous = UNKNOWN - 1
    for asdu in part(message.asdus, 0, message.count):
        sv_id = part(frame, asdu.sv_id_start, asdu.sv_id_length)
        index = look_up(core.directory, sv_id)
        if index != UNKNOWN:
            _take_asdu(core, core.feeds[index], frame, asdu, index != previous)
        elif index != previous:
            core.foreign_frames += 1
            _remember_stranger(core, sv_id)
        previous = index


@kernel
def _take_asdu(core: Core, feed: Feed, frame: Bytes, asdu: Asdu, first_in_frame: bool) -> None:
    stream = feed.stream
    if admit(stream, core.envelope, asdu, core.arrival):
        stream.counters.frames += first_in_frame
        stream.frame_size = core.message.count
        offer(stream, frame, asdu, core.arrival)
        core.silence_due = min(core.silence_due, stream.silent_at)
        while next_sample(stream):
            core.t = stream.position / stream.rate
            _measure(feed)
            _review(core, feed, True)
        if is_up(stream):
            return
    else:
        stream.counters.rejected_frames += first_in_frame
        if stream.alarms == feed.told_alarms:
            return
    _set_time_from_clock(core, feed)
    _review(core, feed, False)


@kernel
def _review(core: Core, feed: Feed, moved: bool) -> None:
    stream = feed.stream
    review_alarms(stream, core.arrival)
    if stream.alarms != feed.told_alarms:
        report_alarms(core, NOBODY, feed.index, feed.told_alarms, stream.alarms)
        feed.told_alarms = stream.alarms
    if moved or not is_up(stream):
        run_feed(core, feed, moved)


@kernel
def _measure(feed: Feed) -> None:
    stream = feed.stream
    sample, counts = sample_at(stream, stream.position), counts_at(stream, stream.position)
    doubtful = sample.invalid_channels | (0 if stream.accepts_test else sample.test_channels)
    unbroken = stream.run > 1 and not stream.rate_check.wrong
    for probe in feed.probes:
        raw = reading_at(probe.meter, probe.meter.position + 1).raw
        for index in range(4):
            channel = probe.channels[index]
            raw[index] = 0.0 if channel < 0 else counts[channel] * probe.scale
        phases_usable = unbroken and not doubtful & probe.phase_mask
        measure(probe.meter, phases_usable, unbroken and not doubtful & probe.neutral_mask, sample.bridged)


@kernel
def _set_time_from_clock(core: Core, feed: Feed) -> None:
    """Signal time for an event that no sample decided."""
    stream = feed.stream
    if stream.ever_received:
        core.t = stream.newest / stream.rate + (core.arrival - stream.heard_at) / NANOSECONDS
    else:
        core.t = (core.arrival - stream.origin.arrival) / NANOSECONDS if stream.origin.known else 0.0


@kernel
def check_silence(core: Core) -> None:
    """Call when `core.arrival` has reached `core.silence_due`."""
    core.silence_due = NEVER
    until = core.arrival
    for feed in core.feeds:
        if feed.stream.silent_at <= until:
            core.arrival = feed.stream.silent_at
            fall_silent(feed.stream)
            _set_time_from_clock(core, feed)
            _review(core, feed, False)
        core.silence_due = min(core.silence_due, feed.stream.silent_at)
    core.arrival = until


@kernel
def _remember_stranger(core: Core, sv_id: Bytes) -> None:
    if core.stranger_count == len(core.strangers):
        return
    fresh = core.strangers[core.stranger_count]
    sv_id = part(sv_id, 0, min(len(sv_id), len(fresh.sv_id)))
    for stranger in part(core.strangers, 0, core.stranger_count):
        if same_bytes(sv_id, part(stranger.sv_id, 0, stranger.sv_id_length)):
            return
    copy(fresh.sv_id, sv_id)
    fresh.sv_id_length = len(sv_id)
    fresh.appid = core.envelope.appid
    core.stranger_count += 1
