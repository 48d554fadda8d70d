"""The link layer that SV and GOOSE share: addresses, tags, APPID and length."""

from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Bytes, Record
from central_protection.wire.ber import read_unsigned

SV, GOOSE = 0x88BA, 0x88B8
VLAN, SERVICE_VLAN, HSR = 0x8100, 0x88A8, 0x892F
SIMULATE = 0x8000
MIN_FRAME, MAX_FRAME = 60, 1518
LOCAL_SOURCE = 0x02_00_00_00_00_01
"""A locally administered source address, for frames that leave by no real interface."""
APDU_OFFSET = 8
"""APPID, Length and two reserved words stand between the EtherType and the APDU."""
_MOST_TAGS = 3


class Envelope(Record):
    ether_type: int
    destination: int
    source: int
    appid: int
    simulated: bool
    apdu_start: int
    apdu_end: int


@kernel
def open_envelope(frame: Bytes, envelope: Envelope) -> bool:
    """False unless a whole SV or GOOSE header is there; `ether_type` is set either way."""
    position = 12
    envelope.ether_type = 0
    for _ in range(_MOST_TAGS + 1):
        if position + 2 > len(frame):
            return False
        envelope.ether_type = read_unsigned(frame, position, position + 2)
        if envelope.ether_type == HSR:
            position += 6
        elif envelope.ether_type == VLAN or envelope.ether_type == SERVICE_VLAN:
            position += 4
        else:
            break
    position += 2
    if (envelope.ether_type != SV and envelope.ether_type != GOOSE) or position + APDU_OFFSET > len(frame):
        return False
    envelope.destination = read_unsigned(frame, 0, 6)
    envelope.source = read_unsigned(frame, 6, 12)
    envelope.appid = read_unsigned(frame, position, position + 2)
    envelope.simulated = read_unsigned(frame, position + 4, position + 6) & SIMULATE != 0
    envelope.apdu_start = position + APDU_OFFSET
    envelope.apdu_end = position + read_unsigned(frame, position + 2, position + 4)
    return envelope.apdu_start <= envelope.apdu_end <= len(frame)


def link_header(destination: int, source: int, vlan: int | None, priority: int, ether_type: int) -> bytes:
    tag = b"" if vlan is None else VLAN.to_bytes(2) + (priority << 13 | vlan).to_bytes(2)
    return destination.to_bytes(6) + source.to_bytes(6) + tag + ether_type.to_bytes(2)
