"""How soon the daemon protects."""

import statistics
import time

from tests.benchmarks import stations
from tests.support.daemon import Daemon, saved
from tests.support.network import Network


def _seconds_to_ready(folder, station):
    path, times = saved(folder / "station.yaml", station), []
    with Network() as network:
        for _ in range(5):
            start = time.monotonic()
            daemon = Daemon(network, path).ready()
            times.append(time.monotonic() - start)
            daemon.stop()
    return f"{statistics.median(times):.2f} s"


def warm_start(folder):
    yield "Start", "Ready after"
    yield "6 bays", _seconds_to_ready(folder, stations.plain_station(6))
    yield "60 bays, everything on", _seconds_to_ready(folder, stations.full_station(60))
