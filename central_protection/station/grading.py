"""Time grading: each overcurrent stage must wait for the bays that it backs up."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from central_protection.inputs.errors import KeyPath, quoted
from central_protection.protection.current.instantaneous import InstantaneousSettings
from central_protection.protection.current.overcurrent import EarthFaultSettings, OvercurrentSettings
from central_protection.protection.elements.curves import CURVES, Curve
from central_protection.protection.zone.logic_busbar import LogicBusbarSettings
from central_protection.station.settings import StationSettings
from central_protection.station.supply import Supply, crosses_transformer, find_supplies, voltage_ratio, winding_bays

_TOP_MULTIPLE = 20
"""Of the highest timed pickup. The file gives no fault level, and every curve falls to nothing in the end."""
_POINTS = 500
_HAIR = 1e-9


@dataclass(frozen=True)
class Characteristic:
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
class _Stage:
    path: KeyPath
    characteristic: Characteristic
    earth: bool = False
    looks: str | None = None


class _Closest(NamedTuple):
    current: float
    upstream_time: float
    downstream_time: float
    downstream_index: int


def grading_warnings(settings: StationSettings) -> Iterator[tuple[KeyPath, str]]:
    """One for each upstream stage and downstream bay that are closer in time than `grading_margin`."""
    stages = {name: list(_stages(settings, name)) for name in settings.bays}
    low_sides = winding_bays(settings)[1]
    for supply in find_supplies(settings):
        # Fault current flows from an incomer into its busbar (reverse), and from a busbar onwards (forward).
        across = crosses_transformer(settings, supply)
        upstream = _facing(stages[supply.upstream], "forward" if across else "reverse")
        downstream = _facing(stages[supply.downstream], "reverse" if supply.downstream in low_sides else "forward")
        for stage in upstream:
            # An earth stage sees nothing beyond a transformer, and a high set is meant not to reach there.
            if across and (stage.earth or stage.characteristic.is_instantaneous):
                continue
            if any(other.earth == stage.earth for other in downstream):
                # The current of an earth fault flows in a phase too.
                rivals = [other for other in downstream if stage.earth or not other.earth]
                yield from _compare(settings, supply, stage, rivals)


def _stages(settings: StationSettings, name: str) -> Iterator[_Stage]:
    bay = settings.bays[name]
    for key, function in bay.functions.items():
        path = ("bays", name, "functions", key)
        if isinstance(function, InstantaneousSettings):
            yield _Stage(path, Characteristic(function.pickup.of(bay.rated_current), 0))
        elif isinstance(function, OvercurrentSettings):
            characteristic = Characteristic(
                function.pickup.of(bay.rated_current),
                function.delay or function.min_time,
                CURVES[function.curve] if function.curve else None,
                function.time_multiplier,
            )
            looks = function.direction.mode if function.direction else None
            yield _Stage(path, characteristic, isinstance(function, EarthFaultSettings), looks)
    for key, zone in settings.zones.items():
        if isinstance(zone, LogicBusbarSettings) and name in zone.incomers:
            backup = Characteristic(zone.pickup.of(bay.rated_current), zone.backup_delay)
            yield _Stage(("zones", key, "backup_delay"), backup)


def _facing(stages: Sequence[_Stage], direction: str) -> list[_Stage]:
    return [stage for stage in stages if stage.looks in (None, direction)]


def _compare(
    settings: StationSettings, supply: Supply, stage: _Stage, rivals: Sequence[_Stage]
) -> Iterator[tuple[KeyPath, str]]:
    referred = replace(stage.characteristic, pickup=stage.characteristic.pickup * voltage_ratio(settings, supply))
    closest = _closest(referred, tuple(rival.characteristic for rival in rivals))
    if closest.upstream_time - closest.downstream_time >= settings.grading_margin - _HAIR:
        return
    upstream, downstream = quoted(supply.upstream), quoted(supply.downstream)
    if math.isinf(closest.downstream_time):
        other, remedy = f"{downstream} does not trip", f"raise this pickup above that of {downstream}"
    else:
        rival = rivals[closest.downstream_index].path
        name = rival[1] if rival[0] == "zones" else rival[-1]
        other = f"{downstream} trips in {closest.downstream_time:.3f} s by {quoted(name)}"
        remedy = f"keep them {settings.grading_margin:g} s apart (`grading_margin`)"
    message = (
        f"too small a grading margin for {'earth' if stage.earth else 'phase'} faults: at {closest.current:.0f} A "
        f"{other}, and this trips {upstream} upstream in {closest.upstream_time:.3f} s; {remedy}"
    )
    if supply.assumed_because:
        message += (
            f". It is assumed that {upstream} feeds {downstream}, as {supply.assumed_because}; "
            f"if not, give {downstream} a `fed_by`"
        )
    yield stage.path, message


@lru_cache(maxsize=1024)  # feeders mostly share their settings
def _closest(upstream: Characteristic, downstream: tuple[Characteristic, ...]) -> _Closest:
    """Where the upstream stage has the least time in hand over the fastest downstream one."""
    stages = (upstream, *downstream)
    top = max(stage.pickup * (2 if stage.is_instantaneous else _TOP_MULTIPLE) for stage in stages)
    # Times jump at each pickup, so both sides of it are tried.
    edges = [stage.pickup * side for stage in stages for side in (1 - _HAIR, 1)]
    currents = np.sort(np.r_[np.geomspace(upstream.pickup, top, _POINTS), edges])
    currents = currents[np.isfinite(upstream.times(currents))]
    slow, each = upstream.times(currents), np.array([stage.times(currents) for stage in downstream])
    fast = each.min(axis=0)
    # Where nothing downstream trips, the highest such current says the most.
    unseen = np.flatnonzero(np.isinf(fast))
    worst = unseen[-1] if len(unseen) else np.argmin(slow - fast)
    return _Closest(float(currents[worst]), float(slow[worst]), float(fast[worst]), int(each[:, worst].argmin()))
