"""An analogue channel as a recorder describes it: its unit in all its spellings, and what is known of its scale."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from central_protection.records.fault_record import AnalogChannel, Quantity

Scale = Literal["primary", "secondary", "unstated", "given"]
_PER_UNIT = re.compile(r"(?i)p\.? ?u\.?|per[ _-]?unit|о\.? ?е\.?|x ?[iuv]n|[iuv]/[iuv]n")  # noqa: RUF001
_SPELLINGS = {"安": "A", "安培": "A", "千安": "kA", "伏": "V", "伏特": "V", "千伏": "kV"}
_ATP_PREFIXES: dict[str, Quantity] = {"c:": "current", "v:": "voltage"}
_HIGHEST_KILOVOLTS = 1500


@dataclass(frozen=True, eq=False)
class RecordedChannel(AnalogChannel):
    scale: Scale = "unstated"
    """What the file says that its values are, or "given" once the user has stated the ratio."""

    @property
    def quantity(self) -> Quantity | None:
        if self.unit and not is_per_unit(self.unit):
            return super().quantity
        return _ATP_PREFIXES.get(self.name[:2].lower()) or AnalogChannel(self.name, "", self.values).quantity


def is_per_unit(unit: str) -> bool:
    return bool(_PER_UNIT.fullmatch(unit))


def meaning_of(unit: str) -> tuple[Quantity | None, float]:
    """What a unit measures, and its size in amperes or volts."""
    probe = AnalogChannel("", unit, np.zeros(0))
    return probe.quantity, probe.gain


def unit_and_rating_factor(written: str, scale: Scale, primary_rating: float) -> tuple[str, float]:
    """The unit of the values, and what brings the primary rating into it.

    A pair such as V/kV names the units of the secondary and of the primary side.
    """
    bare = written.strip("[]() ")
    units = [_SPELLINGS.get(part.strip(), part.strip()) for part in bare.split("/")]
    quantities = {meaning_of(unit)[0] for unit in units}
    if len(units) > 2 or len(quantities) > 1 or None in quantities:
        return bare if is_per_unit(bare) else written, 1.0
    units.sort(key=lambda unit: meaning_of(unit)[1])
    if scale == "primary":
        return units[-1], 1.0
    factor = meaning_of(units[-1])[1] / meaning_of(units[0])[1]
    return units[0], factor if abs(primary_rating) < _HIGHEST_KILOVOLTS else 1.0
