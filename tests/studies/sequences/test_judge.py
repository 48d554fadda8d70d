"""The judge finds what a wrong protection does: each test changes the commands of a right one."""

from dataclasses import replace

import numpy as np
import pytest

from central_protection.testset.network.mechanisms import Command
from tests.studies.sequences.busbar import Busbar
from tests.studies.sequences.cases import FAMILIES, drawn, numbers
from tests.studies.sequences.draw import Draw
from tests.studies.sequences.judge import judge
from tests.studies.sequences.truth import phasors
from tests.support.signals import three, wave


@pytest.fixture(scope="module")
def verdict_on():
    """An external fault at 0.3 s, and a bus fault at 0.6 s that nothing clears."""
    plan = Busbar(Draw(0, 0, False))
    plan.now = 0.3
    plan.fault("external fault", 0.1, at="line", position=0.5, phases="AG")
    plan.bus_fault(after=0.2)
    plan.circuit["faults"][1] = {"at": "bus", "phases": "ABC", "time": 0.6}
    plan.station["zones"].clear()
    outcome = plan.run()

    def kinds(times, gaps=()):
        plan.gaps = gaps
        trips = [Command(time, bay, "trip", "ABC") for bay, time in zip(("west", "east", "line"), times, strict=False)]
        return [kind for kind, _, _ in judge(plan, replace(outcome, commands=trips)).wrong]

    return kinds


@pytest.mark.parametrize(
    ("times", "kinds"),
    [
        ([0.624] * 3, []),
        ([0.61, 0.61, 0.626], ["late"]),
        ([0.61, 0.61], ["missed"]),
        ([], ["missed"]),
        ([0.61, 0.61, 0.35], ["missed", "false"]),
        ([0.599] * 3, ["false"]),
    ],
)
def test_verdicts(verdict_on, times, kinds):
    assert verdict_on(times) == kinds


def test_only_frames_lost_just_before_a_fault_give_more_time(verdict_on):
    assert verdict_on([0.66] * 3, [(0.589, 0.59)]) == []
    assert verdict_on([0.67] * 3, [(0.589, 0.59)]) == ["late"]
    assert verdict_on([0.63] * 3, [(0.549, 0.55)]) == ["late"]


def test_true_phasors_ignore_an_offset():
    found = phasors(wave((0.02, three(0)), (0.06, three(1000, 90)), x_over_r=15))
    assert found[80] == pytest.approx(three(1000), abs=10)
    assert not np.any(found[-1])


@pytest.mark.parametrize("held_out", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_case_has_two_events_or_more_and_is_the_same_each_time(family, held_out):
    for number in numbers(100, family):
        plan = drawn(number, 0, held_out)
        assert len(plan.sequence) >= 2
        assert plan.circuit == drawn(number, 0, held_out).circuit != drawn(number, 1, held_out).circuit
