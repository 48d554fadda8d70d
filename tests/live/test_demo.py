import subprocess
import sys

import pytest
import yaml

from central_protection.testset.demo import SCENARIO, STATION
from tests.support.command import COMMAND

pytestmark = pytest.mark.live

WITH_STATION = """
import pathlib, sys
from central_protection.cli.main import main
from central_protection.testset import demo
demo.STATION = pathlib.Path(sys.argv.pop())
main()
"""


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


def test_it_shows_each_fault_and_its_breakers():
    done = run(*COMMAND, "demo")
    assert done.returncode == 0, done.stdout + done.stderr
    faults = [state for state in yaml.safe_load(SCENARIO.read_text())["states"] if state.get("expect")]
    assert faults
    for state in faults:
        line = next(line for line in done.stdout.splitlines() if state["name"] in line)
        assert all(word in line.partition("opened")[2] for word in (*state["expect"], " ms"))


def test_it_fails_when_the_wrong_breaker_opens(tmp_path):
    station = yaml.safe_load(STATION.read_text())
    for bay, wired_to in (("feeder-1", "feeder-2"), ("feeder-2", "feeder-1")):
        station["bays"][bay]["goose"]["go_id"] = wired_to
    crossed = tmp_path / "crossed.yaml"
    crossed.write_text(yaml.safe_dump(station, sort_keys=False))
    done = run(sys.executable, "-c", WITH_STATION, "demo", crossed)
    assert done.returncode == 1, done.stdout + done.stderr
    assert any("opened feeder-2" in line and "expected feeder-1" in line for line in done.stdout.splitlines())
