"""The compiled IEC 61850-9-2 decoder. It trusts no length in the frame."""

from typing import Annotated, Any

from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Bytes, Record, Table
from central_protection.wire.ber import BROKEN, read_element, read_unsigned, refuse_broken, refuse_missing, refuse_other
from central_protection.wire.defects import IN_ASDU, Defect, DefectKind, refuse
from central_protection.wire.ethernet import SAV_PDU as SAV_PDU
from central_protection.wire.ethernet import Envelope

MOST_ASDUS = 32
CHANNEL_SIZE = 8
VALIDITY, TEST = 0x0003, 0x0800
"""Masks of the quality word. Only validity 0 is good: makers disagree on which of 1 and 2 is invalid."""
_QUESTIONABLE, _OUT_OF_RANGE, _DEFECTS = 0x0003, 0x0008, 0x17FC
"""The last has every detail, and the flags for a substituted and a blocked value."""
LEAST_FLOAT_BITS = 29
_LEAST_FLOAT, _MOST_FLOAT = 1 << LEAST_FLOAT_BITS, 0x4F00_0000
"""The bits of 1e-19 and of 2e9 in IEEE 754."""

NO_ASDU, SECURITY, ASDUS, ASDU = 0x80, 0x81, 0xA2, 0x30
SV_ID, DAT_SET, SMP_CNT, CONF_REV, REFR_TM, SMP_SYNCH, SMP_RATE, SAMPLES, SMP_MOD, GM_IDENTITY = range(0x80, 0x8A)
_REQUIRED = sum(1 << (tag - SV_ID) for tag in (SV_ID, SMP_CNT, CONF_REV, SAMPLES))


class Asdu(Record):
    """Positions are offsets into the frame."""

    sv_id_start: int
    sv_id_length: int
    smp_cnt: int
    conf_rev: int
    smp_synch: int
    grandmaster: int
    """Its gmIdentity; 0 if the frame has none."""
    samples_start: int
    channels: int


class SvMessage(Record):
    count: int
    asdus: Annotated[Table[Asdu], MOST_ASDUS]


@kernel
def decode_sv(frame: Bytes, envelope: Envelope, message: SvMessage) -> bool:
    """Fills `message` from an opened envelope; false, with `envelope.defect`, if any part is malformed."""
    defect, limit = envelope.defect, envelope.apdu_end
    tag, start, at = read_element(frame, envelope.fields_start, limit)
    if tag != NO_ASDU:
        return refuse_other(defect, frame, envelope.fields_start, limit, NO_ASDU)
    if at - start > 4:
        return refuse(defect, DefectKind.WRONG_SIZE, envelope.fields_start, NO_ASDU, at - start, 0)
    announced = read_unsigned(frame, start, at)
    tag, start, end = read_element(frame, at, limit)
    if tag | 0x20 == SECURITY | 0x20:  # primitive or constructed
        at = end
        tag, start, end = read_element(frame, at, limit)
    if tag != ASDUS:
        return refuse_other(defect, frame, at, limit, ASDUS)
    if not (_only_later_fields(frame, end, limit, defect) and _decode_asdus(frame, start, end, message, defect)):
        return False
    if message.count != announced:
        return refuse(defect, DefectKind.WRONG_COUNT, envelope.fields_start, NO_ASDU, announced, message.count)
    return True


@kernel
def _only_later_fields(frame: Bytes, position: int, limit: int, defect: Defect) -> bool:
    """Whether all that follows the ASDUs could be of some later edition."""
    while position < limit:
        at = position
        tag, _, position = read_element(frame, at, limit)
        if tag == BROKEN:
            return refuse_broken(defect, frame, at, limit, 0)
        if tag == NO_ASDU or tag == ASDUS:
            return refuse(defect, DefectKind.REPEATED, at, tag, 0, 0)
    return True


@kernel
def _decode_asdus(frame: Bytes, position: int, limit: int, message: SvMessage, defect: Defect) -> bool:
    message.count = 0
    while position < limit or message.count == 0:
        at = position
        tag, start, position = read_element(frame, at, limit)
        if tag != ASDU:
            return refuse_other(defect, frame, at, limit, ASDU)
        if message.count == MOST_ASDUS:
            return refuse(defect, DefectKind.TOO_MANY_ASDUS, at, ASDU, 0, MOST_ASDUS)
        if not _decode_asdu(frame, start, position, message.asdus[message.count], defect):
            return False
        message.count += 1
    return True


@kernel
def _decode_asdu(frame: Bytes, position: int, limit: int, asdu: Asdu, defect: Defect) -> bool:
    present = 0
    asdu.smp_synch = asdu.grandmaster = 0
    while position < limit:
        at = position
        tag, start, position = read_element(frame, at, limit)
        size = position - start
        if tag == BROKEN:
            return refuse_broken(defect, frame, at, limit, IN_ASDU)
        if tag < SV_ID or tag > GM_IDENTITY:
            continue  # a field of some later edition
        if present >> (tag - SV_ID) & 1:
            return refuse(defect, DefectKind.REPEATED, at, IN_ASDU + tag, 0, 0)
        present |= 1 << (tag - SV_ID)
        if tag == SV_ID:
            asdu.sv_id_start = start
            asdu.sv_id_length = size
        elif tag == SAMPLES:
            if size == 0 or size % CHANNEL_SIZE:
                return refuse(defect, DefectKind.WRONG_SIZE, at, IN_ASDU + tag, size, 0)
            asdu.samples_start = start
            asdu.channels = size // CHANNEL_SIZE
        elif tag == GM_IDENTITY and size == 8:
            asdu.grandmaster = read_unsigned(frame, start, position)
        elif tag == SMP_CNT or tag == CONF_REV or tag == SMP_SYNCH:
            if size == 0 or size > 4:
                return refuse(defect, DefectKind.WRONG_SIZE, at, IN_ASDU + tag, size, 0)
            value = read_unsigned(frame, start, position)
            if tag == SMP_CNT:
                asdu.smp_cnt = value
            elif tag == CONF_REV:
                asdu.conf_rev = value
            else:
                asdu.smp_synch = value
    return present & _REQUIRED == _REQUIRED or refuse_missing(defect, _REQUIRED & ~present, IN_ASDU + SV_ID, limit)


@kernel
def is_only_clipped(quality: int) -> bool:
    """The converter was at the end of its range, and nothing else is wrong."""
    return quality & _DEFECTS == _OUT_OF_RANGE and (quality & VALIDITY == _QUESTIONABLE or quality & VALIDITY == 0)


@kernel
def looks_like_a_float(count: Any) -> Any:
    """Whether the bits of a count, or of each in an array, are those of a plausible 32-bit float, or of minus zero."""
    size = count & 0x7FFF_FFFF
    return (size >= _LEAST_FLOAT) & (size < _MOST_FLOAT) | (count == -(2**31))


@kernel
def read_channel(frame: Bytes, asdu: Asdu, channel: int) -> tuple[int, int]:
    """One channel's signed count and its quality word."""
    start = asdu.samples_start + channel * CHANNEL_SIZE
    count = read_unsigned(frame, start, start + 4)
    return count - (count >> 31 << 32), read_unsigned(frame, start + 4, start + 8)
