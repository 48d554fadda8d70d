"""Sixty live bays against the floor in C. They take turns, so that all meet the same machine."""

import subprocess
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tests.benchmarks import rig, stations
from tests.benchmarks.plot import plot_latencies
from tests.benchmarks.stations import fault_state, load_state, streams_of
from tests.support.needs import program

BAYS, ROUNDS, SHOTS_A_ROUND = 60, 3, 360
_STEADY = 5
"""Seconds of load before the shots, in which the CPU's share is taken."""
_PAUSE, _EXTENSION = 0.03, 0.02
FLOOR, PLAIN, FULL, PRIORITY = "Floor in C", "Five stages", "Everything on", "The same, with priority"


@dataclass
class Measured:
    latencies: list = field(default_factory=list)
    shares: list = field(default_factory=list)
    megabytes: float = 0
    frames: int = 0
    lost: int = 0
    unexpected: int = 0


def _states(faults):
    states, bays = [load_state(_STEADY + 1)], list(faults)
    for shot in range(SHOTS_A_ROUND):
        bay = bays[shot * 7 % len(bays)]
        states += [fault_state(faults[bay], [bay]), load_state(_PAUSE, _EXTENSION)]
    return states


def _run_floor(folder, into):
    every = round((_PAUSE + _EXTENSION / 2) * 4000) * BAYS + 7  # each stream's turn comes
    states = [load_state(_STEADY + 1 + SHOTS_A_ROUND * (_PAUSE + _EXTENSION / 2))]
    with rig.bench_network() as network:
        floor = network.start(*rig.on_relay_core(), folder / "floor", "relay0", every)
        generator = rig.start_generator(network, folder, streams_of(stations.plain_load(BAYS)), states)
        rig.wait_for_samples(network)
        into.shares.append(rig.share_of_a_core(floor, _STEADY))
        into.latencies += [(at - rig.nanoseconds(frame[14:])) / 1e3 for at, frame in rig.answers(network, generator)]


def _run_daemon(folder, into, seed, station, load, faults, priority=False):
    with rig.bench_network() as network:
        daemon = rig.start_daemon(network, folder, station)
        if priority:
            rig.give_priority(daemon)
        generator = rig.start_generator(network, folder, streams_of(load), _states(faults), seed=seed)
        rig.wait_for_samples(network)
        into.shares.append(rig.share_of_a_core(daemon.process, _STEADY))
        arrivals = rig.trip_arrivals(network, generator)
        report = rig.report_of(generator, folder)
        into.lost += rig.frames_lost(daemon, report)
        into.megabytes = max(into.megabytes, rig.peak_megabytes(daemon.process))
        daemon.stop()
    into.frames += report["frames"]
    into.unexpected += report["unexpected"]
    into.latencies += list(rig.latencies(daemon, arrivals))


def _measure(folder):
    subprocess.run([program("gcc"), "-O2", "-o", folder / "floor", Path(__file__).with_name("floor.c")], check=True)
    measured = {name: Measured() for name in (FLOOR, PLAIN, FULL, *[PRIORITY] * rig.may_give_priority())}
    plain = stations.plain_station(BAYS), stations.plain_load(BAYS), stations.plain_faults(BAYS)
    full = stations.full_station(BAYS), stations.full_load(BAYS), stations.full_faults(BAYS)
    for seed in range(ROUNDS):
        _run_floor(folder, measured[FLOOR])
        _run_daemon(folder, measured[PLAIN], seed, *plain)
        _run_daemon(folder, measured[FULL], seed, *full)
        if PRIORITY in measured:
            _run_daemon(folder, measured[PRIORITY], seed, *full, priority=True)
    return measured


def sixty_bays(folder):
    measured = _measure(folder)
    plot_latencies({name: one.latencies for name, one in measured.items()}, folder / "latency.png")
    floor, *daemons = measured.values()

    def against_floor(title, figure, form):
        ours = (f"{form.format(figure(one))} ({figure(one) / figure(floor):.2f} times)" for one in daemons)
        return title, form.format(figure(floor)), *ours

    yield f"{BAYS} bays", *measured
    yield against_floor("Frame to GOOSE, median", lambda one: np.median(one.latencies), "{:.0f} µs")
    yield against_floor("99th percentile", lambda one: np.percentile(one.latencies, 99), "{:.0f} µs")
    yield "Worst", *(f"{max(one.latencies):,.0f} µs" for one in measured.values())
    yield "Answers timed", *(f"{len(one.latencies):,}" for one in measured.values())
    yield "Shots with a wrong or missing trip", "", *(one.unexpected for one in daemons)
    yield against_floor("Share of a core", lambda one: np.mean(one.shares), "{:.0%}")
    yield "Frames lost", "", *(f"{one.lost:,} of {one.frames:,}" for one in daemons)
    yield "Peak memory", "", *(f"{one.megabytes:.0f} MB" for one in daemons)
