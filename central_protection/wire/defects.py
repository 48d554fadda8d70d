"""Why a decoder refuses a frame."""

from enum import IntEnum

from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record


class DefectKind(IntEnum):
    """The comments say what `Defect.found` and `Defect.expected` hold."""

    NONE = 0
    SHORT_HEADER = 1  # the frame's size, and the header's
    BROKEN_ELEMENT = 2  # where it must end at the latest, and where it says that it ends (0 if it cannot be read)
    WRONG_TAG = 3  # the tag that stands there
    MISSING = 4
    REPEATED = 5
    WRONG_SIZE = 6  # its size
    TOO_LARGE = 7
    WRONG_COUNT = 8  # the number announced, and the number that are there
    TOO_MANY_ASDUS = 9  # nothing, and the limit


class Defect(Record):
    kind: DefectKind
    offset: int
    """In the frame, of the element concerned."""
    field: int
    """Its tag, plus `IN_ASDU` or `IN_DATA_SET` where the same tags have other meanings."""
    found: int
    expected: int


IN_ASDU, IN_DATA_SET = 0x100, 0x200
NO_FIELD = -1


@kernel
def refuse(defect: Defect, kind: DefectKind, offset: int, field: int, found: int, expected: int) -> bool:
    """Always false, for a decoder to return."""
    defect.kind, defect.offset, defect.field, defect.found, defect.expected = kind, offset, field, found, expected
    return False
