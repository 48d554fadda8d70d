import pytest

from tests.studies.cases import all_studies, conduct


@pytest.mark.parametrize("study", all_studies(), ids=lambda study: study.name)
def test_a_slice_of_each_study_misses_nothing_and_trips_for_nothing(study):
    outcome = conduct(study, 20, seed=1)
    assert (outcome.missed, outcome.false) == ([], [])
