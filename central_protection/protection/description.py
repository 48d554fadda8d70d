"""What a function tells of itself to the web page, the grading check and commissioning."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from central_protection.inputs.errors import KeyPath

FAR = 1000.0
"""Times the last corner: where a characteristic's last line is cut off."""


class Curve(NamedTuple):
    """At M times pickup a stage operates in k / (M^alpha - 1) + c and resets in reset / (1 - M²) seconds."""

    k: float
    alpha: float
    c: float = 0.0
    reset: float | None = None


@dataclass(frozen=True)
class TimeCurrent:
    """Amperes and seconds."""

    pickup: float
    least_time: float
    curve: Curve | None = None
    time_multiplier: float = 1.0

    def times(self, currents: NDArray[np.float64]) -> NDArray[np.float64]:
        """Infinite where it does not operate."""
        if self.curve is None:
            return np.where(currents >= self.pickup, self.least_time, np.inf)
        excess = np.maximum((currents / self.pickup) ** self.curve.alpha - 1, 0)
        with np.errstate(divide="ignore"):
            return np.maximum(self.time_multiplier * (self.curve.k / excess + self.curve.c), self.least_time)

    @property
    def is_instantaneous(self) -> bool:
        return self.curve is None and self.least_time == 0


@dataclass(frozen=True)
class GradedStage:
    """An overcurrent stage that must be graded with those upstream and downstream of its bay."""

    characteristic: TimeCurrent
    earth: bool = False
    direction: Literal["forward", "reverse"] | None = None
    key: KeyPath = ()
    """The setting to blame for its time, if not the function as a whole."""


@dataclass(frozen=True)
class BiasCharacteristic:
    """Points are a restraint current and a differential current."""

    unit: Literal["A", "pu"]
    corners: Sequence[tuple[float, float]]
    operating_points: Mapping[str, tuple[float, float]]
    """By phase letter, at this moment."""
    high_set: float | None = None


@dataclass(frozen=True)
class Equipment:
    """What a zone's settings say of the primary plant, by the names of bays."""

    windings: Sequence[str] = ()
    """Of a transformer."""
    busbar: Sequence[str] = ()
    """All that are on one busbar."""
    incomers: Sequence[str] = ()
    """Those of them that are stated to supply the others."""
