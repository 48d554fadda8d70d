"""The daemon as its operator sees it: HTTP, signals and mistakes at start-up."""

import os
import signal
import threading

import pytest

from tests.support.command import COMMAND
from tests.support.daemon import PORT, Daemon, high_set_bay, live_station, saved, total
from tests.support.needs import program
from tests.support.signals import stream, three, wave

pytestmark = pytest.mark.live

STATION = live_station({"feeder": high_set_bay() | {"rated_voltage": "22 kV"}})


@pytest.fixture
def station_file(tmp_path):
    return saved(tmp_path / "station.yaml", STATION)


def test_metrics_follow_a_stream_through_load_fault_and_silence(network, start_daemon):
    daemon, stage = start_daemon(STATION), {"source": "feeder", "function": "high-set"}
    assert (daemon.get("/healthz")[0], daemon.get("/readyz")[0]) == (200, 200)
    assert daemon.metric("stream_up", stream="MU01") == daemon.metric("trips_total", **stage) == 0

    currents = wave((0.2, three(300)), (0.1, three(8000)), (2.7, three(300)))
    frames = stream(currents, wave((3, three(12_700)))).without([400, 500])
    sender = threading.Thread(target=network.play, args=[frames])
    sender.start()
    daemon.wait_for("reset")
    daemon.wait_until(lambda: daemon.metric("sv_frames_total") > 1400, "a cycle of load")
    loaded = daemon.samples()
    sender.join()
    assert total(loaded, "stream_up", stream="MU01") == 1
    assert total(loaded, "function_blocked", **stage) == 0
    for phase in "ABC":
        assert total(loaded, "current_amperes", bay="feeder", phase=phase) == pytest.approx(300, rel=1e-3)
        assert total(loaded, "voltage_volts", bay="feeder", phase=phase) == pytest.approx(12_700, rel=1e-3)

    daemon.wait_for_metric("stream_up", 0, stream="MU01")
    daemon.wait_for_metric("function_blocked", 1, **stage)
    assert daemon.metric("trips_total", **stage) == 1
    assert daemon.metric("sv_frames_total", stream="MU01") == len(frames)
    assert daemon.metric("sv_lost_samples_total", stream="MU01") == 2
    assert daemon.metric("sv_malformed_frames_total") == 0
    assert daemon.metric("processing_latency_seconds_bucket", le="+Inf") == len(frames)
    assert daemon.metric("processing_latency_seconds_sum") > 0
    assert daemon.get("/healthz")[0] == 200


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_it_cleanly(start_daemon, number):
    daemon = start_daemon(STATION)
    assert daemon.stop(number) == 0
    assert "Traceback" not in "".join(daemon.log)


def test_its_last_goose_says_that_nothing_protects(network, wiretap, start_daemon):
    daemon = start_daemon(STATION)
    sender = threading.Thread(target=network.play, args=[stream(wave((2, three(300))))])
    sender.start()
    daemon.wait_for_metric("bay_protected", 1)
    assert daemon.stop() == 0
    sender.join()
    rows = wiretap.rows("goose", "goose.boolean", "goose.bit_string")
    assert [tuple(row.values()) for row in rows[-2:]] == [("0", "0000"), ("0", "4000")]


def test_while_compiling_it_is_not_ready_and_stops_cleanly(network, station_file, tmp_path):
    daemon = Daemon(network, station_file, env=os.environ | {"CENTRAL_PROTECTION_CACHE": str(tmp_path / "empty")})
    daemon.wait_for_log("compiling")
    assert daemon.get("/readyz")[0] == 503
    assert daemon.stop() == 0
    assert "Traceback" not in "".join(daemon.log)
    assert "ready at" not in "".join(daemon.log)


def refusal(network, station_file, *arguments, through=()):
    data = station_file.with_name("data")
    done = network.run(*through, *COMMAND, "run", station_file, "--json", "--data-dir", data, *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    [message] = done.stderr.splitlines()
    return message


def test_a_missing_capability_names_the_remedy(network, station_file):
    powerless = [program("setpriv"), "--bounding-set=-net_raw", "--inh-caps=-net_raw"]
    message = refusal(network, station_file, "--interface", "relay0", through=powerless)
    assert all(word in message for word in ("relay0", "CAP_NET_RAW", "setcap"))


def test_a_missing_interface_lists_those_present(network, station_file):
    message = refusal(network, station_file, "--interface", "eth7")
    assert all(word in message for word in ("eth7", "relay0", "--interface"))


def test_a_daemon_that_is_started_twice_is_refused(network, station_file):
    Daemon(network, station_file).ready()
    message = refusal(network, station_file, "--interface", "relay0")
    assert all(word in message for word in (f"127.0.0.1:{PORT}", "in use", "--listen"))
