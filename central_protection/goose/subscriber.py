"""The subscriber of one control block: which frames count, and until when."""

from enum import IntEnum

from central_protection.realtime.compiler import kernel
from central_protection.realtime.libc import NEVER
from central_protection.realtime.memory import copy, part
from central_protection.realtime.record import Bytes, Record
from central_protection.wire.ethernet import Envelope
from central_protection.wire.goose import GooseMessage
from central_protection.wire.irregular_frames import WrongLength, note_length

ANY = -1
_HALF_RANGE = 2**31
_LONGEST_TIME_ALLOWED_MS = 300_000


class Refusal(IntEnum):
    NONE = 0
    APPID = 1
    DESTINATION = 2
    CONF_REV = 3
    ENTRIES = 4
    NEEDS_COMMISSIONING = 5
    SIMULATED = 6


class Subscriber(Record):
    appid: int
    destination: int
    conf_rev: int
    entries: int
    accepts_simulation: bool

    alive: bool
    simulated: bool
    refusal: Refusal
    expires: int
    st_num: int
    sq_num: int
    data: Bytes
    data_length: int
    """The data set of the last frame taken."""
    frames: int
    refused_frames: int
    stale_frames: int
    missed_states: int
    wrong_length: WrongLength


@kernel
def receive(subscriber: Subscriber, frame: Bytes, envelope: Envelope, message: GooseMessage, arrival: int) -> bool:
    """True if the frame was taken. A change of data counts even if the publisher forgot to raise stNum."""
    refusal = _refusal(subscriber, envelope, message)
    if refusal != Refusal.NONE:
        subscriber.refusal = refusal
        subscriber.refused_frames += 1
        return False
    if message.simulated and not subscriber.simulated:
        subscriber.simulated, subscriber.alive = True, False
    elif subscriber.simulated and not message.simulated:
        return False  # once switched over, it stays with the test set even if that stops
    if subscriber.alive:
        states = _advance(message.st_num, subscriber.st_num)
        if states < 0 or (states == 0 and _advance(message.sq_num, subscriber.sq_num) <= 0):
            subscriber.stale_frames += 1
            return False
        subscriber.missed_states += max(states - 1 - (message.st_num < subscriber.st_num), 0)  # the wrap skips 0
    subscriber.alive, subscriber.refusal = True, Refusal.NONE
    subscriber.st_num, subscriber.sq_num = message.st_num, message.sq_num
    subscriber.expires = arrival + min(message.time_allowed_ms, _LONGEST_TIME_ALLOWED_MS) * 1_000_000
    subscriber.data_length = message.data_end - message.data_start
    copy(subscriber.data, part(frame, message.data_start, subscriber.data_length))
    subscriber.frames += 1
    note_length(subscriber.wrong_length, envelope)
    return True


@kernel
def _advance(later: int, earlier: int) -> int:
    """The short way round a 32-bit counter."""
    return (later - earlier + _HALF_RANGE) % (2 * _HALF_RANGE) - _HALF_RANGE


@kernel
def _refusal(subscriber: Subscriber, envelope: Envelope, message: GooseMessage) -> Refusal:
    if subscriber.appid != ANY and envelope.appid != subscriber.appid:
        return Refusal.APPID
    if subscriber.destination != ANY and envelope.destination != subscriber.destination:
        return Refusal.DESTINATION
    if message.simulated and not subscriber.accepts_simulation:
        return Refusal.SIMULATED
    if subscriber.conf_rev != ANY and message.conf_rev != subscriber.conf_rev:
        return Refusal.CONF_REV
    if message.data_end - message.data_start > len(subscriber.data):
        return Refusal.ENTRIES
    if subscriber.entries != ANY and message.entries != subscriber.entries:
        return Refusal.ENTRIES
    return Refusal.NEEDS_COMMISSIONING if message.needs_commissioning else Refusal.NONE


@kernel
def expire(subscriber: Subscriber) -> None:
    """Call when the clock passes `expires`. Any counters are accepted afterwards, as from a rebooted publisher."""
    subscriber.alive, subscriber.expires = False, NEVER
