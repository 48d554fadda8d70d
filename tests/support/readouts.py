"""What a run's functions show, and the rates that they must show it at."""

import pytest

from central_protection.inputs.values import SAMPLE_RATES

every_rate = pytest.mark.parametrize(("rate", "nominal"), [(rate, hz) for rate in SAMPLE_RATES for hz in (50, 60)])


def readouts(engine):
    """By name; with labels, by the name and their values."""
    return {
        (one.name, *one.labels.values()) if one.labels else one.name: one.value
        for planned in engine.built.planned
        for one in planned.settings.readouts(planned.plan)
    }
