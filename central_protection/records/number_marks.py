"""Undoes what a spreadsheet does to the numbers of a data file: its separators, decimal commas and thousands marks."""

import re

from central_protection.inputs.errors import InputError, quoted

_DECIMAL = rb"M(?:(?!\d{3}(?![\deE]))|(?<!\dM)|(?<=\d{4}M)|(?<=[^\d.,]0M))"
"""A mark M that cannot stand for thousands."""
_THOUSANDS = rb"M\d{3}[.,]\d|\n *(?:\d+; *)?\d+M"
"""A mark M that another follows, or that stands in a sample number or a time stamp."""


def with_plain_numbers(data: bytes, analog: int, place: object) -> bytes:
    """Commas between the fields, a decimal point, and no other mark. Raises InputError for two readings."""
    data = _without_decoration(data)
    start = data[:100_000].lstrip().partition(b"\n")[0]
    if re.match(rb"\d+ *(;|\t *[^,\s])", start) or b"," not in data:
        data = data.replace(b"\t", b";")
    elif b"." in data:
        data = data.replace(b",", b";")
    else:
        return data
    marks = [mark for mark in (b".", b",") if mark in data]
    whole_rows = data.rfind(b"\n") + 1 or len(data)  # a cut may have gone through the last number
    decimal = [mark for mark in marks if _pattern(_DECIMAL, mark).search(data, 0, whole_rows)]
    if len(marks) == 2 and not decimal and (both := re.search(rb"\.\d{3}(,)\d|,\d{3}(\.)\d", data)):
        decimal = [both[1] or both[2]]
    for mark in marks:
        if mark in decimal:
            continue
        if decimal or _pattern(_THOUSANDS, mark).search(data):
            data = data.replace(mark, b"")
        elif not _is_in_every_value(data, mark, analog):
            raise _ambiguous(data, mark, place)
    return data.replace(b",", b".").replace(b";", b",")


def _without_decoration(data: bytes) -> bytes:
    if re.match(rb"sep=.\n", data):
        data = data[5:]  # the empty line keeps the numbers of the others
    if not data.isascii():
        data = data.replace("\N{MINUS SIGN}".encode(), b"-")
        data = re.sub(rb"(?<=\d)(?:\xc2?\xa0|\xe2\x80[\xaf\x99])(?=\d{3}(?!\d))", b"", data)  # marks for thousands
    if b'"' in data and re.search(rb',"[-+]?[\d.]++,\d', data):  # the quotes keep a number's comma from separating
        data = re.sub(rb'("[^"\n]{0,40}")|,', lambda found: found[1] or b";", data)
    return data.replace(b'"', b"")


def _pattern(template: bytes, mark: bytes) -> re.Pattern[bytes]:
    return re.compile(template.replace(b"M", re.escape(mark)))


def _is_in_every_value(data: bytes, mark: bytes, analog: int) -> bool:
    """Fixed decimals give every value a mark, whereas one for thousands leaves the small values bare."""
    return data.count(mark) >= analog * data.rstrip().count(b"\n") + 1


def _ambiguous(data: bytes, mark: bytes, place: object) -> InputError:
    at = data.index(mark)
    number = re.split(rb"[;\s]", data[max(at - 4, 0) : at])[-1] + data[at : at + 4]
    line = data.count(b"\n", 0, at) + 1
    return InputError(
        f"{place}, line {line}",
        f"{quoted(number.decode('latin-1'))} may have a decimal mark or a thousands separator, and no row tells which",
        "save the numbers without thousands separators, and with a decimal point",
    )
