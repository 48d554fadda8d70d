"""The curves of the functions that have one, from their settings."""

from typing import Any

import numpy as np

from central_protection.engine.observe.present_state import differential_points
from central_protection.protection.current.instantaneous import InstantaneousSettings
from central_protection.protection.current.overcurrent import EarthFaultSettings, OvercurrentSettings
from central_protection.protection.elements.curves import CURVES
from central_protection.protection.zone.busbar_differential import BusbarDifferentialSettings
from central_protection.protection.zone.transformer_differential import FIRST_KNEE, TransformerDifferentialSettings
from central_protection.station.grading import Characteristic
from central_protection.station.planning import PlannedFunction

_MULTIPLES = 1 + np.geomspace(0.001, 999, 73)
_FAR = 1000.0
"""Times the last corner: where a characteristic's last line is cut off."""


def characteristic(planned: PlannedFunction, blocked: bool) -> dict[str, Any] | None:
    settings = planned.settings
    if isinstance(settings, OvercurrentSettings | InstantaneousSettings):
        pickup = settings.pickup.of(planned.plan.elements[0].sources[0].bay.rated_current)
        currents = pickup * _MULTIPLES
        return {
            "kind": "time_current",
            "earth": isinstance(settings, EarthFaultSettings),
            "pickup": pickup,
            "points": np.c_[currents, _timing(settings, pickup).times(currents)].tolist(),
        }
    if isinstance(settings, TransformerDifferentialSettings):
        shape = {"unit": "pu", "points": _transformer_corners(settings), "high_set": settings.high_set}
    elif isinstance(settings, BusbarDifferentialSettings):
        pickup = settings.pickup.of(planned.plan.trips[0].rated_current)
        knee = pickup / settings.slope
        shape = {"unit": "A", "points": [(0, pickup), (knee, pickup), (_FAR * knee, _FAR * pickup)]}
    else:
        return None
    return {"kind": "differential", **shape, "operating": {} if blocked else differential_points(planned)}


def _timing(settings: OvercurrentSettings | InstantaneousSettings, pickup: float) -> Characteristic:
    if isinstance(settings, InstantaneousSettings):
        return Characteristic(pickup, 0.0)
    curve = CURVES[settings.curve] if settings.curve else None
    return Characteristic(pickup, settings.delay or settings.min_time, curve, settings.time_multiplier)


def _transformer_corners(settings: TransformerDifferentialSettings) -> list[tuple[float, float]]:
    at_knee, far = settings.pickup + settings.slope * (settings.knee - FIRST_KNEE), _FAR * settings.knee
    return [
        (0, settings.pickup),
        (FIRST_KNEE, settings.pickup),
        (settings.knee, at_knee),
        (far, at_knee + settings.end_slope * (far - settings.knee)),
    ]
