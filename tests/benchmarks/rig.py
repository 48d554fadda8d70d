"""What the live benchmarks share. The relay under test has one core, and everything else the other."""

import json
import os
import re
import socket
import struct
import subprocess
import tempfile
import time
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

import numpy as np

from tests.support.command import COMMAND
from tests.support.daemon import Daemon, saved
from tests.support.needs import program
from tests.support.network import Network

RELAY_CORE, TEST_SET_CORE = min(os.sched_getaffinity(0)), max(os.sched_getaffinity(0))
_SO_TIMESTAMPNS = 35
_TRIPPING = re.compile(rb"\xab(?:[\x00-\x7f]|\x81.|\x82..)\x83\x01[^\x00]\x84", re.DOTALL)
"""allData that begins with a true boolean."""


def on_relay_core():
    return [program("taskset"), "--cpu-list", RELAY_CORE]


@contextmanager
def bench_network():
    """This process, and what it starts, keep off the relay's core meanwhile."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {TEST_SET_CORE})
    try:
        with Network() as network:
            yield network
    finally:
        os.sched_setaffinity(0, cores)


def start_daemon(network, folder, station):
    """All its threads share one core. It has a data directory of its own, so it inherits no thermal level."""
    return Daemon(
        network, saved(Path(tempfile.mkdtemp(dir=folder), "station.yaml"), station), through=on_relay_core()
    ).ready()


def may_give_priority():
    return subprocess.run([program("chrt"), "--fifo", "1", "true"], capture_output=True).returncode == 0


def give_priority(daemon):
    """What `realtime.priority` does. The daemon has no right to it inside the namespace."""
    threads = [int(thread.name) for thread in Path(f"/proc/{daemon.process.pid}/task").iterdir()]
    loop = min(threads, key=lambda thread: os.getpriority(os.PRIO_PROCESS, thread))
    os.sched_setscheduler(loop, os.SCHED_FIFO, os.sched_param(40))


def start_generator(network, folder, streams, states, repeat=1, seed=0):
    scenario = {"frequency": 50, "streams": streams, "states": states, "repeat": repeat, "seed": seed}
    with (folder / "report.json").open("w") as report:
        path = saved(folder / "scenario.yaml", scenario)
        return network.start(*COMMAND, "generate", path, "--interface=field0", "--json", stdout=report)


def report_of(generator, folder):
    generator.wait()
    return json.loads((folder / "report.json").read_text())


def frames_lost(daemon, report):
    daemon.wait_for_metric("stream_up", 0)
    return round(report["frames"] - daemon.metric("sv_frames_total"))


def _cpu_seconds(process):
    threads = Path(f"/proc/{process.pid}/task").iterdir()
    return sum(int((thread / "schedstat").read_text().split()[0]) for thread in threads) / 1e9


def share_of_a_core(process, seconds):
    before, start = _cpu_seconds(process), time.monotonic()
    time.sleep(seconds)
    return (_cpu_seconds(process) - before) / (time.monotonic() - start)


def peak_megabytes(process):
    return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) * 1024 / 1e6


def wait_for_samples(network):
    with network.tap("relay0", 0x88BA) as tap:
        tap.recv(1)


def nanoseconds(timespec):
    seconds, rest = struct.unpack_from("qq", timespec)
    return seconds * 10**9 + rest


def answers(network, generator):
    """Each frame of GOOSE's EtherType that comes back while the generator runs, with the kernel's stamp on it."""
    tap = network.tap("field0", 0x88B8)
    tap.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
    tap.settimeout(0.2)
    while generator.poll() is None:
        with suppress(TimeoutError):
            frame, [(_, _, stamp)], *_ = tap.recvmsg(2048, 64)
            yield nanoseconds(stamp), frame


def trip_arrivals(network, generator):
    """The time and APPID of each first tripping GOOSE."""
    arrivals, tripping = [], {}
    for arrival, frame in answers(network, generator):
        appid, trips = int.from_bytes(frame[14:16]), bool(_TRIPPING.search(frame))
        if trips and not tripping.get(appid):
            arrivals.append((arrival, appid))
        tripping[appid] = trips
    return arrivals


def latencies(daemon, arrivals):
    """Microseconds from each deciding frame, whose stamp is the trip event's `time`. Call once the daemon has ended."""
    decided = {}
    for trip in daemon.of("trip"):
        time = round(datetime.fromisoformat(trip["time"]).timestamp() * 1e6) * 1000
        decided.setdefault(int(trip["source"].removeprefix("MU")) + 1, []).append(time)
    # Matched by time: when a stalled generator catches up, a trip may fall within the last one's pulse.
    return np.array([arrival - max(t for t in decided[appid] if t <= arrival) for arrival, appid in arrivals]) / 1e3
