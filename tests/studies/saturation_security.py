"""Prints the security table in docs/evidence/ct-saturation.md.

python -m tests.studies.saturation_security [--cases N] [--seed N]

The CT is described to the station, rightly or up to 30 % wrong, and meets currents that are not what the fit expects.
"""

import argparse

import numpy as np

from central_protection.testset.ct import CtSettings, saturate
from tests.studies.cases import INCEPTION, RATE, START, Case
from tests.support.bench import Run, bay, station
from tests.support.signals import three

RATING, SECONDS = 400, 0.4
_TIMES = np.arange(round(SECONDS * RATE))[:, None] / RATE


def distorted(case):
    harmonics = {order: case.between(0, case.pick(0.02, 0.1, 0.6) / np.sqrt(order)) for order in (2, 3, 5, 7, 11)}
    return case.steady((SECONDS, three(RATING * case.between(0.5, 4))), harmonics=harmonics)


def inrush(case):
    angles = 2 * np.pi * (case.frequency * (_TIMES - INCEPTION) + case.between(0, 1) - np.arange(3) / 3)
    offsets = np.cos(angles[START]) + case.between(-0.85, 0.85, 3)
    flux = offsets * np.exp(-np.maximum(_TIMES - INCEPTION, 0) / case.between(0.05, 1)) - np.cos(angles)
    currents = np.sign(flux) * np.maximum(abs(flux) - case.between(1.05, 1.4), 0) * (_TIMES >= INCEPTION)
    if case.pick(True, False):
        currents = currents - np.roll(currents, 1, axis=1)  # through a delta
    return currents * RATING * case.between(3, 12)


def fault(case):
    currents = case.fault_wave(RATING * case.between(2, 25) * case.fault(), SECONDS, case.between(0.02, 0.18))
    return currents + case.steady((SECONDS, three(RATING * case.between(0, 1))))


def steps(case):
    states = [(0.05, RATING * case.between(0, 12) * case.fault()) for _ in range(4)]
    return case.steady((INCEPTION, three(RATING)), *states, x_over_r=case.x_over_r if case.offset else None)


KINDS = {"Distorted load": distorted, "Inrush": inrush, "Faults that are cleared": fault, "Steps of current": steps}


def fundamentals(run, *frames):
    """The highest of each phase in the reconstructed meter and the plain one."""
    detector, highest = run.engine.built.planned[0].plan.elements[0].state, np.zeros((2, 3))
    rings = [
        source.meter.readings.array["fundamental"][:, :3] for source in (detector.reconstructed, detector.measured)
    ]
    for part in frames:
        run.play(part)
        np.maximum(highest, np.max(rings, axis=1), out=highest)
    return highest


def overreach(kind, case, saturates, method="fit"):
    """The highest reading over a plain meter's, behind this CT or an ideal one; and whether it was raised at all."""
    case.frequency = case.pick(case.frequency, 50, case.between(49.5, 50.5))
    primary, described = kind(case), {"ratio": RATING, "saturation_voltage": case.between(60, 300), "resistance": 12}
    seen = primary.copy()
    if saturates:
        error = case.pick(1, case.between(0.7, 1.3))
        ct = CtSettings(**described | {"resistance": 12 * error})
        seen[START:] = np.column_stack(
            [saturate(phase[START:], ct, RATE, 50, case.between(-0.8, 0.8)) for phase in primary.T]
        )
    function = {"type": "ct_saturation", "method": method, **described}
    function |= {} if method == "fit" else {"saturated_reactance": 1, "max_fault_current": "25 pu"}
    protection, highest = station({"feeder": bay(functions={"ct": function})}), []
    for currents in (seen, primary)[: 1 + saturates]:
        frames = case.frames(currents, RATING)
        parts = (frames[first : first + 8] for first in range(START - 8, len(frames), 8))
        highest.append(fundamentals(Run(protection, frames[: START - 8]), *parts))
    (mended, plain), ideal = highest[0], highest[-1][1]
    return (mended / np.maximum(plain, ideal)).max(), (mended > plain).any()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=200, help="for each row")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--method", default="fit", choices=("fit", "flux_difference"))
    options = parser.parse_args()
    print("| Current | CT | Cases raised | Highest reading |\n|---|---|--:|--:|")
    for name, kind in KINDS.items():
        for saturates in (False, True):
            cases = (Case(options.seed, number) for number in range(options.cases))
            ratios, raised = zip(*(overreach(kind, case, saturates, options.method) for case in cases), strict=True)
            print(
                f"| {name} | {'saturating' if saturates else 'ideal'} | {sum(raised)} | {max(ratios):.3f} |", flush=True
            )


if __name__ == "__main__":
    main()
