import subprocess
import sys

import pytest

from tests.studies.cases import Case, all_studies, conduct
from tests.studies.zone_functions import through_fault
from tests.support.needs import ROOT


@pytest.mark.parametrize("study", all_studies(), ids=lambda study: study.name)
def test_a_slice_of_each_study_misses_nothing_and_trips_for_nothing(study):
    outcome = conduct(study, 20, seed=1)
    assert (outcome.missed, outcome.false) == ([], [])


@pytest.mark.parametrize(("seed", "number"), [(0, 284), (0, 436), (0, 868), (1, 307), (1, 946), (2, 2)])
def test_a_ct_that_is_true_for_a_millisecond_does_not_trip_the_transformer(seed, number):
    assert through_fault(Case(seed, 1, number)).trips == []


def test_the_published_tests_still_run():
    done = subprocess.run([sys.executable, "-m", "tests.studies.published"], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0 and "Differential boundary" in done.stdout, done.stderr
