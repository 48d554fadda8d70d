"""Each of the rare sequences on drawn circuits, and a fault on the line while each of their holds stands."""

import pytest

from tests.studies.sequences import switching
from tests.studies.sequences.cases import drawn
from tests.studies.sequences.draw import Draw
from tests.studies.sequences.judge import judge
from tests.studies.sequences.rare_line import RareLine


def plant(number):
    return RareLine(Draw(number, 1, False))


def wrong(plan):
    return judge(plan, plan.run()).wrong


def first_trip(plan):
    return min((command.time for command in plan.run().commands), default=float("inf"))


@pytest.mark.parametrize(
    ("sequence", "cases"),
    [
        (RareLine.resistive_fault_in_a_swing, 30),
        (RareLine.long_fault_outside_in_a_swing, 30),
        (RareLine.switching_in_a_swing, 20),
        (RareLine.earth_faults_on_both_sides, 60),
        (RareLine.resistive_fault_beyond_inverters, 60),
        (RareLine.fault_outside_after_closing, 20),
        (RareLine.fault_outside_after_reclosing, 20),
        (RareLine.three_fuses_on_an_idle_line, 20),
        (RareLine.earth_fault_during_inrush, 15),
        (RareLine.fault_on_a_parallel_line_in_a_swing, 20),
        (RareLine.weak_three_phase_fault_after_an_event, 40),
        (RareLine.fault_or_fuse_in_a_gap, 60),
        (RareLine.three_fuses_after_an_event, 30),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_no_trip_is_false_late_or_missed(sequence, cases):
    plans = {number: plant(number) for number in range(cases)}
    for plan in plans.values():
        sequence(plan)
    assert {number: verdict for number, plan in plans.items() if (verdict := wrong(plan))} == {}


@pytest.mark.parametrize(
    ("sequence", "number"),
    [
        pytest.param(RareLine.fault_on_a_parallel_line_in_a_swing, 208, id="two phases at its far end"),
        pytest.param(RareLine.fault_on_a_parallel_line_in_a_swing, 456, id="one phase, cleared near 180 degrees"),
        pytest.param(RareLine.fault_on_a_parallel_line_in_a_swing, 457, id="three phases, taken for blown fuses"),
        pytest.param(RareLine.switching_in_a_swing, 609, id="a source is closed in at 180 degrees"),
        *(pytest.param(RareLine.any_faults_on_both_sides, number, id="both sides") for number in (36, 94, 217, 906)),
    ],
)
def test_an_event_off_the_line_trips_nothing(sequence, number):
    plan = RareLine(Draw(number, 7, True))
    sequence(plan)
    assert plan.run().commands == []


def test_a_weak_end_feeds_a_three_phase_fault_that_begins_as_an_earth_fault_ahead_ends():
    plan = RareLine(Draw(198, 9, True))
    plan.weak_three_phase_fault_after_an_event()
    assert wrong(plan) == []


@pytest.mark.parametrize(("outside", "position"), [("AG", 0.8), ("BC", 0.55), ("ABC", 0.55)])
@pytest.mark.parametrize("number", range(6))
def test_a_fault_on_the_parallel_line_in_a_swing_hides_none_on_the_line(outside, position, number):
    plan = plant(number)
    plan.build(weakest=60, weakest_remote=60, parallel=True)
    plan.protect()
    plan.swinging(slips=False)
    plan.fault("fault on the parallel line", 0.4, 0.4, at="parallel", position=position, phases=outside, resistance=1)
    _, time = plan.fault("line fault", after=-0.25, at="own", position=0.3, phases="ABC", resistance=0.2)
    assert 0 < first_trip(plan) - time < 0.1


@pytest.mark.parametrize("at", ["ahead", "behind"])
@pytest.mark.parametrize("phases", ["AG", "ABC"])
@pytest.mark.parametrize("number", range(6))
def test_a_fault_outside_in_a_swing_hides_none_on_the_line(at, phases, number):
    plan = plant(number)
    plan.build(weakest=60, weakest_remote=60)
    plan.protect()
    plan.swinging(slips=False)
    plan.fault(f"fault {at}", 0.33, 0.4, at=at, position=0.05, phases="ABC", resistance=6)
    _, time = plan.fault("line fault", after=-0.2, at="own", position=0.3, phases=phases, resistance=0.2)
    assert 0 < first_trip(plan) - time < 0.1


@pytest.mark.parametrize("phases", ["AG", "BC"])
@pytest.mark.parametrize("number", range(6))
def test_a_fault_on_the_parallel_line_in_a_slip_hides_none_on_our_own(phases, number):
    plan = plant(number)
    plan.build(weakest=30, weakest_remote=30, parallel=True)
    plan.protect()
    plan.swinging(slips=True)
    plan.fault("fault on the parallel line", 0.3, 0.7, at="parallel", position=0.7, phases=phases, resistance=1)
    _, time = plan.fault("line fault", after=-0.2, at="own", position=0.3, phases=phases)
    assert 0 < first_trip(plan) - time < 0.1


@pytest.mark.parametrize("at", ["ahead", "behind"])
@pytest.mark.parametrize("number", range(8))
def test_a_resistive_three_phase_fault_just_after_another_need_not_rest_for_five_cycles(at, number):
    plan = plant(number)
    plan.build(weakest=20, weakest_remote=60)
    plan.protect()
    plan.fault(f"fault {at}", 0.07, at=at, position=0.1, phases="BC")
    _, time = plan.fault("line fault", after=0.015, at="own", position=0.2, phases="ABC", resistance=7)
    assert 0 < first_trip(plan) - time < 0.06


@pytest.mark.parametrize("number", range(8))
def test_a_close_fault_follows_one_on_the_bus_without_any_voltage_between(number):
    plan = plant(number)
    plan.build(weakest=100, weakest_remote=60)
    plan.protect()
    plan.fault("fault behind", 0.09, at="behind", position=0.0, phases="ABC", resistance=0.3)
    _, time = plan.fault("line fault", after=0.003, at="own", position=0.01, phases="ABC")
    assert 0 < first_trip(plan) - time < 0.08


@pytest.mark.parametrize("number", range(12))
def test_a_machine_that_speeds_up_during_a_long_fault_behind_does_not_turn_it_forward(number):
    plan = plant(number)
    plan.build(weakest=40, weakest_remote=30)
    plan.protect()
    plan.swinging(slips=False)
    plan.fault("fault behind", 0.38, 0.001, at="behind", position=0.3, phases="ABC", resistance=0.5)
    assert first_trip(plan) > plan.now


@pytest.mark.parametrize("number", range(8))
def test_three_fuses_that_blow_one_by_one_without_supervision(number):
    plan = plant(number)
    plan.build(weakest=60, weakest_remote=60)
    plan.protect()
    del plan.station["bays"]["line"]["functions"]["fuse"]
    for phase in "BAC":
        plan.blow(phase, 0.4)
    assert wrong(plan) == []


@pytest.mark.parametrize("number", range(8))
def test_inverters_feed_a_three_phase_fault_while_a_bank_rings(number):
    plan = plant(number)
    plan.build(weakest_remote=40)
    plan.fed_by_inverters()
    plan.protect()
    switching.bank(plan, "bus", 25e6)
    _, time = plan.fault("line fault", after=0.05, at="own", position=0.1, phases="ABC")
    assert 0 < first_trip(plan) - time < 0.08


@pytest.mark.parametrize(("after", "within"), [(0.01, 0.04), (0.1, 0.44)])
@pytest.mark.parametrize("number", range(4))
def test_a_fault_at_the_far_end_after_closing_is_left_to_zone_2_once_the_line_has_held(after, within, number):
    plan = plant(number)
    plan.build(weakest=100)
    plan.protect()
    plan.circuit["breakers"]["remote"]["closed"] = False
    plan.switch("open", "line", plan.event("line off"))
    plan.switch("close", "line", plan.event("line on", after=0.4))
    _, time = plan.fault("line fault", after=after, at="own", position=0.97, phases="AG")
    plan.watch(time + 0.5)
    assert within - 0.04 <= first_trip(plan) - time < within


@pytest.mark.parametrize("number", range(4))
def test_a_bus_that_was_dead_under_a_closed_breaker_does_not_hide_a_fault_on_the_line(number):
    plan = plant(number)
    plan.build(weakest=60)
    plan.protect(recloses=True)
    plan.circuit["breakers"]["remote"]["closed"] = False
    plan.switch("open", "infeed", plan.event("bus off"))
    plan.fault("fault on the dead line", after=0.2, at="own", position=0.0, phases="ABC")
    plan.switch("close", "infeed", closed := plan.event("bus on", after=0.3))
    assert 0 < first_trip(plan) - closed < 0.05


@pytest.mark.parametrize("number", range(6))
def test_closing_a_dead_line_on_to_a_three_phase_fault_of_some_resistance(number):
    plan = plant(number)
    plan.build(weakest=20)
    plan.protect()
    plan.circuit["points"]["line"]["voltage"] = "near end"
    for breaker in ("line", "remote"):
        plan.circuit["breakers"][breaker]["closed"] = False
    plan.fault("fault on the dead line", at="own", position=0.1, phases="ABC", resistance=10)
    plan.switch("close", "line", closed := plan.event("line on", after=0.1))
    assert 0 < first_trip(plan) - closed < 0.045


@pytest.mark.parametrize("number", range(8))
@pytest.mark.parametrize(("at", "trips"), [("own", True), ("ahead", False)])
def test_a_resistive_fault_between_phases_comes_while_one_behind_stands(at, trips, number):
    plan = plant(number)
    plan.build(weakest=30, weakest_remote=60)
    plan.protect()
    plan.fault("fault behind", 0.3, at="behind", position=0.4, phases="BC")
    _, time = plan.fault("second fault", after=-0.23, at=at, position=0.1, phases="CA", resistance=10)
    assert (first_trip(plan) - time < 0.08) == trips


@pytest.mark.parametrize("phases", ["AG", "BC", "ABC"])
def test_a_fault_on_the_parallel_line_that_changes_no_current_hides_none_on_the_line(phases):
    plan = drawn(1_001_887, 8, held_out=True)
    _, time = plan.fault("line fault", after=-0.15, at="own", position=0.3, phases=phases, resistance=0.2)
    assert 0 < first_trip(plan) - time < 0.1
