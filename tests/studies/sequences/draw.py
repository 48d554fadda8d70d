"""Chance, with one set of ranges for tuning and another that is held out."""

import math
import random


class Draw:
    def __init__(self, number, seed, held_out):
        self.held_out = held_out
        self._random = random.Random(f"{number} {seed} {held_out}")

    def either(self, tuning, held_out):
        return held_out if self.held_out else tuning

    def between(self, low, high):
        return self._random.uniform(low, high)

    def spread(self, low, high):
        """Each octave is as likely as the next."""
        return math.exp(self.between(math.log(low), math.log(high)))

    def chance(self, share):
        return self._random.random() < share

    def one_of(self, *choices):
        return self._random.choice(choices)

    def weighted(self, weights):
        return self._random.choices(list(weights), list(weights.values()))[0]

    def shuffled(self, items):
        return self._random.sample(list(items), len(items))

    def impedance(self, reactance, x_over_r):
        return reactance * complex(1 / self.between(*x_over_r), 1)

    def phases(self, kind=None):
        """Of a fault. Half are of one phase to earth."""
        kind = kind or self.weighted({"xG": 5, "xy": 2, "xyG": 1.5, "ABC": 1.5})
        first, second = self.one_of("AB", "BC", "CA")
        return kind.replace("x", first).replace("y", second)

    def ct(self, ratio, volts, ohms):
        settings = {"ratio": ratio, "saturation_voltage": self.spread(*volts), "resistance": ohms}
        return {"ct": settings, "remanence": [self.between(-0.75, 0.75) for _ in "ABC"]}

    def core(self):
        """The three remanent fluxes add up to zero."""
        flux = self.one_of(-1, 1) * self.between(0, 0.9)
        return {
            "knee": self.between(*self.either((1.1, 1.2), (1.12, 1.28))),
            "saturated_reactance": self.between(*self.either((0.15, 0.3), (0.17, 0.36))),
            "remanence": [flux * share for share in self.shuffled(self.one_of((1, -1, 0), (1, -0.5, -0.5)))],
        }
