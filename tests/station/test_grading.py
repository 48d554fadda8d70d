import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from central_protection import InputError, load_station
from central_protection.station.grading import grading_warnings
from central_protection.station.station import parse_station
from central_protection.station.supply import find_supplies
from tests.support.command import command
from tests.support.manual import ROOT

INSTANT = {"type": "instantaneous_overcurrent", "pickup": 4000}


def definite(pickup, delay, kind="overcurrent", **more):
    return {"type": kind, "pickup": pickup, "delay": delay, **more}


def inverse(pickup, multiplier, curve="iec_standard_inverse", kind="overcurrent", **more):
    return {"type": kind, "pickup": pickup, "curve": curve, "time_multiplier": multiplier, **more}


def bay(*stages, rating=400, volts=22_000, **more):
    functions = {f"stage-{number}": stage for number, stage in enumerate(stages, 1)}
    voltage = {"rated_voltage": volts} if volts else {}
    return {"stream": "MU", "rated_current": rating, "functions": functions, **voltage, **more}


def text(bays, **more):
    return json.dumps({"frequency": 50, "bays": bays, **more}, indent=1)


def warnings(bays, **more):
    return [message for _, message in grading_warnings(parse_station(text(bays, **more)).settings)]


def graded(incomer, feeder, **more):
    return warnings({"in": bay(*incomer), "out": bay(*feeder, fed_by="in")}, **more)


def supplies(bays, **zones):
    found = find_supplies(parse_station(text(bays, zones=zones)).settings)
    return {(supply.upstream, supply.downstream, bool(supply.assumed_because)) for supply in found}


def figures(message):
    """The current, the downstream time and the upstream time."""
    return [float(number) for number in re.findall(r"(?:at|in) ([\d.]+) [As]\b", message)]


def logic_busbar(incomers, feeders):
    return {"type": "logic_busbar", "incomers": incomers, "feeders": feeders, "pickup": 2000, "feeder_pickup": 1000}


def test_check_names_the_place_the_current_and_both_times(tmp_path):
    bays = {"in": bay(definite(4800, 0.4), rating=1200), "out": bay(inverse(480, 0.1))}
    (tmp_path / "s.yaml").write_text(text(bays))
    result = command("check", tmp_path / "s.yaml", "--json")
    (warning,) = [warning for warning in result.json["warnings"] if "grading" in warning]
    assert result.code == 0
    assert "(bays.in.functions.stage-1)" in warning
    assert figures(warning) == [4800, 0.297, 0.4]  # the standard inverse curve takes 2.97 s at ten times pickup
    assert "assumed that 'in' feeds 'out'" in warning


@pytest.mark.parametrize(
    ("delay", "keys", "count"),
    [(0.5, {}, 0), (0.499, {}, 1), (0.5, {"grading_margin": "300 ms"}, 1), (0.3, {"grading_margin": 0}, 0)],
)
def test_the_margin_is_200_ms_unless_set(delay, keys, count):
    assert len(graded([definite(2000, delay)], [definite(500, 0.3)], **keys)) == count


def test_curves_that_cross_at_high_current_need_a_high_set():
    incomer, feeder = [inverse(1500, 0.3, "iec_extremely_inverse")], [inverse(500, 0.1)]
    (warning,) = graded(incomer, feeder)
    assert figures(warning)[2] < figures(warning)[1]
    assert graded([incomer[0] | {"min_time": 0.2}], [*feeder, INSTANT]) == []


def test_the_current_just_below_a_high_set_is_tried():
    (warning,) = graded([inverse(1000, 0.1, "iec_very_inverse", min_time=0.2)], [definite(500, 0.2505), INSTANT])
    assert figures(warning) == pytest.approx([4000, 0.2505, 13.5 * 0.1 / 3], abs=1e-3)


def test_an_incomer_that_is_more_sensitive_than_its_feeder():
    (warning,) = graded([definite(500, 2)], [definite(600, 0.1)])
    assert "at 600 A 'out' does not trip" in warning


def test_two_instantaneous_stages_race():
    (warning,) = graded([INSTANT | {"pickup": 9000}], [INSTANT])
    assert figures(warning) == [9000, 0, 0]


def test_earth_and_phase_are_graded_apart():
    fast_earth, slow_earth = definite(40, 0.1, "earth_fault"), definite(80, 0.25, "earth_fault")
    (earth,) = graded([definite(2000, 1), slow_earth], [definite(500, 0.5), fast_earth])
    (phase,) = graded([definite(2000, 0.6)], [definite(500, 0.5), fast_earth])
    assert ("earth faults" in earth, figures(earth)) == (True, [80, 0.1, 0.25])
    assert ("phase faults" in phase, figures(phase)) == (True, [2000, 0.5, 0.6])
    assert graded([slow_earth], [definite(500, 0.5)]) == []


def test_a_phase_stage_clears_a_heavy_earth_fault():
    incomer, earth = [definite(5000, 0.3, "earth_fault")], definite(40, 0.5, "earth_fault")
    assert (len(graded(incomer, [earth])), len(graded(incomer, [earth, INSTANT]))) == (1, 0)


@pytest.mark.parametrize(
    ("incomer", "feeder", "count"), [("reverse", "forward", 0), ("reverse", "reverse", 1), ("forward", "reverse", 0)]
)
def test_only_stages_that_look_at_the_feeder_count(incomer, feeder, count):
    fast = definite(500, 0.1, direction={"mode": feeder})
    assert len(graded([definite(2000, 0.4, direction={"mode": incomer})], [fast, definite(500, 1)])) == count


def test_currents_are_referred_across_a_transformer():
    high = bay(definite(400, 0.5), definite(20, 0.1, "earth_fault"), INSTANT, volts=110_000)
    low = bay(definite(1500, 0.4), definite(40, 1, "earth_fault"), fed_by="high")
    (warning,) = warnings({"high": high, "low": low})
    assert figures(warning) == [2000, 0.4, 0.5]


def test_a_logic_busbar_is_graded_by_its_backup_stage():
    zones = {"bus": logic_busbar(["in"], ["out"])}
    (warning,) = warnings({"in": bay(), "out": bay(inverse(480, 0.1))}, zones=zones)
    assert figures(warning) == pytest.approx([2000, 0.014 / ((2000 / 480) ** 0.02 - 1), 0.5], abs=1e-3)
    assert "assumed" not in warning
    assert warnings({"in": bay(), "out": bay(inverse(480, 0.05))}, zones=zones) == []


FORMULAS = {
    "iec_standard_inverse": lambda m: 0.14 / (m**0.02 - 1),
    "iec_extremely_inverse": lambda m: 80 / (m * m - 1),
    "ieee_very_inverse": lambda m: 19.61 / (m * m - 1) + 0.491,
}


def curves(least, most):
    return st.tuples(st.integers(least, most), st.floats(0.05, 1), st.sampled_from(list(FORMULAS)))


@given(curves(1000, 3000), curves(100, 900))
def test_it_finds_what_a_search_ampere_by_ampere_finds(incomer, feeder):
    def time(stage, current):
        return stage[1] * FORMULAS[stage[2]](current / stage[0])

    least = min(time(incomer, i) - time(feeder, i) for i in range(incomer[0] + 1, 20 * incomer[0] + 1))
    found = graded([inverse(*incomer)], [inverse(*feeder)])
    assert len(found) == (least < 0.2) or least == pytest.approx(0.2, abs=1e-3)
    for _, fast, slow in map(figures, found):
        assert slow - fast == pytest.approx(least, rel=0.01, abs=2e-3)


def test_fed_by_overrules_a_zone_and_an_empty_one_ends_the_guessing():
    bays = {"a": bay(rating=2000), "b": bay(), "c": bay(fed_by=["b"]), "d": bay(fed_by=[])}
    assert supplies(bays, bus=logic_busbar(["a"], ["b", "c"])) == {("a", "b", False), ("b", "c", False)}


def test_a_transformer_in_a_busbar_zone_is_taken_to_feed_it():
    bays = {"high": bay(volts=110_000), "line": bay(volts=110_000, rating=100), "low": bay(), "out": bay()}
    transformer = {"type": "transformer_differential", "rated_power": "20 MVA", "vector_group": "YNd11"}
    busbar = {"type": "busbar_differential", "pickup": 1000}
    assert supplies(
        bays,
        t=transformer | {"windings": ["high", "low"]},
        upper=busbar | {"bays": ["high", "line"]},
        lower=busbar | {"bays": ["low", "out"]},
    ) == {("low", "out", True)}


@pytest.mark.parametrize(
    ("others", "fed"),
    [
        ({"b": bay(), "c": bay(rating=630)}, "bc"),
        ({"b": bay(volts=None)}, "b"),
        ({"b": bay(), "c": bay(rating=1000)}, ""),
        ({"b": bay(volts=110_000), "c": bay(volts=None)}, ""),
    ],
)
def test_only_a_plainly_larger_bay_of_the_same_voltage_is_taken_for_the_incomer(others, fed):
    assert supplies({"a": bay(rating=1250), **others}) == {("a", name, True) for name in fed}


@pytest.mark.parametrize(("source", "words"), [("incommer", "did you mean 'incomer'"), ("out", "cannot feed itself")])
def test_fed_by_must_name_another_bay(source, words):
    with pytest.raises(InputError, match=rf"line \d+ \(bays.out.fed_by\).*{words}"):
        parse_station(text({"incomer": bay(), "out": bay(fed_by=source)}))


@pytest.mark.parametrize("folder", ["central_protection/testset/demo", "scl/feeder-board"])
def test_the_example_stations_are_graded(folder):
    settings = load_station(ROOT / folder / "station.yaml").settings
    assert len(find_supplies(settings)) == 2
    assert list(grading_warnings(settings)) == []
