import pytest

from tests.studies.sequences.cases import conduct, numbers


@pytest.mark.parametrize("family", ["busbar", "board", "line"])
def test_a_slice_of_the_family_has_no_false_late_or_missed_trip(family):
    results = [conduct(number, seed=1) for number in numbers(40, family)]
    assert {result.number: result.verdict.wrong for result in results if result.verdict.wrong} == {}
    assert sum(result.verdict.duties for result in results) > 15


def test_a_line_fault_just_after_a_transformer_is_energised_trips_its_own_pole():
    verdict = conduct(819, seed=9).verdict
    assert verdict.duties and not verdict.wrong
