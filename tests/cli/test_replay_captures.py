import json

import pytest
from scapy.utils import rdpcap

import central_protection
from central_protection.wire.layers import GOOSE
from tests.support.command import command
from tests.support.needs import corpus

OMICRON, ABB = "sv/omicron_50hz_three_phase_fault.pcap", "sv/abb_rex640_50hz_harmonics.pcapng"


def station_file(tmp_path, sv_id, **stage):
    bay = {"stream": sv_id, "rated_current": 400, "goose": {"appid": 1}, "functions": {"[b]stage": stage}}
    path = tmp_path / "station.yaml"
    path.write_text(json.dumps({"version": 1, "frequency": 50, "bays": {"line": bay}}))
    return path


def test_the_omicron_fault_trips_within_two_milliseconds(tmp_path):
    path = station_file(tmp_path, "AA1J1Q01A1MU0102", type="instantaneous_overcurrent", pickup="2 kA")
    result = command("replay", path, corpus(OMICRON), "--json", "--goose-out", tmp_path / "goose.pcap")
    start, trip = result.events()
    assert (result.code, start["event"], trip["source"], trip["bays"]) == (0, "start", "line", ["line"])
    assert 0 <= trip["t"] - 0.9995 <= 0.002
    assert [packet[GOOSE].allData[0] for packet in rdpcap(str(tmp_path / "goose.pcap")) if packet.sqNum == 0] == [
        False,
        False,
        True,
    ]
    events = central_protection.replay(central_protection.load_station(path), corpus(OMICRON))
    assert [json.loads(event.as_json()) for event in events] == [start, trip]
    assert "[b]stage" in command("replay", path, corpus(OMICRON)).out


@pytest.mark.parametrize(("pickup", "trips"), [(640, 0), (530, 0), (450, 1)])
@pytest.mark.parametrize(
    "stage",
    [
        {"type": "instantaneous_overcurrent"},
        {"type": "instantaneous_overcurrent", "measurement": "fundamental"},
        {"type": "overcurrent", "delay": 0},
    ],
)
def test_the_distorted_abb_load_trips_only_a_stage_below_it(tmp_path, stage, pickup, trips):
    result = command("replay", station_file(tmp_path, "A1MU0101", pickup=pickup, **stage), corpus(ABB), "--json")
    assert [event["event"] for event in result.events()] == ["start", "trip"] * trips


def test_an_input_is_never_overwritten(tmp_path):
    path = station_file(tmp_path, "MU", type="instantaneous_overcurrent", pickup=1)
    before = path.read_bytes()
    assert command("replay", path, corpus(OMICRON), "--goose-out", path).code == 2
    assert path.read_bytes() == before


def test_replay_and_test_warn_of_a_value_with_two_readings(tmp_path):
    path = station_file(tmp_path, "AA1J1Q01A1MU0102", type="instantaneous_overcurrent", pickup="2.000 A")
    for result in (command("replay", path, corpus(OMICRON)), command("test", path, tmp_path / "no-plan.yaml")):
        assert "write 2000 A or 2 A" in " ".join(result.err.split())
