"""Puts a stream's samples in order: `offer` takes them as they arrive, `next_sample` hands them on."""

from central_protection.capture.bridging import bridge
from central_protection.capture.cause import Cause
from central_protection.capture.clocks import arrives_as_before, time_arrival
from central_protection.capture.floats import screen_floats
from central_protection.capture.rate import counter_fits, note_jump, note_new_run, note_pace, note_wrap
from central_protection.capture.stream import RING, Stream, counter_distance, counts_at, sample_at
from central_protection.capture.supervision import has_both_lans, note_break, note_quality
from central_protection.realtime.compiler import kernel
from central_protection.realtime.libc import NANOSECONDS
from central_protection.realtime.record import Bytes
from central_protection.wire.sv import LEAST_FLOAT_BITS, TEST, VALIDITY, Asdu, is_only_clipped, read_channel

_LONGEST_JUMP = RING // 2
"""How far a sample may be from the last one and still be part of the same run."""
_JITTER = 0.02
"""Seconds by which arrival times and smpCnt may disagree and still tell the same story."""
_SHORTEST_WRAP = 16
_EMPTY = -(1 << 62)


@kernel
def offer(stream: Stream, frame: Bytes, asdu: Asdu, lan: int, arrival: int) -> None:
    old = counter_distance(asdu.smp_cnt, stream.smp_cnt, stream.rate) <= -_LONGEST_JUMP
    if old and stream.receiving and lan != stream.last_lan:
        stream.counters.duplicate_samples += 1  # a LAN that had stalled; a restart would show on the other too
        return
    if not counter_fits(stream, asdu.smp_cnt):
        if stream.rate_check.miscounts:
            stream.silent_at = arrival + stream.silence + stream.rate_check.patience
            stream.receiving = False
        return
    ahead = counter_distance(asdu.smp_cnt, stream.smp_cnt, stream.rate)
    resynchronised = ahead != 1 and asdu.smp_synch != sample_at(stream, stream.position).smp_synch
    resynchronised = resynchronised and not arrives_as_before(stream, asdu.smp_cnt, arrival)  # else frames were lost
    stray = abs(ahead) >= _LONGEST_JUMP or resynchronised or _contradicts(stream, frame, asdu, stream.position + ahead)
    stray = stray or (ahead < 0 and _counts_anew(stream, asdu.smp_cnt, lan))
    stuck = stream.ever_received and ahead == 0 and not stray and not stream.rate_check.wrong
    if stray or not (stream.receiving or stuck):
        if stream.receiving and stream.stray_samples < stream.frame_size:
            stream.stray_samples += 1  # one stale frame must not break the run
            return
        _start_run(stream, asdu, arrival, stream.receiving and resynchronised)
        ahead = 1
    position = stream.position + ahead
    sample = sample_at(stream, position)
    if sample.position == position and not sample.bridged:
        stream.counters.duplicate_samples += 1
        if ahead < 0 and lan == stream.last_lan:
            stream.repeated_at = stream.position
        return
    if position < stream.newest:
        stream.counters.reordered_samples += 1
    if ahead <= 0:
        return
    sample.position = position
    sample.smp_synch, sample.grandmaster = asdu.smp_synch, asdu.grandmaster
    sample.bridged = False
    counts = counts_at(stream, position)
    invalid = clipped = test = sizes = 0
    for channel in range(stream.channels):
        count, quality = read_channel(frame, asdu, channel)
        counts[channel] = count
        sizes |= abs(count)
        if quality:
            is_clipped = is_only_clipped(quality) and stream.current_channels >> channel & 1 != 0
            clipped |= is_clipped << channel
            invalid |= (quality & VALIDITY != 0 and not is_clipped) << channel
            test |= (quality & TEST != 0) << channel
    if sizes >> LEAST_FLOAT_BITS:
        invalid |= screen_floats(stream, position)
    sample.invalid_channels, sample.clipped_channels = invalid, clipped
    sample.test_channels = test
    if not stream.rate_check.settled and position > stream.newest:
        note_pace(stream, position, arrival)
    stream.newest = max(stream.newest, position)
    time_arrival(stream, asdu.smp_cnt, arrival)
    stream.waiting += 1
    stream.stray_samples = 0
    stream.heard_at, stream.last_lan = arrival, lan
    stream.silent_at = arrival + stream.silence + stream.rate_check.patience


@kernel
def _counts_anew(stream: Stream, smp_cnt: int, lan: int) -> bool:
    """A counter that goes straight back to 0. If it does so each cycle, a steady signal repeats its values too."""
    from_zero = smp_cnt == stream.stray_samples and stream.smp_cnt >= _SHORTEST_WRAP - 1
    return from_zero and lan == stream.last_lan and stream.repeated_at != stream.position


@kernel
def _contradicts(stream: Stream, frame: Bytes, asdu: Asdu, position: int) -> bool:
    """Other values under a count already seen: no duplicate, but a counter that was set back."""
    sample = sample_at(stream, position)
    if sample.position != position or sample.bridged:
        return False
    counts = counts_at(stream, position)
    for channel in range(stream.channels):
        if read_channel(frame, asdu, channel)[0] != counts[channel]:
            return True
    return False


@kernel
def next_sample(stream: Stream) -> bool:
    """Moves `stream.position` on to the next sample, if that is there or no longer worth waiting for."""
    if stream.waiting == 0:
        return False
    if sample_at(stream, stream.position + 1).position != stream.position + 1:
        if stream.waiting <= stream.frame_size + (stream.lan_skew if has_both_lans(stream) else 0):
            return False
        _give_up_waiting(stream)
    stream.waiting -= 1
    stream.position += 1
    stream.run += 1
    stream.smp_cnt += 1
    if stream.smp_cnt >= stream.rate:
        stream.smp_cnt -= stream.rate
        if stream.run > 1:
            note_wrap(stream)
    stream.counters.samples += 1
    note_quality(stream)
    return True


@kernel
def _give_up_waiting(stream: Stream) -> None:
    missing = 1
    while sample_at(stream, stream.position + missing + 1).position != stream.position + missing + 1:
        missing += 1
    stream.counters.lost_samples += missing
    if missing <= stream.most_bridged:
        bridge(stream, missing)
        stream.waiting += missing
        stream.counters.bridged_samples += missing
    else:
        stream.position += missing
        stream.smp_cnt += missing
        note_break(stream, Cause.SAMPLES_LOST)


@kernel
def _start_run(stream: Stream, asdu: Asdu, arrival: int, resynchronised: bool) -> None:
    """Makes `asdu` the next sample, and works out its signal time: by its counter if that is credible."""
    origin, rate, smp_cnt = stream.origin, stream.rate, asdu.smp_cnt
    note_new_run(stream, smp_cnt, arrival)
    if not origin.known:
        origin.known = True
        origin.latest_arrival = arrival
        origin.fraction_of_second = smp_cnt / rate
    if stream.ever_received:
        base, base_count, since = (
            stream.newest,
            stream.smp_cnt + stream.newest - stream.position,
            stream.heard_at,
        )
    else:
        base, since = round(origin.latest_t * rate), origin.latest_arrival
        base_count = round(origin.fraction_of_second * rate) + base
    elapsed = round((arrival - since) / NANOSECONDS * rate)
    surprise = counter_distance(smp_cnt, (base_count + elapsed) % rate, rate)
    counter_ran_on = abs(surprise) <= _JITTER * rate and not resynchronised
    if stream.ever_received:
        counter_ran_on = counter_ran_on and elapsed + surprise > 0
    elif asdu.smp_synch == 0:
        counter_ran_on = False  # its counter says nothing about the other streams
    position = base + elapsed + (surprise if counter_ran_on else 0)
    if stream.ever_received:
        position = max(position, stream.newest + 1)
        if counter_ran_on:
            stream.counters.lost_samples += max(
                position - stream.position - 1 - stream.waiting - stream.stray_samples, 0
            )
        elif stream.receiving:
            note_jump(stream, smp_cnt - stream.stray_samples)
        if not counter_ran_on and not stream.rate_check.wrong:
            stream.counters.restarts += 1
            stream.rate_check.proven = False
        if stream.receiving:
            note_break(stream, Cause.SAMPLES_LOST if counter_ran_on else Cause.RESTARTED)
            stream.flagged_at = position  # or the gap itself would count towards clearing the alarm
    for sample in stream.samples:
        sample.position = _EMPTY
    stream.position = stream.newest = position - 1
    stream.smp_cnt = smp_cnt - 1
    stream.run = stream.waiting = stream.timing.windows = stream.integer_channels = 0
    stream.floats_seen_at = stream.repeated_at = _EMPTY
    if not stream.receiving:
        stream.lan_heard_at[0] = stream.lan_heard_at[1] = arrival
    stream.receiving = stream.ever_received = True
