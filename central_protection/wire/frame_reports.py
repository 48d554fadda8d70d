"""Says in words what was wrong with a frame, where, and who sent it."""

from dataclasses import dataclass

import numpy as np

from central_protection.inputs.errors import quoted
from central_protection.inputs.values import format_mac
from central_protection.realtime.barrier import barrier
from central_protection.realtime.record import Rows
from central_protection.wire import ethernet, goose, sv
from central_protection.wire.ber import BROKEN, read_element
from central_protection.wire.defects import IN_ASDU, IN_DATA_SET, NO_FIELD, DefectKind
from central_protection.wire.irregular_frames import Drop, DropLog

_ASDU_FIELDS = "svID datSet smpCnt confRev refrTm smpSynch smpRate seqData smpMod gmIdentity"
_GOOSE_FIELDS = "gocbRef timeAllowedtoLive datSet goID t stNum sqNum simulation confRev ndsCom numDatSetEntries"
_FIELD_NAMES = {
    ethernet.SV: {ethernet.SAV_PDU: "savPdu", sv.NO_ASDU: "noASDU", sv.ASDUS: "seqASDU", sv.ASDU: "ASDU"}
    | dict(enumerate(_ASDU_FIELDS.split(), IN_ASDU + sv.SV_ID)),
    ethernet.GOOSE: {ethernet.GOOSE_PDU: "goosePdu", goose.ALL_DATA: "allData"}
    | dict(enumerate(_GOOSE_FIELDS.split(), goose.GOCB_REF)),
}
_AROUND_THE_NAME = (ethernet.SAV_PDU, sv.ASDUS, sv.ASDU, ethernet.GOOSE_PDU)
_HOLDER_OF_THE_NAME = {ethernet.SV: sv.ASDU, ethernet.GOOSE: ethernet.GOOSE_PDU}


@dataclass(frozen=True, kw_only=True)
class DroppedFrames:
    """Those of one sender with one defect."""

    protocol: str
    frames: int
    source: int
    appid: int | None
    name: str | None
    """The svID or gocbRef, if the frame gets that far."""
    offset: int
    field: str | None
    problem: str

    def __str__(self) -> str:
        known = [] if self.appid is None else [f"APPID 0x{self.appid:04X}"]
        if self.name is not None:
            known.append(f"{'svID' if self.protocol == 'SV' else 'gocbRef'} {quoted(self.name)}")
        return f"from {', '.join([format_mac(self.source), *known])}: {self.problem}"


def dropped_frames(log: DropLog, since: int | None = None) -> list[DroppedFrames]:
    """Oldest first; with `since`, only senders and defects seen from then on. The loop may be writing meanwhile."""
    drops, written = Rows(Drop, len(log.drops)), log.written
    barrier()
    drops.array[:] = log.drops.array  # type: ignore[attr-defined]
    barrier()
    whole = (drops[number % len(drops)] for number in range(max(log.written - len(drops) + 1, 0), written))
    return [_described(drop) for drop in whole if since is None or drop.last_at >= since]


def wrong_length_text(stated: int, actual: int) -> str:
    return f"the Length field says {stated}, but the header and the PDU have {actual} octets"


def _described(drop: Drop) -> DroppedFrames:
    field = _field_name(drop)
    return DroppedFrames(
        protocol="SV" if drop.ether_type == ethernet.SV else "GOOSE",
        frames=drop.frames,
        source=drop.source,
        appid=None if drop.appid == ethernet.NO_APPID else drop.appid,
        name=_name_in(drop),
        offset=drop.defect.offset,
        field=field,
        problem=_problem(drop, field or "a field"),
    )


def _field_name(drop: Drop) -> str | None:
    field = drop.defect.field
    if field == NO_FIELD:
        return None
    if field & IN_DATA_SET:
        return "a member of allData"
    return _FIELD_NAMES[drop.ether_type].get(field, f"the field with tag 0x{field & 0xFF:02X}")


def _problem(drop: Drop, field: str) -> str:
    offset, found, expected = drop.defect.offset, drop.defect.found, drop.defect.expected
    place = f"{field} at offset {offset}"
    if drop.defect.kind == DefectKind.BROKEN_ELEMENT:
        if not expected:
            return f"{place} has no tag and definite length that can be read"
        if offset == drop.apdu_start:
            return f"the frame is cut short: it has {found} octets, and {place} needs {expected}"
        return f"{place} ends at {expected}, but what holds it ends at {found}"
    return {
        DefectKind.SHORT_HEADER: f"the frame is cut short: it has {found} octets, and its header needs {expected}",
        DefectKind.WRONG_TAG: f"{field} is due at offset {offset}, but the tag there is 0x{found:02X}",
        DefectKind.MISSING: f"{field} is missing before offset {offset}",
        DefectKind.REPEATED: f"{place} is there for the second time",
        DefectKind.WRONG_SIZE: f"{place} cannot have {found} octets",
        DefectKind.TOO_LARGE: f"{place} does not fit 32 bits",
        DefectKind.WRONG_COUNT: f"{place} says {found}, but the frame holds {expected}",
        DefectKind.TOO_MANY_ASDUS: f"{place} is beyond the limit of {expected} in a frame",
    }[drop.defect.kind]


def _name_in(drop: Drop) -> str | None:
    """It believes no length but those of the plain fields on the way."""
    head = bytearray(np.asarray(drop.head)[: drop.size])
    position, holder = drop.apdu_start, 0
    while position + 2 <= len(head):
        if head[position] in _AROUND_THE_NAME:
            holder = head[position]
            position += 2 + max(head[position + 1] - 0x80, 0)
            continue
        tag, start, position = read_element(head, position, len(head))
        if tag == BROKEN:
            break
        if tag == sv.SV_ID and holder == _HOLDER_OF_THE_NAME[drop.ether_type]:  # gocbRef has the same tag
            return head[start:position].decode(errors="replace")
    return None
