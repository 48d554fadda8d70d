import math

import numpy as np
import pytest
from pytest import approx
from starlette.testclient import TestClient

from central_protection.service.view import ServiceView
from central_protection.service.web.app import make_app
from tests.support.bench import Run, bay, feeder, station
from tests.support.signals import polar, stream, three, wave
from tests.support.web import fault_record, substation, substation_run, view_of


@pytest.fixture
def client_of(tmp_path):
    def make(run):
        client = TestClient(make_app(view := view_of(run, tmp_path)))
        client.view = view
        return client

    return make


def source(client, name):
    return client.get("/api/source", params={"name": name}).json()


def by_name(items):
    return {item["name"]: item for item in items}


def test_a_silent_stream_is_named_wherever_it_blocks(client_of):
    status = client_of(substation_run(silent=["F2"])).get("/api/status").json()
    states = {bay["name"]: bay["state"] for bay in status["bays"]}
    assert states == {"hv": "protected", "lv": "degraded", "feeder-1": "degraded", "feeder-2": "unprotected"}
    blocked = [one for one in status["functions"] if one["state"] == "blocked"]
    assert {one["source"] for one in blocked} == {"feeder-2", "bus"}
    assert {(block["reason"], block["stream"]) for one in blocked for block in one["blocks"]} == {("silent", "F2")}
    assert [one["name"] for one in status["streams"] if not one["up"]] == ["F2"]
    assert by_name(status["bays"])["feeder-2"]["currents"]["A"] is None


def test_a_bay_is_not_called_protected_unless_a_trip_would_reach_its_breaker(client_of):
    stage = {"stage": {"type": "instantaneous_overcurrent", "pickup": 4000}}
    bays = {
        "protected": bay(functions=stage, goose={"appid": 1}),
        "unpublished": bay(functions=stage),
        "measuring": bay(goose={"appid": 2}),
        "test": bay(functions=stage, goose={"appid": 3}, mode="test"),
        "off": bay(functions=stage, goose={"appid": 4}, mode="off"),
    }
    status = client_of(Run(station(bays), stream(wave((0.2, three(300)))))).get("/api/status").json()
    assert [one["state"] for one in status["bays"]] == list(bays)


def test_measurements_follow_the_phasors_that_were_sent(client_of):
    currents = np.array([polar(300, -30), 0, 0])
    run = Run(station({"feeder": bay()}), stream(wave((0.2, currents), angle=77), wave((0.2, three(12_700)), angle=77)))
    found = source(client_of(run), "feeder")
    assert found["currents"]["reference"] == "VA"
    assert found["currents"]["phasors"]["A"] == approx({"size": 300, "angle": -30}, abs=0.01)
    assert found["currents"]["phasors"]["B"]["angle"] is None
    for order in "120":
        assert found["currents"]["phasors"][order] == approx({"size": 100, "angle": -30}, abs=0.01)
    assert found["voltages"]["phasors"]["B"] == approx({"size": 12_700, "angle": -120}, abs=0.01)
    assert found["voltages"]["phasors"]["2"]["size"] < 0.1
    assert found["power"] == approx({"active": 12_700 * 300 * math.sqrt(3) / 2, "reactive": 12_700 * 150}, rel=1e-4)


@pytest.mark.parametrize("smp_synch", [2, 0])
def test_angles_cross_streams_only_on_a_shared_clock(client_of, smp_synch):
    """The voltage's stream has another rate, and has got 3 ms further."""
    both = station({"feeder": bay(voltage_stream="VT")}, streams={"VT": {"sample_rate": 14_400}})
    volts = wave((0.203, three(12_700)), rate=14_400)
    run = Run(
        both,
        stream(wave((0.2, three(300, -30))), smp_synch=smp_synch),
        stream(0 * volts, volts, sv_id="VT", rate=14_400),
    )
    found = source(client_of(run), "feeder")
    assert found["currents"]["reference"] == ("VA" if smp_synch else "IA")
    assert found["currents"]["phasors"]["A"]["angle"] == approx(-30 if smp_synch else 0, abs=0.05)
    assert (found["power"] is None) == (smp_synch == 0)


def test_settings_have_their_units_and_tell_defaults_apart(client_of):
    functions = by_name(source(client_of(substation_run()), "feeder-1")["functions"])
    timed, earth = ({row.pop("key"): row for row in functions[name]["settings"]} for name in ("timed", "earth"))
    assert timed["pickup"] == {"given": True, "value": 1.2, "unit": "pu", "amperes": 480}
    assert timed["reset_time"] == {"given": False, "value": 0.02, "unit": "s"}
    assert timed["time_multiplier"] == {"given": True, "value": 0.1, "unit": ""}
    assert "delay" not in timed
    assert earth["pickup"] == {"given": True, "value": 40, "unit": "A"}
    assert earth["delay"] == {"given": True, "value": 0.3, "unit": "s"}
    assert earth["direction.characteristic_angle"] == {"given": True, "value": 30, "unit": "deg"}
    assert earth["direction.min_voltage"] == {"given": False, "value": 0.01, "unit": "pu"}


@pytest.mark.parametrize(
    ("keys", "seconds"),
    [
        ({"curve": "iec_standard_inverse"}, 2.971),  # the published times at ten times pickup
        ({"curve": "iec_very_inverse", "time_multiplier": 0.5}, 0.75),
        ({"curve": "iec_extremely_inverse", "min_time": 1}, 1),
        ({"delay": 0.3}, 0.3),
    ],
)
def test_time_current_curve(client_of, keys, seconds):
    run = Run(feeder({"type": "overcurrent", "pickup": "2 pu", **keys}), stream(wave((0.1, three(300)))))
    [stage] = source(client_of(run), "feeder")["functions"]
    assert np.exp(np.interp(np.log(8000), *np.log(stage["characteristic"]["points"]).T)) == approx(seconds, rel=0.005)


def test_differential_characteristics_and_operating_points(client_of):
    client = client_of(substation_run())
    transformer, busbar = (source(client, name)["functions"][0]["characteristic"] for name in ("t1", "bus"))
    assert np.interp([0, 0.5, 1.5, 3], *np.transpose(transformer["points"])) == approx([0.2, 0.2, 0.5, 2])
    assert np.interp([0, 3000, 8000], *np.transpose(busbar["points"])) == approx([1500, 1500, 4000])
    for phase in "ABC":
        assert transformer["operating"][phase] == approx([500 * math.sqrt(3) * 22e3 / 40e6, 0], abs=1e-3)
        assert busbar["operating"][phase] == approx([1000, 0], abs=0.1)


def test_a_blocked_zone_has_no_operating_point(client_of):
    assert source(client_of(substation_run(silent=["F2"])), "bus")["functions"][0]["characteristic"]["operating"] == {}


def test_a_reload_shows_at_once(client_of):
    client = client_of(run := substation_run())
    before = client.get("/api/status").json()
    run.engine.reload(substation("renamed"))
    after, described = client.get("/api/status").json(), client.get("/api/station").json()
    assert before["edition"] != after["edition"] == described["edition"]
    assert "renamed" in by_name(after["bays"])


def test_events_come_newest_first_in_pages_and_trips_name_their_record(client_of):
    client = client_of(run := substation_run(fault=True))
    name = client.view.records.add(fault_record(), "feeder-1").stem
    newest = client.get("/api/events?limit=2").json()["events"]
    rest = client.get(f"/api/events?before={newest[-1]['id']}").json()["events"]
    assert [one["t"] for one in newest + rest] == [event.t for event in reversed(run.events)]
    [trip] = client.get("/api/events?event=trip&source=feeder-1").json()["events"]
    assert (trip["function"], trip["record"]) == ("high-set", name)


def test_a_damaged_log_is_told(client_of):
    client = client_of(substation_run())
    client.view.event_log.path.write_bytes(b"not a database" * 100)
    assert "damaged" in client.get("/api/events").json()["problem"]


def test_a_record_is_listed_read_and_downloaded(client_of):
    client, record = client_of(substation_run()), fault_record()
    assert client.get("/api/records").json() == {"records": [], "total": 0}
    path = client.view.records.add(record, "Отходящая 1")
    assert [one["name"] for one in client.get("/api/records").json()["records"]] == [path.stem]
    found = client.get("/api/record", params={"name": path.stem}).json()
    assert (found["times"][0], found["involved"]) == (-0.2, ["feeder-1"])
    assert found["status"] == [{"name": "feeder-1 high-set trip", "on": [[0.002, 0.08]]}]
    channels = client.get("/api/record/channels", params={"name": path.stem, "circuit": "feeder-1"}).json()["channels"]
    assert channels[0]["values"] == approx(record.analog[0].values, abs=1e-3)
    for file in (path, path.with_suffix(".dat")):
        assert client.get(f"/records/{file.name}").content == file.read_bytes()
    path.write_text("damaged")
    assert path.name in client.get("/api/record", params={"name": path.stem}).text


def test_only_records_leave_the_records_folder(client_of, tmp_path):
    client = client_of(substation_run())
    name = client.view.records.add(fault_record(), "trip").stem
    for ending in ("cfg", "dat"):
        (tmp_path / f"{name}.{ending}").write_text("outside")
        (tmp_path / "records" / f"{name}-link.{ending}").symlink_to(tmp_path / f"{name}.{ending}")
    (tmp_path / "records" / f"{name}.txt").write_text("no record")
    for path in (f"..%2F{name}.cfg", f"%2E%2E/{name}.cfg", f"{name}-link.cfg", f"{name}.txt", f"{name}%00.cfg"):
        assert client.get(f"/records/{path}").status_code == 404
    assert client.get("/api/record", params={"name": f"../{name}"}).status_code == 404
    assert client.get("/static/%2E%2E/app.py").status_code == 404


def test_bad_requests_name_their_cause(client_of):
    client = client_of(substation_run())
    for path, code, text in [
        ("/api/source?name=nowhere", 404, "no bay or zone 'nowhere'"),
        ("/api/events?limit=1001", 400, "limit: 1001 is out of range"),
        ("/api/events?before=x", 400, "before: 'x' is not a whole number"),
    ]:
        response = client.get(path)
        assert (response.status_code, text in response.text) == (code, True)
    assert client.post("/api/status").status_code == 405


def test_while_the_daemon_starts_the_page_is_served_and_the_probes_say_so():
    client = TestClient(make_app(ServiceView(substation())))
    codes = {path: client.get(path).status_code for path in ("/", "/metrics", "/api/status", "/healthz", "/readyz")}
    assert codes == {"/": 200, "/metrics": 200, "/api/status": 503, "/healthz": 503, "/readyz": 503}
