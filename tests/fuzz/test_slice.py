"""The first few cases of each target. `python -m tests.fuzz` runs many."""

import json

import pytest

from central_protection.analyser.scan import listen, scan_tape
from central_protection.cli.compile import all_entries
from central_protection.engine.build.compiled_code import entries_for
from central_protection.protection.registry import ALL_FUNCTIONS
from central_protection.realtime.batch import load_all
from central_protection.records.pcap_walk import walk_frames
from central_protection.station.station import parse_station
from tests.fuzz.extremes import PATTERNS, everywhere, leftovers, whole_station
from tests.fuzz.harness import Finding, run_case, watched
from tests.fuzz.memory import spoilt_fields, spoilt_outputs
from tests.fuzz.station import everything
from tests.fuzz.targets import TARGETS
from tests.support.bench import Run

BOUNDS = {"sv": 3, "goose": 3, "capture": 5, "comtrade": 5, "extremes": 1}
OTHERS = {"scl": 4, "station": 8, "scenario": 6, "plan": 4}
"""They reach no compiled code that reads input."""


@pytest.fixture(autouse=True)
def compiled(request):
    """First, or compiling would count as a hang. The run with bounds checks is spared the generator."""
    load_all(entries_for(whole_station().plan_functions()))
    load_all([walk_frames, scan_tape, listen] if request.node.get_closest_marker("bounds") else all_entries())


@pytest.mark.parametrize(
    ("target", "cases"), [*(pytest.param(*one, marks=pytest.mark.bounds) for one in BOUNDS.items()), *OTHERS.items()]
)
def test_the_first_cases_find_nothing(tmp_path, target, cases):

    counts = [run_case(TARGETS[target], 0, number, tmp_path) for number in range(cases)]
    assert sum(accepted for _, accepted in counts) > 0, "no input got past the first checks"


def test_every_function_trips_in_time_after_extreme_samples(tmp_path):
    assert run_case(TARGETS["afterwards"], 0, 0, tmp_path) == (1, 1)


def test_the_station_has_every_function():
    assert {planned.settings.type for planned in whole_station().plan_functions()} >= set(ALL_FUNCTIONS)


@pytest.mark.bounds
@pytest.mark.parametrize(("scale", "rating"), [(1e3, 1), (1e-9, 1e6)])
def test_every_pattern_at_the_ends_of_the_scales_leaves_nothing_behind(scale, rating):
    content = everything()
    for settings in content["streams"].values():
        settings |= {"current_scale": scale, "voltage_scale": scale}
    content["bays"]["cable"]["rated_current"] = content["bays"]["f2"]["rated_current"] = rating
    assert leftovers(parse_station(json.dumps(content)), [(0.04, everywhere(name)) for name in PATTERNS]) == set()


def test_the_walk_finds_what_is_planted():
    engine = Run(whole_station(), []).engine
    before = spoilt_fields(engine)
    next(iter(engine.built.meters.values())).readings[0].phasor[2] = complex(0, float("nan"))
    next(one for one in engine.built.planned if one.name == "th").plan.elements[0].state.level = float("inf")
    engine.built.streams["A"].samples[3].position = -(2**63)
    assert {path.rpartition(".")[2] for path in spoilt_fields(engine) - before} == {"phasor", "level", "position"}
    assert any("thermal_level_ratio" in line for line in spoilt_outputs(engine, []))


def test_the_watch_ends_a_hang():
    with pytest.raises(Finding, match="hangs"), watched(0.02):
        while True:
            pass
