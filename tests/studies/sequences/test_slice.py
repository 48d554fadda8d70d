import pytest

from tests.studies.sequences.cases import FAMILIES, conduct, drawn, numbers
from tests.studies.sequences.draw import Draw
from tests.studies.sequences.judge import judge
from tests.studies.sequences.rare_line import RareLine

LATE = {
    "three limbs draw inrush beside a winding fault": (57, 386),
    "two phases go to earth through unequal resistances behind a weak source": (200, 3119),
}
"""They trip, but after their time."""


@pytest.mark.parametrize("family", FAMILIES)
def test_a_slice_of_the_family_has_no_false_late_or_missed_trip(family):
    results = [conduct(number, seed=1) for number in numbers(40, family)]
    assert {result.number: result.verdict.wrong for result in results if result.verdict.wrong} == {}
    assert sum(result.verdict.duties for result in results) > (5 if family == "rare" else 15)


RARE = {
    "a line fault just after a transformer is energised trips its own pole": (9, 819),
    "a fit far beyond the line does not name the poles": (100, 874),
    "a stuck pole is backed up while the open ones ring": (100, 1049),
    "a weak source closes on to a fault that leaves no voltage": (100, 2482),
    "the same after lost frames": (100, 5629),
    "a fault behind does not make an idle line seem open": (100, 4479),
    "the same with the breaker's position": (100, 7229),
    "a fault evolves as its first pole opens": (100, 6287),
    "inverters feed a three-phase fault close by": (101, 2359),
    "inverters feed one that leaves no voltage": (101, 4614),
    "a fault between phases follows an earth fault behind a series capacitor": (101, 2642),
    "a resonance after a fault is no swing": (101, 6204),
    "a ringing open pole is no swing": (101, 9004),
    "the far end opens on a fault that inverters feed": (200, 582),
    "the same after a fault behind": (200, 3559),
    "a line fault comes within a cycle of one behind": (200, 4732),
    "a fault behind is not polarised by what an earlier one left": (202, 3269),
    "nor is a fault that a stuck breaker feeds": (202, 1724),
    "a trip that stood before a gap does not come back after it": (202, 6778),
    "inrush on an idle line is no open pole": (101, 10992),
    "a winding fault comes during a through fault": (100, 3176),
    "a clipped bushing fault comes during a through fault": (100, 1466),
    "inrush levels the crest of a turn fault": (100, 3036),
    "a bushing fault saturates its CT while a bank rings": (200, 2186),
    "a winding fault does so": (200, 3046),
    "a winding fault saturates its CT at once during a through fault": (1, 131),
    "a grid earth fault saturates the CTs during inrush": (73, 1636),
    "a dip leaves a limb saturated": (57, 2156),
    "a bank rings near half the sample rate": (300, 898),
    "a swing stands still after an earth fault has been cleared": (300, 8432),
    "the far end's opening in a slip departs in the sound phases": (300, 5282),
    "a weak source feeds a three-phase fault that began just after a gap": (400, 2527),
    "inverters feed one that began as a fault ahead ended": (400, 2912),
    "a bank discharges into a fault just after one beside it was switched": (400, 2608),
    "a machine lingers at its limit after a fault behind": (401, 767),
    "a turn fault is smaller than the errors of CTs that inrush has saturated": (200, 4716),
}


@pytest.mark.parametrize(("seed", "number"), RARE.values(), ids=RARE)
def test_a_rare_sequence(seed, number):
    assert conduct(number, seed).verdict.wrong == []


ONCE_HELD_OUT = {
    "a bus fault that grows through the value of an idle phase is no open CT": (0, 7945),
    "a fit that rings does not add a sound pole": (0, 8979),
    "the far end that opens on a fault ahead is no fault behind": (2, 6589),
    "inverters feed a fault between phases with a fifth of the rated current": (1, 9969),
    "the end of a fault behind does not end a single-pole dead time": (2, 9819),
    "a three-phase fault through 5 ohm comes in a slip": (3, 1724),
    "the far end's current locates a fault that inverters feed": (3, 1409),
    "an earth fault behind raises the voltage of the phase that is faulted ahead": (3, 7602),
    "earth faults ahead and behind are not one fault of two phases": (3, 8179),
    "a bank discharges into a fault on another feeder": (4, 113),
    "a bank that rings does not make an idle line seem open": (4, 4124),
    "a resistive three-phase fault comes just after one behind": (5, 3042),
    "inverters alone feed a fault, and their negative sequence meets only load": (5, 8717),
    "a turn fault comes during a feeder fault soon after energising": (5, 5826),
    "a CT saturates after a stage with inrush blocking has started": (6, 3),
    "it does so within two cycles": (6, 4978),
    "a close fault behind in a slip ends without a discontinuity": (6, 1_000_197),
    "a three-phase fault on the parallel line holds the impedance in zone 1": (6, 1_001_203),
    "one there takes a heavy load into zone 1": (8, 1_001_887),
    "a fault behind in another phase does not release an idle line's blown fuse": (8, 8489),
    "nor does one ahead": (8, 3079),
    "a trip that is running out does not come back after lost frames": (10, 3969),
}


@pytest.mark.parametrize(("seed", "number"), ONCE_HELD_OUT.values(), ids=ONCE_HELD_OUT)
def test_a_sequence_on_another_circuit(seed, number):
    assert conduct(number, seed, held_out=True).verdict.wrong == []


@pytest.mark.parametrize(("seed", "number"), LATE.values(), ids=LATE)
def test_a_late_sequence_is_at_least_not_missed(seed, number):
    wrong = conduct(number, seed).verdict.wrong
    assert {kind for kind, _, _ in wrong} == {"late"}, "if it is now in time, move it to RARE"
    pytest.xfail(wrong[0][2])


def held_out_rare(sequence, seed, number):
    """Drawn as that case was while the family had nine sequences."""
    plan = RareLine(Draw(number, seed, True))
    plan.draw.one_of(*range(9))
    sequence(plan)
    return plan


@pytest.mark.parametrize(
    ("sequence", "seed", "number"),
    [
        pytest.param(RareLine.switching_in_a_swing, 0, 1_002_045, id="a source is switched in at a swing's apex"),
        pytest.param(RareLine.three_fuses_on_an_idle_line, 0, 1_000_102, id="1 % of the rated current flows"),
        pytest.param(RareLine.earth_faults_on_both_sides, 5, 1_001_417, id="inverters feed both"),
    ],
)
def test_a_rare_sequence_on_another_circuit(sequence, seed, number):
    plan = held_out_rare(sequence, seed, number)
    assert judge(plan, plan.run()).wrong == []


def test_a_far_fault_in_a_swing_whose_voltage_rises_as_the_far_end_opens_trips_after_it_has_rested():
    plan = held_out_rare(RareLine.resistive_fault_in_a_swing, 0, 1_001_532)
    fault = plan.sequence[-1][0]
    assert fault + 0.4 < plan.run().commands[0].time < fault + 0.75


def test_a_weak_source_feeds_a_close_fault_just_after_another():
    verdict = conduct(9677, 1, held_out=True).verdict
    assert verdict.duties == len(verdict.times) == 1  # it trips, though 9 ms late


def test_a_fall_of_a_voltage_that_had_dipped_is_no_fault_behind():
    """Inverters feed it, and it enters the zones only as the far end opens."""
    plan = drawn(9577, 1, held_out=True)
    opened = min(order["time"] for order in plan.circuit["switching"] if order["breaker"] == "remote")
    plan.watch(opened + 0.45)
    assert opened < plan.run().commands[0].time < opened + 0.4
