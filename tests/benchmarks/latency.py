"""From a frame, and from a fault, to the GOOSE. Both ends of a frame's latency are stamps of the kernel."""

import re
import socket
import struct
import subprocess
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np

from tests.benchmarks.rig import report_of, start_generator, station_of
from tests.support.daemon import Daemon, saved
from tests.support.needs import program
from tests.support.network import Network

SHOTS = 200
_SO_TIMESTAMPNS = 35
_TRIPPING = re.compile(rb"\xab(?:[\x00-\x7f]|\x81.|\x82..)\x83\x01[^\x00]\x84", re.DOTALL)
"""allData that begins with a true boolean."""


def _nanoseconds(timespec):
    seconds, nanoseconds = struct.unpack_from("qq", timespec)
    return seconds * 10**9 + nanoseconds


def _answers(network, generator):
    """Each frame of GOOSE's EtherType that comes back while the generator runs, with its arrival time."""
    tap = network.tap("field0", 0x88B8)
    tap.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
    tap.settimeout(0.2)
    while generator.poll() is None:
        with suppress(TimeoutError):
            frame, [(_, _, stamp)], *_ = tap.recvmsg(2048, 64)
            yield _nanoseconds(stamp), frame


def _floor(folder):
    subprocess.run([program("gcc"), "-O2", "-o", folder / "floor", Path(__file__).with_name("floor.c")], check=True)
    with Network() as network:
        network.start(folder / "floor", "relay0")
        generator = start_generator(network, folder, 1, [{"name": "load", "duration": SHOTS / 10}])
        return [arrival - _nanoseconds(frame[14:]) for arrival, frame in _answers(network, generator)]


def _shots(folder):
    """The latency of each trip, and the generator's account of the shots."""
    load = {"name": "load", "duration": "100 ms", "random_extension": "20 ms"}
    fault = {"name": "fault", "duration": "200 ms", "until_trip": True, "expect": ["MU00"]}
    fault["all"] = {"current": {"rms": "8 kA", "angle": -80}, "dc_time_constant": "30 ms"}
    with Network() as network:
        daemon = Daemon(network, saved(folder / "station.yaml", station_of(1, min_trip_pulse="10 ms"))).ready()
        generator = start_generator(network, folder, 1, [load, fault], SHOTS)
        arrivals, was_tripping = [], False
        for arrival, frame in _answers(network, generator):
            tripping = bool(_TRIPPING.search(frame))
            if tripping and not was_tripping:
                arrivals.append(arrival)
            was_tripping = tripping
        [times] = (times for times in report_of(generator)["trip_times"] if times["state"] == "fault")
        daemon.stop()
    decided = [round(datetime.fromisoformat(trip["time"]).timestamp() * 1e6) * 1000 for trip in daemon.of("trip")]
    return [arrival - start for arrival, start in zip(arrivals, decided, strict=True)], times


def trip_latency(folder):
    latencies, times = _shots(folder)
    ours, floor = (np.percentile(found, [50, 99]) / 1e3 for found in (latencies, _floor(folder)))
    yield "Frame to GOOSE", "median {:.0f} µs, 99th percentile {:.0f} µs".format(*ours)
    yield "Floor in C", "median {:.0f} µs, 99th percentile {:.0f} µs".format(*floor)
    yield "Frame to GOOSE, over the floor", f"{ours[0] / floor[0]:.2f} times, by medians"
    spread = ", ".join(f"{name} {times[name] * 1e3:.2f} ms" for name in ("mean", "deviation", "worst"))
    yield "Fault to GOOSE", f"{spread}; {times['trips']} of {times['shots']} shots tripped"
