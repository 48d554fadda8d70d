"""Values of a station file that may have been meant another way than they are read."""

import math
from collections.abc import Iterator, Sequence

from central_protection.inputs.errors import KeyPath, quoted
from central_protection.inputs.second_readings import second_readings
from central_protection.inputs.spellings import rating_named
from central_protection.inputs.typed import Typed, typed_numbers
from central_protection.inputs.values import CURRENT, RATIO, Kind, Level, QuantityForm, split_quantity
from central_protection.protection.bay import Bay
from central_protection.station.planning import PlannedFunction
from central_protection.station.station import Station

_LARGEST_FAULT = 150e3
"""Amperes: beyond what any switchgear breaks."""
_LARGEST_IEC_MULTIPLIER = 3


def reading_warnings(station: Station) -> Iterator[tuple[KeyPath, str]]:
    """At most one for each value."""
    found = dict(second_readings(station.settings, station.document))
    functions = {function.path: function for function in station.plan_functions()}
    for typed in typed_numbers(station.settings, station.document.content):
        function = functions.get(typed.path[:4]) or functions.get(typed.path[:2])
        if function and typed.path not in found and (message := _second_reading(typed, function)):
            found[typed.path] = message
    yield from found.items()


def _second_reading(typed: Typed, function: PlannedFunction) -> str | None:
    """Those that take more than the value itself to see."""
    if typed.key == "time_multiplier":
        return _time_dial(typed)
    bays = [source.bay for element in function.plan.elements for source in element.sources]
    if not isinstance(typed.value, Level) or not isinstance(typed.form, QuantityForm):
        return None
    kind = typed.form.kind
    if not (ratings := _ratings(bays, kind)):
        return None
    return _other_base(typed, kind, min(ratings)) or _far_from_rating(typed, kind, min(ratings), function)


def _ratings(bays: Sequence[Bay], kind: Kind) -> list[float]:
    return [rated for bay in bays if (rated := bay.rated_current if kind is CURRENT else bay.rated_voltage)]


def _time_dial(typed: Typed) -> str | None:
    number, unit = split_quantity(typed.text, RATIO)
    is_iec = str(getattr(typed.section, "curve", "")).startswith("iec_")
    if unit or not is_iec or typed.value <= _LARGEST_IEC_MULTIPLIER:
        return None
    return (
        f"{quoted(typed.text)} is read as {number} times the curve, which is unusually large for an IEC curve; "
        f"if {number} % is meant, write that, and if not, write {number} pu"
    )


def _other_base(typed: Typed, kind: Kind, rated: float) -> str | None:
    """Where 1 pu is not what `In` or `Un` stands for on every relay."""
    if typed.key != "pickup" or not rating_named(split_quantity(typed.text, kind)[1]):
        return None
    share, section = typed.value.value, typed.section
    read = f"{quoted(typed.text)} is read as {share:g} pu"
    if getattr(section, "neutral", None) == "measured":
        return f"{read} of the bay's rating, {share * rated:g} A, not of the neutral CT's; write it in pu or in A"
    if getattr(section, "type", None) == "residual_overvoltage":
        base = rated * math.sqrt(3)
    elif getattr(section, "measurement", None) == "phase":
        base = rated / math.sqrt(3)
    else:
        return None
    return (
        f"{read}, which here is {share * base:.0f} V, but that share of rated_voltage is {share * rated:.0f} V; "
        "write it in pu or in V"
    )


def _usual_shares(typed: Typed, kind: Kind, rated: float, function: PlannedFunction, unit: str) -> tuple[float, float]:
    """The range, per unit of the rating, in which a level needs no remark."""
    most = _LARGEST_FAULT / rated if kind is CURRENT else 3.0
    if typed.value.per_unit and typed.key != "max_fault_current":
        most = min(most, 75)  # from here on, percentages are common and multiples are not
    if not unit:
        return 0.05, most
    finds_earth_faults = "earth" in function.settings.type or "residual" in function.settings.type
    if finds_earth_faults or typed.key.startswith(("min_", "off_")):
        return 2e-4 if kind is CURRENT else 2e-3, most
    return 0.02, most


def _far_from_rating(typed: Typed, kind: Kind, rated: float, function: PlannedFunction) -> str | None:
    number, unit = split_quantity(typed.text, kind)
    least, most = _usual_shares(typed, kind, rated, function, unit)
    share, base = typed.value.of(rated) / rated, kind.bare_unit
    if least <= share <= most:
        return None
    outright, relative = {base: 1 / rated, f"k{base}": 1e3 / rated}, {"pu": 1.0, "%": 0.01}
    units = relative if typed.value.per_unit else outright if unit else relative | outright
    meant = [f"{number} {name}" for name, factor in units.items() if least <= float(number) * factor <= most]
    if typed.value.per_unit and not meant:
        return None
    read = f"{typed.value.value:g} pu" if typed.value.per_unit else f"{typed.value.value:g} {base}"
    size = f"{share * 100:.2g} % of" if share < 1 else f"{share:.0f} times"
    remedies = [f"if {' or '.join(meant)} is meant, write that"] if meant else []
    if not unit:
        remedies.append("a bare number is in primary " + ("amperes" if kind is CURRENT else "volts"))
    elif share < least and not typed.value.per_unit:
        remedies.append("values are primary, not secondary")
    return "; ".join([f"{quoted(typed.text)} is read as {read}, {size} the rated {rated:g} {base}", *remedies])
