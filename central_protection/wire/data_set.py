"""Reads single values out of a GOOSE data set."""

from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Bytes
from central_protection.wire.ber import BROKEN, read_element
from central_protection.wire.goose import ARRAY, BIT_STRING, STRUCTURE

NO_QUALITY = -1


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
    if tag != BIT_STRING or end - start != 3 or data[start] > 3:
        return NO_QUALITY
    return data[start + 1] << 8 | data[start + 2]
