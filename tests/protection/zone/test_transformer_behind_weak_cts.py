"""What a saturated CT, or an offset of the measurement, makes of a fault must not pass for something that blocks."""

import numpy as np
import pytest

from tests.protection.zone.test_transformer_differential import run
from tests.protection.zone.test_transformer_in_grid_faults import first_trip, plant
from tests.support.signals import three, wave


@pytest.mark.parametrize("volts", [25, 40, 60])
@pytest.mark.parametrize("ohms", [0, 10, 25])
@pytest.mark.parametrize("number", range(6))
def test_a_ct_that_gives_only_pulses_is_neither_open_nor_overexcited(volts, ohms, number):
    plan = plant(number, energised=False)
    plan.circuit["points"]["hv"]["ct"]["saturation_voltage"] = volts
    _, time = plan.fault("terminal fault", at="bushing", phases="BG", resistance=ohms)
    assert 0 < first_trip(plan) - time < 0.08


def test_an_offset_that_stands_holds_a_fault_back_for_fifty_cycles():
    hv = wave((0.2, three(0)), (1.2, np.array([0, 0.8, -0.8]))) + np.array([0, 1.5, -1.5])
    assert 1.15 < run(hv, 0 * hv).trip_time < 1.25
