import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import central_protection
from tests.support.command import command
from tests.support.comtrade_files import record_file
from tests.support.needs import corpus
from tests.support.signals import three, wave

HIGH_SET = {"type": "instantaneous_overcurrent", "pickup": 3000, "measurement": "predictive"}
EARTH = {"type": "earth_fault", "pickup": 600, "delay": 0.01}
FORWARD = {"type": "overcurrent", "pickup": 3000, "delay": 0.03, "direction": {"polarisation": "cross"}}
LOAD = wave((0.3, three(300)), rate=1000)
FAULT = wave((0.1, three(300)), (0.2, three(300) * [1, 20, 1] * np.exp(-1j)), rate=1000, x_over_r=5)
VOLTS = wave((0.3, three(12_700)), rate=1000)
WITH_VOLTS = {"names": ["IA", "IB", "IC", "VA", "VB", "VC"], "units": list("AAAVVV")}


def bay(stream="MU01", stage=HIGH_SET, **keys):
    return {"stream": stream, "rated_current": 400, "rated_voltage": 22_000, "functions": {"stage": stage}, **keys}


@pytest.fixture
def replay(tmp_path):
    def run(record, bays, *maps, **keys):
        (tmp_path / "station.yaml").write_text(json.dumps({"frequency": 50, "bays": bays, **keys}))
        return command("replay", tmp_path / "station.yaml", record, "--json", *(f"--map={text}" for text in maps))

    return run


def tripped(result):
    assert result.code == 0, result.err
    return [(event["source"], event["phases"]) for event in result.events("trip")]


@pytest.mark.parametrize("rate", [4000, 4800, 12800, 14400])
def test_times_count_from_the_first_sample_and_the_start_time(tmp_path, replay, rate):
    record = record_file(tmp_path, FAULT / 400, ratio="400,1,S")
    result = replay(record, {"feeder": bay()}, streams={"MU01": {"sample_rate": rate}})
    (trip,) = result.events("trip")
    assert (trip["phases"], trip["t"]) == ("B", pytest.approx(0.103, abs=0.003))
    start = datetime(2026, 1, 5, 10, 0, 0, 250_000, UTC)
    assert abs(datetime.fromisoformat(trip["time"]) - start - timedelta(seconds=trip["t"])) <= timedelta(microseconds=1)
    assert result.err.splitlines()[-1] == "feeder: currents 1 'IA', 2 'IB', 3 'IC'"


@pytest.mark.parametrize(
    "rates",
    [
        [(200, 60)],
        [(600, 200)],
        [(30_000, 9000)],
        [(6400, 1000), (400, 1100), (3200, 1500)],
        [(50, 5), (3200, 645), (50, 665), (3200, 1300), (50, 1320)],
    ],
)
def test_load_just_under_pickup_never_starts(tmp_path, replay, rates):
    steps = np.repeat([1 / rate for rate, _ in rates], np.diff([0, *(last for _, last in rates)]))
    values = (2**0.5 * three(2700) * np.exp(2j * np.pi * 50 * np.cumsum(steps))[:, None]).imag
    values[steps > 0.01] = 2**0.5 * 2700
    functions = {"stage": HIGH_SET, "earth": EARTH | {"pickup": 150}}
    result = replay(record_file(tmp_path, values, rates=rates), {"feeder": bay() | {"functions": functions}})
    assert result.code == 0
    assert not result.events("start")
    assert bool(result.events("blocked")) == ("envelope" in result.err) == (rates[0][0] == 50)


@pytest.mark.parametrize(
    ("text", "phase"), [("IA,IB,IC", "B"), ("2, 3, 1", "A"), ("ic,ia,ib", "C"), ("1,2,3,4,5,6", "B")]
)
def test_map_by_name_or_number(tmp_path, replay, text, phase):
    record = record_file(tmp_path, np.c_[FAULT, VOLTS], **WITH_VOLTS)
    assert tripped(replay(record, {"feeder": bay()}, f"feeder={text}")) == [("feeder", phase)]


@pytest.mark.parametrize(
    ("maps", "message"),
    [
        (["feder=1,2,3"], "did you mean 'feeder'"),
        (["feeder=1,2,IX"], "no analogue channel 'IX'"),
        (["feeder=0,1,2"], "the record has 1 to 6"),
        (["feeder=1,2"], "2 currents"),
        (["feeder=1,2,4"], "2 currents and 1 voltages"),
        (["feeder=1,1,2"], "twice"),
        (["feeder=4,5,6"], "these are voltages"),
        (["1,2,3"], "BAY=IA,IB,IC"),
        (["feeder=1,2,3", "feeder=1,2,3"], "mapped twice"),
    ],
)
def test_bad_maps(tmp_path, replay, maps, message):
    result = replay(record_file(tmp_path, np.c_[FAULT, VOLTS], **WITH_VOLTS), {"feeder": bay()}, *maps)
    assert (result.code, result.out) == (2, "")
    assert message in result.err


def two_circuits(folder, second=FAULT):
    return record_file(folder, np.c_[LOAD, second], [f"{side} I{p}" for side in ("North", "South") for p in "ABC"])


def test_bays_are_found_by_name_and_never_by_order(tmp_path, replay):
    record = two_circuits(tmp_path)
    assert tripped(replay(record, {"south": bay(), "north": bay("MU02")})) == [("south", "B")]
    result = replay(record, {"one": bay(), "two": bay("MU02")})
    assert result.code == 2
    assert "--map one=1,2,3 --map two=4,5,6" in result.err
    assert "4 'South IA'" in result.err


def test_an_unwired_set_is_no_choice(tmp_path, replay):
    assert "1 'North IA'" in replay(two_circuits(tmp_path, LOAD / 1e4), {"feeder": bay()}).err


def test_an_unmapped_bay_blocks_its_differential(tmp_path, replay):
    zones = {"bus": {"type": "busbar_differential", "bays": ["one", "two"], "pickup": 100}}
    result = replay(two_circuits(tmp_path), {"one": bay(), "two": bay("MU02")}, "one=1,2,3", zones=zones)
    assert tripped(result) == []
    assert "bus" in {event["source"] for event in result.events("blocked")}
    assert "no currents are mapped to two" in result.err


def test_shared_streams_with_channel_maps_and_scales(tmp_path, replay):
    record = two_circuits(tmp_path)
    streams = {"MU01": {"appid": 0x4123, "conf_rev": 9, "destination": "01-0C-CD-04-00-09", "current_scale": 0.1}}
    bays = {"north": bay(channels={"ia": 3, "ib": 2, "ic": 1}), "south": bay(channels={"ia": 10, "ib": 11, "ic": 12})}
    result = replay(record, bays, streams=streams)
    assert tripped(result) == [("south", "B")]
    assert not result.events("alarm")
    assert "share channel 1" in replay(record, {"north": bay(), "south": bay()}).err


@pytest.mark.parametrize(("invert", "trips"), [(False, [("feeder", "B")]), (True, [])])
def test_voltage_on_another_stream(tmp_path, replay, invert, trips):
    record = record_file(tmp_path, np.c_[FAULT, VOLTS / 1000], WITH_VOLTS["names"], units=["A"] * 3 + ["kV"] * 3)
    result = replay(record, {"feeder": bay(stage=FORWARD, voltage_stream="VT", invert_current=invert)})
    assert tripped(result) == trips
    assert not result.events("blocked")


def test_a_record_without_voltages_blocks_direction(tmp_path, replay):
    result = replay(record_file(tmp_path, FAULT), {"feeder": bay(stage=FORWARD)})
    assert tripped(result) == []
    assert "no voltages are mapped to feeder" in result.err


def test_a_measured_neutral(tmp_path, replay):
    record = record_file(tmp_path, np.c_[LOAD, FAULT[:, 1]], ["IA", "IB", "IC", "IN"])
    measured = {"feeder": bay(stage=EARTH | {"neutral": "measured"})}
    assert tripped(replay(record, measured)) == tripped(replay(record, measured, "feeder=1,2,3,4")) == [("feeder", "N")]
    assert tripped(replay(record, {"feeder": bay(stage=EARTH)})) == []


def test_another_line_frequency_is_refused(tmp_path, replay):
    result = replay(record_file(tmp_path, LOAD, frequency=60), {"feeder": bay()})
    assert result.code == 2
    assert "60 Hz system, not 50 Hz" in result.err


def test_the_python_api_gives_the_same_events(tmp_path, replay):
    record = two_circuits(tmp_path)
    expected = replay(record, {"feeder": bay()}, "feeder=4,5,6").out.splitlines()
    station = central_protection.load_station(tmp_path / "station.yaml")
    events = central_protection.replay(station, str(record), {"feeder": [4, "South IB", 6]})
    assert [event.as_json() for event in events] == expected != []


@pytest.mark.parametrize(
    ("name", "channels", "phases", "inception", "trips"),
    [
        ("line_220kv_ag_end1", "33,34,35", "A", 0.2109, 2),
        ("line_220kv_ag_end2", "45,46,47", "A", 0.2094, 2),
        ("evolving_bc_fault_110kv", "Ia,Ib,Ic", "BC", 0.1756, 1),
    ],
)
@pytest.mark.parametrize("stage", [HIGH_SET, {"type": "overcurrent", "pickup": 3000, "delay": 0.01}])
def test_real_line_faults_trip_in_the_right_phases(replay, name, channels, phases, inception, trips, stage):
    result = replay(corpus(f"comtrade/{name}.cfg"), {"line": bay(stage=stage)}, f"line={channels}")
    assert tripped(result) == [("line", phases)] * trips
    assert inception - 0.002 < result.events("trip")[0]["t"] < inception + 0.02


def test_a_real_earth_fault_with_time_stamps_only(replay):
    result = replay(corpus("comtrade/ge_c60_bg_fault.cfg"), {"line": bay(stage=EARTH)})
    assert [event["t"] for event in result.events("trip")] == [pytest.approx(0.4621 + 0.02, abs=0.015)]


@pytest.mark.parametrize("power", ["16 MVA", "25 MVA", "40 MVA"])
@pytest.mark.parametrize(
    ("name", "invert", "trips"),
    [("inrush", False, False), ("through_fault", False, False), ("through_fault", True, True)],
)
def test_a_real_transformer(replay, name, invert, trips, power):
    bays = {
        "hv": {"stream": "HV", "rated_current": 100, "rated_voltage": "115 kV"},
        "lv": {"stream": "LV", "rated_current": 1500, "rated_voltage": "11 kV", "invert_current": invert},
    }
    zone = {"type": "transformer_differential", "windings": ["hv", "lv"], "rated_power": power, "vector_group": "Yd11"}
    result = replay(corpus(f"comtrade/transformer_{name}.cfg"), bays, zones={"T1": zone})
    assert bool(tripped(result)) == trips
    assert not result.events("blocked")


def test_a_bay_whose_name_has_an_equals_sign_can_be_mapped(tmp_path, replay):
    assert tripped(replay(record_file(tmp_path, FAULT), {"=E01=Q1": bay()}, "=E01=Q1=1,2,3")) == [("=E01=Q1", "B")]
