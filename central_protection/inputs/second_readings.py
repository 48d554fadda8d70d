"""Values that are valid, but may well have been meant another way. Each message gives both readings."""

import math
import re
from collections.abc import Iterator

from pydantic import BaseModel

from central_protection.inputs.document import Document
from central_protection.inputs.errors import KeyPath, quoted
from central_protection.inputs.separators import plain_readings, without_thousands_marks
from central_protection.inputs.typed import Typed, typed_numbers
from central_protection.inputs.values import (
    CURRENT,
    TIME,
    VOLTAGE,
    Level,
    QuantityForm,
    Usual,
    WholeForm,
    quotient_sides,
    split_quantity,
)

_COUNTED_IN_THOUSANDS = ("A", "mA", "V", "mV", "ms", "us", "Hz", "VA", "kVA", "W", "kW", "var", "kvar", "m")
"""Units in which a setting often has four digits. `1.500 kA` or `1.500 ohm` is just three decimals."""
_LONGEST_BARE_TIME = 10.0
_APPID_DIGITS = 4


def second_readings(settings: BaseModel, document: Document) -> Iterator[tuple[KeyPath, str]]:
    """At most one for each value."""
    for typed in typed_numbers(settings, document.content):
        if isinstance(typed.form, WholeForm):
            message = _hexadecimal(typed, typed.form)
        else:
            message = _split_by_comma(typed) or _thousands_point(typed, typed.form) or _unit_slip(typed, typed.form)
        if message:
            yield typed.path, message


def _hexadecimal(typed: Typed, form: WholeForm) -> str | None:
    """SCL pads with zeros. Without one, four digits still suggest an APPID's copy, but three are an everyday VLAN."""
    text, digits = typed.text, form.scl_digits
    if not digits or not text.isdigit() or (copied := int(text, 16)) == typed.value or copied > form.most:
        return None
    if not (text.startswith("0") or len(text) == digits == _APPID_DIGITS):
        return None
    return (
        f"{quoted(text)} is read as decimal {typed.value} (0x{typed.value:0{digits}X}), but in SCL these digits mean "
        f"{copied} (0x{copied:0{digits}X}); hexadecimal needs its 0x, so write the one that is meant with it"
    )


def _split_by_comma(typed: Typed) -> str | None:
    if not typed.joined:
        return None
    first, second = typed.joined.split(",", 1)
    meant = " or ".join(plain_readings(typed.joined)) or "it with a point"
    return (
        f"{quoted(typed.joined)} is read as two values, {first} and {second}; "
        f"if that is a decimal comma, write {meant}, and if not, put a space after it"
    )


def _as_written(typed: Typed, form: QuantityForm) -> tuple[str, str]:
    """The number and its unit; of a transformer's ratio, those of the primary side."""
    text = re.split("[/:]", typed.text)[0] if form.is_rating or form.takes_quotient else typed.text
    sides = quotient_sides(typed.text, form.kind) if form.is_rating else None
    return split_quantity(sides[0] if sides else text, CURRENT if form.takes_quotient else form.kind)


def _thousands_point(typed: Typed, form: QuantityForm) -> str | None:
    number, written = _as_written(typed, form)
    unit = form.kind.unit(written) if written else form.kind.bare_unit
    if (whole := without_thousands_marks(number)) is None:
        return None
    if not (unit in _COUNTED_IN_THOUSANDS or form.takes_quotient):
        return None
    if not form.least <= int(whole) * form.kind.units.get(unit or "", 1) <= form.most:
        return None
    # A fourth decimal is what tells `1.234` from a number with a thousands point.
    plain = number.rstrip("0").rstrip(".")
    small, large, kept = (f"{one} {unit or ''}".strip() for one in (plain, whole, plain + "0" * (plain == number)))
    return (
        f"{quoted(typed.text)} is read as {small}, but with a point between thousands it is {large}; "
        f"write {large} or {kept}"
    )


def _usual(typed: Typed, form: QuantityForm) -> Usual | None:
    """What the key declares, or else what holds for any key of its kind."""
    if form.usual:
        return form.usual
    info = type(typed.section).model_fields[typed.key]
    if form.kind is TIME:
        default = info.default if isinstance(info.default, float) and info.default else math.inf
        return Usual((0, min(_LONGEST_BARE_TIME, 50 * default)), (1e-3, math.inf) if form.most > 1 else None)
    if info.is_required() and form.most >= 1e6 and form.kind in (CURRENT, VOLTAGE):  # of the primary plant
        return Usual((10 if form.kind is CURRENT else 1e3, math.inf))
    return None


def _unit_slip(typed: Typed, form: QuantityForm) -> str | None:
    if isinstance(typed.value, Level) or typed.value <= 0 or form.takes_quotient or not (usual := _usual(typed, form)):
        return None
    number, written = _as_written(typed, form)
    unit = form.kind.unit(written) or form.kind.bare_unit
    if _within(typed.value, usual.with_unit if written else usual.bare) or unit == "us":
        return None
    too_small = typed.value < (usual.with_unit if written and usual.with_unit else usual.bare)[0]
    readings = _other_readings(float(number), unit, form, larger=too_small)
    if not readings:
        return None
    meant = next((name for name, value in readings.items() if _within(value, usual.bare)), next(iter(readings)))
    read = f"{number} {unit}".strip()
    message = (
        f"{quoted(typed.text)} is read as {read}, which is unusually {'small' if too_small else 'large'} here; "
        f"if {number} {meant} is meant, write that"
    )
    if _within(typed.value, usual.with_unit):
        return f"{message}, and if not, write {read}"
    return message + "; ratings are primary values" * (form.is_rating and too_small)


def _other_readings(number: float, unit: str, form: QuantityForm, *, larger: bool) -> dict[str, float]:
    """The valid values of this number in larger or in smaller units, the nearest first. Nobody forgets a `us`."""
    units, own = form.kind.units, form.kind.units[unit]
    names = [name for name in units if name not in ("", "us") and (units[name] > own if larger else units[name] < own)]
    values = {name: number * units[name] for name in sorted(names, key=units.__getitem__, reverse=not larger)}
    return {name: value for name, value in values.items() if form.least <= value <= form.most}


def _within(value: float, limits: tuple[float, float] | None) -> bool:
    return limits is None or limits[0] <= value <= limits[1]
