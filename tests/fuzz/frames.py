"""SV and GOOSE frames, through the engine and through `inspect`."""

from functools import cache

import numpy as np
from scapy.layers.l2 import Ether

from central_protection.records.pcap import writing_pcap
from central_protection.wire.frame_reports import dropped_frames
from central_protection.wire.layers import ASDU, SV, BitString, UtcTime
from tests.fuzz.ber import is_malformed, mutated
from tests.fuzz.harness import Finding, as_user
from tests.support.bench import Run, bay, station
from tests.support.goose import GOOD, SUBSCRIPTIONS, message, wired
from tests.support.signals import EPOCH, stream, three, wave

FRAMES = 400
"""In one case."""
_RATE = 4000


@cache
def _station():
    """Member 1 trips, and so do 4 kA."""
    stage = {"stage": {"type": "instantaneous_overcurrent", "pickup": "4 kA"}}
    inputs = {"trip": wired(1), "breaker_position": wired(4), "reset": [wired(6), wired(900, quality_member=2)]}
    bays = {"feeder": bay(functions=stage, inputs=inputs, goose={"appid": 1}), "other": bay("MU02")}
    zones = {"bus": {"type": "busbar_differential", "bays": list(bays), "pickup": "4 kA"}}
    return station(bays, subscriptions=SUBSCRIPTIONS, zones=zones, streams={"MU02": {"channels": _MAP}})


_MAP = {"ia": 1, "ib": 2, "ic": 3}


@cache
def sv_samples():
    """Lists of frames in order, all of a fault."""
    fault = wave((2, three(20_000)))
    options = {"datSet": "LD/LLN0$Set", "refrTm": UtcTime(1.7e9), "smpRate": 80, "smpMod": 0, "gmIdentity": bytes(8)}
    link = Ether(dst="01:0c:cd:04:00:00", src="02:00:00:00:00:10")
    asdus = (ASDU(svID="MU02", smpCnt=n, confRev=1, smpSynch=2, samples=[(9**9, 0)] * 3, **options) for n in range(9))
    plain = ([frame for _, frame in stream(fault, per_frame=count)[:FRAMES]] for count in (1, 1, 2, 8))
    floats = np.tile(fault.astype(np.float32).view(np.int32), 3)[:FRAMES, :8]
    return [
        *plain,
        [frame for _, frame in stream(None, counts=floats)],
        [bytes(link / SV(security=b"x", asdus=[asdu])) for asdu in asdus],
    ]


@cache
def goose_samples():
    """All of a trip."""
    data_sets = [True, GOOD], [[True, GOOD, UtcTime(1)], [[BitString("10")], GOOD], False, 7, "text", 1.5]
    return [[message(0, data, st_num)[1] for st_num in (1, 2, 2**31, 2**32 - 1)] for data in data_sets]


def _fuzz(rng, folder, samples):
    chosen, step = rng.choice(samples), rng.choice([1, 1, 1, 8, 100, 400])
    frames = [(EPOCH + n * step * 10**9 // _RATE, mutated(rng, chosen[n % len(chosen)])) for n in range(FRAMES)]
    with writing_pcap(path := folder / "frames.pcap") as writer:
        for frame in frames:
            writer.write(frame)
    malformed = [frame for frame in frames if is_malformed(frame[1])]
    run = Run(_station(), malformed)
    built = run.engine.built
    heard = [one.ever_received or one.counters.rejected_frames for one in built.streams.values()]
    if run.trips or any(heard) or built.subscriptions["unit"].state.subscriber.frames:
        raise Finding("a malformed frame trips" if run.trips else "a malformed frame is taken")
    _check_explanations(run)
    run.play(frames)
    _check_explanations(run)
    run.events.clear()
    run.play(_later_fault())
    trips = [trip.time.timestamp() - EPOCH / 1e9 - 400 for trip in run.trips]
    if len(trips) != 1 or not 0.05 <= trips[0] < 0.055:
        raise Finding(f"a later fault does not trip as it should: {trips}")
    if rng.random() < 0.1:  # it is slow, with hundreds of publishers
        as_user(folder, *rng.choice([("inspect", path), ("inspect", path, "--json"), ("init", path)]))
    return FRAMES, FRAMES - len(malformed)


def _check_explanations(run):
    for dropped in dropped_frames(run.engine.core.drop_log):
        if not dropped.problem or dropped.offset < 14:
            raise Finding(f"a dropped frame has no reason or place: {dropped!r}")
    if not all(text.isprintable() for text in run.engine.findings()):
        raise Finding("a frame's control characters reach a message")


@cache
def _later_fault():
    """After any GOOSE has expired."""
    return stream(wave((0.05, three(300)), (0.01, three(8000)))).later(400)


def sv(rng, folder):
    return _fuzz(rng, folder, sv_samples())


def goose(rng, folder):
    return _fuzz(rng, folder, goose_samples())
