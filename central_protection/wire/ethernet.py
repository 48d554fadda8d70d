"""The link layer that SV and GOOSE share: addresses, tags, APPID and length."""

from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Bytes, Record
from central_protection.wire.ber import read_element, read_unsigned, refuse_broken, refuse_other
from central_protection.wire.defects import NO_FIELD, Defect, DefectKind, refuse

SV, GOOSE = 0x88BA, 0x88B8
VLAN, SERVICE_VLAN, HSR = 0x8100, 0x88A8, 0x892F
SIMULATE = 0x8000
MIN_FRAME, MAX_FRAME = 60, 1518
LOCAL_SOURCE = 0x02_00_00_00_00_01
"""A locally administered source address, for frames that leave by no real interface."""
APDU_OFFSET = 8
"""APPID, Length and two reserved words stand between the EtherType and the APDU."""
SAV_PDU, GOOSE_PDU = 0x60, 0x61
NO_APPID = -1
PRP_SUFFIX, PRP_TRAILER_SIZE = 0x88FB, 6
_MOST_TAGS = 3


class Envelope(Record):
    ether_type: int
    destination: int
    source: int
    appid: int
    simulated: bool
    length: int
    """As the header states it. Some publishers get it wrong, so the PDU's own length gives `apdu_end`."""
    apdu_start: int
    fields_start: int
    apdu_end: int
    defect: Defect
    """Of the last frame that a decoder refused."""


@kernel
def open_envelope(frame: Bytes, envelope: Envelope) -> bool:
    """False unless a whole SV or GOOSE header and PDU are there; `ether_type` is set either way."""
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
    if envelope.ether_type != SV and envelope.ether_type != GOOSE:
        return False
    envelope.destination = read_unsigned(frame, 0, 6)
    envelope.source = read_unsigned(frame, 6, 12)
    envelope.apdu_start = position + APDU_OFFSET
    if envelope.apdu_start > len(frame):
        envelope.appid = read_unsigned(frame, position, position + 2) if position + 2 <= len(frame) else NO_APPID
        return refuse(envelope.defect, DefectKind.SHORT_HEADER, position, NO_FIELD, len(frame), envelope.apdu_start)
    envelope.appid = read_unsigned(frame, position, position + 2)
    envelope.length = read_unsigned(frame, position + 2, position + 4)
    envelope.simulated = read_unsigned(frame, position + 4, position + 6) & SIMULATE != 0
    return _open_pdu(frame, envelope, position + envelope.length)


@kernel
def _open_pdu(frame: Bytes, envelope: Envelope, stated_end: int) -> bool:
    wanted, limit = SAV_PDU if envelope.ether_type == SV else GOOSE_PDU, len(frame)
    tag, envelope.fields_start, envelope.apdu_end = read_element(frame, envelope.apdu_start, limit)
    if tag != wanted:
        return refuse_other(envelope.defect, frame, envelope.apdu_start, limit, wanted)
    if envelope.apdu_end != stated_end and _runs_into_trailer(frame, envelope):
        return refuse_broken(envelope.defect, frame, envelope.apdu_start, limit - PRP_TRAILER_SIZE, 0)
    return True


@kernel
def _runs_into_trailer(frame: Bytes, envelope: Envelope) -> bool:
    """A PRP trailer must not stand in for the end of a truncated PDU. It is known by its size and its suffix."""
    end = len(frame)
    signature = (end - envelope.apdu_start + APDU_OFFSET) << 16 | PRP_SUFFIX
    return envelope.apdu_end > end - PRP_TRAILER_SIZE and read_unsigned(frame, end - 4, end) & 0xFFFFFFF == signature


def link_header(destination: int, source: int, vlan: int | None, priority: int, ether_type: int) -> bytes:
    tag = b"" if vlan is None else VLAN.to_bytes(2) + (priority << 13 | vlan).to_bytes(2)
    return destination.to_bytes(6) + source.to_bytes(6) + tag + ether_type.to_bytes(2)
