"""Whether a busy web server delays a trip. Loaded and quiet periods take turns, so both meet the same machine."""

import json
import subprocess
import sys
import time

import numpy as np

from tests.benchmarks import http_clients, rig, stations
from tests.benchmarks.http_clients import CLIENTS, PERIOD, is_loading
from tests.benchmarks.stations import fault_state, load_state, streams_of
from tests.support.daemon import PORT

SHOTS = 700
BAYS = 30
_DRAINING = 0.8
"""Seconds into a quiet period for which answers may still be under way."""


def _shots(folder):
    """Each trip's Unix time and latency, and the clients' answers a second.

    Only the first bay gets samples. The others make the answers as long as a real station's.
    """
    [bay] = stations.sv_ids(1)
    states = [load_state(0.06, 0.02), fault_state({bay: stations.FAULT}, [bay])]
    with rig.bench_network() as network:
        daemon = rig.start_daemon(network, folder, stations.plain_station(BAYS, recorder=True))
        command = [sys.executable, http_clients.__file__, PORT]
        clients, start = network.start(*command, stdin=subprocess.PIPE, stdout=subprocess.PIPE), time.monotonic()
        generator = rig.start_generator(network, folder, streams_of(stations.plain_load(1)), states, SHOTS)
        arrivals = rig.trip_arrivals(network, generator)
        answers, elapsed = json.loads(clients.communicate()[0]), time.monotonic() - start
        daemon.stop()
    assert list(answers) == ["200"], answers
    times = np.array([arrival for arrival, _ in arrivals]) / 1e9
    return times, rig.latencies(daemon, arrivals), answers["200"] / (elapsed / 2)


def http_load(folder):
    times, latencies, rate = _shots(folder)
    loaded = is_loading(times)
    quiet = ~loaded & (times % PERIOD > _DRAINING)
    calm, busy = (np.percentile(latencies[which], [50, 95, 99, 100]) for which in (quiet, loaded))
    yield "Frame to GOOSE", "Trips", "Median", "95th percentile", "99th", "Worst"
    yield "Web server quiet", quiet.sum(), *map("{:,.0f} µs".format, calm)
    yield f"{CLIENTS} clients, {rate:.0f} answers/s", loaded.sum(), *map("{:,.0f} µs".format, busy)
    yield "Loaded over quiet", "", *map("{:.2f} times".format, busy / calm)
