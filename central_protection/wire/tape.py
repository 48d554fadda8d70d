"""Frames with their times, in memory: what stands in for the network when there is none."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from central_protection.realtime.compiler import kernel
from central_protection.realtime.memory import part
from central_protection.realtime.record import Bytes, Record, Table, octets
from central_protection.wire.ber import write_bytes
from central_protection.wire.ethernet import MAX_FRAME

Frame = tuple[int, bytes]
"""Unix time in nanoseconds, and the frame from its destination address on."""


class Tape(Record):
    data: Bytes
    starts: Table[int]
    lengths: Table[int]
    times: Table[int]
    count: int
    used: int
    """Octets of `data` that recording has filled."""


def tape_over(data: ArrayLike, starts: ArrayLike, lengths: ArrayLike, times: ArrayLike) -> Tape:
    """A full tape whose frames lie somewhere in `data`."""
    return Tape(data=data, starts=starts, lengths=lengths, times=times, count=np.size(times))


def tape_of(frames: Iterable[Frame]) -> Tape:
    listed = list(frames)
    lengths = np.array([len(frame) for _, frame in listed], np.int64)
    data = octets(b"".join(frame for _, frame in listed))
    return tape_over(data, np.cumsum(lengths) - lengths, lengths, [time for time, _ in listed])


def blank_tape(frames: int, frame_size: int = MAX_FRAME) -> Tape:
    starts, lengths, times = np.zeros((3, frames), np.int64)
    return Tape(data=np.zeros(frames * frame_size, np.uint8), starts=starts, lengths=lengths, times=times)


def frames_on(tape: Tape) -> Iterator[Frame]:
    data = np.asarray(tape.data).data
    columns = (np.asarray(column)[: tape.count].tolist() for column in (tape.times, tape.starts, tape.lengths))
    for time, start, length in zip(*columns, strict=True):
        yield time, bytes(data[start : start + length])


@kernel
def erase(tape: Tape) -> None:
    tape.count = tape.used = 0


@kernel
def frame_at(tape: Tape, index: int) -> Bytes:
    return part(tape.data, tape.starts[index], tape.lengths[index])


@kernel
def record_frame(tape: Tape, frame: Bytes, time: int) -> bool:
    """False if the tape is full."""
    if tape.count == len(tape.times) or tape.used + len(frame) > len(tape.data):
        return False
    tape.starts[tape.count] = tape.used
    tape.lengths[tape.count] = len(frame)
    tape.times[tape.count] = time
    tape.used = write_bytes(tape.data, tape.used, frame)
    tape.count += 1
    return True
