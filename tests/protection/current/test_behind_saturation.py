"""The instantaneous stage behind a CT that can follow little more than its pickup."""

import numpy as np
import pytest

from tests.support.bench import Run, feeder
from tests.support.plant import ct_saturating_after
from tests.support.signals import stream, three, wave


@pytest.mark.parametrize("angle", range(0, 180, 20))
@pytest.mark.parametrize(("pickup", "trips"), [(2000, True), (22_000, False)])
def test_pulses_prove_a_fault_only_above_the_pickup(angle, pickup, trips):
    primary = wave((0.1, three(300)), (0.3, three(20_000, -80)), angle=angle, x_over_r=30)
    currents = np.c_[ct_saturating_after(primary[:, 0], 400, 0.003), np.zeros((len(primary), 2))]
    run = Run(feeder({"type": "instantaneous_overcurrent", "pickup": pickup}), stream(currents))
    assert (run.trip_time < 0.14) if trips else not run.trips
