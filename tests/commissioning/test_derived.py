"""A relay with the station's settings passes. One with other settings fails, and the finding says why."""

import json
import re
from pathlib import Path

import pytest

from central_protection.commissioning.derived import derived_sections
from central_protection.commissioning.families import DERIVED_TESTS
from central_protection.commissioning.plan import TestPlan
from central_protection.commissioning.signal_bench import SignalBench
from central_protection.protection.registry import ALL_FUNCTIONS
from central_protection.station.station import load_station
from tests.support.bench import bay, feeder, station

INVERSE = {"type": "overcurrent", "pickup": 480, "curve": "iec_standard_inverse", "time_multiplier": 0.1}
DEFINITE = {"type": "overcurrent", "pickup": 480, "delay": 0.1}
DISTANCE = {"type": "distance", "z1": {"r": 1, "x": 6}, "z0": {"r": 4, "x": 20}, "zones": [{"reach": 0.8}]}


def sections(settings, relay=None, **plan):
    return list(derived_sections(settings, TestPlan(**plan), SignalBench(settings, relay)))


def findings(settings, relay=None, verdict="failed", **plan):
    checks = (check for section in sections(settings, relay, **plan) for check in section.checks)
    return {check.name: check.finding for check in checks if check.verdict == verdict}


def measured(finding):
    return float(re.search(r"measured ([-\d.]+)", finding)[1])


def transformer(vector_group="YNd11", rotation="ABC", **low_side):
    bays = {"hv": bay("MU01", 250, rated_voltage="110 kV"), "lv": bay("MU02", 1200, **low_side)}
    zone = {"type": "transformer_differential", "windings": ["hv", "lv"], "rated_power": "40 MVA"}
    return station(bays, rotation=rotation, zones={"t1": {**zone, "vector_group": vector_group}})


def busbar(**second):
    bays = {"in": bay("MU01", 1200), "f1": bay("MU02"), "f2": bay("MU03", **second)}
    return station(bays, zones={"bus": {"type": "busbar_differential", "bays": list(bays), "pickup": 1000}})


def test_a_station_with_every_awkward_option_passes():
    found = sections(load_station(Path(__file__).with_name("every_function.yaml")))
    assert {section.title: section.verdict for section in found if section.verdict != "passed"} == {}
    assert len(found) == 26


@pytest.mark.parametrize("rate", [12800, 14400, 15360])
def test_the_high_rates_pass(rate):
    stage = {"type": "instantaneous_overcurrent", "pickup": "4 kA"}
    assert [section.tally for section in sections(feeder(stage, rate=rate))] == ["7 passed"]


@pytest.mark.parametrize("shape", ["mho", "quadrilateral"])
def test_distance_passes(shape):
    zones = [{"reach": 0.8, "shape": shape}, {"reach": 1.2, "delay": 0.3, "shape": shape}]
    [section] = sections(feeder({**DISTANCE, "zones": zones}, rotation="ACB", frequency=60))
    assert {check.verdict for check in section.checks} == {"passed"}


def test_distance_swing_settings_are_tested():
    zones = [{"reach": 0.8}, {"reach": 1.2, "delay": 0.3, "swing_blocking": False}]
    planned = feeder({**DISTANCE, "zones": zones})
    assert not findings(planned)
    assert list(findings(planned, feeder({**DISTANCE, "zones": [zones[0], {**zones[1], "swing_blocking": True}]}))) == [
        "Zone 2, a swing does not block it"
    ]
    planned = feeder({**DISTANCE, "out_of_step": {"slips": 2}})
    assert sum(name.startswith("Out of step") for name in findings(planned, verdict="passed")) == 2
    assert list(findings(planned, feeder({**DISTANCE, "out_of_step": {"slips": 1}}))) == [
        "Out of step, on the way out of slip 2"
    ]


def test_a_zone_that_is_not_to_reclose_is_tested():
    def line(reclose):
        zones = [{"reach": 0.8}, {"reach": 1.2, "delay": 0.3, "reclose": reclose}]
        functions = {"main": {**DISTANCE, "zones": zones}, "reclose": {"type": "autoreclose", "dead_times": [0.4]}}
        inputs = {"breaker_position": {"subscription": "breaker", "member": 1}}
        bays = {"line": bay(functions=functions, inputs=inputs, goose={"appid": 1})}
        return station(bays, subscriptions={"breaker": {"gocb_ref": "line/LLN0$GO$Position"}})

    assert not findings(line(False))
    assert list(findings(line(False), line(True))) == ["No close after main: Zone 2, time"]


def test_expected_times_are_those_of_the_standard():
    # IEC 60255-151, curve A: 10.03 s at twice the pickup and 2.97 s at ten times, for a multiplier of 1.
    passed = findings(feeder({**INVERSE, "time_multiplier": 1}), verdict="passed")
    assert passed["Time at 960 A"].startswith("expected 9.728 s to 10.33 s")
    assert measured(passed["Time at 4800 A"]) == pytest.approx(2.97, abs=0.01)


def test_a_wrong_pickup_is_measured():
    failed = findings(feeder(INVERSE), feeder({**INVERSE, "pickup": 600}))
    assert measured(failed["Pickup, phase A"]) == pytest.approx(600, rel=0.005)
    assert "the pickup" in failed["Pickup, phase A"]
    assert float(re.search(r"fits a pickup of ([\d.]+) A", failed["Time at 960 A"])[1]) == pytest.approx(600, rel=0.01)


def test_a_wrong_delay_fails_only_the_times():
    failed = findings(feeder(DEFINITE), feeder({**DEFINITE, "delay": 0.2}))
    assert [name.split()[0] for name in failed] == ["Time"] * 3
    assert measured(failed["Time at 960 A"]) == pytest.approx(200, abs=5)


@pytest.mark.parametrize("function", [{**DEFINITE, "direction": {}}, DISTANCE], ids=["directional", "distance"])
def test_a_reversed_ct_is_named(function):
    failed = findings(feeder(function), feeder(function, invert_current=True))
    assert "the CT of feeder is reversed" in next(iter(failed.values()))


def test_a_reversed_ct_of_a_transformer_is_named():
    failed = findings(transformer(), transformer(invert_current=True))
    assert "the CT of lv is reversed against that of hv" in failed["Load of 1.5 pu to lv"]


def test_a_reversed_ct_of_a_busbar_is_named():
    failed = findings(busbar(), busbar(invert_current=True))
    assert "Through fault from in to f1" not in failed
    assert "the CT of f2 is reversed" in failed["Through fault from in to f2"]


@pytest.mark.parametrize("rotation", ["ABC", "ACB"])
def test_a_wrong_vector_group_is_named(rotation):
    failed = findings(transformer("YNd11", rotation), transformer("YNd1", rotation))
    assert "wrong vector group: the relay takes lv as clock number 1, not 11" in failed["Load of 1.5 pu to lv"]


@pytest.mark.parametrize(
    ("function", "wrong", "check"),
    [
        ({"type": "undervoltage", "pickup": "0.8 pu", "delay": 0.1}, {"pickup": "0.7 pu"}, "Pickup"),
        ({"type": "underfrequency", "pickup": 49, "delay": 0.2}, {"pickup": 48.95}, "Pickup"),
        ({"type": "thermal_overload", "heating_time_constant": 5}, {"trip_level": 1.2}, "Time from cold at 1200 A"),
        ({**DEFINITE, "inrush_blocking": True}, {"inrush_blocking": False}, "Second-harmonic blocking"),
        (DEFINITE, {"reset_ratio": 0.9}, "Drop-off"),
        (DISTANCE, {"z0": {"r": 4, "x": 14}}, "Zone 1, reach, A to earth"),
    ],
)
def test_each_family_can_fail(function, wrong, check):
    assert check in findings(feeder(function), feeder(function | wrong))


def test_a_slow_breaker_failure_fails():
    def settings(delay):
        failure = {"type": "breaker_failure", "pickup": 80, "delay": delay, "trips": ["in"], "retrip_delay": 0.08}
        return station({"in": bay(), "f1": bay("MU02", functions={"stage": DEFINITE, "failure": failure})})

    assert list(findings(settings(0.16), settings(0.22))) == ["A stuck breaker opens in"]


def test_an_incomer_that_outruns_its_feeder_fails_the_scheme():
    def settings(delay):
        bays = {
            "in": bay("MU01", 1200, functions={"backup": {**DEFINITE, "pickup": 1500, "delay": delay}}),
            "f1": bay("MU02", functions={"stage": DEFINITE}),
        }
        return station(bays, zones={"bus": {"type": "busbar_differential", "bays": list(bays), "pickup": 1000}})

    failed = findings(settings(0.4), settings(0.1), only=["bus"])
    assert failed == {"A fault of 2000 A on f1": "expected opens f1, measured opens f1, in"}


def test_a_function_without_derived_tests_is_not_tested(monkeypatch):
    monkeypatch.delitem(DERIVED_TESTS, "overcurrent")
    assert [section.verdict for section in sections(feeder(DEFINITE))] == ["not tested"]


def test_every_type_of_function_has_derived_tests():
    assert set(DERIVED_TESTS) == {*ALL_FUNCTIONS, "external_trip"}


def test_a_bay_that_is_off_is_not_tested():
    assert findings(feeder(DEFINITE, mode="off"), verdict="not tested") == {"All tests": "its bay is `off`"}


def test_a_delay_of_hours_is_not_waited_for():
    [section] = sections(feeder({**DEFINITE, "delay": "600 min"}))
    assert section.tally == "4 passed, 1 not tested"
    assert "longest_shot" in section.checks[-1].note


def test_a_zone_whose_bays_share_their_channels_is_not_failed():
    bays = {"a": bay(), "b": bay()}
    shared = station(bays, zones={"bus": {"type": "busbar_differential", "bays": ["a", "b"], "pickup": 1000}})
    assert findings(shared) == {}
    assert "share a channel" in json.dumps(findings(shared, verdict="not tested"))


def test_repeats_go_over_the_wave():
    [section] = sections(
        feeder({"type": "instantaneous_overcurrent", "pickup": 4000, "measurement": "fundamental"}), repeat=20
    )
    times = section.checks[-1].repeats
    assert len(times) == 20
    assert len({round(time, 5) for time in times}) > 3


def test_transverse_differential_passes_and_fails_with_a_dull_relay():
    def settings(pickup):
        zone = {"type": "transverse_differential", "circuits": ["a", "b"], "pickup": pickup}
        return station({"a": bay("MU01", 1000), "b": bay("MU02", 1000)}, zones={"line": zone})

    assert [section.tally for section in sections(settings(180))] == ["11 passed, 1 not tested"]
    assert "A fault in phase A of a" in findings(settings(180), settings(18_000))


def test_a_ct_passes_and_a_relay_that_does_not_reconstruct_fails():
    def settings(**more):
        ct = {"type": "ct_saturation", "ratio": 400, "saturation_voltage": 60, "resistance": 12, **more}
        return station({"f1": bay(functions={"ct": ct, "stage": {**DEFINITE, "pickup": 4000}})})

    assert [section.tally for section in sections(settings(), only=["f1/ct"])] == ["5 passed"]
    failed = findings(settings(), settings(serves=[]), only=["f1/ct"])
    assert list(failed) == ["Time of stage behind the saturated CT"]


def line_that_waits_for_an_arc(arc=None, **recloser):
    functions = {"stage": DEFINITE, "reclose": {"type": "autoreclose", "dead_times": [0.3], **recloser}}
    inputs = {"breaker_position": {"subscription": "breaker", "member": 1}}
    line = bay(functions=functions, inputs=inputs, arc=arc or {})
    return station({"line": line}, subscriptions={"breaker": {"gocb_ref": "X/LLN0$GO$S"}})


@pytest.mark.parametrize("arc", [{}, {"method": "voltage_and_current", "z1": DISTANCE["z1"], "z0": DISTANCE["z0"]}])
def test_reclosing_after_an_arc_alone_passes(arc):
    _, section = sections(line_that_waits_for_an_arc(arc, require_arc=True, if_arc_unknown="lock_out"))
    assert section.tally == "4 passed"


def test_a_relay_that_ignores_the_arc_fails():
    failed = findings(line_that_waits_for_an_arc(require_arc=True), line_that_waits_for_an_arc())
    assert list(failed) == ["No close after a fault without an arc"]


def test_a_wrong_single_circuit_pickup_is_measured():
    def settings(pickup):
        zone = {"type": "transverse_differential", "circuits": ["a", "b"], "pickup": 180, "end": "source"}
        zone |= {"method": "phase_angle", "single_circuit": {"pickup": pickup, "delay": 0.1}}
        return station({"a": bay("MU01", 1000), "b": bay("MU02", 1000)}, zones={"line": zone})

    failed = findings(settings(1500), settings(1650))
    assert list(failed) == ["One circuit: pickup"]
    assert measured(failed["One circuit: pickup"]) == pytest.approx(1650, rel=0.01)
