"""Runs currents through the engine, and keeps every reading of their meter."""

from types import SimpleNamespace

import numpy as np

from central_protection.engine.engine import Engine
from tests.support.bench import feeder, merged
from tests.support.signals import stream

_STAGE = {"type": "overcurrent", "pickup": "1000 kA", "delay": 1000}


def readings(currents, rate=4000, nominal=50, last=None, **keys):
    """The engine's readings of a 400 A bay after each sample, or each of the `last` so many."""
    engine = Engine(feeder(_STAGE, rate=rate, frequency=nominal))
    meter = engine.built.planned[0].plan.elements[0].sources[0].input.meter
    frames, rows, tuning = stream(currents, rate=rate, **keys), [], []
    first = len(frames) - (last or len(frames))
    if first:
        list(engine.play(merged(frames[:first])))
    ring = meter.readings.array
    for start in range(first, len(frames), len(ring)):
        before = meter.position
        list(engine.play(merged(frames[start : start + len(ring)])))
        rows.append(ring[np.arange(before + 1, meter.position + 1) % len(ring)])
        tuning += [meter.window.tuned_to * nominal] * len(rows[-1])
    rows = np.concatenate(rows)
    fields = {name: rows[name] for name in ("phasor", "rms", "fundamental")}
    return SimpleNamespace(**fields, hertz=np.array(tuning), meter=meter)
