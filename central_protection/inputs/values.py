"""The kinds of value that settings take. Each validator reads text and says what it accepts."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import PlainValidator

from central_protection.inputs.errors import quoted
from central_protection.inputs.separators import separator_remedy, without_thousands_marks
from central_protection.inputs.spellings import rating_named, usual_spelling


@dataclass(frozen=True)
class Kind:
    noun: str
    units: dict[str, float]
    """Factors to the first unit, which is that of a bare number."""

    @property
    def bare_unit(self) -> str:
        return next(iter(self.units))

    def unit(self, written: str) -> str | None:
        """Its name for a unit in any spelling. None if it has no such unit."""
        if written in AMBIGUOUS_UNITS:
            return None
        wanted = usual_spelling(written).casefold()
        return next((name for name in self.units if name.casefold() == wanted), None)


CURRENT = Kind("a current", {"A": 1, "kA": 1e3, "mA": 1e-3})
VOLTAGE = Kind("a voltage", {"V": 1, "kV": 1e3, "mV": 1e-3})
TIME = Kind("a time", {"s": 1, "ms": 1e-3, "us": 1e-6, "min": 60, "h": 3600})
FREQUENCY = Kind("a frequency", {"Hz": 1})
IMPEDANCE = Kind("an impedance", {"ohm": 1, "kohm": 1e3})
POWER = Kind("a power", {"VA": 1, "kVA": 1e3, "MVA": 1e6})
ANGLE = Kind("an angle", {"deg": 1, "°": 1})
RATIO = Kind("a ratio", {"": 1, "%": 0.01, "pu": 1})
_KINDS = (CURRENT, VOLTAGE, TIME, FREQUENCY, IMPEDANCE, POWER, ANGLE, RATIO)
NUMBER_PATTERN = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
WHOLE_PATTERN = "-?[0-9]+|0[xX][0-9a-fA-F]+"
AMBIGUOUS_UNITS = ("MA", "MV", "Ma", "Mv")
"""Milli or mega: no guessing."""
_QUANTITY = re.compile(rf"([-+]?{NUMBER_PATTERN})\s*([^0-9,]*)")
_QUOTIENT = re.compile(rf"({NUMBER_PATTERN})\s*([a-zA-Z]*)\s*[/:]\s*({NUMBER_PATTERN})\s*([a-zA-Z]*)")
_MAC_PATTERN = "[0-9a-fA-F]{2}([-:][0-9a-fA-F]{2}){5}"


@dataclass(frozen=True)
class Usual:
    """The ranges outside which a valid value is more likely a slip of the unit, and gets a warning."""

    bare: tuple[float, float]
    with_unit: tuple[float, float] | None = None
    """None if a written unit settles it."""


def usually(least: float, most: float) -> Usual:
    """Whether or not the unit is written."""
    return Usual((least, most), (least, most))


@dataclass(frozen=True)
class QuantityForm:
    kind: Kind
    least: float
    most: float
    per_unit: tuple[float, float] | None = None
    """The range, if it may be given per unit of a rating instead."""
    only: tuple[int, ...] = ()
    usual: Usual | None = None
    is_rating: bool = False
    """It may be given as the ratio of a CT or VT."""

    @property
    def takes_quotient(self) -> bool:
        """Whether it may be written like `400/5`. Only the ratio of a CT or VT has such a range."""
        return self.kind is RATIO and self.most >= 1e5


@dataclass(frozen=True)
class WholeForm:
    least: int
    most: int
    or_none: bool = False
    scl_digits: int = 0
    """How many hexadecimal digits SCL writes it with; 0 if it is decimal there too."""


@dataclass(frozen=True)
class ChoiceForm:
    choices: tuple[str, ...]
    pattern: str
    """All that is understood, in lower case and without escapes."""


@dataclass(frozen=True)
class TextForm:
    noun: str
    pattern: str | None = None
    write: Callable[[Any], str] = str
    """Turns a value back into its text."""


@dataclass(frozen=True, eq=False)
class Described(PlainValidator):
    """A validator that says what it accepts, for the JSON Schema and the settings reference."""

    form: QuantityForm | WholeForm | TextForm | ChoiceForm = field(kw_only=True)


def _text(given: Any, expected: str) -> str:
    if not isinstance(given, str | int | float) or len(str(given)) > 200:
        raise ValueError(f"expected {expected} here")
    return str(given).strip()


def split_quantity(given: Any, kind: Kind) -> tuple[str, str]:
    """The number and the unit, as written."""
    text = " ".join(_text(given, kind.noun).replace("\N{MINUS SIGN}", "-").split())
    match = _QUANTITY.fullmatch(text)
    if not match:
        remedy = separator_remedy(text) or f"write it like 1.5 {kind.bare_unit}".strip()
        if re.search("[0-9a-zA-Z] ?[/:] ?[0-9]", text):
            remedy = f"give one {'primary value' if kind in (CURRENT, VOLTAGE) else 'value'}: {remedy}"
        raise ValueError(f"{quoted(text)} is not {kind.noun}; {remedy}")
    return match[1], match[2]


def quotient_sides(given: Any, kind: Kind) -> tuple[str, str] | None:
    """Both sides of `400/5 A`, each with its unit. None if it is no quotient."""
    match = _QUOTIENT.fullmatch(_text(given, kind.noun))
    return (f"{match[1]} {match[2] or match[4]}".strip(), f"{match[3]} {match[4]}".strip()) if match else None


def _in_range(value: float, given: Any, least: float, most: float, unit: str) -> float:
    if not (math.isfinite(value) and least <= value <= most):
        raise ValueError(f"{quoted(given)} is out of range; give {least:g} to {most:g} {unit}".strip())
    return value


def _wrong_unit(given: Any, unit: str, kind: Kind, *more: str) -> ValueError:
    other = next((other.noun for other in _KINDS if other.unit(unit) is not None), None)
    if rated := rating_named(unit):
        other = f"a multiple of a rated {'current' if rated == 'A' else 'voltage'}"
    cause = f"{quoted(given)} is {other}, not {kind.noun}" if other else f"{quoted(unit)} is not a known unit"
    remedy = f"use {', '.join(name or 'a plain number' for name in (*kind.units, *more))}"
    if kind is TIME and unit.lower().startswith(("cy", "per")):
        remedy += " (a cycle is 20 ms at 50 Hz, and 16.67 ms at 60 Hz)"
    return ValueError(f"{cause}; {remedy}")


def parse_quantity(given: Any, kind: Kind, least: float, most: float) -> float:
    number, written = split_quantity(given, kind)
    unit = kind.unit(written) if written else kind.bare_unit
    if unit is None:
        raise _wrong_unit(given, written, kind)
    try:
        return _in_range(float(number) * kind.units[unit], given, least, most, kind.bare_unit)
    except ValueError as error:
        if without_thousands_marks(number):
            raise ValueError(f"{error}, with no point between thousands") from None
        if not written and len(kind.units) > 1:
            raise ValueError(f"{error}, or add its unit ({', '.join(filter(None, kind.units))})") from None
        raise


def _parse_quotient(given: Any, sides: tuple[str, str], least: float, most: float) -> float:
    kind = VOLTAGE if sides[0].lower().endswith("v") else CURRENT
    primary, secondary = (parse_quantity(side, kind, 1e-9, 1e9) for side in sides)
    return _in_range(primary / secondary, given, least, most, "")


def quantity(kind: Kind, least: float, most: float, usual: Usual | None = None) -> PlainValidator:
    """A float in the kind's first unit."""
    form = QuantityForm(kind, least, most, usual=usual)

    def validate(given: Any) -> float:
        if form.takes_quotient and (sides := quotient_sides(given, kind)):
            return _parse_quotient(given, sides, least, most)
        return parse_quantity(given, kind, least, most)

    return Described(validate, form=form)


@dataclass(frozen=True)
class Level:
    """A current or voltage, given outright or per unit of a rating that is known later."""

    value: float
    per_unit: bool = False

    def of(self, rating: float) -> float:
        return self.value * rating if self.per_unit else self.value


def level(kind: Kind) -> PlainValidator:
    outright, per_unit = (1e-3, 2e6), (1e-4, 1e3)

    def validate(given: Any) -> Level:
        number, unit = split_quantity(given, kind)
        if rating_named(unit) == kind.bare_unit:
            share = float(number) * (RATIO.units["%"] if unit.startswith("%") else 1)
            return Level(_in_range(share, given, *per_unit, "pu"), per_unit=True)
        if unit and RATIO.unit(unit):
            return Level(parse_quantity(given, RATIO, *per_unit), per_unit=True)
        if unit and not kind.unit(unit):
            raise _wrong_unit(given, unit, kind, "pu", "%", "xIn" if kind is CURRENT else "xUn")
        return Level(parse_quantity(given, kind, *outright))

    return Described(validate, form=QuantityForm(kind, *outright, per_unit))


def parse_integer(given: Any, least: int, most: int) -> int:
    text = _text(given, "a whole number")
    if not re.fullmatch(WHOLE_PATTERN, text):
        remedy = "write digits, or 0x before hexadecimal"
        if digits := re.fullmatch("(?:16#|[$#])?([0-9a-f]{1,8})h?", text, re.IGNORECASE):
            remedy = f"if it is hexadecimal, write 0x{digits[1]}"
        raise ValueError(f"{quoted(text)} is not a whole number; {remedy}")
    value = int(text, 16 if "x" in text.lower() else 10)
    if not least <= value <= most:
        raise ValueError(f"{text} is out of range; give {least} to {most}")
    return value


def whole(least: int, most: int, scl_digits: int = 0) -> PlainValidator:
    form = WholeForm(least, most, scl_digits=scl_digits)
    return Described(lambda given: parse_integer(given, least, most), form=form)


def whole_or_none(least: int, most: int, scl_digits: int = 0) -> PlainValidator:
    return Described(
        lambda given: None if str(given).lower() == "none" else parse_integer(given, least, most),
        form=WholeForm(least, most, or_none=True, scl_digits=scl_digits),
    )


def one_of(kind: Kind, *allowed: int) -> PlainValidator:
    def validate(given: Any) -> int:
        value = parse_quantity(given, kind, 0, 1e6)
        if value not in allowed:
            raise ValueError(f"{quoted(given)} is not supported; choose from {', '.join(map(str, allowed))}")
        return int(value)

    return Described(validate, form=QuantityForm(kind, min(allowed), max(allowed), only=allowed))


def format_version(newest: int) -> PlainValidator:
    def validate(given: Any) -> int:
        version = parse_integer(given, 1, 10**6)
        if version > newest:
            raise ValueError(f"this release reads up to version {newest}, not {version}; install a newer one")
        return version

    return Described(validate, form=WholeForm(1, newest))


def parse_name(given: Any) -> str:
    if not isinstance(given, str) or not given.strip():
        raise ValueError("expected a name here")
    if len(given.encode()) > 129 or not given.replace("\xa0", " ").isprintable():
        raise ValueError(f"{quoted(given)} cannot be a name; use at most 129 bytes of printable text")
    return given


def parse_visible_string(given: Any) -> str:
    if not parse_name(given).isascii():
        raise ValueError(f"{quoted(given)} goes on the wire, where only ASCII is allowed; spell it in ASCII")
    return str(given)


def _parse_mac(given: Any) -> int:
    text = _text(given, "a MAC address")
    if not re.fullmatch(_MAC_PATTERN, text):
        raise ValueError(f"{quoted(text)} is not a MAC address; write it like 01-0C-CD-01-00-01")
    return int(re.sub("[-:]", "", text), 16)


def format_mac(address: int) -> str:
    return address.to_bytes(6).hex("-").upper()


def parse_endpoint(given: Any) -> tuple[str, int]:
    host, _, port = _text(given, "HOST:PORT").rpartition(":")
    if not host or not re.fullmatch("[0-9]{1,5}", port) or int(port) > 65535:
        raise ValueError(f"{quoted(given)} is not HOST:PORT; write it like 127.0.0.1:9850")
    return host.strip("[]"), int(port)


SAMPLE_RATES = (4000, 4800, 5760, 12800, 14400, 15360)

Name = Annotated[str, Described(parse_name, form=TextForm("a name"))]
VisibleString = Annotated[str, Described(parse_visible_string, form=TextForm("a name in ASCII"))]
Mac = Annotated[int, Described(_parse_mac, form=TextForm("a MAC address", _MAC_PATTERN, format_mac))]
Endpoint = Annotated[
    tuple[str, int], Described(parse_endpoint, form=TextForm("HOST:PORT", ".+:[0-9]{1,5}", "{0[0]}:{0[1]}".format))
]
AppId = Annotated[int, whole(0, 0xFFFF, scl_digits=4)]
ConfRev = Annotated[int, whole(0, 2**32 - 1)]
Vlan = Annotated[int | None, whole_or_none(0, 4094, scl_digits=3)]
Priority = Annotated[int, whole(0, 7)]
SampleRate = Annotated[int, one_of(FREQUENCY, *SAMPLE_RATES)]
NominalFrequency = Annotated[int, one_of(FREQUENCY, 50, 60)]
Seconds = Annotated[float, quantity(TIME, 0, 86_400)]
ShortSeconds = Annotated[float, quantity(TIME, 0, 86_400, Usual((0, 1), (1e-3, 5)))]
"""For a time that is of use only if it is well under a second."""
ResetRatio = Annotated[float, quantity(RATIO, 0.5, 1)]
Degrees = Annotated[float, quantity(ANGLE, -360, 360)]
CurrentLevel = Annotated[Level, level(CURRENT)]
VoltageLevel = Annotated[Level, level(VOLTAGE)]
