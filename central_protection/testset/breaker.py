"""A simulated circuit breaker: its mechanism, and the GOOSE that tells its position."""

from central_protection.goose.publisher import Publisher, announce, repeat
from central_protection.protection.bay import Position
from central_protection.realtime.compiler import kernel
from central_protection.realtime.libc import NANOSECONDS, NEVER
from central_protection.realtime.record import Link, Record, Table
from central_protection.testset.merging_unit import MergingUnit
from central_protection.wire.goose import GooseEncoder
from central_protection.wire.tape import Tape, record_frame

_HEARTBEAT = NANOSECONDS
_POSITION_AT = 3
"""In the data set: after the tag, the length and the count of unused bits."""
_TIME_ACCURACY_UNSPECIFIED = 0x1F


class Breaker(Record):
    """Times are nanoseconds."""

    currents: Table[Link[MergingUnit]]
    voltages: Table[Link[MergingUnit]]
    opening_time: int
    closing_time: int
    close_member: int
    min_time: int
    encoder: GooseEncoder
    publisher: Publisher

    stuck: bool
    silent: bool
    trip_command: bool
    close_command: bool
    commanded_at: int
    close_spent: bool
    """One command closes once, however long it stands."""
    parted: bool
    """The contacts are apart; an arc may still carry the current."""
    open_poles: int
    """Mask of the poles whose current has ended."""
    arrives_at: int
    """When the movement under way ends, or NEVER."""
    shown: Position


@kernel
def start_moving(breaker: Breaker, time: int) -> None:
    if breaker.arrives_at == NEVER and not breaker.stuck:
        breaker.arrives_at = time + _travel(breaker)


@kernel
def _travel(breaker: Breaker) -> int:
    return breaker.closing_time if breaker.parted else breaker.opening_time


@kernel
def move(breaker: Breaker, time: int) -> bool:
    """True if the contacts have just parted or met."""
    if breaker.arrives_at == NEVER and not breaker.stuck:
        if breaker.trip_command:
            if not breaker.parted:
                start_moving(breaker, breaker.commanded_at)
        elif breaker.close_command and breaker.parted and not breaker.close_spent:
            start_moving(breaker, breaker.commanded_at)
            breaker.close_spent = True
    arrived = time >= breaker.arrives_at
    if arrived:
        breaker.parted, breaker.arrives_at = not breaker.parted, NEVER
    if arrived or breaker.stuck:
        breaker.commanded_at = time  # a standing command acts from when it can
    breaker.open_poles = breaker.currents[0].open_poles if breaker.parted else 0
    return arrived


@kernel
def publish(breaker: Breaker, tape: Tape, time: int, epoch: int) -> None:
    """At most one frame. The auxiliary contacts show neither end for the second half of a movement."""
    if breaker.silent:
        return
    position = Position.OPEN if breaker.parted else Position.CLOSED
    if time >= breaker.arrives_at - _travel(breaker) // 2:
        position = Position.MOVING
    publisher, encoder = breaker.publisher, breaker.encoder
    if position != breaker.shown:
        breaker.shown = position
        encoder.data[_POSITION_AT] = 0 if position == Position.MOVING else position.value << 6
        frame = announce(publisher, encoder, breaker.min_time, time, epoch + time, _TIME_ACCURACY_UNSPECIFIED)
        record_frame(tape, frame, epoch + time)
    elif time >= publisher.due:
        record_frame(tape, repeat(publisher, encoder, _HEARTBEAT, time), epoch + time)
