"""`generate --interface` against the real daemon."""

import json
import subprocess

import pytest

from tests.support.command import COMMAND
from tests.support.daemon import high_set_bay, live_station, saved

pytestmark = pytest.mark.live

STREAMS = {sv_id: {"normal": {"current": "300 A"}} for sv_id in ("MU01", "MU02")}
LOAD = {"name": "load", "duration": "300 ms"}
FAULT = {"name": "fault", "duration": "20 s", "until_trip": True, "streams": {"MU01": {"current": "8 kA"}}}
BAYS = {"one": high_set_bay("MU01", appid=1), "two": high_set_bay("MU02", appid=2)}


def test_it_advances_on_each_trip_and_times_it(start_daemon, generate):
    timed = {"functions": {"timed": {"type": "overcurrent", "pickup": "1 kA", "delay": "100 ms"}}}
    daemon = start_daemon(live_station(BAYS | {"one": BAYS["one"] | timed}))
    states = [LOAD | {"duration": "500 ms", "expect": []}, FAULT | {"expect": ["one"], "breaker_time": "40 ms"}]
    done = generate({"streams": STREAMS, "repeat": 3, "states": states}, "--json")
    assert done.returncode == 0, done.stdout + done.stderr

    report = json.loads(done.stdout)
    [times] = report["trip_times"]
    assert (times["state"], times["go_id"], times["shots"], times["trips"]) == ("fault", "one", 3, 3)
    assert 0.099 <= times["best"] <= times["mean"] <= times["worst"]
    assert 0 < times["deviation"] <= times["worst"] - times["best"]
    # Each fault lasts until its trip and the breaker's time, rather than its 20 s.
    assert 3 * (0.5 + times["mean"] + 0.04) - 0.001 <= report["frames"] / 2 / 4000 < 20
    daemon.wait_for_metric("sv_frames_total", report["frames"])
    assert daemon.metric("sv_lost_samples_total") == 0
    assert daemon.metric("trips_total", source="one") == 3


def test_the_wrong_breaker_is_a_failure(start_daemon, generate):
    start_daemon(live_station(BAYS))
    done = generate({"streams": STREAMS, "states": [LOAD, FAULT | {"duration": "1 s", "expect": ["two"]}]})
    assert done.returncode == 1
    assert "fault: expected two, got one" in done.stdout


def test_no_trip_is_a_failure(generate):
    done = generate({"streams": STREAMS, "states": [FAULT | {"duration": "100 ms", "expect": ["one"]}]}, "--json")
    assert done.returncode == 1
    report = json.loads(done.stdout)
    assert (report["frames"], report["unexpected"]) == (800, 1)
    assert [(times["trips"], times["mean"]) for times in report["trip_times"]] == [(0, None)]


def test_sixty_streams_arrive_whole(start_daemon, generate):
    streams = {f"MU{index}": {"normal": {"current": "300 A"}} for index in range(60)}
    daemon = start_daemon(live_station({sv_id: high_set_bay(sv_id, appid=i + 1) for i, sv_id in enumerate(streams)}))
    # Short enough to fit the daemon's ring, so that no stall can lose a frame.
    assert generate({"streams": streams, "states": [LOAD | {"duration": "200 ms"}]}).returncode == 0
    daemon.wait_for_metric("sv_frames_total", 60 * 800)
    assert daemon.metric("sv_lost_samples_total") == daemon.metric("trips_total") == 0


def test_sigterm_ends_it_with_a_report(network, tmp_path):
    scenario = saved(tmp_path / "long.yaml", {"frequency": 50, "streams": STREAMS, "states": [FAULT], "repeat": 99})
    tap = network.tap("relay0", 0x88BA)
    process = network.start(*COMMAND, "generate", scenario, "--interface", "field0", "--json", stdout=subprocess.PIPE)
    for _ in range(100):
        tap.recv(2048)
    process.terminate()
    assert json.loads(process.communicate(timeout=60)[0])["frames"] >= 100
    assert process.returncode == 0


def test_an_interface_that_is_down_names_the_remedy(network, generate):
    network.ip("link set field0 down")
    done = generate({"streams": STREAMS, "states": [LOAD]})
    assert done.returncode == 2
    assert "ip link set" in done.stderr
