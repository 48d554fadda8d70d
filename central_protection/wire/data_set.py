"""Reads single values out of a GOOSE data set."""

from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Bytes
from central_protection.wire.ber import BROKEN, read_element
from central_protection.wire.defects import Defect
from central_protection.wire.goose import ARRAY, BIT_STRING, QUALITY_TEST, STRUCTURE, GooseMessage, count_elements

NO_QUALITY = -1


@kernel
def count_entries(frame: Bytes, message: GooseMessage, defect: Defect) -> int:
    """The entries at the top level, or BROKEN unless the data set and each structure in it is filled exactly."""
    position, limit = message.data_start, message.data_end
    while position < limit:
        tag, start, position = read_element(frame, position, limit)
        if tag == STRUCTURE or tag == ARRAY:
            if count_elements(frame, start, position, defect) == BROKEN:
                return BROKEN
            position = start
    return count_elements(frame, message.data_start, limit, defect)


@kernel
def find_member(data: Bytes, number: int) -> tuple[int, int, int]:
    """The tag and contents of the value with this number from 1, counting through structures and arrays."""
    position = 0
    while True:
        tag, start, end = read_element(data, position, len(data))
        if tag == STRUCTURE or tag == ARRAY:
            position = start
            continue
        number -= 1
        if tag == BROKEN or number == 0:
            return tag, start, end
        position = end


@kernel
def read_quality(data: Bytes, number: int) -> int:
    """The two octets of the quality with this number, or NO_QUALITY if that member is something else."""
    tag, start, end = find_member(data, number)
    return _as_quality(data, tag, start, end)


@kernel
def quality_beside(data: Bytes, number: int) -> int:
    """The quality of the value with this number: the next member, or else a later one of its structure.

    A value with neither gets the test bit of any quality in the data set, which shows its publisher to be in test.
    """
    position = entry_end = own_end = others = 0
    while position < len(data):
        tag, start, end = read_element(data, position, len(data))
        entry_end = max(entry_end, end)
        if tag == STRUCTURE or tag == ARRAY:
            position = start
            continue
        number -= 1
        quality = _as_quality(data, tag, start, end)
        if number == 0:
            own_end = entry_end
        elif quality != NO_QUALITY:
            if number == -1 or position < own_end:
                return quality
            others |= quality
        position = end
    return others & QUALITY_TEST


@kernel
def _as_quality(data: Bytes, tag: int, start: int, end: int) -> int:
    if tag != BIT_STRING or end - start != 3 or data[start] > 3:
        return NO_QUALITY
    return data[start + 1] << 8 | data[start + 2]
