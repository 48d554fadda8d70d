"""Prints the tables of docs/evidence/performance.md: python -m tests.benchmarks [--only NAME ...] [--plot FILE]"""

import argparse
import os
import platform
import re
import shutil
import sys
import tempfile
from pathlib import Path

import numba
import pytest

from tests.benchmarks.capacity import everything_trips, largest_station
from tests.benchmarks.engine_cost import engine_cost
from tests.benchmarks.http_load import http_load
from tests.benchmarks.latency import sixty_bays
from tests.benchmarks.shots import fault_to_goose
from tests.benchmarks.start import first_start, warm_start
from tests.support.compile import compile_all

# Each yields the rows of one table, its heading first.
TABLES = {
    table.__name__: table
    for table in (
        sixty_bays,
        fault_to_goose,
        engine_cost,
        largest_station,
        everything_trips,
        http_load,
        warm_start,
        first_start,
    )
}


def machine():
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    kernel = ".".join(platform.release().split(".")[:2])
    return (
        f"Measured on {len(os.sched_getaffinity(0))} cores of {model[1] if model else platform.machine()}, "
        f"Linux {kernel}, Python {platform.python_version()}, Numba {numba.__version__}; "
        f"load average before the run {os.getloadavg()[0]:.1f}."
    )


def print_table(rows):
    print()
    for number, row in enumerate(rows):
        print("|", " | ".join(map(str, row)), "|", flush=True)
        if number == 0:
            print("|---|" + "--:|" * (len(row) - 1))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--plot", type=Path, help="where to save the latency plot, as PNG")
    options = parser.parse_args()
    print(machine(), flush=True)
    compile_all()
    for name in options.only:
        with tempfile.TemporaryDirectory() as folder:
            print_table(TABLES[name](Path(folder)))
            if options.plot and (plot := Path(folder, "latency.png")).exists():
                shutil.copy(plot, options.plot)


if __name__ == "__main__":
    try:
        main()
    except pytest.skip.Exception as lack:
        sys.exit(f"error: {lack}")
