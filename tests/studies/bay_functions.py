"""Random cases for the functions of one bay."""

import numpy as np

from tests.studies.cases import INCEPTION, PHASE_VOLTAGE, START, Study
from tests.support.bench import Run, feeder
from tests.support.signals import BALANCED, three

RATING, PICKUP, DELAY, LENGTH = 400, 1000, 0.1, 0.4
INSTANT = {"type": "instantaneous_overcurrent", "pickup": PICKUP}
DEFINITE = {"type": "overcurrent", "pickup": PICKUP, "delay": DELAY}
INVERSE = {"type": "overcurrent", "pickup": PICKUP, "curve": "iec_standard_inverse", "time_multiplier": 0.05}
EARTH = {"type": "earth_fault", "pickup": 200, "delay": DELAY}
UNBALANCE = {"type": "negative_sequence", "pickup": "0.2 pu", "delay": DELAY}


def run(case, settings, currents, voltages=None):
    return Run(feeder(settings), case.frames(currents, RATING, voltages))


def load(case, seconds=LENGTH):
    harmonics = {5: case.between(0, 0.05), 7: case.between(0, 0.03)}
    return case.steady((seconds, three(case.between(0, RATING), -20)), harmonics=harmonics)


def faulted(case, least, most, *kinds, clears_after=None):
    return load(case) + case.fault_wave(case.between(least, most) * case.fault(*kinds), LENGTH, clears_after)


def disturbed_load(case):
    """The must-not-trip list, several items at a time."""
    high = three(0.8 * PICKUP)
    before = case.pick(high * 0.375, high * np.exp(1j * np.radians(case.between(-35, 35))), high)
    harmonics = case.pick({}, {5: 0.05, 7: 0.03, 11: 0.02})
    values = case.steady((INCEPTION, before), (0.1, high), harmonics=harmonics)
    values[case.random.integers(200, 1100), case.random.integers(3)] = case.pick(-10, 10) * np.sqrt(2) * PICKUP
    return values


def inverse_fault(case):
    multiple = case.between(2, 10)
    values = case.fault_wave(multiple * PICKUP * case.fault(), 0.9)
    return run(case, INVERSE, values), 0.05 * 0.14 / (multiple**0.02 - 1)


def too_small_or_short(case, shortest):
    if case.pick(True, False):
        return case.fault_wave(case.between(0.3, 0.85) * PICKUP * case.fault(), 0.9)
    # The breaker takes up to a cycle more to find a current zero, and the window a cycle to empty.
    return faulted(case, 2 * PICKUP, 9 * PICKUP, clears_after=case.between(0, shortest - 0.042))


def directional(case, settings, sign, *kinds):
    """A fault anywhere from the terminals to twice the source impedance away, on either side."""
    shape, reach = case.fault(*kinds), case.pick(0, case.between(0, 2))
    drop = shape * np.exp(1j * np.arctan(case.x_over_r))
    if (abs(shape) > 0.1).sum() == 2 and abs(shape.sum()) < 0.1:  # between two phases, with no earth
        drop *= np.sqrt(3) / 2
    voltages = case.steady((INCEPTION, BALANCED), (0.15, BALANCED - drop / (1 + reach)), (0.05, BALANCED))
    currents = load(case) + case.fault_wave(sign * 8000 / (1 + reach) * shape, LENGTH, 0.14)
    return run(case, settings | {"direction": {"characteristic_angle": 60}}, currents, PHASE_VOLTAGE * voltages)


def balanced_or_brief(case):
    if case.pick(True, False):
        return faulted(case, 0, 8000, "ABC", clears_after=case.between(0.03, 0.15))
    values = faulted(case, 500, 8000, "AG", "BC", clears_after=case.between(0, DELAY - 0.05))
    return values[: START + 700]


def instantaneous(measurement):
    settings = INSTANT | {"measurement": measurement}
    return Study(
        f"Instantaneous, {measurement}",
        lambda case: (run(case, settings, faulted(case, 2 * PICKUP, 20 * PICKUP)), 0),
        lambda case: run(case, settings, disturbed_load(case)),
    )


STUDIES = [
    *map(instantaneous, ("adaptive", "predictive", "fundamental")),
    Study(
        "Definite time",
        lambda case: (run(case, DEFINITE, faulted(case, 2 * PICKUP, 20 * PICKUP)), DELAY),
        lambda case: run(case, DEFINITE, too_small_or_short(case, DELAY)),
    ),
    Study("Inverse time", inverse_fault, lambda case: run(case, INVERSE, too_small_or_short(case, 0.14))),
    Study(
        "Earth fault",
        lambda case: (run(case, EARTH, faulted(case, 400, 8000, "AG", "BCG")), DELAY),
        lambda case: run(case, EARTH, faulted(case, 400, 20_000, "BC", "ABC")),
    ),
    Study(
        "Directional overcurrent",
        lambda case: (directional(case, DEFINITE, 1), DELAY),
        lambda case: directional(case, DEFINITE | {"delay": case.pick(0, DELAY)}, -1),
    ),
    Study(
        "Directional earth fault",
        lambda case: (directional(case, EARTH, 1, "AG", "BCG"), DELAY),
        lambda case: directional(case, EARTH | {"delay": case.pick(0, DELAY)}, -1, "AG", "BCG"),
    ),
    Study(
        "Negative sequence",
        lambda case: (run(case, UNBALANCE, faulted(case, 500, 8000, "AG", "BC", "BCG")), DELAY),
        lambda case: run(case, UNBALANCE, balanced_or_brief(case)),
    ),
]
