"""The part of ASN.1 BER that SV and GOOSE use: one-octet tags and definite lengths."""

from central_protection.realtime.compiler import kernel
from central_protection.realtime.memory import copy, part
from central_protection.realtime.record import Bytes
from central_protection.wire.defects import NO_FIELD, Defect, DefectKind, refuse

BROKEN = -1
"""The tag of an element that does not fit where it stands."""


@kernel
def read_element(data: Bytes, position: int, limit: int) -> tuple[int, int, int]:
    """The tag, and the start and end of the contents, of the element at `position`."""
    if position + 2 > limit or data[position] & 0x1F == 0x1F:
        return BROKEN, limit, limit
    length = data[position + 1]
    start = position + 2
    if length >= 0x80:
        count = length - 0x80
        if count == 0 or count > 4 or start + count > limit:
            return BROKEN, limit, limit
        length = read_unsigned(data, start, start + count)
        start += count
    if start + length > limit:
        return BROKEN, limit, limit
    return data[position], start, start + length


@kernel
def refuse_broken(defect: Defect, data: Bytes, position: int, limit: int, scope: int) -> bool:
    """For an element that `read_element` found BROKEN. `scope` is added to its tag."""
    end = position + 2
    if end <= limit:
        count = data[position + 1] - 0x80
        if data[position] & 0x1F == 0x1F or count == 0 or count > 4:
            end = 0
        elif count < 0:
            end += data[position + 1]
        else:
            end += count + (read_unsigned(data, end, end + count) if end + count <= limit else 0)
    field = scope + data[position] if position < limit else NO_FIELD
    return refuse(defect, DefectKind.BROKEN_ELEMENT, position, field, limit, end)


@kernel
def refuse_other(defect: Defect, data: Bytes, position: int, limit: int, wanted: int) -> bool:
    """For a place where a whole element with the tag `wanted` is due, and is not there."""
    if position >= limit:
        return refuse(defect, DefectKind.MISSING, limit, wanted, 0, 0)
    if data[position] != wanted:
        return refuse(defect, DefectKind.WRONG_TAG, position, wanted, data[position], 0)
    return refuse_broken(defect, data, position, limit, 0)


@kernel
def refuse_missing(defect: Defect, missing: int, first_field: int, limit: int) -> bool:
    """Names the first of a mask of fields, whose bit 0 is `first_field`."""
    bit = 0
    while not missing >> bit & 1:
        bit += 1
    return refuse(defect, DefectKind.MISSING, limit, first_field + bit, 0, 0)


@kernel
def read_unsigned(data: Bytes, start: int, end: int) -> int:
    value = 0
    for index in range(end - start):  # counted, so that a fixed width becomes one load
        value = value << 8 | data[start + index]
    return value


@kernel
def write_unsigned(data: Bytes, position: int, count: int, value: int) -> int:
    """Writes `count` big-endian octets. Like every writer here, returns the position after them."""
    for index in range(count):
        data[position + index] = value >> 8 * (count - 1 - index) & 0xFF
    return position + count


@kernel
def write_bytes(data: Bytes, position: int, source: Bytes) -> int:
    copy(part(data, position, len(source)), source)
    return position + len(source)


@kernel
def integer_size(value: int) -> int:
    """Octets of a non-negative INTEGER, whose top bit must stay clear."""
    count = 1
    while value >> (8 * count - 1):
        count += 1
    return count


@kernel
def write_header(data: Bytes, position: int, tag: int, length: int) -> int:
    data[position] = tag
    if length < 0x80:
        return write_unsigned(data, position + 1, 1, length)
    count = 1 if length < 0x100 else 2
    data[position + 1] = 0x80 + count
    return write_unsigned(data, position + 2, count, length)


@kernel
def write_integer(data: Bytes, position: int, tag: int, value: int) -> int:
    count = integer_size(value)
    return write_unsigned(data, write_header(data, position, tag, count), count, value)


def element(tag: int, contents: bytes) -> bytes:
    """One whole element, for the parts of a frame that are built once."""
    header = bytearray(4)
    return bytes(header[: write_header(header, 0, tag, len(contents))]) + contents


def integer(tag: int, value: int) -> bytes:
    return element(tag, value.to_bytes(integer_size(value)))
