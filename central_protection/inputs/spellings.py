"""The other ways in which engineers write a unit. Letter case does not matter."""

import re

_MICRO = ("\N{MICRO SIGN}", "\N{GREEK SMALL LETTER MU}")
_OMEGA = ("\N{GREEK CAPITAL LETTER OMEGA}", "\N{OHM SIGN}")
_RINGS = ("\N{MASCULINE ORDINAL INDICATOR}", "\N{RING ABOVE}")
"""What keyboards offer for the degree sign."""

UNIT_SPELLINGS: dict[str, tuple[str, ...]] = {
    "A": ("amp", "amps", "ampere", "amperes"),
    "V": ("volt", "volts"),
    "s": ("sec", "secs", "second", "seconds"),
    "ms": ("msec", "millisecond", "milliseconds"),
    "us": ("usec", *(f"{micro}s" for micro in _MICRO)),
    "min": ("mins", "minute", "minutes"),
    "h": ("hr", "hour", "hours"),
    "Hz/s": ("Hz/sec",),
    "ohm": ("ohms", *_OMEGA),
    "kohm": ("kohms", *(f"k{omega}" for omega in _OMEGA)),
    "uF": tuple(f"{micro}F" for micro in _MICRO),
    "deg": ("degree", "degrees", *_RINGS),
    "°C": ("degC", "\N{DEGREE CELSIUS}", *(f"{ring}C" for ring in _RINGS)),
    "pu": ("p.u.", "p.u"),
    "%": ("percent",),
}
_USUAL = {spelling.casefold(): unit for unit, spellings in UNIT_SPELLINGS.items() for spelling in spellings}

# Patterns are in lower case and have no escapes, so that the JSON Schema can widen each letter to both cases.
_TIMES = "[*\N{MULTIPLICATION SIGN}\N{MIDDLE DOT}]|x"
_RATINGS = {"A": ("i", "i(?:n|nom|r)"), "V": ("(?:u|v)", "(?:u|v)(?:n|nom|r)")}


def usual_spelling(unit: str) -> str:
    return _USUAL.get(unit.casefold(), unit)


def multiple_pattern(unit: str) -> str:
    """For `xIn`, `I/In`, `% Un` and the like, where `unit` is that of the rating: A or V."""
    quantity, rating = _RATINGS[unit]
    return f"(?:{_TIMES}|%|{quantity}?/)? *{rating}"


def rating_named(text: str) -> str | None:
    """A or V, if this unit is a multiple of a rated current or voltage."""
    return next((unit for unit in _RATINGS if re.fullmatch(multiple_pattern(unit), text.lower())), None)
