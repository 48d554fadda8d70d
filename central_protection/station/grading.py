"""Time grading: each overcurrent stage must wait for the bays that it backs up."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from central_protection.inputs.errors import KeyPath, quoted
from central_protection.protection.description import GradedStage, TimeCurrent
from central_protection.station.settings import StationSettings
from central_protection.station.supply import Supply, crosses_transformer, find_supplies, voltage_ratio, winding_bays

_TOP_MULTIPLE = 20
"""Of the highest timed pickup. The file gives no fault level, and every curve falls to nothing in the end."""
_POINTS = 500
_HAIR = 1e-9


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


def _stages(settings: StationSettings, name: str) -> Iterator[GradedStage]:
    """Each with its whole path as its key."""
    bay = settings.bays[name]
    own = [(("bays", name, "functions", key), function) for key, function in bay.functions.items()]
    for path, function in (*own, *((("zones", key), zone) for key, zone in settings.zones.items())):
        if stage := function.graded_stage(name, bay.rated_current):
            yield replace(stage, key=(*path, *stage.key))


def _facing(stages: Sequence[GradedStage], direction: str) -> list[GradedStage]:
    return [stage for stage in stages if stage.direction in (None, direction)]


def _compare(
    settings: StationSettings, supply: Supply, stage: GradedStage, rivals: Sequence[GradedStage]
) -> Iterator[tuple[KeyPath, str]]:
    referred = replace(stage.characteristic, pickup=stage.characteristic.pickup * voltage_ratio(settings, supply))
    closest = _closest(referred, tuple(rival.characteristic for rival in rivals))
    if closest.upstream_time - closest.downstream_time >= settings.grading_margin - _HAIR:
        return
    upstream, downstream = quoted(supply.upstream), quoted(supply.downstream)
    if math.isinf(closest.downstream_time):
        other, remedy = f"{downstream} does not trip", f"raise this pickup above that of {downstream}"
    else:
        rival = rivals[closest.downstream_index].key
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
    yield stage.key, message


@lru_cache(maxsize=1024)  # feeders mostly share their settings
def _closest(upstream: TimeCurrent, downstream: tuple[TimeCurrent, ...]) -> _Closest:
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
