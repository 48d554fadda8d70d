"""The system calls that compiled code makes, for 64-bit Linux. Pointers are passed as addresses."""

import time
from collections.abc import Callable

from numba.core import types

from central_protection.realtime.compiler import kernel
from central_protection.realtime.memory import address_of
from central_protection.realtime.record import I32, U16, Record

NANOSECONDS = 1_000_000_000
NEVER = 1 << 62
"""A time in nanoseconds that no clock reaches."""
MONOTONIC, REALTIME = time.CLOCK_MONOTONIC, time.CLOCK_REALTIME

_int, _long = types.int32, types.int64
clock_gettime: Callable[[int, int], int] = types.ExternalFunction("clock_gettime", _int(_int, _long))
ppoll: Callable[[int, int, int, int], int] = types.ExternalFunction("ppoll", _int(_long, _long, _long, _long))
send: Callable[[int, int, int, int], int] = types.ExternalFunction("send", _long(_int, _long, _long, _int))
sendmmsg: Callable[[int, int, int, int], int] = types.ExternalFunction("sendmmsg", _int(_int, _long, _int, _int))
recvmsg: Callable[[int, int, int], int] = types.ExternalFunction("recvmsg", _long(_int, _long, _int))


def nanoseconds(seconds: float) -> int:
    return round(seconds * NANOSECONDS)


class Timespec(Record):
    seconds: int
    nanoseconds: int


class PollFd(Record):
    fd: I32
    events: U16
    revents: U16


class IoVector(Record):
    base: int
    length: int


class MessageHeader(Record):
    name: int
    name_length: I32
    vectors: int
    vector_count: int
    control: int
    control_length: int
    flags: I32


@kernel
def read_clock(clock: int, scratch: Timespec) -> int:
    """The clock's time in nanoseconds."""
    clock_gettime(clock, address_of(scratch))
    return scratch.seconds * NANOSECONDS + scratch.nanoseconds
