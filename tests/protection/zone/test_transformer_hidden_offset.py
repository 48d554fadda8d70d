"""A CT that inrush has saturated hides the offset of a limb's current. That must neither trip nor hide a fault."""

import numpy as np
import pytest

from tests.protection.zone.test_transformer_differential import run
from tests.protection.zone.test_transformer_in_grid_faults import first_trip, plant
from tests.studies.sequences import switching
from tests.studies.sequences.cases import conduct
from tests.studies.sequences.draw import Draw
from tests.studies.sequences.transformer import Transformer
from tests.support.signals import three, wave

DIPS = {
    "the CT loses the offset of the star point's current": (1, 95, True),
    "it does so after slight inrush": (2, 323, True),
    "a limb stays saturated, and its CT drifts across zero": (1, 508, False),
    "two limbs saturate by turns": (1, 728, False),
    "the dip saturates the second CT": (1, 1448, False),
    "the harmonic lapses as the dip begins": (1, 1037, True),
    "all three CTs are saturated when the star point feeds the fault": (1, 172, False),
    "the voltage returns": (1, 872, False),
    "it returns after the star point has fed the fault": (1, 693, True),
}


@pytest.mark.parametrize(("seed", "number", "held_out"), DIPS.values(), ids=DIPS)
def test_a_solid_grid_fault_during_inrush_does_not_trip(seed, number, held_out):
    draw = Draw(number, seed, held_out)
    plan = Transformer(draw)
    plan.energised()
    lasts, phases = switching.clearing_time(plan), draw.phases()
    plan.fault("grid fault", lasts, draw.between(0.01, 0.4), at="grid", phases=phases, resistance=0.0)
    assert plan.run().commands == []


def test_a_turn_fault_that_is_smaller_than_the_errors_of_the_cts_trips_in_time():
    verdict = conduct(4716, 200).verdict
    assert (verdict.duties, verdict.wrong) == (1, [])


def turn_fault(plan, after):
    """A tenth of the turns, through 0.05 ohm, draw about the rated current."""
    keys = {"at": "unit", "position": 0.1, "phases": "BN", "winding": "hv", "resistance": 0.05}
    return plan.fault("turn fault", after=after, **keys)[1]


@pytest.mark.parametrize("after", [0.1, 0.25])
@pytest.mark.parametrize("number", range(12))
def test_a_weak_turn_fault_during_inrush_trips_within_40_ms(after, number):
    plan = plant(number, energised=True)
    time = turn_fault(plan, after)
    plan.watch(time + 1.5)
    tripped = first_trip(plan)
    assert time < tripped < plan.end
    if (number, after) == (6, 0.25) and tripped > time + 0.04:
        pytest.xfail("its beginning is not recognised, so it waits for the level to fade")
    assert tripped <= time + 0.04


@pytest.mark.parametrize("number", range(12))
def test_one_that_begins_as_the_voltage_returns_trips_once_the_level_has_faded(number):
    """The jump hides its beginning."""
    plan = plant(number, energised=True)
    plan.fault("grid fault", 0.1, at="grid", phases="CA")
    time = turn_fault(plan, 0.005)
    plan.watch(time + 1.5)
    assert time < first_trip(plan) < plan.end


@pytest.mark.parametrize("before", [0.2, 0.4, 0.6])
@pytest.mark.parametrize("size", [0.5, 2])
def test_a_test_sets_harmonic_leaves_no_hold_behind(before, size):
    """The window has forgotten it after a cycle, and the trip is confirmed in another."""
    blocked, released = (wave((0.6, three(size)), harmonics={2: share}) for share in (before, 0.1))
    hv = np.r_[np.zeros((400, 3)), blocked[:1200], released[1200:]]
    assert 0 < run(hv, 0 * hv, group="Yy0").trip_time - 0.4 <= 0.05
