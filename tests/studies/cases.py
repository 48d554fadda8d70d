"""What every study's random cases share: the conditions, the network's faults, and the verdict."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import numpy as np

from tests.support.signals import BALANCED, stream, wave

RATE, INCEPTION = 4000, 0.2
START = round(INCEPTION * RATE)
PHASE_VOLTAGE = 22_000 / np.sqrt(3)
# Zero-, positive- and negative-sequence current, as shares of the three-phase fault's.
FAULTS = {"AG": (1 / 3, 1 / 3, 1 / 3), "BC": (0, 0.5, -0.5), "BCG": (-1 / 3, 2 / 3, -1 / 3), "ABC": (0, 1, 0)}


@dataclass(frozen=True)
class Study:
    """`internal` returns the run and the seconds that the trip should take; `external` returns the run."""

    name: str
    internal: Callable
    external: Callable


def all_studies():
    """The `STUDIES` of every module here that is named `..._functions`."""
    modules = sorted(Path(__file__).parent.glob("*_functions.py"))
    return [study for module in modules for study in import_module(f"tests.studies.{module.stem}").STUDIES]


class Case:
    """One draw of point on wave, X/R, frequency, noise and frame loss."""

    def __init__(self, *seed):
        self.random = random = np.random.default_rng(seed)
        self.between = random.uniform
        self.angle, self.frequency = random.uniform(0, 360), random.uniform(47, 53)
        self.x_over_r = random.uniform(2, 40)
        self.offset = random.random() < 0.8
        self.noise, self.loss = random.uniform(0, 0.002), random.choice([0, 0.001, 0.005])

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def fault(self, *kinds):
        """Currents whose largest is 1, lagging their voltage by the network's angle, on any phases."""
        zero, positive, negative = FAULTS[self.pick(*(kinds or FAULTS))]
        turn = self.random.integers(3)
        currents = np.roll(zero + positive * BALANCED + negative * BALANCED.conj(), turn) * BALANCED[turn]
        return currents / abs(currents).max() * np.exp(-1j * np.arctan(self.x_over_r))

    def steady(self, *states, **shape):
        return wave(*states, angle=self.angle, frequency=self.frequency, **shape)

    def fault_wave(self, phasors, seconds, clears_after=None):
        """From the inception; each pole of the breaker opens at its next current zero."""
        x_over_r = self.x_over_r if self.offset else None
        values = self.steady((INCEPTION, 0 * phasors), (seconds - INCEPTION, phasors), x_over_r=x_over_r)
        if clears_after is not None:
            opens = START + round(clears_after * RATE)
            for phase in values.T:
                phase[opens + np.argmax(np.diff(np.sign(phase[opens:])) != 0) + 1 :] = 0
        return values

    def frames(self, currents, rating, voltages=None, **keys):
        """With noise, as a share of the rated peak, and with frames lost singly."""
        currents = currents + self.random.normal(0, self.noise * np.sqrt(2) * rating, currents.shape)
        if voltages is not None:
            voltages = voltages + self.random.normal(0, self.noise * np.sqrt(2) * PHASE_VOLTAGE, voltages.shape)
        frames = stream(currents, voltages, **keys)
        return frames.without(1 + np.flatnonzero(self.random.random(len(frames) - 1) < self.loss))


@dataclass(frozen=True)
class Outcome:
    missed: list
    false: list
    """The numbers of the cases that went wrong."""
    errors: np.ndarray
    """Seconds from the inception, or from the set time if there is one."""


def conduct(study, cases, seed=0):
    missed, false, errors = [], [], []
    for number in range(cases):
        run, expected = study.internal(Case(seed, 0, number))
        if not run.trips:
            missed.append(number)
        elif run.trip_time < INCEPTION:
            false.append(-number)
        else:
            errors.append(run.trip_time - INCEPTION - expected)
        if study.external(Case(seed, 1, number)).trips:
            false.append(number)
    return Outcome(missed, false, np.array(errors))
