"""Numbers as SCL files spell them."""

import math
import re

_MULTIPLIERS = {"m": 1e-3, "k": 1e3, "K": 1e3, "M": 1e6, "µ": 1e-6, "μ": 1e-6, "-3": 1e-3, "3": 1e3, "6": 1e6}
_MEASURE = re.compile(r"([0-9.,]+(?:[eE][-+]?[0-9]+)?) ?([mkKM]?)([A-Za-z]*)(?: ?/ ?[15] ?A?)?")
_DECIMAL_COMMA = re.compile(r"0,[0-9]+|[0-9]+,(?![0-9]{3}\Z)[0-9]+")
"""1,600 could be either, and is not read."""


def decimal(text: str) -> int | None:
    return int(text) if re.fullmatch(r"\+?[0-9]{1,10}", text) and int(text) < 2**32 else None


def hexadecimal(text: str, most: int) -> int | None:
    """SCL writes these with no prefix, but some tools add one."""
    match = re.fullmatch(r"(?:0x)?([0-9a-f]{1,8})h?", text, re.IGNORECASE)
    return int(match[1], 16) if match and int(match[1], 16) <= most else None


def mac_address(text: str) -> int | None:
    digits = re.sub(r"[-:.\s]", "", text)
    return int(digits, 16) if re.fullmatch("[0-9a-fA-F]{12}", digits) else None


def positive(text: str, multiplier: str = "") -> float | None:
    """None for anything else, as tools write 0 or nothing for a value that was never set."""
    try:
        value = float(text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text) * _MULTIPLIERS.get(
            multiplier, 1
        )
    except ValueError:
        return None
    return value if math.isfinite(value) and value > 0 else None


def measure(text: str, unit: str, multiplier: str = "") -> float | None:
    """A positive number. It may have its unit, which then outranks `multiplier`, or a CT's secondary: 1.6 kA, 400/1."""
    match = _MEASURE.fullmatch(text.strip().removeprefix("+"))
    if not match or match[3] not in ("", unit):
        return None
    return positive(match[1], match[2] if match[2] or match[3] else multiplier)
