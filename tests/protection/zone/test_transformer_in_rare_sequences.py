"""Faults outside and inside a transformer while its inrush still flows, on the circuits of the sequence study."""

import pytest

from tests.studies.sequences import switching
from tests.studies.sequences.draw import Draw
from tests.studies.sequences.judge import judge
from tests.studies.sequences.transformer import Transformer


def energised(number, seed=1):
    plan = Transformer(Draw(number, seed, number % 2 == 1))
    plan.energised()
    return plan


def wrong(plan):
    return judge(plan, plan.run()).wrong


DIPS = {
    "an earth fault comes before the first pause": (1, 138),
    "one of two phases and earth does": (1, 949),
    "a CT saturates as the star point begins to feed": (2, 6),
    "a CT gives way to the offset during the dip": (2, 269),
    "two do": (2, 2792),
    "one does as the voltage returns": (2, 1925),
    "one did just before": (4, 1023),
    "the voltage returns from nothing": (4, 2578),
}


@pytest.mark.parametrize(("seed", "number"), DIPS.values(), ids=DIPS)
def test_a_solid_grid_fault_soon_after_energising_does_not_trip(seed, number):
    plan = energised(number, seed)
    if plan.draw.chance(0.3):
        plan.switch("close", "lv", plan.event("load picked up"))
    plan.fault("grid fault", switching.clearing_time(plan), at="grid", phases=plan.draw.phases(), resistance=0.0)
    plan.watch(plan.now + 0.3)
    assert wrong(plan) == []


_ROUNDS_THE_FIRST_PAUSE = pytest.mark.xfail(reason="the dip itself trips: it makes the first cycle look like a fault's")


@pytest.mark.parametrize("number", [*range(6), pytest.param(6, marks=_ROUNDS_THE_FIRST_PAUSE), *range(7, 12)])
def test_a_terminal_fault_just_after_such_a_dip_trips_within_40_ms(number):
    plan = energised(number)
    plan.fault("grid fault", 0.08, 0.012, at="grid", phases="AB")
    _, time = plan.fault("terminal fault", after=0.02, at="bushing", phases="BC")
    assert 0 < plan.run().commands[0].time - time < 0.04


def during_a_feeder_fault(number):
    plan = energised(number)
    plan.switch("close", "lv", plan.event("load picked up", after=0.05))
    plan.fault("feeder fault", 0.08, 0.1, at="feeder", position=0.0, phases=plan.draw.phases("ABC"))
    return plan


@pytest.mark.parametrize("number", range(20))
def test_a_feeder_fault_soon_after_energising_does_not_trip(number):
    plan = during_a_feeder_fault(number)
    plan.watch(plan.now + 0.3)
    assert wrong(plan) == []


@pytest.mark.parametrize("number", range(12))
def test_a_turn_fault_that_it_causes_does_not_wait_for_the_inrush_to_fade(number):
    plan = during_a_feeder_fault(number)
    cleared = plan.now
    _, time = plan.fault("turn fault", after=-0.04, at="unit", position=0.15, phases="CN", resistance=0.1)
    assert time < plan.run().commands[0].time < cleared + 0.1
