"""The Parallel Redundancy Protocol (IEC 62439-3): the trailer that marks a frame's LAN."""

from central_protection.realtime.compiler import kernel
from central_protection.realtime.memory import copy, part
from central_protection.realtime.record import Bytes
from central_protection.wire.ber import read_unsigned, write_unsigned
from central_protection.wire.ethernet import MIN_FRAME, PRP_SUFFIX, PRP_TRAILER_SIZE, VLAN

NO_LAN = -1
TRAILER_SIZE = PRP_TRAILER_SIZE
_LAN_A = 0xA
SUPERVISION_INTERVAL = 2_000_000_000
SUPERVISION_SEQUENCE_AT = 16


@kernel
def lan_of(frame: Bytes, payload_end: int) -> int:
    """0 for LAN A, 1 for LAN B, or NO_LAN without a trailer."""
    end = len(frame)
    if end - payload_end < TRAILER_SIZE or read_unsigned(frame, end - 2, end) != PRP_SUFFIX:
        return NO_LAN
    lan = (frame[end - 4] >> 4) - _LAN_A
    return lan if lan == 0 or lan == 1 else NO_LAN


@kernel
def with_trailer(frame: Bytes, room: Bytes, sequence: int, lan: int) -> Bytes:
    """A copy of the frame in `room`, padded first: a card would pad behind the trailer and hide it."""
    header = 18 if read_unsigned(frame, 12, 14) == VLAN else 14
    end = max(len(frame), MIN_FRAME + header - 14)
    copy(room, frame)
    for position in range(len(frame), end):
        room[position] = 0
    size = end + TRAILER_SIZE - header
    write_unsigned(room, end, TRAILER_SIZE, (sequence & 0xFFFF) << 32 | (_LAN_A + lan) << 28 | size << 16 | PRP_SUFFIX)
    return part(room, 0, end + TRAILER_SIZE)


def supervision_frame(source: int) -> bytes:
    """Tells the other nodes that this one is on both LANs and discards duplicates."""
    version, duplicate_discard = 1, bytes([20, 6])
    header = bytes.fromhex("01154E000100") + source.to_bytes(6) + PRP_SUFFIX.to_bytes(2) + version.to_bytes(2)
    return header + bytes(2) + duplicate_discard + source.to_bytes(6) + bytes(2)
