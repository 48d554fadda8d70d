"""The compiled GOOSE codec."""

from central_protection.realtime.compiler import kernel
from central_protection.realtime.libc import NANOSECONDS
from central_protection.realtime.memory import part
from central_protection.realtime.record import Bytes, Record, assign, octets
from central_protection.wire.ber import (
    BROKEN,
    element,
    integer,
    integer_size,
    read_element,
    read_unsigned,
    refuse_broken,
    refuse_missing,
    write_bytes,
    write_header,
    write_integer,
    write_unsigned,
)
from central_protection.wire.defects import IN_DATA_SET, Defect, DefectKind, refuse
from central_protection.wire.ethernet import APDU_OFFSET, GOOSE_PDU, MAX_FRAME, Envelope

ALL_DATA = 0xAB
GOCB_REF, TIME_ALLOWED, DAT_SET, GO_ID, T, ST_NUM, SQ_NUM, SIMULATION, CONF_REV, NDS_COM, ENTRIES = range(0x80, 0x8B)
BOOLEAN, BIT_STRING, ARRAY, STRUCTURE = 0x83, 0x84, 0xA1, 0xA2
QUALITY_GOOD, QUALITY_INVALID, QUALITY_VALIDITY, QUALITY_TEST = 0x0000, 0x4000, 0xC000, 0x0010
"""The two octets of a GOOSE quality, whose first bit is the leftmost."""
_REQUIRED = sum(1 << (tag - GOCB_REF) for tag in (GOCB_REF, TIME_ALLOWED, ST_NUM, SQ_NUM, CONF_REV))


class GooseEncoder(Record):
    """One control block's frame. The parts that never change are encoded once."""

    link_header: Bytes
    appid: int
    before_time_allowed: Bytes
    before_t: Bytes
    before_data: Bytes
    data: Bytes
    frame: Bytes


def set_up_encoder(
    encoder: GooseEncoder,
    *,
    link_header: bytes,
    appid: int,
    gocb_ref: str,
    dat_set: str,
    go_id: str,
    conf_rev: int,
    members: list[bytes],
) -> None:
    """`members` are the data set's encoded values; they can then be changed in place in `data`."""
    data = b"".join(members)
    all_data = element(ALL_DATA, data)
    flags = element(SIMULATION, b"\0") + integer(CONF_REV, conf_rev) + element(NDS_COM, b"\0")
    assign(
        encoder,
        link_header=octets(link_header),
        appid=appid,
        before_time_allowed=octets(element(GOCB_REF, gocb_ref.encode())),
        before_t=octets(element(DAT_SET, dat_set.encode()) + element(GO_ID, go_id.encode())),
        before_data=octets(flags + integer(ENTRIES, len(members)) + all_data[: -len(data)]),
        data=octets(data),
        frame=octets(bytes(MAX_FRAME + len(data))),
    )


@kernel
def encode_goose(
    encoder: GooseEncoder, time_allowed_ms: int, changed_at: int, time_quality: int, st_num: int, sq_num: int
) -> Bytes:
    """The frame, in the encoder's own buffer. `changed_at` is Unix time in nanoseconds."""
    frame = encoder.frame
    size = len(encoder.before_time_allowed) + len(encoder.before_t) + len(encoder.before_data)
    size += len(encoder.data) + 10 + 6 + integer_size(time_allowed_ms) + integer_size(st_num) + integer_size(sq_num)
    start = write_bytes(frame, 0, encoder.link_header)
    position = write_header(frame, start + APDU_OFFSET, GOOSE_PDU, size)
    position = write_bytes(frame, position, encoder.before_time_allowed)
    position = write_integer(frame, position, TIME_ALLOWED, time_allowed_ms)
    position = write_bytes(frame, position, encoder.before_t)
    position = write_header(frame, position, T, 8)
    position = write_unsigned(frame, position, 4, changed_at // NANOSECONDS)
    position = write_unsigned(frame, position, 3, (changed_at % NANOSECONDS << 24) // NANOSECONDS)
    position = write_unsigned(frame, position, 1, time_quality)
    position = write_integer(frame, position, ST_NUM, st_num)
    position = write_integer(frame, position, SQ_NUM, sq_num)
    position = write_bytes(frame, position, encoder.before_data)
    position = write_bytes(frame, position, encoder.data)
    write_unsigned(frame, start, 4, encoder.appid << 16 | position - start)
    return part(frame, 0, position)


class GooseMessage(Record):
    """Positions are offsets into the frame."""

    gocb_ref_start: int
    gocb_ref_length: int
    go_id_start: int
    go_id_length: int
    time_allowed_ms: int
    st_num: int
    sq_num: int
    conf_rev: int
    simulated: bool
    needs_commissioning: bool
    entries: int
    """0 if the frame does not say."""
    entries_at: int
    data_start: int
    data_end: int


@kernel
def decode_goose(frame: Bytes, envelope: Envelope, message: GooseMessage) -> bool:
    """Fills `message` from an opened envelope; false, with `envelope.defect`, if the frame is malformed.

    The data set is left for the caller to read.
    """
    defect, position, limit = envelope.defect, envelope.fields_start, envelope.apdu_end
    present = 0
    message.go_id_start = message.go_id_length = message.data_start = message.entries = message.entries_at = 0
    message.simulated = envelope.simulated
    message.needs_commissioning = False
    while position < limit:
        at = position
        tag, start, position = read_element(frame, at, limit)
        if tag == BROKEN:
            return refuse_broken(defect, frame, at, limit, 0)
        if GOCB_REF <= tag <= ENTRIES:
            if present >> (tag - GOCB_REF) & 1:
                return refuse(defect, DefectKind.REPEATED, at, tag, 0, 0)
            present |= 1 << (tag - GOCB_REF)
        if tag == ALL_DATA:
            if message.data_start:
                return refuse(defect, DefectKind.REPEATED, at, tag, 0, 0)
            message.data_start = start
            message.data_end = position
        elif tag == GOCB_REF:
            message.gocb_ref_start = start
            message.gocb_ref_length = position - start
        elif tag == GO_ID:
            message.go_id_start = start
            message.go_id_length = position - start
        elif tag == TIME_ALLOWED or ST_NUM <= tag <= ENTRIES:
            if position == start or position - start > 8:
                return refuse(defect, DefectKind.WRONG_SIZE, at, tag, position - start, 0)
            value = read_unsigned(frame, start, position)
            if value >> 32:
                return refuse(defect, DefectKind.TOO_LARGE, at, tag, 0, 0)
            _take_number(message, tag, value, at)
    if present & _REQUIRED != _REQUIRED:
        return refuse_missing(defect, _REQUIRED & ~present, GOCB_REF, limit)
    if message.data_start == 0:
        return refuse(defect, DefectKind.MISSING, limit, ALL_DATA, 0, 0)
    if message.entries_at and message.entries == 0 and message.data_end > message.data_start:
        entries = count_elements(frame, message.data_start, message.data_end, defect)
        return entries != BROKEN and refuse(defect, DefectKind.WRONG_COUNT, message.entries_at, ENTRIES, 0, entries)
    return True


@kernel
def count_elements(frame: Bytes, position: int, limit: int, defect: Defect) -> int:
    """Of a data set or a structure in it; BROKEN unless they fill it exactly."""
    count = 0
    while position < limit:
        at = position
        tag, _, position = read_element(frame, at, limit)
        if tag == BROKEN:
            refuse_broken(defect, frame, at, limit, IN_DATA_SET)
            return BROKEN
        count += 1
    return count


@kernel
def _take_number(message: GooseMessage, tag: int, value: int, at: int) -> None:
    if tag == TIME_ALLOWED:
        message.time_allowed_ms = value
    elif tag == ST_NUM:
        message.st_num = value
    elif tag == SQ_NUM:
        message.sq_num = value
    elif tag == CONF_REV:
        message.conf_rev = value
    elif tag == ENTRIES:
        message.entries, message.entries_at = value, at
    elif tag == NDS_COM:
        message.needs_commissioning = value != 0
    elif value != 0:
        message.simulated = True  # some publishers set only this flag, not the header's
