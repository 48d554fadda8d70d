"""How many live bays one core holds, and a fault that trips them all."""

from dataclasses import dataclass

from tests.benchmarks import rig, stations
from tests.benchmarks.stations import fault_state, load_state, streams_of
from tests.support.daemon import total

PROFILES = {"F4000S1": (4000, 1), "F4800S2": (4800, 2)}
_SECONDS, _STEP, _MOST = 6, 10, 400
_PROMPT, _PROMPT_SHARE = 0.001, 0.99
"""A station is held if no frame is lost, and this share is through the engine within so many seconds."""


@dataclass(frozen=True)
class Trial:
    bays: int
    share: float
    lost: int
    prompt: float
    generator_late: float

    @property
    def failure(self):
        if self.generator_late > 0.1:
            return "the generator falls behind"
        return "frames are lost" if self.lost else "frames wait" if self.prompt < _PROMPT_SHARE else ""


def _trial(folder, bays, rate, asdus):
    streams = streams_of(stations.plain_load(bays), sample_rate=rate, asdus_per_frame=asdus)
    with rig.bench_network() as network:
        daemon = rig.start_daemon(network, folder, stations.plain_station(bays, rate))
        generator = rig.start_generator(network, folder, streams, [load_state(_SECONDS)])
        rig.wait_for_samples(network)
        share = rig.share_of_a_core(daemon.process, _SECONDS - 1)
        report = rig.report_of(generator, folder)
        lost, samples = rig.frames_lost(daemon, report), daemon.samples()
    prompt, every = (total(samples, "processing_latency_seconds_bucket", le=le) for le in (str(_PROMPT), "+Inf"))
    return Trial(bays, share, lost, prompt / every, report["late_share"])


def _largest(folder, rate, asdus):
    """The last trial that held, and the first that did not. A stall can fail one, so each has a second chance."""
    held, failed, low, high = None, None, 0, _MOST // _STEP + 1
    while high - low > 1:
        middle = (low + high) // 2
        trial = _trial(folder, middle * _STEP, rate, asdus)
        if trial.failure and not trial.lost and trial.generator_late < 0.5:
            trial = _trial(folder, middle * _STEP, rate, asdus)
        if trial.failure:
            failed, high = trial, middle
        else:
            held, low = trial, middle
    return held, failed


def largest_station(folder):
    yield "Profile", "Bays held", "Share of the core", "Frames done within 1 ms", f"With {_STEP} more"
    for name, profile in PROFILES.items():
        held, failed = _largest(folder, *profile)
        figures = (held.bays, f"{held.share:.0%}", f"{held.prompt:.2%}") if held else (0, "", "")
        yield name, *figures, failed.failure if failed else "not tried"


def _trip_all(folder, station, load, tripping, shots=10):
    fault = fault_state(dict.fromkeys(tripping, stations.FAULT), tripping) | {"breaker_time": "60 ms"}
    with rig.bench_network() as network:
        daemon = rig.start_daemon(network, folder, station)
        generator = rig.start_generator(network, folder, streams_of(load), [load_state(1, 0.02), fault], shots)
        report = rig.report_of(generator, folder)
        lost = rig.frames_lost(daemon, report)
    times = [times for times in report["trip_times"] if times["state"] == "fault"]
    trips, slowest = sum(one["trips"] for one in times), max(one["mean"] or 0 for one in times)
    return f"{trips} of {shots * len(tripping)}", f"{slowest * 1e3:.2f} ms", f"{lost:,} of {report['frames']:,}"


def everything_trips(folder, bays=60):
    yield f"All {bays} bays faulted at once", "Trips", "Slowest bay, mean", "Frames lost"
    names = stations.sv_ids(bays)
    yield "Five stages", *_trip_all(folder, stations.plain_station(bays), stations.plain_load(bays), names)
    yield "Everything on", *_trip_all(folder, stations.full_station(bays), stations.full_load(bays), names)
