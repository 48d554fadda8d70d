"""Which frames a stream takes, and its alarms."""

from central_protection.capture.cause import Cause
from central_protection.capture.stream import ANY, Stream, sample_at
from central_protection.realtime.compiler import kernel
from central_protection.realtime.libc import NANOSECONDS, NEVER
from central_protection.wire.ethernet import Envelope
from central_protection.wire.sv import Asdu

_ALARM_HOLD = 0.1
"""Seconds of good samples that clear an alarm, so that a flickering fault gives one alarm and not thousands."""
_TIME_TO_SHOW_INTEGERS = 0.0125
"""Seconds from the start of a run: over half a cycle, and less than the windows take to fill."""
_RIVAL_MEMORY = NANOSECONDS
_RIVAL, _WRONG_RATE = 1 << Cause.TWO_PUBLISHERS, 1 << Cause.WRONG_RATE
_PASSING = sum(
    1 << cause
    for cause in (
        Cause.SAMPLES_LOST,
        Cause.RESTARTED,
        Cause.BAD_QUALITY,
        Cause.TEST_QUALITY,
        Cause.OUT_OF_RANGE,
        Cause.FLOATING_POINT,
    )
)


@kernel
def admit(stream: Stream, envelope: Envelope, asdu: Asdu, arrival: int) -> bool:
    """Whether an ASDU with this stream's svID really belongs to it."""
    if stream.appid != ANY and envelope.appid != stream.appid:
        stream.rejection, stream.rejected_value = Cause.WRONG_APPID, envelope.appid
    elif stream.destination != ANY and envelope.destination != stream.destination:
        stream.rejection, stream.rejected_value = Cause.WRONG_DESTINATION, envelope.destination
    elif stream.conf_rev != ANY and asdu.conf_rev != stream.conf_rev:
        stream.rejection, stream.rejected_value = Cause.WRONG_CONF_REV, asdu.conf_rev
    elif asdu.channels < stream.channels or (asdu.channels > stream.channels and not stream.mapped):
        stream.rejection, stream.rejected_value = Cause.WRONG_CHANNELS, asdu.channels
    elif envelope.simulated and not stream.accepts_simulation:
        stream.rejection = Cause.SIMULATED
    elif stream.simulated and not envelope.simulated:
        pass  # once switched over, a stream stays with the test set even if that stops
    elif stream.receiving and envelope.simulated == stream.simulated and envelope.source != stream.source:
        stream.alarms |= _RIVAL
        stream.rival_heard_at = arrival
    else:
        if envelope.simulated != stream.simulated:
            stream.simulated = True
            stream.receiving = False
            stream.last_break = Cause.RESTARTED
        stream.source = envelope.source
        stream.rejection = Cause.NONE
        return True
    return False


@kernel
def note_break(stream: Stream, cause: Cause) -> None:
    stream.run = 0
    if not stream.rate_check.wrong:
        _flag(stream, cause)


@kernel
def _flag(stream: Stream, cause: Cause) -> None:
    stream.last_break = cause
    stream.alarms |= 1 << cause
    stream.flagged_at = stream.position


@kernel
def note_quality(stream: Stream) -> None:
    sample = sample_at(stream, stream.position)
    if sample.invalid_channels & stream.watched_channels:
        stream.counters.invalid_samples += 1
        if stream.floats_seen_at < stream.position:
            _flag(stream, Cause.BAD_QUALITY)
        elif stream.run > _TIME_TO_SHOW_INTEGERS * stream.rate:
            _flag(stream, Cause.FLOATING_POINT)
    elif sample.test_channels & stream.watched_channels and not stream.accepts_test:
        stream.counters.invalid_samples += 1
        _flag(stream, Cause.TEST_QUALITY)
    elif sample.clipped_channels & stream.watched_channels:
        stream.alarms |= 1 << Cause.OUT_OF_RANGE
        stream.flagged_at = stream.position


@kernel
def review_alarms(stream: Stream, arrival: int) -> None:
    """Call after each frame that the stream took."""
    kept = 0
    if stream.rate_check.wrong:
        kept = _WRONG_RATE
        stream.last_break = Cause.WRONG_RATE
    elif not stream.receiving:
        return
    if stream.position - stream.flagged_at < _ALARM_HOLD * stream.rate:
        kept |= stream.alarms & _PASSING
    if arrival - stream.rival_heard_at < _RIVAL_MEMORY:
        kept |= stream.alarms & _RIVAL
    if stream.redundant:
        for lan in range(2):
            kept |= (arrival - stream.lan_heard_at[lan] > stream.silence) << (Cause.LAN_A_SILENT + lan)
    stream.alarms = kept


@kernel
def has_both_lans(stream: Stream) -> bool:
    """Then what one has lost may still come by the other."""
    return stream.redundant and abs(stream.lan_heard_at[0] - stream.lan_heard_at[1]) <= stream.silence


@kernel
def fall_silent(stream: Stream) -> None:
    """Call when the clock passes `stream.silent_at`."""
    stream.last_break = Cause.SILENT if stream.rejection == Cause.NONE else stream.rejection
    stream.alarms = 1 << stream.last_break
    stream.receiving = stream.rate_check.wrong = stream.rate_check.miscounts = stream.rate_check.proven = False
    stream.silent_at = NEVER


@kernel
def is_up(stream: Stream) -> bool:
    return stream.receiving and not stream.rate_check.wrong
