"""The curves of the functions that have one, from their settings."""

from typing import Any

import numpy as np

from central_protection.station.planning import PlannedFunction

_MULTIPLES = 1 + np.geomspace(0.001, 999, 73)


def characteristic(planned: PlannedFunction, blocked: bool) -> dict[str, Any] | None:
    if bias := planned.settings.bias_characteristic(planned.plan):
        shape = {"unit": bias.unit, "points": bias.corners} | ({"high_set": bias.high_set} if bias.high_set else {})
        return {"kind": "differential", **shape, "operating": {} if blocked else bias.operating_points}
    own_bay = next((bay for bay in planned.plan.trips if bay.name == planned.source), None)
    if own_bay and (stage := planned.settings.graded_stage(own_bay.name, own_bay.rated_current)):
        currents = stage.characteristic.pickup * _MULTIPLES
        return {
            "kind": "time_current",
            "earth": stage.earth,
            "pickup": stage.characteristic.pickup,
            "points": np.c_[currents, stage.characteristic.times(currents)].tolist(),
        }
    return None
