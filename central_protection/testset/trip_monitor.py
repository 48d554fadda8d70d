"""Watches all GOOSE on the wire for a first member that turns true."""

from typing import Annotated

from central_protection.realtime.compiler import kernel
from central_protection.realtime.memory import copy, fence, part, slot
from central_protection.realtime.record import Bytes, Record, Table
from central_protection.wire.ber import read_element
from central_protection.wire.directory import same_bytes
from central_protection.wire.ethernet import GOOSE, Envelope, open_envelope
from central_protection.wire.goose import BOOLEAN, STRUCTURE, GooseMessage, decode_goose

NO_TRIP = -1
_LONGEST_NAME = 129


class Sender(Record):
    name: Annotated[Bytes, _LONGEST_NAME]
    """The goID or, without one, the gocbRef."""
    name_length: int
    source: int
    tripping: bool
    closing: bool


class Trip(Record):
    sender: int
    time: int


class TripMonitor(Record):
    envelope: Envelope
    message: GooseMessage
    senders: Table[Sender]
    sender_count: int
    heard: int
    """The sender of the last frame, or NO_TRIP."""
    trips: Table[Trip]
    """A ring."""
    trip_count: int


@kernel
def name_of(sender: Sender) -> Bytes:
    return part(sender.name, 0, sender.name_length)


@kernel
def watch(monitor: TripMonitor, frame: Bytes, time: int) -> int:
    """Which of `senders` has just tripped, or NO_TRIP."""
    envelope, message = monitor.envelope, monitor.message
    monitor.heard = NO_TRIP
    if not (open_envelope(frame, envelope) and envelope.ether_type == GOOSE and decode_goose(frame, envelope, message)):
        return NO_TRIP
    tag, start, end = read_element(frame, message.data_start, message.data_end)
    if tag == STRUCTURE:  # a whole data object, whose first attribute is `general`
        tag, start, end = read_element(frame, start, end)
    if tag != BOOLEAN or end == start:
        return NO_TRIP
    if message.go_id_length:
        name = part(frame, message.go_id_start, min(message.go_id_length, _LONGEST_NAME))
    else:
        name = part(frame, message.gocb_ref_start, min(message.gocb_ref_length, _LONGEST_NAME))
    index = monitor.heard = _find(monitor, name)
    if index == NO_TRIP:
        return NO_TRIP
    sender = monitor.senders[index]
    was_tripping, sender.tripping = sender.tripping, frame[start] != 0
    if was_tripping or not sender.tripping:
        return NO_TRIP
    trip = monitor.trips[slot(monitor.trips, monitor.trip_count)]
    trip.sender, trip.time = index, time
    fence()
    monitor.trip_count += 1
    return index


@kernel
def _find(monitor: TripMonitor, name: Bytes) -> int:
    for index in range(monitor.sender_count):
        sender = monitor.senders[index]
        if sender.source == monitor.envelope.source and same_bytes(name, name_of(sender)):
            return index
    if monitor.sender_count == len(monitor.senders):
        return NO_TRIP
    sender = monitor.senders[monitor.sender_count]
    copy(sender.name, name)
    sender.name_length, sender.source = len(name), monitor.envelope.source
    monitor.sender_count += 1
    return monitor.sender_count - 1
