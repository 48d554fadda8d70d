"""How much work one machine takes, and how soon it starts."""

import os
import statistics
import time
from pathlib import Path

from central_protection.engine.engine import Engine
from central_protection.station.station import load_station
from tests.benchmarks.rig import RATE, report_of, start_generator, station_of, sv_ids
from tests.support.bench import merged
from tests.support.daemon import Daemon, saved
from tests.support.network import Network
from tests.support.signals import stream, three, wave, with_noise

SECONDS = 10


def engine_time(folder, bays=30):
    station = load_station(saved(folder / "station.yaml", station_of(bays)))
    currents, voltages = with_noise(wave((2, three(300))), 1), wave((2, three(12_700)))
    tape = merged(*(stream(currents, voltages, sv_id=sv_id) for sv_id in sv_ids(bays)))
    times = []
    for _ in range(7):
        engine, start = Engine(station), time.thread_time()
        list(engine.play(tape))
        times.append((time.thread_time() - start) / tape.count)
        assert sum(one.counters.samples for one in engine.plant.streams.values()) == tape.count
    each = statistics.median(times)
    yield "Engine time per sample per bay", f"{each * 1e6:.2f} µs, or {each * RATE:.2%} of the sample period"


def _cpu_seconds(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _shares_of_a_core(processes, seconds):
    before, start = list(map(_cpu_seconds, processes)), time.monotonic()
    time.sleep(seconds)
    elapsed = time.monotonic() - start
    return [(_cpu_seconds(process) - used) / elapsed for process, used in zip(processes, before, strict=True)]


def steady_load(folder, bays):
    with Network() as network:
        daemon = Daemon(network, saved(folder / "station.yaml", station_of(bays))).ready()
        # Left to itself, the scheduler may wake the daemon on the generator's core.
        for thread in Path(f"/proc/{daemon.process.pid}/task").iterdir():
            os.sched_setaffinity(int(thread.name), {min(os.sched_getaffinity(0))})
        generator = start_generator(network, folder, bays, [{"name": "load", "duration": SECONDS}])
        daemon.wait_for("unblocked")
        daemon_share, generator_share = _shares_of_a_core([daemon.process, generator], SECONDS - 2)
        report = report_of(generator)
        daemon.wait_for_metric("stream_up", 0)
        lost = report["frames"] - daemon.metric("sv_frames_total")
    yield f"Daemon, {bays} bays", f"{daemon_share:.0%} of a core; {lost:,.0f} of {report['frames']:,} frames lost"
    late = f"{report['late_share']:.2%} of ticks over 1 ms late, at worst {report['worst_lateness'] * 1e3:.1f} ms"
    yield f"Generator, {bays} streams", f"{generator_share:.0%} of its core; {late}"


def warm_start(folder, bays=30):
    station, times = saved(folder / "station.yaml", station_of(bays)), []
    with Network() as network:
        for _ in range(5):
            start = time.monotonic()
            daemon = Daemon(network, station).ready()
            times.append(time.monotonic() - start)
            daemon.stop()
    yield f"Warm start, {bays} bays", f"{statistics.median(times):.2f} s"
