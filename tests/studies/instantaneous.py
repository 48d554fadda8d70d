"""The instantaneous stage on circuits, for docs/evidence/accuracy.md: python -m tests.studies.instantaneous"""

import argparse

import numpy as np

from central_protection.testset.network import Circuit, simulate
from tests.support.bench import Run, bay, station
from tests.support.signals import stream, three, wave

MEASUREMENTS = ("adaptive", "predictive", "fundamental")
SOURCE, PER_KM = 0.08 + 1.61j, 0.25 + 0.35j
BASE = 1000
"""Currents are scaled to one pickup, so that all cases share a station."""


def trip_times(currents, pickup, measurements=MEASUREMENTS):
    stages = {one: {"type": "instantaneous_overcurrent", "pickup": BASE, "measurement": one} for one in measurements}
    run = Run(station({"feeder": bay(functions=stages)}), stream(currents * BASE / pickup))
    return [min((trip.t for trip in run.trips if trip.function == one), default=np.inf) for one in measurements]


def _board(random, source=SOURCE, point=None, closed=True, **plant):
    filters = ({"anti_alias": 1200}, {"sharp_filter": 1600})[random.integers(2)]
    return Circuit(
        buses={"board": "22 kV", "feeder": "22 kV"} | ({"end": "22 kV"} if "lines" in plant else {}),
        sources={"grid": {"bus": "board", "z1": source}},
        breakers={"feeder": {"between": ["board", "feeder"], "closed": closed}},
        points={"MU01": {"breaker": "feeder", "voltage": "board", "current_noise": 0.2, **filters, **(point or {})}},
        **plant,
    )


def fault(random, saturating):
    """The currents of a fault on a loaded line or cable, their largest symmetrical value, and the inception."""
    at, length = random.uniform(0.06, 0.08), random.uniform(0.2, 10)
    line = {"between": ["feeder", "end"], "z1": PER_KM * length, "z0": 3 * PER_KM * length, "sections": 2}
    ct = {"ratio": 400, "saturation_voltage": random.uniform(40, 150), "resistance": 5}
    circuit = _board(
        random,
        point={"ct": ct, "remanence": random.uniform(-0.6, 0.6, 3).tolist()} if saturating else None,
        lines={"line": line | {"c1": length * random.choice([10e-9, 300e-9])}},
        loads={"town": {"bus": "end", "power": random.uniform(1e5, 8e6)}},
        faults=[{"at": "end", "phases": str(random.choice(["AG", "BC", "CAG", "ABC"])), "time": at}],
    )
    unit = simulate(circuit, seconds=0.16, seed=int(random.integers(1000)))["MU01"]
    return unit.currents, unit.primary_currents[-80:].std(axis=0).max(), at


def bank(random, kind):
    """The currents as a bank of 2 to 10 Mvar is switched on, and its rated current."""
    at, power = random.uniform(0.06, 0.08), random.uniform(2e6, 10e6)
    keys = {"power": power, "earthed": bool(random.integers(2))}
    if kind == "detuned":
        keys["detuning"] = random.choice([0.0567, 0.07, 0.14])
    banks = {"bank": {"bus": "feeder", **keys}}
    if kind == "back to back":
        banks["other"] = {"bus": "board", **keys}
        banks["bank"]["detuning"] = 10 ** random.uniform(-3.7, -2)
    closing = [
        {"action": "close", "breaker": "feeder", "poles": p, "time": at + random.uniform(0, 0.002)} for p in "ABC"
    ]
    circuit = _board(random, closed=False, capacitor_banks=banks, switching=closing)
    return simulate(circuit, seconds=0.16)["MU01"].currents, power / 22e3 / np.sqrt(3)


def least_quiet_pickup(currents, size, measurement, low=0.9, high=16):
    """As a multiple of `size`."""
    while high / low > 1.002:
        middle = np.sqrt(low * high)
        low, high = (low, middle) if trip_times(currents, middle * size, [measurement]) == [np.inf] else (middle, high)
    return high


def overreach(x_over_r, load, measurement):
    """The worst of all points on the wave, and of all angles between load and fault."""
    worst = 1.0
    for angle in range(0, 60, 10):
        for lead in range(0, 360, 45) if load else [0]:
            currents = wave((0.06, three(load, lead)), (0.06, three(1)), angle=angle, x_over_r=x_over_r)
            if trip_times(currents, worst, [measurement]) != [np.inf]:
                worst = least_quiet_pickup(currents, 1, measurement, worst, 3)
    return worst - 1


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1000)
    options = parser.parse_args()
    random, cases = np.random.default_rng(options.seed), range(options.cases)

    def row(title, cells):
        print(f"| {title} | {' | '.join(cells)} |", flush=True)

    row("", MEASUREMENTS)
    for saturating in (False, True):
        faults = [fault(random, saturating) for _ in cases]
        for multiple in (5,) if saturating else (2, 5, 10):
            times = 1e3 * np.array([np.subtract(trip_times(i, size / multiple), at) for i, size, at in faults])
            title = f"{multiple} times pickup{', saturating CTs' * saturating}: median, latest"
            row(title, (f"{np.median(one):.1f}, {one.max():.1f} ms" for one in times.T))
    for load in (0, 0.95):
        worst = (max(overreach(ratio, load, one) for ratio in (2, 3, 5, 10, 40)) for one in MEASUREMENTS)
        row(f"Overreach, after a load of {load:.0%} of the fault", (f"{100 * one:.1f} %" for one in worst))
    for kind in ("plain", "detuned", "back to back"):
        banks = (bank(random, kind) for _ in cases)
        trips = np.isfinite([trip_times(currents, 4 * rated) for currents, rated in banks]).sum(axis=0)
        row(f"Trips on a bank, {kind}", map(str, trips))


if __name__ == "__main__":
    main()
