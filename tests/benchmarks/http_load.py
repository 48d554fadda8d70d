"""Whether a busy web server delays a trip. Loaded and quiet periods take turns, so both meet the same machine."""

import json
import os
import subprocess
import sys
import time
from datetime import datetime
from pathlib import Path

import numpy as np

from tests.benchmarks import http_clients
from tests.benchmarks.http_clients import CLIENTS, PERIOD, is_loading
from tests.benchmarks.latency import _TRIPPING, _answers
from tests.benchmarks.rig import report_of, start_generator, station_of
from tests.support.daemon import PORT, Daemon, saved
from tests.support.needs import program
from tests.support.network import Network

SHOTS = 400
BAYS = 30
_DRAINING = 0.8
"""Seconds into a quiet period for which answers may still be under way."""


def _station():
    """Only the first bay gets samples and publishes. The others make the answers as long as a real station's."""
    station = station_of(BAYS, min_trip_pulse="10 ms")
    for bay in list(station["bays"].values())[1:]:
        del bay["goose"]
    return station


def _shots(folder):
    """Each trip's Unix time and latency, the generator's account, and the clients' answers a second."""
    load = {"name": "load", "duration": "100 ms", "random_extension": "20 ms"}
    fault = {"name": "fault", "duration": "200 ms", "until_trip": True, "expect": ["MU00"]}
    fault["all"] = {"current": {"rms": "8 kA", "angle": -80}, "dc_time_constant": "30 ms"}
    cores = os.sched_getaffinity(0)
    with Network() as network:
        daemon = Daemon(network, saved(folder / "station.yaml", _station())).ready()
        # The worst case: the server's threads can run nowhere but on the real-time loop's core.
        for thread in Path(f"/proc/{daemon.process.pid}/task").iterdir():
            os.sched_setaffinity(int(thread.name), {min(cores)})
        command = [program("taskset"), "--cpu-list", max(cores), sys.executable, http_clients.__file__, PORT]
        clients, start = network.start(*command, stdin=subprocess.PIPE, stdout=subprocess.PIPE), time.monotonic()
        generator = start_generator(network, folder, 1, [load, fault], SHOTS)
        arrivals, was_tripping = [], False
        for arrival, frame in _answers(network, generator):
            tripping = bool(_TRIPPING.search(frame))
            if tripping and not was_tripping:
                arrivals.append(arrival / 1e9)
            was_tripping = tripping
        [times] = (times for times in report_of(generator)["trip_times"] if times["state"] == "fault")
        answers, elapsed = json.loads(clients.communicate()[0]), time.monotonic() - start
        daemon.stop()
    assert list(answers) == ["200"], answers
    decided = np.array([datetime.fromisoformat(trip["time"]).timestamp() for trip in daemon.of("trip")])
    # Matched by time: when a stalled generator catches up, a trip may fall within the last one's pulse.
    decided = decided[np.searchsorted(decided, arrivals) - 1]
    return decided, np.array(arrivals) - decided, times, answers["200"] / (elapsed / 2)


def http_load(folder):
    (folder := folder / "http").mkdir()
    decided, latencies, times, rate = _shots(folder)
    loaded = is_loading(decided)
    quiet = ~loaded & (decided % PERIOD > _DRAINING)
    busy, calm = (np.percentile(latencies[which], [50, 95, 100]) * 1e6 for which in (loaded, quiet))
    spread = "median {:.0f} µs, 95th percentile {:.0f} µs, worst {:.0f} µs".format
    yield "Frame to GOOSE, web server quiet", f"{spread(*calm)}; {quiet.sum()} trips"
    yield f"Frame to GOOSE, {CLIENTS} HTTP clients", f"{spread(*busy)}; {loaded.sum()} trips, {rate:.0f} answers/s"
    ratios = f"{busy[0] / calm[0]:.2f} times by medians, {busy[1] / calm[1]:.2f} by 95th percentiles"
    yield "Frame to GOOSE, loaded over quiet", f"{ratios}; {times['trips']} of {times['shots']} shots tripped"
