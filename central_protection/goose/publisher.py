"""The publisher of one control block: when a frame is due, and with which counters."""

from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Bytes, Record
from central_protection.wire.goose import GooseEncoder, encode_goose

_LAST_COUNT = 2**32 - 1
_LEAST_TIME_ALLOWED_MS = 20
"""Three times the first repeat alone would expire at the subscriber whenever the host hiccups."""


class Publisher(Record):
    """Times are nanoseconds; `changed_at` is Unix time, the others are of the engine's clock."""

    st_num: int
    sq_num: int
    changed_at: int
    time_quality: int
    interval: int
    due: int
    frames: int


@kernel
def _following(counter: int) -> int:
    return 1 if counter == _LAST_COUNT else counter + 1


@kernel
def announce(
    publisher: Publisher, encoder: GooseEncoder, min_time: int, now: int, utc: int, time_quality: int
) -> Bytes:
    """The first frame of a new state; call it once the data has been changed."""
    publisher.st_num = _following(publisher.st_num)
    publisher.sq_num = 0
    publisher.changed_at = utc
    publisher.time_quality = time_quality
    publisher.interval = min_time
    return _frame(publisher, encoder, now)


@kernel
def repeat(publisher: Publisher, encoder: GooseEncoder, max_time: int, now: int) -> Bytes:
    """The frame to send when `due` has come. The wait doubles each time, up to the heartbeat."""
    publisher.sq_num = _following(publisher.sq_num)
    if publisher.sq_num > 1:
        publisher.interval = min(2 * publisher.interval, max_time)
    return _frame(publisher, encoder, now)


@kernel
def _frame(publisher: Publisher, encoder: GooseEncoder, now: int) -> Bytes:
    publisher.due = now + publisher.interval
    publisher.frames += 1
    time_allowed = max(3 * publisher.interval // 1_000_000, _LEAST_TIME_ALLOWED_MS)
    return encode_goose(
        encoder,
        time_allowed,
        publisher.changed_at,
        publisher.time_quality,
        publisher.st_num,
        publisher.sq_num,
    )
