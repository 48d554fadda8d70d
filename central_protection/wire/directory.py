"""Finds what a name in a frame (svID, gocbRef, goID) refers to, in constant time."""

from collections.abc import Sequence

import numpy as np

from central_protection.realtime.compiler import kernel
from central_protection.realtime.memory import part, slot
from central_protection.realtime.record import Bytes, Record, Table, assign, octets, ring_length

UNKNOWN = -1


class Directory(Record):
    buckets: Table[int]
    names: Bytes
    starts: Table[int]


def fill_directory(directory: Directory, names: Sequence[str]) -> None:
    encoded = [name.encode() for name in names]
    buckets = np.full(ring_length(4 * len(names) + 1), UNKNOWN)
    for index, name in enumerate(encoded):
        bucket = _hash(bytearray(name))
        while buckets[bucket % len(buckets)] != UNKNOWN:
            bucket += 1
        buckets[bucket % len(buckets)] = index
    starts = np.cumsum([0, *map(len, encoded)])
    assign(directory, buckets=buckets, names=octets(b"".join(encoded)), starts=starts)


@kernel
def _hash(name: Bytes) -> int:
    value = 0
    for octet in name:
        value = (value * 31 + octet) & 0xFFFFFFFF
    return value * 40503 >> 8


@kernel
def same_bytes(first: Bytes, second: Bytes) -> bool:
    if len(first) != len(second):
        return False
    difference = 0
    for index in range(len(first)):
        difference |= first[index] ^ second[index]
    return difference == 0


@kernel
def look_up(directory: Directory, name: Bytes) -> int:
    """The name's place in the list that filled the directory, or UNKNOWN."""
    bucket = _hash(name)
    while True:
        index = directory.buckets[slot(directory.buckets, bucket)]
        if index == UNKNOWN:
            return UNKNOWN
        start = directory.starts[index]
        if same_bytes(name, part(directory.names, start, directory.starts[index + 1] - start)):
            return index
        bucket += 1
