"""How soon the daemon protects."""

import os
import resource
import statistics
import subprocess
import time

from tests.benchmarks import stations
from tests.support.command import COMMAND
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


def _seconds_of(command, cache):
    """Of CPU and of the clock."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic()
    environment = os.environ | {"CENTRAL_PROTECTION_CACHE": str(cache)}
    subprocess.run([*COMMAND, command], env=environment, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, time.monotonic() - start


def first_start(folder):
    runs = {
        "`demo`, empty cache": _seconds_of("demo", folder / "demo-cache"),
        "`demo` again": _seconds_of("demo", folder / "demo-cache"),
        "`compile`, empty cache": _seconds_of("compile", folder / "whole-cache"),
    }
    yield "Command", "CPU", "Clock", "CPU over that of `compile`"
    for name, (cpu, clock) in runs.items():
        yield name, f"{cpu:.0f} s", f"{clock:.0f} s", f"{cpu / runs['`compile`, empty cache'][0]:.2f}"
