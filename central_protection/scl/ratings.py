"""Finds the ratings of instrument transformers, wherever a file has them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from central_protection.scl.model import Scl, Sensor
from central_protection.scl.values import measure, positive

_MOST_SECONDARY = 5
_SECONDARY_CURRENTS = ("ARtgSec", "ARtgScy", "ARtgSnd")
_CT_RATIO = re.compile(r"(?<![\w.,/-])([1-9][0-9]{1,4}) ?A? ?[/:] ?[15] ?A?(?![\w/]|[.,][0-9])")


class Rating(NamedTuple):
    value: float
    doubt: str = ""
    """Why it is only a guess."""


def setting(sensor: Sensor, name: str, unit: str) -> float | None:
    """Such as ARtg, in its unit without a multiplier."""
    values = sensor.values
    multiplier = values.get(f"{name}.units.multiplier") or values.get(f"{name}.units.SIUnit", "").removesuffix(unit)
    for key in ("setMag.f", "setMag.i", "setMag", "setVal"):
        if value := measure(values.get(f"{name}.{key}", ""), unit, multiplier):
            scale = positive(values.get(f"{name}.sVC.scaleFactor", "")) if key == "setMag.i" else None
            return value * (scale or 1)
    return None


def rated_current(sensors: Sequence[Sensor]) -> Rating | None:
    """The primary rating of these CTs, which should be alike."""
    return _best((one for sensor in sensors for one in _currents(sensor) if 0.01 <= one.value <= 1e6), "A")


def rated_voltage(sensors: Sequence[Sensor]) -> Rating | None:
    """As the file gives it, which may be to earth or line to line."""
    return _best((one for sensor in sensors for one in _voltages(sensor) if 100 <= one.value <= 1.2e6), "V")


def _best(found: Iterable[Rating], unit: str) -> Rating | None:
    ratings = list(found)
    stated = list(dict.fromkeys(rating.value for rating in ratings if not rating.doubt))
    if len(stated) > 1:
        return Rating(stated[0], "the ratings differ: " + ", ".join(f"{value:g} {unit}" for value in stated[:4]))
    return Rating(stated[0]) if stated else next(iter(ratings), None)


def _currents(sensor: Sensor) -> Iterator[Rating]:
    """The best first."""
    stated = setting(sensor, "ARtg", "A")
    if stated and stated > _MOST_SECONDARY:
        yield Rating(stated)
    yield from _nameplate(sensor, "NamARtg", "A")
    if (ratio := setting(sensor, "Rat", "")) and ratio > 1:
        secondary = next(filter(None, (setting(sensor, name, "A") for name in _SECONDARY_CURRENTS)), None)
        secondary = secondary or (stated if stated in (1, 5) else None)
        why = f"times {secondary:g} A" if secondary else "if its secondary is 1 A; five times that for 5 A"
        yield Rating(ratio * (secondary or 1), f"the CT's ratio of {ratio:g}, {why}")
    if match := _CT_RATIO.search(sensor.description):
        yield Rating(float(match[1]), f"the CT is described as {match[0].strip()}")
    if stated and stated <= _MOST_SECONDARY:
        yield Rating(stated, "the CT's ARtg, which is small for a primary rating")


def _voltages(sensor: Sensor) -> Iterator[Rating]:
    if stated := setting(sensor, "VRtg", "V"):
        yield Rating(stated)
    yield from _nameplate(sensor, "NamVRtg", "V")


def _nameplate(sensor: Sensor, name: str, unit: str) -> Iterator[Rating]:
    """IEC 61869-9 lists there each rating that the transformer can be set to."""
    text = sensor.values.get(f"{name}.val", "")
    if value := measure(text.partition(";")[0], unit):
        yield Rating(value, f"the nameplate gives {text[:60]}")


def stated_frequencies(scl: Scl) -> set[int]:
    """Those of 50 and 60 Hz that the voltage levels give, or else the instrument transformers."""
    levels = {bay.frequency for bay in scl.bays}
    sensors = {setting(sensor, "HzRtg", "Hz") for sensor in scl.sensors.values()}
    return {value for value in (50, 60) if value in levels} or {value for value in (50, 60) if value in sensors}
