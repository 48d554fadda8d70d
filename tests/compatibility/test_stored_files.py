"""What users stored under each release opens whole."""

import csv
import io
import json
import shutil

import comtrade
import numpy as np
import pytest
import yaml
from lxml import etree

from tests.compatibility.facts import output_of, printed_events
from tests.compatibility.scenario_signals import generated
from tests.compatibility.station_files import STATIONS
from tests.support.command import command


@pytest.fixture
def data(release, tmp_path):
    """A copy, as opening a log may write beside it."""
    return shutil.copytree(release / "data", tmp_path / "data")


@pytest.mark.parametrize("name", STATIONS)
def test_a_station_file_passes_its_check(release, name):
    path = release / "files" / name
    assert json.loads(output_of(command("check", path, "--json")))["bays"] == len(
        yaml.safe_load(path.read_bytes())["bays"]
    )


def test_the_scenario_sends_the_same_signals(release, tmp_path):
    then, now = json.loads((release / "scenario-signals.json").read_text()), generated(release, tmp_path)
    assert now.keys() == then.keys()
    for sv_id, stream in then.items():
        assert now[sv_id]["header"] == stream["header"]
        assert now[sv_id]["seconds"] == pytest.approx(stream["seconds"], abs=0.01)
        np.testing.assert_allclose(now[sv_id]["rms"], stream["rms"], rtol=0.02, atol=2)


def test_the_plan_runs_its_tests_with_its_tolerances(release, tmp_path):
    files = release / "files"
    plan = yaml.safe_load((files / "plan.yaml").read_bytes())
    output_of(command("test", files / "board.yaml", files / "plan.yaml", "--output", tmp_path))
    suites = etree.parse(tmp_path / "commissioning.xml").getroot()
    assert len(suites) == len(plan["only"]) + len(plan["tests"])
    assert all(int(suite.get("tests")) > int(suite.get("skipped")) for suite in suites)
    report = (tmp_path / "commissioning.html").read_text("utf-8")
    del plan["tolerances"]["latency"]  # it counts only on an interface
    for words in (*(test["name"] for test in plan["tests"]), *(one.split()[0] for one in plan["tolerances"].values())):
        assert words in report


def test_the_event_log_gives_every_event_and_field(release, data):
    events = printed_events(release)
    assert command("events", data, "--json").events() == events
    trip = next(event for event in events if event["event"] == "trip")
    only = ["--event=trip", f"--source={trip['source']}", f"--function={trip['function']}", f"--since={trip['time']}"]
    assert command("events", data / "events.sqlite", "--json", *only).events() == [trip]


def test_the_event_log_exports_every_event_and_field(release, data):
    rows = list(csv.DictReader(io.StringIO(output_of(command("events", "--data-dir", data, "--csv")))))
    columns = ["time", "t", "event", "source", "function", "phases", "bays", "reason", "stream", "detail", "more"]
    assert list(rows[0])[: len(columns)] == columns
    for row, event in zip(rows, printed_events(release), strict=True):
        assert json.loads(row["more"] or "{}") == {key: event[key] for key in event.keys() - columns}
        cells = event | {"bays": ", ".join(event.get("bays", ()))}
        assert [row[key] for key in columns[:-1]] == [str(cells.get(key, "")) for key in columns[:-1]]


def test_the_record_gives_every_channel_and_sample(data, tmp_path):
    """Against another project's reader."""
    (path,) = data.glob("records/*.cfg")
    expected = comtrade.load(str(path), use_double_precision=True)
    shown = json.loads(output_of(command("inspect", path, "--json", "--csv", tmp_path / "samples.csv")))
    assert (shown["station"], shown["samples"], shown["warnings"]) == (
        expected.station_name,
        expected.total_samples,
        [],
    )
    assert [channel["name"] for channel in shown["channels"]] == expected.analog_channel_ids
    table = np.genfromtxt(tmp_path / "samples.csv", delimiter=",", skip_header=1).T
    np.testing.assert_allclose(table[0], expected.time, atol=1e-7)
    np.testing.assert_allclose(table[1 : 1 + expected.analog_count], expected.analog, atol=0.005)
    assert [signal["name"] for signal in shown["status"]] == expected.status_channel_ids
    for signal, values in zip(shown["status"], expected.status, strict=True):
        assert signal["initial"] == values[0]
        assert signal["changes"] == pytest.approx(table[0][1 + np.flatnonzero(np.diff(values))])


def test_the_record_replays_to_the_logged_trip(release, data):
    logged = next(event for event in printed_events(release) if event["event"] == "trip")
    (path,) = data.glob("records/*.cfg")
    trips = command("replay", release / "files" / "board.yaml", path, "--json").events("trip")
    assert any(all(trip[key] == logged[key] for key in ("source", "function", "phases", "bays")) for trip in trips)
