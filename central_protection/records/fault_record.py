"""A fault record in memory: what the COMTRADE reader gives and the writer takes."""

import re
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Quantity = Literal["current", "voltage"]

_LOOK_ALIKES = str.maketrans("АВСЕНКМОРТХавсекорх", "ABCEHKMOPTXabcekopx")
_UNIT = re.compile(
    r"([kKmM]|[kK]ilo|[mM]illi)?((?i:a|amps?|amperes?|v|b|volts?))(?i:[ _(]*(pri\w*|sec\w*|peak|ac)\)?)?"
)
_PREFIXES = {"": 1.0, "k": 1e3, "K": 1e3, "m": 1e-3, "M": 1e6}


def latin(text: str) -> str:
    """Cyrillic letters as the Latin ones that they look like: recorders mix the two within one name."""
    return text.translate(_LOOK_ALIKES)


CLOCK_LOCKED, CLOCK_UNRELIABLE = 0, 15


@dataclass(frozen=True, eq=False)
class AnalogChannel:
    name: str
    unit: str
    values: Floats
    """In `unit`, as the file scales them. A missing sample is NaN."""
    phase: str = ""
    circuit: str = ""
    ratio: float = 1.0
    """What makes `values` primary: 1 if they already are."""
    skew: float = 0.0
    """Seconds after the record's sample times at which this channel was sampled."""

    @property
    def quantity(self) -> Quantity | None:
        """By the unit or, if there is none, by the name."""
        if unit := _UNIT.fullmatch(latin(self.unit)):
            return "current" if unit[2][0] in "aA" else "voltage"
        if not self.unit and (
            symbol := re.search(r"(?<![A-Z])([IUV])[ _]?(L?\d|[ABCNRSTY])", latin(self.name).upper())
        ):
            return "current" if symbol[1] == "I" else "voltage"
        return None

    @property
    def gain(self) -> float:
        """What turns `values` into primary amperes or volts."""
        unit = _UNIT.fullmatch(latin(self.unit))
        return self.ratio * _PREFIXES[(unit[1] or "")[:1] if unit else ""]

    @property
    def primary(self) -> Floats:
        return self.values * self.gain

    @property
    def rms(self) -> float:
        """True RMS of the samples present, in `unit`."""
        present = self.values[~np.isnan(self.values)]
        return float(np.sqrt(np.mean(present**2))) if len(present) else 0.0


@dataclass(frozen=True, eq=False)
class StatusChannel:
    name: str
    values: NDArray[np.bool_]
    phase: str = ""
    circuit: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class FaultRecord:
    station: str
    device: str
    frequency: float
    """Of the line, in hertz; 0 if the file does not say."""
    start: datetime
    """Of the first sample, with its time zone."""
    trigger: datetime
    times: Floats
    """Seconds from the first sample, rising."""
    analog: list[AnalogChannel]
    status: list[StatusChannel] = field(default_factory=list)
    time_quality: int = CLOCK_UNRELIABLE
    """COMTRADE's code, for writing."""
    form: str = ""
    """Revision, data format and encoding of the file that it was read from."""
    warnings: list[str] = field(default_factory=list)

    @property
    def samples(self) -> int:
        return len(self.times)

    @property
    def duration(self) -> float:
        return float(self.times[-1])
