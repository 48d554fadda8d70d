"""Keeps the evidence of frames that were dropped, or taken in spite of a wrong Length, for another thread to tell."""

from typing import Annotated

from central_protection.realtime.compiler import kernel
from central_protection.realtime.memory import copy, fence, part, slot
from central_protection.realtime.record import Bytes, Record, Table
from central_protection.wire.defects import Defect, refuse
from central_protection.wire.ethernet import APDU_OFFSET, Envelope

_SLOTS = 16


class Drop(Record):
    """The frames of one sender that have one defect. All but `frames` and `last_at` is of the first."""

    ether_type: int
    source: int
    appid: int
    defect: Defect
    size: int
    apdu_start: int
    head: Annotated[Bytes, 256]
    """Enough for the svID or gocbRef."""
    frames: int
    last_at: int


class DropLog(Record):
    """A ring of the latest senders and defects. The slot after the newest may be half written."""

    drops: Annotated[Table[Drop], _SLOTS]
    written: int


@kernel
def log_drop(log: DropLog, frame: Bytes, envelope: Envelope, time: int) -> None:
    """Call when a decoder has refused the frame."""
    defect = envelope.defect
    for number in range(max(log.written - _SLOTS + 1, 0), log.written):
        drop = log.drops[slot(log.drops, number)]
        same_sender = drop.source == envelope.source and drop.appid == envelope.appid
        same_defect = drop.defect.kind == defect.kind and drop.defect.field == defect.field
        if same_sender and same_defect and drop.ether_type == envelope.ether_type:
            drop.frames += 1
            drop.last_at = time
            return
    drop = log.drops[slot(log.drops, log.written)]
    drop.ether_type, drop.source, drop.appid = envelope.ether_type, envelope.source, envelope.appid
    refuse(drop.defect, defect.kind, defect.offset, defect.field, defect.found, defect.expected)
    drop.size, drop.apdu_start, drop.frames, drop.last_at = len(frame), envelope.apdu_start, 1, time
    copy(drop.head, part(frame, 0, min(len(frame), len(drop.head))))
    fence()
    log.written += 1
    fence()


class WrongLength(Record):
    """The frames of one publisher whose Length field disagrees with their PDU. The values are of the first."""

    source: int
    appid: int
    stated: int
    actual: int
    frames: int


@kernel
def has_wrong_length(envelope: Envelope) -> bool:
    return envelope.length != actual_length(envelope)


@kernel
def actual_length(envelope: Envelope) -> int:
    return envelope.apdu_end - envelope.apdu_start + APDU_OFFSET


@kernel
def note_length(wrong: WrongLength, envelope: Envelope) -> None:
    """Call for a frame that is taken."""
    if has_wrong_length(envelope):
        if wrong.frames == 0:
            wrong.source, wrong.appid = envelope.source, envelope.appid
            wrong.stated, wrong.actual = envelope.length, actual_length(envelope)
            fence()
        wrong.frames += 1
