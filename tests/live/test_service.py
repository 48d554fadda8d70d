"""The daemon over the years: kills, disks, reloads, cables and systemd."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from central_protection.realtime.cache import cache_root
from central_protection.records.pcap import writing_pcap
from central_protection.records.record_folder import RecordFolder
from central_protection.station.station import load_station
from tests.support.bench import Run
from tests.support.command import COMMAND, command
from tests.support.compile import compile_all
from tests.support.daemon import PORT, Daemon, high_set_bay, live_station, saved
from tests.support.goose import GOCB_REF, states, wired
from tests.support.needs import program
from tests.support.network import PATIENCE, wait_until
from tests.support.signals import stream, three, wave

pytestmark = pytest.mark.live

STATION = live_station({"feeder": high_set_bay()})
FAULT = stream(wave((0.3, three(300)), (0.1, three(8000)), (0.6, three(300))))


def logged(daemon, *options):
    return command("events", daemon.data, "--json", *options).events()


def test_a_trip_is_logged_recorded_and_the_same_as_in_replay(network, start_daemon, tmp_path):
    daemon = start_daemon(STATION)
    network.play(FAULT)
    [record] = daemon.wait_until(RecordFolder(daemon.data / "records").listing, "the record")
    assert daemon.stop() == 0
    assert logged(daemon) == daemon.events
    with writing_pcap(tmp_path / "fault.pcap") as writer:
        for frame in FAULT:
            writer.write(frame)
    [live] = daemon.of("trip")
    [replayed] = command("replay", daemon.station, tmp_path / "fault.pcap", "--json").events("trip")
    assert replayed | {"time": live["time"]} == live
    [recorded] = command("replay", daemon.station, record.cfg, "--json").events("trip")
    assert [recorded[key] for key in ("time", "function", "phases")] == [live["time"], "high-set", live["phases"]]


def test_a_printed_trip_survives_a_kill_and_a_restart_logs_changed_settings(network, start_daemon):
    daemon = start_daemon(STATION)
    sender = threading.Thread(target=network.play, args=[FAULT])
    sender.start()
    trip = daemon.wait_for("trip")
    daemon.stop(signal.SIGKILL)
    sender.join()
    assert logged(daemon, "--event", "trip") == [trip]
    again = start_daemon(STATION | {"name": "Riverside"})
    change = again.wait_for("settings")
    assert (change["reason"], change["changes"]) == ("restart", [{"key": "name", "from": None, "to": "Riverside"}])
    assert logged(again, "--event", "trip,settings") == [trip, change]


def test_only_its_own_functions_are_compiled_and_a_reload_compiles_while_it_protects(network, tmp_path):
    compile_all()
    cache = tmp_path / "cache"
    shutil.copytree(cache_root(), cache, ignore=lambda _, names: [n for n in names if n.startswith("overcurrent.")])
    environment = os.environ | {"CENTRAL_PROTECTION_CACHE": str(cache)}
    daemon = Daemon(network, saved(tmp_path / "station.yaml", STATION), env=environment).ready()
    assert "compiling" not in "".join(daemon.log)
    bay = high_set_bay()
    bay["functions"] = {"timed": {"type": "overcurrent", "pickup": "1 kA", "delay": "40 ms"}}
    daemon.reload(live_station({"feeder": bay}))
    daemon.wait_for_log("the old ones protect meanwhile")
    network.play(FAULT)
    assert daemon.wait_for("trip")["function"] == "high-set"
    daemon.wait_for_log("reloaded")
    network.play(FAULT)
    daemon.wait_until(lambda: daemon.of("trip")[-1]["function"] == "timed", "a trip under the new settings")


def test_a_lockout_outlasts_a_kill(network, start_daemon):
    bay = high_set_bay()
    bay["functions"]["latch"] = {"type": "lockout", "after": "any_trip"}
    daemon = start_daemon(station := live_station({"feeder": bay}))
    network.play(FAULT)
    daemon.wait_until(lambda: any(one["function"] == "latch" for one in daemon.of("trip")), "the lockout")
    state = daemon.data / "state.json"
    daemon.wait_until(lambda: any(any(f["state"].values()) for f in json.loads(state.read_text())["functions"]), "it")
    daemon.stop(signal.SIGKILL)
    again = start_daemon(station)
    network.play(stream(wave((0.2, three(0)))))
    assert again.wait_for("trip")["function"] == "latch"


def test_a_full_disk_raises_alarms_and_the_trip_still_comes(network, tmp_path):
    station, data = saved(tmp_path / "station.yaml", STATION), tmp_path / f"data-{PORT}"
    data.mkdir()
    fill = 'mount -t tmpfs -o size=4k none "$0" && head -c 4096 /dev/zero > "$0/ballast" && exec "$@"'
    daemon = Daemon(network, station, through=[program("unshare"), "-m", "sh", "-c", fill, data]).ready()
    network.play(FAULT)
    daemon.wait_for("trip")
    for reason in ("event_log_failed", "recorder_failed", "state_failed"):
        daemon.wait_for_metric("service_alarm", 1, reason=reason)
    assert daemon.metric("records_lost_total") == 1
    assert daemon.stop() == 0


def test_a_second_daemon_is_refused_a_given_directory(network, start_daemon):
    first = start_daemon(STATION)
    options = ["--interface=relay1", "--listen=127.0.0.1:0", f"--data-dir={first.data}"]
    second = network.run(*COMMAND, "run", first.station, *options)
    assert second.returncode == 2 and "another daemon" in second.stderr


def test_a_bad_file_changes_nothing_and_a_good_one_comes_into_force(network, start_daemon):
    daemon = start_daemon(live_station({"feeder": high_set_bay(pickup="20 kA")}))
    daemon.reload(live_station({"feeder": high_set_bay(pickup="2 kV")}))
    assert "high-set.pickup" in daemon.wait_for("alarm", "service", "reload_failed")["detail"]
    assert daemon.metric("service_alarm", reason="reload_failed") == 1
    daemon.reload(STATION | {"realtime": {"priority": 10}})
    change = daemon.wait_for("settings")
    assert {"key": "bays.feeder.functions.high-set.pickup", "from": "20 kA", "to": "2 kA"} in change["changes"]
    daemon.wait_for_metric("service_alarm", 1, reason="restart_needed")
    assert daemon.metric("service_alarm", reason="reload_failed") == 0
    assert daemon.metric("settings_info", checksum=change["checksum"]) == 1
    network.play(FAULT)
    daemon.wait_for("trip")


def test_reloads_under_load_lose_no_sample_and_no_timer(network, start_daemon):
    def settings(pickup):
        bay = high_set_bay(pickup=pickup)
        bay["functions"]["timed"] = {"type": "overcurrent", "pickup": "1 kA", "delay": "2 s"}
        return live_station({"feeder": bay})

    daemon, frames = start_daemon(settings("20 kA")), stream(wave((0.2, three(300)), (2.3, three(3000))))
    sender = threading.Thread(target=network.play, args=[frames])
    sender.start()
    daemon.wait_for("start")
    for number in (1, 2, 3):
        daemon.reload(settings(f"2{number} kA"))
        daemon.wait_until(lambda: len(daemon.of("settings")) == number, "the reload")  # noqa: B023
    sender.join()
    assert daemon.wait_for("trip")["t"] == Run(load_station(daemon.station), frames).trip_time
    daemon.wait_for_metric("sv_samples_total", len(frames))


def test_the_filter_and_the_groups_follow_a_reload(network, start_daemon):
    first, second = "01:0c:cd:04:00:00", "01:0c:cd:04:00:07"
    daemon = start_daemon(live_station({"feeder": high_set_bay()}, streams={"MU01": {"destination": first}}))
    assert first in network.ip("maddr show relay0")
    bays = {"feeder": high_set_bay() | {"inputs": {"trip": wired()}}}
    frames = states((0, [False]), (0.01, [True]))
    goose = frames[0][1][:6].hex(":")
    subscriptions = {"unit": {"gocb_ref": GOCB_REF, "destination": goose}}
    daemon.reload(live_station(bays, streams={"MU01": {"destination": second}}, subscriptions=subscriptions))
    daemon.wait_for("settings")
    groups = network.ip("maddr show relay0")
    assert (first in groups, second in groups, goose in groups) == (False, True, True)
    network.play(frames)
    assert daemon.wait_for("trip")["function"] == "external_trip"


def test_an_interface_that_is_made_again_is_picked_up(network, start_daemon):
    group = "01:0c:cd:04:00:00"
    daemon = start_daemon(live_station({"feeder": high_set_bay()}, streams={"MU01": {"destination": group}}))
    network.ip("link delete relay0")
    assert daemon.wait_for("alarm", "relay0")["reason"] == "interface_down"
    network.lay_cable("relay0", "field0")
    daemon.wait_for("alarm_cleared", "relay0")
    assert group in network.ip("maddr show relay0")
    tap = network.tap("field0", 0x88B8)
    network.play(FAULT)
    daemon.wait_for("trip")
    assert b"feeder" in tap.recv(2000)


def test_the_loop_is_pinned_and_a_refused_priority_is_an_alarm(network, tmp_path):
    cpu = max(os.sched_getaffinity(0))
    station = saved(tmp_path / "station.yaml", STATION | {"realtime": {"cpu": cpu, "priority": 50}})
    daemon = Daemon(network, station, through=[program("prlimit"), "--rtprio=0"]).ready()
    assert "priority 50" in daemon.wait_for("alarm", "service", "realtime_refused")["detail"]
    threads = Path(f"/proc/{daemon.process.pid}/task").iterdir()
    assert {cpu} in [os.sched_getaffinity(int(thread.name)) for thread in threads]


def test_every_other_thread_gives_way_to_the_loop(start_daemon):
    daemon = start_daemon(STATION)
    assert daemon.get("/api/status")[0] == 200
    threads = Path(f"/proc/{daemon.process.pid}/task").iterdir()
    first, *others = sorted(os.getpriority(os.PRIO_PROCESS, int(thread.name)) for thread in threads)
    assert (first, set(others)) == (os.nice(0), {min(os.nice(0) + 10, 19)})


def test_systemd_hears_of_readiness_the_loop_and_the_end(start_daemon, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(address := str(tmp_path / "notify"))
        manager.settimeout(PATIENCE)
        daemon = start_daemon(STATION, env=os.environ | {"NOTIFY_SOCKET": address, "WATCHDOG_USEC": "2000000"})
        assert [manager.recv(100) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
        daemon.process.terminate()
        wait_until(lambda: manager.recv(100) == b"STOPPING=1", "the last word")


@pytest.mark.parametrize(("body", "cause"), [("None", "has ended"), ("time.sleep(1000)", "has not turned")])
def test_a_dead_or_hung_loop_ends_the_process(network, tmp_path, body, cause):
    broken = (
        "import time; from central_protection.engine.engine import Engine;"
        "from central_protection.cli.main import main;"
        "from central_protection.service import watchdog; watchdog.HUNG_AFTER = 0.5;"
        f"Engine.run = lambda self: {body}; main()"
    )
    options = ["--json", "--interface=relay0", f"--data-dir={tmp_path}"]
    done = network.run(sys.executable, "-c", broken, "run", saved(tmp_path / "station.yaml", STATION), *options)
    assert done.returncode == 1 and f"error: the real-time loop {cause}" in done.stderr
    assert json.loads(done.stdout)["reason"] == "loop_failed"


def test_signals_during_the_imports_are_safe(network, tmp_path):
    station = saved(tmp_path / "station.yaml", STATION)
    options = ["--interface=relay0", f"--data-dir={tmp_path}"]
    process = network.start(*COMMAND, "run", station, *options, stderr=subprocess.PIPE)
    wait_until(lambda: "numpy" in Path(f"/proc/{process.pid}/maps").read_text(), "the slow imports")
    process.send_signal(signal.SIGHUP)
    process.terminate()
    assert (process.wait(PATIENCE), process.stderr.read()) == (0, "")
