"""What to say of a number with a decimal comma, or with marks between its thousands."""

import re

_MARK = "[,.' \N{RIGHT SINGLE QUOTATION MARK}_]"
_SEPARATED = re.compile(rf"([-+]?[0-9]+(?:{_MARK}[0-9]+)+)([^0-9]*)")
_THOUSANDS = re.compile(rf"[-+]?[1-9][0-9]{{0,2}}({_MARK})[0-9]{{3}}(?:\1[0-9]{{3}})*")


def without_thousands_marks(number: str) -> str | None:
    """None unless its digits stand in groups of three."""
    match = _THOUSANDS.fullmatch(number)
    return number.replace(match[1], "") if match else None


def plain_readings(text: str) -> list[str]:
    """What `1,500 A` may mean, as it should be written."""
    if not (match := _SEPARATED.fullmatch(text)):
        return []
    number, unit = match.groups()
    readings = [without_thousands_marks(number)]
    if decimal := re.fullmatch("(.*)[,.]([0-9]+)", number):
        whole = decimal[1] if re.fullmatch("[-+]?[0-9]+", decimal[1]) else None
        if number[len(decimal[1])] not in decimal[1]:
            whole = whole or without_thousands_marks(decimal[1])
        readings.insert(0, whole and f"{whole}.{decimal[2].rstrip('0')}".rstrip("."))
    return [reading + unit for reading in readings if reading]


def separator_remedy(text: str) -> str | None:
    """None if separators are not what is wrong with it."""
    if not re.search(f"[0-9]{_MARK}[0-9]", text) or not re.search("[0-9][^0-9.eE+/:-][0-9]|[.].*[.]", text):
        return None
    remedy = "use a decimal point, not a decimal comma, and nothing between thousands"
    readings = plain_readings(text)
    return f"{remedy}: write {' or '.join(readings)}" if readings else remedy
