"""Transformer differential: vector group, characteristic, harmonic blocking and high set."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.optimize import brentq

from central_protection.commissioning.results import Chart
from central_protection.commissioning.shot import PREFAULT, Shot, Step, Untestable, balanced, polar
from central_protection.commissioning.tester import RISE, FunctionTester
from central_protection.protection.zone.transformer_settings import TransformerDifferentialSettings
from central_protection.protection.zone.transformer_state import FIRST_KNEE

_MOST_HARMONIC = 0.2
_HOLD = 0.3
"""Outlasts the caution that follows a surge."""


@dataclass
class _Transformer:
    tester: FunctionTester
    settings: TransformerDifferentialSettings

    def threshold(self, bias: float) -> float:
        settings = self.settings
        first, second = max(min(bias, settings.knee) - FIRST_KNEE, 0), max(bias - settings.knee, 0)
        return min(settings.pickup + settings.slope * first + settings.end_slope * second, settings.high_set)

    def base(self, winding: int) -> float:
        bay = self.tester.station.bays[self.settings.windings[winding]]
        return self.settings.rated_power / (math.sqrt(3) * (bay.rated_voltage or 1))

    def step(self, per_unit: Mapping[int, complex], seconds: float = _HOLD, rise: float = RISE) -> Step:
        """Balanced currents into these windings, at the angles that they would have on the first."""
        currents = {}
        for index, current in per_unit.items():
            bay = self.tester.station.bays[self.settings.windings[index]]
            lag = 30 * self.settings.vector_group.windings[index].clock * (1 if bay.rotation == "ABC" else -1)
            currents[bay.name] = balanced(bay, current * polar(self.base(index), -lag))
        return Step(seconds, currents, rise=rise)

    def trips(self, per_unit: Mapping[int, complex], harmonics: Mapping[int, complex] | None = None) -> bool:
        if not harmonics:
            return self.tester.gives(Shot([self.step(per_unit)]))
        # Slowly, since a rising current has harmonics of its own.
        return self.tester.gives(Shot([replace(self.step(per_unit, 1 + _HOLD, 1), harmonics=harmonics)]))

    def stability(self) -> None:
        settings = self.settings
        # Where an error of one clock number, 30 degrees, shows best.
        load = max((1.0, settings.knee), key=lambda bias: bias / self.threshold(bias))
        for index, name in list(enumerate(settings.windings))[1:]:
            for label, current, rise in (("Load", load, RISE), ("Through fault", 5.0, 0)):
                shot = Shot([self.step({0: current, index: -current}, rise=rise)])
                explain = partial(self._explain_spill, index, load) if rise else str
                self.tester.stable(f"{label} of {current:g} pu to {name}", shot, explain)
        for index, name in enumerate(settings.windings):
            if settings.vector_group.windings[index].earthed or name in settings.remove_zero_sequence:
                residual = Step(_HOLD, {name: np.full(3, 2 * max(settings.pickup, 1) * self.base(index), complex)})
                hint = f"the zero sequence of {name} is not removed; check the vector group"
                self.tester.stable(f"Earth fault outside {name}", Shot([residual]), partial(str, hint))

    def open_ct(self) -> None:
        loaded, name = self.step({0: 1, 1: -1}), self.settings.windings[1]
        opened = {**loaded.currents, name: loaded.currents[name] * np.array([0, 1, 1])}
        shot = Shot([replace(loaded, currents=opened, rise=0)], [Step(PREFAULT), loaded])
        self.tester.stable(f"Open CT of {name} at rated load", shot, partial(str, "the open CT is not recognised"))

    def _explain_spill(self, index: int, load: float) -> str:
        """Turns the winding's currents round the clock, to find where the relay is at ease."""
        first, name = self.settings.windings[0], self.settings.windings[index]
        hour = -30 if self.tester.station.settings.rotation == "ABC" else 30
        quiet = [hours for hours in range(1, 12) if not self.trips({0: load, index: -polar(load, hour * hours)})]
        if not quiet:
            return f"no vector group fits; check the ratios and the order of the phases of {first} and {name}"
        shift = round(math.degrees(cmath.phase(sum(polar(1, 30 * hours) for hours in quiet))) / 30) % 12
        clock = self.settings.vector_group.windings[index].clock
        if shift == 6:
            return f"the CT of {name} is reversed against that of {first}; check the wiring and `invert_current`"
        return f"wrong vector group: the relay takes {name} as clock number {(clock + shift) % 12}, not {clock}"

    def characteristic(self) -> None:
        tester, settings, share = self.tester, self.settings, self.tester.tolerances.characteristic
        least = float(brentq(lambda spill: spill - self.threshold(spill / 2), 0, settings.high_set + 1))
        for index, name in enumerate(settings.windings):
            hint = f"the pickup, rated_power or the rated_voltage of {name} differs"
            alone = partial(self._fed_from, index)
            tester.limit(
                f"Pickup from {name}", alone, least, share * least, "pu", hint, lambda spill: (spill / 2, spill)
            )
        biases = [(FIRST_KNEE + settings.knee) / 2, settings.knee, 2 * settings.knee, 4 * settings.knee]
        for bias in biases:
            if (spill := self.threshold(bias)) * (1 + share) < 2 * bias:
                name, hint = f"Characteristic at a bias of {bias:g} pu", "a slope, the knee or the vector group differs"
                tester.limit(name, partial(self._biased, bias), spill, share * spill, "pu", hint, partial(_pair, bias))
        line = [(float(bias), self.threshold(bias)) for bias in np.linspace(0, 1.1 * biases[-1], 200)]
        tester.section.chart = Chart("Bias current (pu)", "Differential current (pu)", [line])
        self._restraints(least)
        fault = self.step({0: max(3 * least, 2)}, 0, 0)
        tester.timing("Time for an internal fault", fault, 2 / tester.station.settings.frequency)
        tester.opens("An internal fault", Shot([replace(fault, seconds=_HOLD)]), dict.fromkeys(settings.windings, True))

    def _fed_from(self, index: int, spill: float) -> bool:
        return self.trips({index: spill})

    def _biased(self, bias: float, spill: float) -> bool:
        """From a through current, as the straight way from zero would cross the characteristic at its knee."""
        before = [Step(PREFAULT), self.step({0: bias, 1: -bias})]
        return self.tester.gives(Shot([self.step({0: bias + spill / 2, 1: spill / 2 - bias})], before))

    def _restraints(self, least: float) -> None:
        settings, share = self.settings, self.tester.tolerances.characteristic
        current = min(3 * least, math.sqrt(least * settings.high_set))

        # Any other winding's phases are mixed, which turns a harmonic against its fundamental.
        connections = [winding.connection for winding in settings.vector_group.windings]
        unmixed = connections.index("d") if "d" in connections else 0

        def unblocked(order: int, content: float) -> bool:
            if current < 1.1 * least:
                raise Untestable("the high set leaves no room for restrained operation")
            return self.trips({unmixed: current}, {order: content})

        def unrestrained(spill: float) -> bool:
            if settings.second_harmonic > _MOST_HARMONIC:
                raise Untestable("the second harmonic needed to block the restrained stage would move the high set")
            # As a cosine, the harmonic adds least to the swing that the high set sees.
            return self.trips({unmixed: spill}, {2: 1.15j * settings.second_harmonic})

        for word, order, limit in (("second", 2, settings.second_harmonic), ("fifth", 5, settings.fifth_harmonic)):
            room = (settings.fifth_harmonic_release or math.inf) - limit if order == 5 else math.inf
            name, inwards = f"{word.capitalize()}-harmonic blocking", -min(share * limit, room / 2)
            self.tester.limit(name, partial(unblocked, order), limit, inwards, "%", f"{word}_harmonic differs")
        self.tester.limit(
            "High set, with the restrained stage blocked",
            unrestrained,
            settings.high_set,
            share * settings.high_set,
            "pu",
            "high_set differs",
        )


def _pair(bias: float, spill: float) -> tuple[float, float]:
    return bias, spill


def test_zone(tester: FunctionTester, settings: TransformerDifferentialSettings) -> None:
    transformer = _Transformer(tester, settings)
    transformer.stability()
    transformer.open_ct()
    transformer.characteristic()


TESTS = {"transformer_differential": test_zone}
