"""What a saturated CT, or an offset of the measurement, makes of a fault must not pass for something that blocks."""

import numpy as np
import pytest

from tests.protection.zone.test_transformer_differential import flowing, run
from tests.protection.zone.test_transformer_in_grid_faults import first_trip, plant
from tests.support.signals import three, wave


@pytest.mark.parametrize("volts", [25, 40, 60])
@pytest.mark.parametrize("ohms", [0, 10, 25])
@pytest.mark.parametrize("number", range(6))
def test_a_bushing_fault_trips_behind_a_ct_that_is_far_too_small(volts, ohms, number):
    plan = plant(number, energised=False)
    plan.circuit["points"]["hv"]["ct"]["saturation_voltage"] = volts
    _, time = plan.fault("terminal fault", at="bushing", phases="BG", resistance=ohms)
    assert 0 < first_trip(plan) - time < 0.04


def through_a_square_core(current, most_flux):
    """Flux is in per unit of current times radians. The CT is true until it is spent, and then gives nothing."""
    flux = [0.0]
    for value in current:
        flux.append(np.clip(flux[-1] + value * np.pi / 40, -most_flux, most_flux))
    return np.diff(flux) * 40 / np.pi


@pytest.mark.parametrize(("size", "most_flux"), [(12, 9), (18, 6), (40, 12), (40, 15)])
@pytest.mark.parametrize("angle", [0, 60, 120])
def test_a_ct_that_gives_only_pulses_is_neither_open_nor_overexcited(size, most_flux, angle):
    hv, lv = flowing((0.4, three(0.5)), angle=angle)
    hv += wave((0.2, three(0)), (0.2, np.array([0, size, 0])), angle=angle, x_over_r=10)
    hv[:, 1] = through_a_square_core(hv[:, 1], most_flux)
    assert 0.2 < run(hv, lv).trip_time < 0.24


def test_an_offset_that_stands_holds_a_fault_back_for_fifty_cycles():
    hv = wave((0.2, three(0)), (1.2, np.array([0, 0.8, -0.8]))) + np.array([0, 1.5, -1.5])
    assert 1.15 < run(hv, 0 * hv).trip_time < 1.25
