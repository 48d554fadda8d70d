"""One frame's way through the engine, and the passing of time between frames."""

from central_protection.capture.sequence import next_sample, offer
from central_protection.capture.stream import counts_at, sample_at
from central_protection.capture.supervision import admit, fall_silent, is_up, review_alarms
from central_protection.engine.loop.demands import release_withheld, update_function
from central_protection.engine.loop.elements import run_elements
from central_protection.engine.loop.goose_inputs import read_goose_inputs, take_goose
from central_protection.engine.loop.history import remember
from central_protection.engine.loop.journal import report_alarms, take_time_from_clock
from central_protection.engine.loop.prefetch import fetch_follower
from central_protection.engine.loop.records import NOBODY, Core, MeterInput, StreamWiring, layout_of
from central_protection.goose.subscriber import expire
from central_protection.measurement.meter import measure, note_clipping, reading_at
from central_protection.realtime.compiler import kernel
from central_protection.realtime.lanes import Lanes, four, put
from central_protection.realtime.libc import NANOSECONDS, NEVER
from central_protection.realtime.memory import call, copy, fence, part
from central_protection.realtime.record import Bytes, Table
from central_protection.wire.directory import UNKNOWN, look_up, same_bytes
from central_protection.wire.ethernet import GOOSE, SV, open_envelope
from central_protection.wire.irregular_frames import log_drop, note_length
from central_protection.wire.prp import NO_LAN, lan_of
from central_protection.wire.sv import Asdu, decode_sv

_FIRST_HEARTBEAT = 5 * NANOSECONDS
"""How long a new subscription may stay unheard without an alarm."""


@kernel
def start_clock(core: Core, now: int) -> None:
    core.started = True
    core.arrival = core.now = core.played_at = now
    adopt_layout(core)


@kernel
def adopt_layout(core: Core) -> None:
    """Brings the wanted layout into force, between two frames."""
    fence()
    core.generation = core.wanted_generation
    core.output_due = core.silence_due = core.arrival
    layout = layout_of(core)
    for wiring in layout.wirings:
        if not wiring.stream.ever_received and not wiring.stream.alarms:
            wiring.stream.silent_at = core.arrival + wiring.stream.silence
    take_time_from_clock(core)
    for subscription in layout.subscriptions:
        if subscription.state.subscriber.expires == 0:
            subscription.state.subscriber.expires = core.arrival + _FIRST_HEARTBEAT
        read_goose_inputs(core, subscription)
    for function in layout.functions:
        update_function(core, function)


@kernel
def take_frame(core: Core, frame: Bytes, port: int) -> None:
    """The caller has set `core.arrival` and `core.now`. With two ports, `port` is the LAN; else NO_LAN."""
    envelope, message, layout = core.envelope, core.message, layout_of(core)
    whole = open_envelope(frame, envelope)
    if envelope.ether_type == GOOSE and len(layout.subscriptions) and not (whole and take_goose(core, frame)):
        log_drop(core.drop_log, frame, envelope, core.arrival)
        core.malformed_goose_frames += 1
    if envelope.ether_type != SV:
        return
    if not (whole and decode_sv(frame, envelope, message)):
        log_drop(core.drop_log, frame, envelope, core.arrival)
        core.malformed_frames += 1
        return
    lan = lan_of(frame, envelope.apdu_end) if port == NO_LAN else port
    previous = UNKNOWN - 1
    for asdu in part(message.asdus, 0, message.count):
        sv_id = part(frame, asdu.sv_id_start, asdu.sv_id_length)
        index = look_up(layout.sv_ids, sv_id)
        if index != UNKNOWN:
            _take_asdu(core, layout.wirings[index], frame, asdu, lan, index != previous)
        elif index != previous:
            core.foreign_frames += 1
            _note_unknown_stream(core, sv_id)
        previous = index
    if previous >= 0:
        fetch_follower(layout, layout.wirings[previous])


@kernel
def _take_asdu(core: Core, wiring: StreamWiring, frame: Bytes, asdu: Asdu, lan: int, first_in_frame: bool) -> None:
    stream = wiring.stream
    if admit(stream, core.envelope, asdu, core.arrival):
        if first_in_frame:
            note_length(stream.wrong_length, core.envelope)
        duplicates = stream.counters.duplicate_samples
        stream.frame_size = core.message.count
        offer(stream, frame, asdu, lan, core.arrival)
        second_copy = stream.redundant and stream.counters.duplicate_samples != duplicates
        stream.counters.frames += first_in_frame and not second_copy
        for heard in range(2):
            if lan == heard or lan == NO_LAN:
                stream.lan_heard_at[heard] = core.arrival
        core.silence_due = min(core.silence_due, stream.silent_at)
        while next_sample(stream):
            core.t = core.origin.latest_t = stream.position / stream.rate
            core.origin.latest_arrival = core.arrival
            _measure(wiring)
            remember(wiring.history, stream)
            _review(core, wiring, True)
        if is_up(stream):
            return
    else:
        stream.counters.rejected_frames += first_in_frame
        if stream.alarms == stream.told_alarms:
            return
    take_time_from_clock(core)
    _review(core, wiring, False)


@kernel
def _review(core: Core, wiring: StreamWiring, moved: bool) -> None:
    stream = wiring.stream
    review_alarms(stream, core.arrival)
    if stream.alarms != stream.told_alarms:
        report_alarms(core, NOBODY, wiring.index, stream.told_alarms, stream.alarms)
        stream.told_alarms = stream.alarms
    if moved or not is_up(stream):
        run_elements(core, wiring, moved)


@kernel
def _measure(wiring: StreamWiring) -> None:
    stream = wiring.stream
    sample, counts = sample_at(stream, stream.position), counts_at(stream, stream.position)
    invalid, from_test = sample.invalid_channels, -1 if stream.simulated else sample.test_channels
    unbroken = stream.run > 1 and not stream.rate_check.wrong
    for meter_input in wiring.meter_inputs:
        put(reading_at(meter_input.meter, meter_input.meter.position + 1).raw, _values_of(meter_input, counts))
        phases_usable = unbroken and not invalid & meter_input.phase_mask
        neutral_usable = unbroken and not invalid & meter_input.neutral_mask
        if meter_input.reconstruction:
            call(meter_input.reconstruct_samples, meter_input.reconstruction, meter_input.meter)
        measure(
            meter_input.meter,
            phases_usable,
            neutral_usable,
            sample.bridged,
            from_test & (meter_input.phase_mask | meter_input.neutral_mask) != 0,
        )
        note_clipping(meter_input.meter, _clipped(meter_input, sample.clipped_channels))
        if meter_input.reconstruction:
            call(meter_input.reconstruct_reading, meter_input.reconstruction, meter_input.meter)
    for watched in wiring.watched_bays:
        watched.bay.stream_position = stream.position
        call(watched.step, watched.watch, watched.current)


@kernel
def _clipped(meter_input: MeterInput, stream_channels: int) -> int:
    """The same mask, by the meter's channels."""
    clipped = 0
    for index in range(4 if stream_channels else 0):
        channel = meter_input.channels[index]
        clipped |= (channel >= 0 and stream_channels >> channel & 1 != 0) << index
    return clipped


@kernel
def _values_of(meter_input: MeterInput, counts: Table[float]) -> Lanes:
    a, b, c = _value_of(meter_input, counts, 0), _value_of(meter_input, counts, 1), _value_of(meter_input, counts, 2)
    return four(a, b, c, _value_of(meter_input, counts, 3))


@kernel
def _value_of(meter_input: MeterInput, counts: Table[float], index: int) -> float:
    return 0.0 if meter_input.channels[index] < 0 else counts[meter_input.channels[index]] * meter_input.scale


@kernel
def check_silence(core: Core) -> None:
    """Call when `core.arrival` has reached `core.silence_due`."""
    core.silence_due = NEVER
    until = core.arrival
    for wiring in layout_of(core).wirings:
        if wiring.stream.silent_at <= until:
            core.arrival = wiring.stream.silent_at
            fall_silent(wiring.stream)
            take_time_from_clock(core)
            _review(core, wiring, False)
        core.silence_due = min(core.silence_due, wiring.stream.silent_at)
    for subscription in layout_of(core).subscriptions:
        subscriber = subscription.state.subscriber
        if subscriber.expires <= until:
            core.arrival = subscriber.expires
            expire(subscriber)
            read_goose_inputs(core, subscription)
        core.silence_due = min(core.silence_due, subscriber.expires)
    core.arrival = until
    if core.host_clock.release_due <= until:
        release_withheld(core)
    core.silence_due = min(core.silence_due, core.host_clock.release_due)


@kernel
def _note_unknown_stream(core: Core, sv_id: Bytes) -> None:
    if core.unknown_stream_count == len(core.unknown_streams):
        return
    fresh = core.unknown_streams[core.unknown_stream_count]
    sv_id = part(sv_id, 0, min(len(sv_id), len(fresh.sv_id)))
    for unknown in part(core.unknown_streams, 0, core.unknown_stream_count):
        if same_bytes(sv_id, part(unknown.sv_id, 0, unknown.sv_id_length)):
            return
    copy(fresh.sv_id, sv_id)
    fresh.sv_id_length = len(sv_id)
    fresh.appid = core.envelope.appid
    core.unknown_stream_count += 1
