"""Random cases for the voltage stages, their supervision, inrush blocking and breaker failure."""

import numpy as np

from tests.studies.bay_functions import DEFINITE, DELAY, INSTANT, LENGTH, PICKUP, RATING, faulted, load, run
from tests.studies.cases import INCEPTION, PHASE_VOLTAGE, RATE, START, Study
from tests.support.bench import Run, bay, station
from tests.support.plant import inrush
from tests.support.signals import BALANCED, three

UNDER = {"type": "undervoltage", "pickup": "0.8 pu", "delay": DELAY}
OVER = {"type": "overvoltage", "pickup": "1.2 pu", "delay": DELAY}
RESIDUAL = {"type": "residual_overvoltage", "pickup": "0.3 pu", "delay": DELAY}
SUPERVISED = {"under": UNDER | {"delay": 0, "dead_bus": "trip"}, "fuses": {"type": "vt_supervision"}}
BLOCKED = DEFINITE | {"delay": 0, "inrush_blocking": True}
FAILURE = {"type": "breaker_failure", "pickup": 80, "delay": DELAY, "retrip_delay": DELAY, "trips": ["feeder"]}


def voltages(case, phasors, lasts=LENGTH - INCEPTION):
    states = (INCEPTION, BALANCED), (lasts, phasors), (LENGTH, BALANCED)
    return PHASE_VOLTAGE * case.steady(*states, harmonics={5: case.between(0, 0.05)})[: round(LENGTH * RATE)]


def stage(case, settings, phasors, *lasts):
    return run(case, settings, load(case), voltages(case, phasors, *lasts))


def voltage_study(name, settings, beyond, within):
    """It must ride through a level within its setting, and one beyond it that ends 30 ms short of the delay."""

    def external(case):
        if case.pick(True, False):
            return stage(case, settings, within(case))
        return stage(case, settings, beyond(case), case.between(0.001, DELAY - 0.03))

    return Study(name, lambda case: (stage(case, settings, beyond(case)), DELAY), external)


def balanced(least, most):
    return lambda case: three(case.between(least, most), case.between(-30, 30))


def displaced(least, most):
    return lambda case: BALANCED - case.between(least, most) * case.pick(*BALANCED)


def several(case, functions, currents, volts=None):
    return Run(station({"feeder": bay(functions=functions)}), case.frames(currents, RATING, volts))


def fault_under_supervision(case):
    shape = case.fault("AG", "ABC")
    dipped = BALANCED * (1 - case.between(0.6, 1) * abs(shape))
    currents = load(case) + case.fault_wave(case.between(RATING, 8000) * shape, LENGTH)
    return several(case, SUPERVISED, currents, voltages(case, dipped)), 0


def blown_fuses(case):
    left = np.roll(case.pick([0, 1, 1], [0, 0, 1], [0, 0, 0]), case.random.integers(3))
    currents = case.steady((LENGTH, three(case.between(0.1, 1) * RATING, -20)), harmonics={5: case.between(0, 0.03)})
    return several(case, SUPERVISED, currents, voltages(case, BALANCED * left))


def energised(case):
    magnetising = inrush(LENGTH - INCEPTION, case.between(2000, 6000), case.angle, frequency=case.frequency)
    return run(case, BLOCKED, np.r_[np.zeros((START, 3)), magnetising])


def after_a_trip(case, clears_after):
    """Only the breaker-failure trips count. The CTs give a tail when the current ends."""
    currents = case.fault_wave(case.between(3, 20) * PICKUP * case.fault(), LENGTH, clears_after)
    for phase in currents.T:
        if clears_after and abs(phase).max() > PICKUP:
            ends = np.flatnonzero(phase)[-1] + 1
            tail = np.exp(-np.arange(len(phase) - ends) / (case.between(0.005, 0.2) * RATE))
            phase[ends:] = case.between(-0.3, 0.3) * abs(phase).max() * tail
    done = several(case, {"high-set": INSTANT, "failure": FAILURE}, currents)
    start = done.trip_time
    done.events = [event for event in done.events if event.function == "failure"]
    return done, start - INCEPTION + DELAY


STUDIES = [
    voltage_study("Undervoltage", UNDER, balanced(0.15, 0.74), balanced(0.86, 1.1)),
    voltage_study("Overvoltage", OVER, balanced(1.3, 1.6), balanced(0.9, 1.14)),
    voltage_study("Residual overvoltage", RESIDUAL, displaced(0.35, 1), displaced(0, 0.27)),
    Study("Undelayed undervoltage with VT supervision", fault_under_supervision, blown_fuses),
    Study(
        "Undelayed overcurrent with inrush blocking",
        lambda case: (run(case, BLOCKED, faulted(case, 2 * PICKUP, 20 * PICKUP)), 0),
        energised,
    ),
    Study(
        "Breaker failure",
        lambda case: after_a_trip(case, None),
        # A pole takes up to a cycle to find its zero, and the current check 15 ms to drop.
        lambda case: after_a_trip(case, case.between(0.02, DELAY - 0.037))[0],
    ),
]
