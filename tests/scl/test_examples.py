"""The top-level scl/ folder. With UPDATE_EXAMPLES=1 these tests write its generated files anew."""

import os

import numpy as np
import pytest

from central_protection.station.station import load_station, parse_station
from central_protection.testset.scenario import load_scenario
from tests.scl.example_scd import example_scd
from tests.scl.schema import assert_valid
from tests.support.command import command
from tests.support.needs import ROOT

ICD = ROOT / "scl" / "central-protection.icd"
EXAMPLES = sorted(path.parent for path in ROOT.glob("scl/*/station.yaml"))
each_example = pytest.mark.parametrize("folder", EXAMPLES, ids=lambda folder: folder.name)


def assert_current(path, text):
    if os.environ.get("UPDATE_EXAMPLES"):
        path.write_text(text, encoding="utf-8")
    same = path.read_text(encoding="utf-8") == text
    assert same, f"{path.name} is out of date; run UPDATE_EXAMPLES=1 pytest tests/scl/test_examples.py"


def test_the_icd_is_current():
    assert_current(ICD, command("scl", ROOT / "scl/feeder-board/station.yaml").out)


@each_example
def test_the_scd_is_current_and_agrees_with_the_station(folder):
    station = load_station(folder / "station.yaml")
    assert_current(folder / "substation.scd", example_scd(station, load_scenario(folder / "scenario.yaml")))
    result = command("check", folder / "station.yaml", "--scl", folder / "substation.scd", "--json").json
    assert (result["differences"], result["warnings"]) == ([], [])


@each_example
def test_init_finds_the_bays_again(folder):
    def bays(station):
        return {name: (bay.stream, bay.rated_current, bay.rated_voltage) for name, bay in station.settings.bays.items()}

    drafted = parse_station(command("init", folder / "substation.scd").out)
    assert bays(drafted) == bays(load_station(folder / "station.yaml"))


@pytest.mark.parametrize(
    "path", [ICD, *(folder / "substation.scd" for folder in EXAMPLES)], ids=lambda p: p.parent.name
)
def test_the_files_meet_the_schema(path):
    assert_valid(path.read_text(encoding="utf-8"))


@each_example
def test_each_state_of_the_scenario_trips_what_it_expects(folder, tmp_path):
    states = load_scenario(folder / "scenario.yaml").states
    assert command("generate", folder / "scenario.yaml", "--output", tmp_path / "bus.pcap").code == 0
    result = command("replay", folder / "station.yaml", tmp_path / "bus.pcap", "--json")
    ends = np.cumsum([state.duration for state in states])
    opened = [set() for _ in states]
    for trip in result.events("trip"):
        opened[np.searchsorted(ends, trip["t"])].update(trip["bays"])
    assert opened == [set(state.expect) for state in states]
    assert any(opened)
