"""A bay's rating, given outright or as the ratio of its CT or VT."""

import math
import re
from typing import Any

from pydantic import PlainValidator

from central_protection.inputs.errors import quoted
from central_protection.inputs.values import (
    CURRENT,
    Described,
    Kind,
    QuantityForm,
    Usual,
    parse_quantity,
    quotient_sides,
)

ROOT_THREE_PATTERN = " */ *(?:\N{SQUARE ROOT}|sqrt) *[(]?3[)]?"
_CT_SECONDARIES = (1, 2, 5)
_VT_SECONDARIES = (100, 125)
"""The range, line to line."""


def rating(kind: Kind, least: float, most: float, usual: Usual) -> PlainValidator:
    """Of a ratio such as `400/1 A` or `22 kV/110 V`, the primary side."""

    def validate(given: Any) -> float:
        text = given
        if isinstance(given, str) and len(given) <= 200 and kind is not CURRENT:
            plain, roots = re.subn(ROOT_THREE_PATTERN, "", given, flags=re.IGNORECASE)
            text = plain if roots == 2 else given
        if not (sides := quotient_sides(text, kind)):
            return parse_quantity(given, kind, least, most)
        primary, secondary = parse_quantity(sides[0], kind, least, most), parse_quantity(sides[1], kind, 0, math.inf)
        if cause := _no_ct(secondary) if kind is CURRENT else _no_vt(primary, secondary):
            raise ValueError(f"{quoted(given)} {cause}")
        return primary

    return Described(validate, form=QuantityForm(kind, least, most, usual=usual, is_rating=True))


def _no_ct(secondary: float) -> str | None:
    if secondary in _CT_SECONDARIES:
        return None
    return f"is not a CT's ratio, as its secondary would be {secondary:g} A; give one primary current, as in 400 A"


def _no_vt(primary: float, secondary: float) -> str | None:
    least, most = _VT_SECONDARIES
    if primary >= secondary and least <= round(secondary) <= most:
        return None
    if primary >= secondary and least <= round(secondary * math.sqrt(3)) <= most:
        line = primary * math.sqrt(3) / 1e3
        return f"looks like a ratio of voltages to earth; give the voltage line to line, which is {line:.3g} kV if so"
    return (
        f"is not a VT's ratio, as it would be {primary:g} V to {secondary:g} V; "
        "give the bay's own voltage, as in 22 kV or 22 kV/110 V"
    )
