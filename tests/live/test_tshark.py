"""Wireshark reads what we send."""

from datetime import datetime
from itertools import groupby

import numpy as np
import pytest
from scapy.utils import RawPcapReader

from tests.support.command import command
from tests.support.daemon import high_set_bay, live_station, saved
from tests.support.needs import corpus

pytestmark = pytest.mark.live

# IEC 61869-9: samples a second, and ASDUs a frame.
VARIANTS = {
    50: [(4000, 1), (4800, 2), (12800, 8), (14400, 6)],
    60: [(4800, 1), (4800, 2), (5760, 1), (14400, 6), (15360, 8)],
}
GOOD, INVALID = "0000", "4000"


def numbers(rows, field):
    return np.array([int(text, 0) for row in rows for text in row[field].split(",")])


@pytest.mark.parametrize("frequency", VARIANTS)
def test_sampled_values_of_every_variant(wiretap, generate, frequency):
    variants = [(*variant, vlan) for variant in VARIANTS[frequency] for vlan in (None, 0, 291)]
    streams = {
        f"MU{index}": {
            "appid": 0x4100 + index,
            "destination": f"01-0C-CD-04-01-{index:02X}",
            "sample_rate": rate,
            "asdus_per_frame": asdus,
            "vlan": "none" if vlan is None else vlan,
            "priority": 5,
            "conf_rev": 70_000,
        }
        for index, (rate, asdus, vlan) in enumerate(variants)
    }
    state = {"name": "load", "duration": "100 ms", "all": {"current": "500 A", "voltage": "12.7 kV"}}
    done = generate({"frequency": frequency, "streams": streams, "states": [state]})
    assert done.returncode == 0, done.stderr

    fixed = ["eth.dst", "vlan.id", "vlan.priority", "sv.appid", "sv.noASDU", "sv.svID", "sv.confRev", "sv.smpSynch"]
    frames = wiretap.rows("sv", *fixed, "sv.length", "frame.len", "sv.smpCnt", "sv.meas_value", "sv.meas_quality")
    for index, (rate, asdus, vlan) in enumerate(variants):
        rows = [row for row in frames if row["sv.appid"] == f"0x{0x4100 + index:04x}"]
        assert {tuple(row[field] for field in fixed) for row in rows} == {
            (
                f"01:0c:cd:04:01:{index:02x}",
                *(("", "") if vlan is None else (str(vlan), "5")),
                f"0x{0x4100 + index:04x}",
                str(asdus),
                *(",".join([text] * asdus) for text in (f"MU{index}", "70000", "2")),
            )
        }
        assert set(numbers(rows, "frame.len") - numbers(rows, "sv.length")) == {14 if vlan is None else 18}
        counts = numbers(rows, "sv.smpCnt")
        assert counts.tolist() == [(counts[0] + step) % rate for step in range(rate // 10)]
        values = numbers(rows, "sv.meas_value").reshape(-1, 8) * np.repeat([0.001, 0.01], 4)
        turning = np.exp(-2j * np.pi * frequency * np.arange(len(values)) / rate)
        phasors = np.sqrt(2) * turning @ values / len(values)
        expected = np.outer([500, 12_700], [*np.exp(-2j * np.pi / 3 * np.arange(3)), 0]).ravel()
        assert phasors * abs(phasors[0]) / phasors[0] == pytest.approx(expected, abs=0.02)
        derived = 0x2000
        assert not (numbers(rows, "sv.meas_quality") & ~derived).any()
    assert wiretap.complaints() == []


def test_goose_heartbeat_without_any_sampled_values(wiretap, start_daemon):
    bays = {
        "tagged": high_set_bay(appid=0x123, destination="01-0C-CD-01-00-07", vlan=5, priority=6, conf_rev=200),
        "untagged": high_set_bay(appid=2, destination="01-0C-CD-01-00-08", vlan="none", go_id="Q2"),
    }
    for bay in bays.values():
        bay["goose"] |= {"min_time": "10 ms", "max_time": "40 ms"}
    daemon = start_daemon(live_station(bays))
    daemon.wait_until(lambda: daemon.metric("goose_frames_total", bay="untagged") > 12, "heartbeats")

    fixed = ["eth.dst", "vlan.id", "vlan.priority", "goose.appid", "goose.confRev"]
    idle = {"stNum": "1", "simulation": "0", "ndsCom": "0", "numDatSetEntries": "2", "boolean": "0"}
    idle["bit_string"] = INVALID
    changing = ["goose.goID", "goose.sqNum", "goose.timeAllowedtoLive", "goose.gocbRef", "goose.t"]
    frames = wiretap.rows("goose", *fixed, *changing, *(f"goose.{name}" for name in idle))
    for go_id, expected in {
        "tagged": ("01:0c:cd:01:00:07", "5", "6", "0x0123", "200"),
        "Q2": ("01:0c:cd:01:00:08", "", "", "0x0002", "1"),
    }.items():
        rows = [row for row in frames if row["goose.goID"] == go_id]
        assert {tuple(row[field] for field in fixed) for row in rows} == {expected}
        assert all(row[f"goose.{name}"] == text for row in rows for name, text in idle.items())
        assert numbers(rows, "goose.sqNum").tolist() == list(range(len(rows)))
        assert len({row["goose.t"] for row in rows}) == 1
        time_allowed = numbers(rows, "goose.timeAllowedtoLive")
        assert (np.diff(time_allowed) >= 0).all()
        assert 2 * 10 <= time_allowed[0] < 2 * 40 <= time_allowed[-1]
    assert len({row["goose.gocbRef"] for row in frames}) == 2
    assert wiretap.complaints() == []


def test_omicron_fault_trips_the_running_daemon(network, wiretap, start_daemon, tmp_path):
    capture, inception = corpus("sv/omicron_50hz_three_phase_fault.pcap"), 3998
    station = live_station({"line": high_set_bay("AA1J1Q01A1MU0102", "2 kA")})
    with RawPcapReader(str(capture)) as reader:
        frames = [(index * 250_000, frame) for index, (frame, _) in enumerate(reader)]
    daemon = start_daemon(station)
    network.play(frames)
    daemon.wait_for_metric("sv_frames_total", 12_000)
    daemon.wait_for("reset")

    [trip] = daemon.of("trip")
    assert 0 <= trip["t"] - inception / 4000 <= 0.002
    [replayed] = command("replay", saved(tmp_path / "replay.yaml", station), capture, "--json").events("trip")
    assert trip | {"time": None} == replayed | {"time": None}

    rows = wiretap.rows("goose", "goose.stNum", "goose.sqNum", "goose.boolean", "goose.bit_string", "frame.time_epoch")
    states = [list(group) for _, group in groupby(rows, lambda row: row["goose.stNum"])]
    assert [int(state[0]["goose.stNum"]) for state in states] == list(range(1, len(states) + 1))
    assert all(numbers(state, "goose.sqNum").tolist() == list(range(len(state))) for state in states)
    data = [(state[0]["goose.boolean"], state[0]["goose.bit_string"]) for state in states]
    assert data[:3] == [("0", INVALID), ("0", GOOD), ("1", GOOD)]
    assert float(states[2][0]["frame.time_epoch"]) >= datetime.fromisoformat(trip["time"]).timestamp()
    assert wiretap.complaints() == []
