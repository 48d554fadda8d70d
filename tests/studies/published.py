"""Repeats the published tests in signal time, for docs/evidence/study.md: python -m tests.studies.published"""

import numpy as np

from tests.protection.current import test_negative_sequence as unbalance
from tests.protection.current import test_overcurrent as overcurrent
from tests.protection.zone import test_logic_busbar as busbar
from tests.protection.zone import test_transformer_differential as transformer
from tests.support.bench import Run, feeder
from tests.support.signals import stream, three, wave

ANGLES = range(0, 180, 5)


def step_times(settings, fault, lasting, phases=(1, 1, 1)):
    station, faulted = feeder(settings, rated_current=5), np.where(phases, three(fault), three(5))
    runs = (Run(station, stream(wave((0.1, three(5)), (lasting, faulted), angle=angle))) for angle in ANGLES)
    return np.array([run.trip_time - 0.1 for run in runs])


def span(errors):
    return f"{np.min(errors) * 1e3 + 1e-9:+.2f} to {np.max(errors) * 1e3 + 1e-9:+.2f} ms"


def inverse_error(multiple):
    expected = overcurrent.operate_time("iec_standard_inverse", multiple)
    run = overcurrent.run(
        {"curve": "iec_standard_inverse"}, (0.1, three(500)), (expected + 0.1, three(1000 * multiple))
    )
    return abs((run.trip_time - 0.1) / expected - 1)


def boundary_error(held, boundary):
    low, high = 0.98, 1.02
    lv = transformer.flowing((0.2, three(0)), (0.2, three(held)))[1]
    for _ in range(10):
        share = (low + high) / 2
        hv = wave((0.2, three(0)), (0.2, three(held + share * (boundary - held))))
        low, high = (low, share) if transformer.run(hv, lv, noise=0, **transformer.PUBLISHED).trips else (share, high)
    return abs(high - 1)


def main():
    cases = ((15, 9, 0.5), (21, 15, 1.2))
    for name, phases in (("three-phase", (1, 1, 1)), ("single-phase", (1, 0, 0))):
        for measurement in ("predictive", "adaptive"):
            stage = {"type": "instantaneous_overcurrent", "measurement": measurement}
            times = [step_times(stage | {"pickup": pickup}, fault, 0.05, phases) for fault, pickup, _ in cases]
            print(f"{measurement}, {name}: median {np.median(times) * 1e3:.2f} ms, worst {np.max(times) * 1e3:.2f} ms")
    stages = ((fault, {"type": "overcurrent", "pickup": pickup, "delay": delay}) for fault, pickup, delay in cases)
    print("Definite time:", span([step_times(s, fault, s["delay"] + 0.05) - s["delay"] for fault, s in stages]))
    print(f"Standard inverse: {max(map(inverse_error, range(2, 11))):.3%}")
    print(f"Negative sequence: {max(abs(unbalance.shoot(*p) / p[-1] - 1) for p in unbalance.PUBLISHED):.3%}")
    for name, fault, delay in (("bus", (0.2, 100, 0, 0), 0.05), ("feeder", (0.2, 0, 100, 0), 0.1)):
        times = [busbar.run(busbar.streams(busbar.LOAD, fault, angle=angle)).trip_time for angle in ANGLES]
        print(f"Logic busbar, {name} fault:", span(np.array(times) - 0.2 - delay))
    points = ((0.2, 0.36), (1.2, 1.6246), (1.8, 3.3))
    print(f"Differential boundary: {max(boundary_error(*point) for point in points):.3%}")


if __name__ == "__main__":
    main()
