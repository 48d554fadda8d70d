"""Compiled receiving and sending on an open socket. `wire.sockets` opens them."""

import select
import socket

from central_protection.realtime import libc
from central_protection.realtime.compiler import kernel
from central_protection.realtime.libc import NANOSECONDS, IoVector, MessageHeader, PollFd, Timespec
from central_protection.realtime.memory import address_of, fence, overlay, part
from central_protection.realtime.record import I32, U16, U32, Bytes, Link, Record, Rows, Table, assign

SLOT_SIZE = 2048
_DONT_WAIT, _NO_SIGNAL = int(socket.MSG_DONTWAIT), int(socket.MSG_NOSIGNAL)
_SLOT_IS_OURS, _SLOT_IS_KERNELS = 1, 0
_POLL_ERROR, _POLL_HUNG_UP = select.POLLERR, select.POLLHUP


class _SlotHeader(Record):
    """struct tpacket2_hdr"""

    status: U32
    length: U32
    captured_length: U32
    frame_offset: U16
    network_offset: U16
    seconds: U32
    nanoseconds: U32


class _Stamp(Record):
    """The control message of SO_TIMESTAMPNS."""

    length: int
    level: I32
    kind: I32
    time: Timespec


_slot_header = overlay(_SlotHeader)
_STAMP_SIZE = _Stamp.dtype.itemsize


class Port(Record):
    """`memory` is the kernel's receive ring or, for a plain socket, room for one frame."""

    fd: int
    has_ring: bool
    memory: Bytes
    slot_start: int
    message: MessageHeader
    vector: IoVector
    stamp: _Stamp
    holds_frame: bool
    frame_start: int
    frame_length: int
    arrived_at: int
    """The kernel's stamp on the frame held, as Unix time in nanoseconds."""
    received: int
    send_errors: int
    last_send_failed: bool


@kernel
def peek(port: Port) -> bool:
    """True if a frame is waiting; it stays the same one until `release`."""
    if not port.holds_frame:
        port.holds_frame = _peek_ring(port) if port.has_ring else _receive(port)
    return port.holds_frame


@kernel
def _peek_ring(port: Port) -> bool:
    header = _slot_header(part(port.memory, port.slot_start, SLOT_SIZE))
    fence()
    if not header.status & _SLOT_IS_OURS:
        return False
    fence()
    port.frame_start = port.slot_start + header.frame_offset
    port.frame_length = header.captured_length
    port.arrived_at = header.seconds * NANOSECONDS + header.nanoseconds
    return True


@kernel
def _receive(port: Port) -> bool:
    port.vector.base = address_of(port.memory)
    port.vector.length = SLOT_SIZE
    port.message.vectors = address_of(port.vector)
    port.message.vector_count = 1
    port.message.control = address_of(port.stamp)
    port.message.control_length = _STAMP_SIZE
    port.frame_length = libc.recvmsg(port.fd, address_of(port.message), _DONT_WAIT)
    port.arrived_at = port.stamp.time.seconds * NANOSECONDS + port.stamp.time.nanoseconds
    return port.frame_length > 0


@kernel
def held_frame(port: Port) -> Bytes:
    return part(port.memory, port.frame_start, port.frame_length)


@kernel
def release(port: Port) -> None:
    port.holds_frame = False
    port.received += 1
    if port.has_ring:
        fence()
        _slot_header(part(port.memory, port.slot_start, SLOT_SIZE)).status = _SLOT_IS_KERNELS
        port.slot_start += SLOT_SIZE
        if port.slot_start == len(port.memory):
            port.slot_start = 0


@kernel
def transmit(port: Port, frame: Bytes) -> bool:
    """Never waits: a frame that the kernel will not take is counted and dropped."""
    port.last_send_failed = libc.send(port.fd, address_of(frame), len(frame), _DONT_WAIT | _NO_SIGNAL) < 0
    port.send_errors += port.last_send_failed
    return not port.last_send_failed


class PortSet(Record):
    ports: Table[Link[Port]]
    polls: Table[PollFd]
    timeout: Timespec


def set_ports(port_set: PortSet, ports: list[Port]) -> None:
    polls = Rows(PollFd, len(ports))
    for poll, port in zip(polls, ports, strict=True):
        assign(poll, fd=port.fd, events=select.POLLIN)
    assign(port_set, ports=ports, polls=polls)


@kernel
def earliest_waiting(port_set: PortSet) -> int:
    """The port whose waiting frame arrived first, or -1."""
    best = -1
    for index in range(len(port_set.ports)):
        port = port_set.ports[index]
        if peek(port) and (best < 0 or port.arrived_at < port_set.ports[best].arrived_at):
            best = index
    return best


@kernel
def wait_for_frame(port_set: PortSet, nanoseconds: int) -> None:
    """Sleeps until a frame comes, or for at most this long."""
    port_set.timeout.seconds = nanoseconds // NANOSECONDS
    port_set.timeout.nanoseconds = nanoseconds % NANOSECONDS
    if libc.ppoll(address_of(port_set.polls), len(port_set.polls), address_of(port_set.timeout), 0) <= 0:
        return
    # Both conditions stay raised until dealt with, and would make the caller spin.
    for index in range(len(port_set.ports)):
        poll, port = port_set.polls[index], port_set.ports[index]
        if poll.revents & _POLL_HUNG_UP:
            poll.fd = -1
        elif poll.revents & _POLL_ERROR and port.has_ring:
            libc.recvmsg(port.fd, address_of(port.message), _DONT_WAIT)  # takes "network is down"
