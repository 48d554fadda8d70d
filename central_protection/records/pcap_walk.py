"""Follows the chain of lengths in a capture file: the one step of reading it that NumPy cannot do."""

from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import Bytes, Record, Table

PCAP_HEADER, PACKET_BLOCK, PACKET_BLOCK_HEADER = 16, 6, 28
MOST_RECORD_BYTES = 1 << 24


class Walk(Record):
    data: Bytes
    big_endian: bool
    pcapng: bool
    position: int
    starts: Table[int]


@entry
def walk_frames(walk: Walk) -> int:
    """Notes where each record starts, up to one that is not a whole and ordinary frame. Returns how many."""
    count = 0
    while count < len(walk.starts) and walk.position + PCAP_HEADER <= len(walk.data):
        if walk.pcapng:
            size = _word(walk, 4)
            if _word(walk, 0) != PACKET_BLOCK or size < PACKET_BLOCK_HEADER + 4 or size % 4:
                break
        else:
            size = PCAP_HEADER + _word(walk, 8)
        if size > MOST_RECORD_BYTES or walk.position + size > len(walk.data):
            break
        walk.starts[count] = walk.position
        walk.position += size
        count += 1
    return count


@kernel
def _word(walk: Walk, offset: int) -> int:
    value = 0
    for index in range(4):
        value = value << 8 | walk.data[walk.position + offset + (index if walk.big_endian else 3 - index)]
    return value
