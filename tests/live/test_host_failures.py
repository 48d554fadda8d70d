"""Protection starts and goes on while parts of the host fail."""

import json
import os
import socket
import sys

import pytest

from central_protection.records.comtrade import read_record
from tests.support.command import COMMAND
from tests.support.daemon import PORT, Daemon, high_set_bay, live_station, saved
from tests.support.needs import program
from tests.support.signals import stream, three, wave

pytestmark = pytest.mark.live

STATION = live_station({"feeder": high_set_bay()})
GOOSE = 0x88B8


def fault():
    return stream(wave((0.2, three(300)), (0.1, three(5000)), (0.1, three(0))))


def trips(network, daemon, interfaces=("field0",)):
    network.play(fault(), interfaces)
    return daemon.wait_for("trip")


def test_an_absent_http_address_is_an_alarm_until_it_appears(network, start_daemon):
    network.ip("address del 127.0.0.1/8 dev lo")
    network.ip("address add 127.9.9.9/32 dev lo")  # with no address at all, the kernel lets any be bound
    daemon = start_daemon(STATION)
    assert f"127.0.0.1:{PORT}" in daemon.wait_for("alarm", "service", "listen_failed")["detail"]
    trips(network, daemon)
    network.ip("address add 127.0.0.1/8 dev lo")
    daemon.wait_for("alarm_cleared", "service", "listen_failed")
    assert daemon.get("/readyz")[0] == 200


def test_so_is_a_port_that_another_program_holds(network, start_daemon):
    holder = network.socket()
    holder.bind(("127.0.0.1", PORT))
    holder.listen()
    daemon = start_daemon(STATION)
    assert all(
        word in daemon.wait_for("alarm", "service", "listen_failed")["detail"] for word in ("in use", "--listen")
    )
    holder.close()
    daemon.wait_for("alarm_cleared", "service", "listen_failed")
    assert daemon.get("/readyz")[0] == 200


def test_nothing_is_served_without_the_token_that_was_asked_for(start_daemon, tmp_path):
    daemon = start_daemon(STATION | {"web": {"token_file": "token"}})
    assert "token" in daemon.wait_for("alarm", "service", "listen_failed")["detail"]
    with pytest.raises(ConnectionRefusedError):
        daemon.get("/metrics")
    (tmp_path / "token").write_text("0123456789abcdef")
    daemon.wait_for("alarm_cleared", "service", "listen_failed")
    assert daemon.get("/metrics")[0] == 401


@pytest.mark.parametrize("interfaces", [("relay0", "relay2"), ("relay2", "relay0")])
def test_one_of_two_prp_cards_is_enough_and_the_other_is_picked_up(network, start_daemon, interfaces):
    daemon = start_daemon(STATION, interfaces=interfaces)
    assert "no interface relay2" in daemon.wait_for("alarm", "relay2", "interface_down")["detail"]
    assert "reason" not in trips(network, daemon)
    network.lay_cable("relay2", "field2")
    daemon.wait_for("alarm_cleared", "relay2", "interface_down")
    sources = {network.tap(name, GOOSE).recv(2000)[6:12].hex(":") for name in ("field0", "field2")}
    assert len(sources) == 1 and sources.pop() in network.ip("link show relay0")
    assert "promiscuity 1" in network.ip("-details link show relay2")
    assert daemon.of("alarm", reason="send_failed") == []


def queue(network, action, interface):
    limit = ["pfifo", "limit", "0"] * (action == "add")
    done = network.run(program("tc"), "qdisc", action, "dev", interface, "root", *limit)
    assert done.returncode == 0, done.stderr


def generating_load(tmp_path, duration, interface):
    streams = {"MU01": {"normal": {"current": "300 A"}}}
    load = {"frequency": 50, "streams": streams, "states": [{"name": "load", "duration": duration}]}
    return *COMMAND, "generate", saved(tmp_path / "load.yaml", load), f"--interface={interface}"


def test_a_trip_that_cannot_leave_is_marked_and_the_bay_is_unprotected(network, start_daemon, tmp_path):
    daemon = start_daemon(STATION)
    queue(network, "add", "relay0")
    assert trips(network, daemon)["reason"] == "send_failed"
    daemon.wait_for("alarm", "relay0", "send_failed")
    network.start(*generating_load(tmp_path, "5 min", "field0"))
    daemon.wait_until(lambda: daemon.metric("sv_frames_total") > 4000, "the load")
    daemon.wait_for_metric("function_blocked", 0)
    assert daemon.metric("bay_protected") == 0
    assert json.loads(daemon.get("/api/status")[1])["bays"][0]["state"] == "unprotected"
    queue(network, "del", "relay0")
    daemon.wait_for_metric("bay_protected", 1)
    daemon.wait_for("alarm_cleared", "relay0", "send_failed")


def test_with_prp_one_lan_that_sends_is_enough(network, start_daemon):
    daemon = start_daemon(STATION, interfaces=("relay0", "relay1"))
    queue(network, "add", "relay1")
    assert "reason" not in trips(network, daemon)
    daemon.wait_for("alarm", "relay1", "send_failed")
    assert daemon.of("alarm", "relay0") == []


def test_a_call_about_a_link_that_hangs_stops_neither_events_nor_the_watchdog(network, tmp_path):
    hanging = (
        "import runpy, sys, time; from central_protection.wire.sockets import Connection;"
        "Connection.reattach = lambda self: time.sleep(1000);"
        f"sys.argv = ['', *sys.argv[{len(COMMAND) + 1}:]]; runpy.run_module('central_protection', run_name='__main__')"
    )
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(address := str(tmp_path / "notify"))
        manager.settimeout(60)
        env = os.environ | {"NOTIFY_SOCKET": address, "WATCHDOG_USEC": "800000"}
        station = saved(tmp_path / "station.yaml", STATION)
        daemon = Daemon(network, station, env=env, through=[sys.executable, "-c", hanging]).ready()
        assert [manager.recv(100) for _ in range(5)] == [b"READY=1", *[b"WATCHDOG=1"] * 4]
        trips(network, daemon)


@pytest.mark.parametrize(("interface", "warns"), [("relay0", True), ("field0", False)])
def test_a_generator_on_the_daemons_own_interface_is_warned(network, start_daemon, tmp_path, interface, warns):
    start_daemon(STATION)
    done = network.run(*generating_load(tmp_path, "0.1 s", interface))
    assert (done.returncode, f"a daemon is using {interface} too" in done.stderr) == (0, warns)


def test_without_ptp4l_the_stamps_say_so_and_protection_runs(network, start_daemon, tmp_path):
    daemon = start_daemon(STATION | {"ptp": {"socket": "ptp4l", "holdover": 0}})
    assert str(tmp_path / "ptp4l") in daemon.wait_for("alarm", "service", "clock_unsynchronised")["detail"]
    assert daemon.metric("clock_lock", state="unsynchronised") == 1
    frame = network.tap("field0", GOOSE).recv(2000)
    assert frame[frame.index(b"\x84\x08") + 9] == 0x3F  # not synchronised, accuracy unspecified
    trips(network, daemon)
    daemon.wait_for_metric("records_written_total", 1)
    [configuration] = (daemon.data / "records").glob("*.cfg")
    assert configuration.read_text().splitlines()[-1] == "F,3" and read_record(configuration).samples
