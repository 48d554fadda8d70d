"""Random cases for the frequency stages. The voltage starts anywhere in the band, and the settings follow it."""

import numpy as np

from tests.studies.cases import INCEPTION, PHASE_VOLTAGE, RATE, START, Study
from tests.support.bench import Run, feeder
from tests.support.signals import BALANCED
from tests.support.sweeps import ramp, swept

LENGTH = 0.7
SAMPLES = round(LENGTH * RATE)
RATE_OF_CHANGE = {"type": "frequency_rate_of_change", "pickup": 0.5, "delay": 0}


def run(case, settings, hertz, phasors=BALANCED):
    harmonics = {order: case.between(0, 0.05) for order in (3, 5, 7)}
    voltages = PHASE_VOLTAGE * swept(hertz, phasors, angle=case.angle, harmonics=harmonics)
    return Run(feeder(settings), case.frames(0 * voltages, 0, voltages))


def level_stage(sign, pickup):
    return {"type": "overfrequency" if sign > 0 else "underfrequency", "pickup": pickup, "delay": 0}


def stepped(case, sign, beyond):
    pickup, hertz = case.frequency + sign * case.between(0.1, 2), np.full(SAMPLES, case.frequency)
    hertz[START:] = pickup + sign * beyond
    return run(case, level_stage(sign, pickup), hertz)


def faulted(case, settings):
    """A dip with a phase jump on some phases, which ends with another jump or with a dead bus."""
    phasors, cleared = np.tile(BALANCED, (SAMPLES, 1)), START + round(case.between(0.02, 0.25) * RATE)
    size = case.pick(1, 0.1)
    change = (1 - size * case.between(0, 1)) * np.exp(1j * np.radians(size * case.between(-40, 40)))
    phasors[START:cleared] *= np.where(case.pick([1, 0, 0], [0, 1, 1], [1, 1, 1]), change, 1)
    phasors[cleared:] *= case.pick(0, 1, np.exp(1j * np.radians(size * case.between(-20, 20))))
    return run(case, settings, np.full(SAMPLES, case.frequency), phasors)


def level_study(name, sign):
    def external(case):
        if case.pick(True, False):
            return stepped(case, sign, -0.01)
        return faulted(case, level_stage(sign, case.frequency + sign * 0.2))

    return Study(name, lambda case: (stepped(case, sign, case.pick(0.01, case.between(0.01, 2))), 0), external)


def ramped(case, least, most):
    slope = case.pick(-1, 1) * case.between(least, most)
    return run(case, RATE_OF_CHANGE, ramp(case.frequency, slope, INCEPTION, LENGTH - INCEPTION))


STUDIES = [
    level_study("Underfrequency", -1),
    level_study("Overfrequency", 1),
    Study(
        "Rate of change of frequency",
        lambda case: (ramped(case, 0.6, 5), 0),
        lambda case: ramped(case, 0, 0.4) if case.pick(True, False) else faulted(case, RATE_OF_CHANGE),
    ),
]
