"""Records that need a ratio, a unit or a conversion, through `replay`, `init` and `generate`."""

import json

import numpy as np
import pytest

import central_protection
from tests.cli.test_replay_records import EARTH, FAULT, HIGH_SET, LOAD, VOLTS, WITH_VOLTS, bay, tripped
from tests.support.command import command
from tests.support.comtrade_files import record_file, record_parts, zipped
from tests.support.signals import three, wave

UNDERVOLTAGE = {"type": "undervoltage", "pickup": "0.8 pu", "delay": 0.03}
RESIDUAL = {"type": "residual_overvoltage", "pickup": "5 kV", "delay": 0.03}


@pytest.fixture
def replay(tmp_path):
    def run(record, *options, stages=(HIGH_SET,), **keys):
        feeder = bay() | {"functions": {stage["type"]: stage for stage in stages}}
        (tmp_path / "station.yaml").write_text(json.dumps({"frequency": 50, "bays": {"feeder": feeder}, **keys}))
        return command("replay", tmp_path / "station.yaml", record, "--json", *options)

    return run


@pytest.mark.parametrize(
    ("divisor", "keys", "option"),
    [
        (400, {"ratio": "1,1,S"}, "currents=400/1"),
        (80, {"ratio": "400,5,P"}, "IA,IB,IC=400:5"),
        (400, {"revision": "1991"}, "1,2,3=0.4 kA/1 A"),
        (400, {"units": "pu"}, "currents=400"),
    ],
)
def test_small_values_are_warned_of_until_a_ratio_is_given(tmp_path, replay, divisor, keys, option):
    record = record_file(tmp_path, FAULT / divisor, **keys)
    result = replay(record)
    assert tripped(result) == []
    assert "--ratio 1,2,3=" in result.err
    assert "--ratio 1,2,3=" in command("init", record).err
    result = replay(record, "--ratio", option)
    assert tripped(result) == [("feeder", "B")]
    assert "warning" not in result.err
    assert "warning" not in replay(record, "--ratio=currents=1").err


@pytest.mark.parametrize("currents", [LOAD / 100, np.random.default_rng(0).normal(size=LOAD.shape), FAULT])
def test_primary_values_get_no_warning(tmp_path, replay, currents):
    record = record_file(tmp_path, np.c_[currents, VOLTS], **WITH_VOLTS)
    assert "warning" not in replay(record, stages=[UNDERVOLTAGE]).err


def test_secondary_voltages_in_a_draft_and_from_python(tmp_path, replay):
    record = record_file(tmp_path, np.c_[FAULT / 400, VOLTS / 200], **WITH_VOLTS)
    assert "--ratio 4,5,6=22kV/110V" in replay(record, stages=[UNDERVOLTAGE, HIGH_SET]).err
    station = central_protection.load_station(tmp_path / "station.yaml")
    events = list(central_protection.replay(station, record, ratios={"currents": 400, "voltages": "22kV/110V"}))
    assert [event.phases for event in events if event.event == "trip"] == ["B"]
    draft = command("init", record, "--ratio=currents=400/1", "--ratio=voltages=22000/110").out
    assert "rated_current: 400 A" in draft
    assert "rated_voltage: 22 kV" in draft


@pytest.mark.parametrize("unit", ["A", "counts"])
def test_a_forced_unit(tmp_path, replay, unit):
    record = record_file(tmp_path, FAULT / 1000, units=unit)
    assert tripped(replay(record, "--unit=1,2,3=kA")) == [("feeder", "B")]


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--ratio=400/1", "names no channels"),
        ("--ratio=currents=1,5", "decimal point"),
        ("--ratio=currents=1.200/5", "may stand for thousands"),
        ("--ratio=currents=400/0", "out of range"),
        ("--ratio=voltages=200", "no channel of the record is known to be a voltage"),
        ("--ratio=IX=200", "no analogue channel 'IX'"),
        ("--unit=1=MW", "no unit of current or voltage"),
    ],
)
def test_bad_corrections(tmp_path, replay, option, message):
    result = replay(record_file(tmp_path, FAULT), option)
    assert result.code == 2
    assert message in result.err


def test_two_cts(tmp_path, replay):
    fault = wave((0.1, three(300)), (0.2, three(6000)), rate=1000, x_over_r=5)
    result = replay(record_file(tmp_path, fault[:, ::2], ["IA", "IC"]), stages=[HIGH_SET, EARTH])
    assert [event["function"] for event in result.events("trip")] == ["instantaneous_overcurrent"]
    assert "with two CTs, phase B" in result.err
    assert command("inspect", tmp_path / "fault.cfg", "--json").json["sets"][0]["map"] == "1,-,2"
    assert "map them as 1,-,3" in replay(record_file(tmp_path, fault * [1, 0, 1])).err


def test_two_breakers(tmp_path, replay):
    record = record_file(tmp_path, np.c_[FAULT, FAULT] / 4, [f"I{phase}{side}" for side in "WX" for phase in "ABC"])
    assert tripped(replay(record, "--map=feeder=IAW,IBW,ICW")) == []
    result = replay(record, "--map=feeder=IAW+IAX,IBW+IBX,ICW+ICX")
    assert tripped(result) == [("feeder", "B")]
    assert "currents 1 'IAW' + 4 'IAX', 2" in result.err


def test_line_voltages(tmp_path, replay):
    values, names = np.c_[LOAD, VOLTS - np.roll(VOLTS, -1, axis=1)], ["IA", "IB", "IC", "VAB", "VBC", "VCA"]
    text, data = record_parts(values, names, units=list("AAAVVV"))
    text = text.replace("VAB,", "VAB,A").replace("VBC,", "VBC,B").replace("VCA,", "VCA,C")
    record = zipped(tmp_path / "fault.zip", {"fault.cfg": text, "fault.dat": data})
    result = replay(record, stages=[UNDERVOLTAGE, {"type": "overvoltage", "pickup": "1.1 pu", "delay": 0.03}])
    assert (result.code, result.events("start"), result.events("blocked")) == (0, [], [])
    draft = command("init", record)
    assert "rated_voltage: 22 kV" in draft.out
    assert "line voltages are converted" in result.err
    assert "line voltages are converted" in draft.err


@pytest.mark.parametrize(("mode", "trips"), [("forward", 2), ("reverse", 1)])
def test_a_residual_voltage_alone_feeds_only_what_can_use_it(tmp_path, replay, mode, trips):
    residual = wave((0.1, [0]), (0.2, [-20_000 * three(1)[1]]), rate=1000)
    record = record_file(tmp_path, np.c_[FAULT, residual], ["IA", "IB", "IC", "3U0"], units=list("AAAV"))
    earth = {"type": "earth_fault", "pickup": 600, "delay": 0.05, "direction": {"mode": mode}}
    assert len(tripped(replay(record, stages=[RESIDUAL, earth]))) == trips
    result = replay(record, stages=[RESIDUAL, UNDERVOLTAGE])
    assert tripped(result) == []
    assert "--map feeder=1,2,3,4" in result.err
    assert "do not trust undervoltage" in replay(record, "--map=feeder=1,2,3,4", stages=[RESIDUAL, UNDERVOLTAGE]).err


@pytest.mark.parametrize(("order", "rotation"), [([0, 2, 1], "ACB"), ([0, 1, 2], "ABC")])
def test_another_rotation_is_warned_of(tmp_path, replay, order, rotation):
    record = record_file(tmp_path, FAULT[:, order])
    assert f"currents rotate {rotation}" in replay(record, rotation="ABC" if rotation == "ACB" else "ACB").err
    assert "rotate" not in replay(record, rotation=rotation).err
    assert ("rotation: ACB" in command("init", record).err) == (rotation == "ACB")


@pytest.mark.parametrize("rate", [200, 600])
def test_an_envelope_plays_as_bad_quality(tmp_path, replay, rate):
    values = np.r_[LOAD, np.full((60, 3), 300), LOAD]
    record = record_file(tmp_path, values, rates=[(1000, 300), (rate, 360), (1000, 660)])
    result = replay(record, stages=[{"type": "earth_fault", "pickup": 200, "delay": 0}])
    assert not result.events("start")
    assert [(event["reason"], event["t"]) for event in result.events("alarm")] == [
        ("bad_quality", pytest.approx(0.3, abs=0.005))
    ]
    assert "at most an envelope; functions are blocked there" in result.err


def test_rms_channels_beside_the_waveforms_are_not_played(tmp_path, replay):
    record = record_file(tmp_path, np.c_[LOAD, LOAD * 0 + 9000], ["IA", "IB", "IC", "IA RMS", "IB RMS", "IC RMS"])
    result = replay(record, "--map=feeder=4,5,6")
    assert tripped(result) == []
    assert "its currents are an envelope" in result.err


@pytest.mark.parametrize("factor", [1, 400])
def test_generate_warns_of_secondary_values(tmp_path, factor):
    record_file(tmp_path, FAULT / 400, ratio="1,1,S")
    state = {"name": "fault", "duration": 0.02, "streams": {"MU01": {"record": {"file": "fault.cfg"}}}}
    state["streams"]["MU01"]["record"]["current_factor"] = factor
    (path := tmp_path / "scenario.yaml").write_text(
        json.dumps({"frequency": 50, "streams": {"MU01": {}}, "states": [state]})
    )
    result = command("generate", path, "--output", tmp_path / "out.pcap")
    assert result.code == 0, result.err
    assert ("`current_factor`" in result.err) == (factor == 1)
