"""Prints the table of docs/performance.md."""

import os
import platform
import re
import sys
import tempfile
from itertools import chain
from pathlib import Path

import numba
import pytest

from tests.benchmarks.http_load import http_load
from tests.benchmarks.latency import trip_latency
from tests.benchmarks.throughput import engine_time, steady_load, warm_start
from tests.support.compile import compile_all


def machine():
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    kernel = ".".join(platform.release().split(".")[:2])
    return (
        f"Measured on {len(os.sched_getaffinity(0))} cores of {model[1] if model else platform.machine()}, "
        f"Linux {kernel}, Python {platform.python_version()}, Numba {numba.__version__}; "
        f"load average before the run {os.getloadavg()[0]:.1f}."
    )


def main():
    print(f"{machine()}\n\n| Measure | Result |\n|---|---|", flush=True)
    compile_all()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        loads = (steady_load(folder, bays) for bays in (30, 60))
        latencies = trip_latency(folder), http_load(folder)
        for measure, result in chain(engine_time(folder), *latencies, *loads, warm_start(folder)):
            print(f"| {measure} | {result} |", flush=True)


if __name__ == "__main__":
    try:
        main()
    except pytest.skip.Exception as lack:
        sys.exit(f"error: {lack}")
