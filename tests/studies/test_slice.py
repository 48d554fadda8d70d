import subprocess
import sys

import pytest

from tests.studies.cases import all_studies, conduct
from tests.support.needs import ROOT


@pytest.mark.parametrize("study", all_studies(), ids=lambda study: study.name)
def test_a_slice_of_each_study_misses_nothing_and_trips_for_nothing(study):
    outcome = conduct(study, 20, seed=1)
    assert (outcome.missed, outcome.false) == ([], [])


def test_the_published_tests_still_run():
    done = subprocess.run([sys.executable, "-m", "tests.studies.published"], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0 and "Differential boundary" in done.stdout, done.stderr
