"""The kinds of value that settings take. Each validator reads text and says what it accepts."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import PlainValidator

from central_protection.inputs.errors import quoted


@dataclass(frozen=True)
class Kind:
    noun: str
    units: dict[str, float]
    """Factors to the first unit, which is that of a bare number."""


CURRENT = Kind("a current", {"A": 1, "kA": 1e3, "mA": 1e-3})
VOLTAGE = Kind("a voltage", {"V": 1, "kV": 1e3, "mV": 1e-3})
TIME = Kind("a time", {"s": 1, "ms": 1e-3, "us": 1e-6, "min": 60})
FREQUENCY = Kind("a frequency", {"Hz": 1})
IMPEDANCE = Kind("an impedance", {"ohm": 1})
POWER = Kind("a power", {"VA": 1, "kVA": 1e3, "MVA": 1e6})
ANGLE = Kind("an angle", {"deg": 1, "°": 1})
RATIO = Kind("a ratio", {"": 1, "%": 0.01, "pu": 1})
_KINDS = (CURRENT, VOLTAGE, TIME, FREQUENCY, IMPEDANCE, POWER, ANGLE, RATIO)
NUMBER_PATTERN = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
WHOLE_PATTERN = "-?[0-9]+|0[xX][0-9a-fA-F]+"
AMBIGUOUS_UNITS = ("MA", "MV", "Ma", "Mv")
"""Milli or mega: no guessing."""
_QUANTITY = re.compile(rf"([-+]?{NUMBER_PATTERN})\s*([^\s0-9.,]*)")
_MAC_PATTERN = "[0-9a-fA-F]{2}([-:][0-9a-fA-F]{2}){5}"


@dataclass(frozen=True)
class QuantityForm:
    kind: Kind
    least: float
    most: float
    per_unit: tuple[float, float] | None = None
    """The range, if it may be given per unit of a rating instead."""
    only: tuple[int, ...] = ()


@dataclass(frozen=True)
class WholeForm:
    least: int
    most: int
    or_none: bool = False


@dataclass(frozen=True)
class TextForm:
    noun: str
    pattern: str | None = None
    write: Callable[[Any], str] = str
    """Turns a value back into its text."""


@dataclass(frozen=True, eq=False)
class Described(PlainValidator):
    """A validator that says what it accepts, for the JSON Schema and the settings reference."""

    form: QuantityForm | WholeForm | TextForm = field(kw_only=True)


def _text(given: Any, expected: str) -> str:
    if not isinstance(given, str | int | float) or len(str(given)) > 200:
        raise ValueError(f"expected {expected} here")
    return str(given).strip()


def _factor(unit: str, kind: Kind) -> float | None:
    if unit in AMBIGUOUS_UNITS:
        return None
    return next((factor for name, factor in kind.units.items() if name.casefold() == unit.casefold()), None)


def _split(given: Any, kind: Kind) -> tuple[float, str]:
    text = _text(given, kind.noun).replace("\N{MINUS SIGN}", "-")
    match = _QUANTITY.fullmatch(text)
    if not match:
        example = f"1.5 {next(iter(kind.units))}".strip()
        remedy = "use a decimal point and no separators, as in" if re.search(r"\d[, ]\d", text) else "write it like"
        raise ValueError(f"{quoted(text)} is not {kind.noun}; {remedy} {example}")
    return float(match[1]), match[2]


def _in_range(value: float, given: Any, least: float, most: float, unit: str) -> float:
    if not (math.isfinite(value) and least <= value <= most):
        raise ValueError(f"{quoted(given)} is out of range; give {least:g} to {most:g} {unit}".strip())
    return value


def parse_quantity(given: Any, kind: Kind, least: float, most: float) -> float:
    number, unit = _split(given, kind)
    factor = _factor(unit, kind) if unit else 1
    if factor is None:
        other = next((other.noun for other in _KINDS if _factor(unit, other)), None)
        cause = f"{quoted(given)} is {other}, not {kind.noun}" if other else f"{quoted(unit)} is not a known unit"
        raise ValueError(f"{cause}; use {', '.join(name or 'a plain number' for name in kind.units)}")
    return _in_range(number * factor, given, least, most, next(iter(kind.units)))


def quantity(kind: Kind, least: float, most: float) -> PlainValidator:
    """A float in the kind's first unit."""
    return Described(lambda given: parse_quantity(given, kind, least, most), form=QuantityForm(kind, least, most))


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
        unit = _split(given, kind)[1]
        if unit and _factor(unit, RATIO):
            return Level(parse_quantity(given, RATIO, *per_unit), per_unit=True)
        return Level(parse_quantity(given, kind, *outright))

    return Described(validate, form=QuantityForm(kind, *outright, per_unit))


def parse_integer(given: Any, least: int, most: int) -> int:
    text = _text(given, "a whole number")
    if not re.fullmatch(WHOLE_PATTERN, text):
        raise ValueError(f"{quoted(text)} is not a whole number; write digits, or 0x before hexadecimal")
    value = int(text, 16 if "x" in text.lower() else 10)
    if not least <= value <= most:
        raise ValueError(f"{text} is out of range; give {least} to {most}")
    return value


def whole(least: int, most: int) -> PlainValidator:
    return Described(lambda given: parse_integer(given, least, most), form=WholeForm(least, most))


def whole_or_none(least: int, most: int) -> PlainValidator:
    return Described(
        lambda given: None if str(given).lower() == "none" else parse_integer(given, least, most),
        form=WholeForm(least, most, or_none=True),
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
AppId = Annotated[int, whole(0, 0xFFFF)]
ConfRev = Annotated[int, whole(0, 2**32 - 1)]
Vlan = Annotated[int | None, whole_or_none(0, 4094)]
Priority = Annotated[int, whole(0, 7)]
SampleRate = Annotated[int, one_of(FREQUENCY, *SAMPLE_RATES)]
NominalFrequency = Annotated[int, one_of(FREQUENCY, 50, 60)]
Seconds = Annotated[float, quantity(TIME, 0, 86_400)]
ResetRatio = Annotated[float, quantity(RATIO, 0.5, 1)]
Degrees = Annotated[float, quantity(ANGLE, -360, 360)]
CurrentLevel = Annotated[Level, level(CURRENT)]
VoltageLevel = Annotated[Level, level(VOLTAGE)]
