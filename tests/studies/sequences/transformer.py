"""A 110/22 kV transformer with its board, under transformer differential protection."""

import numpy as np

from tests.studies.sequences import switching
from tests.studies.sequences.judge import Duty, Permit
from tests.studies.sequences.plan import Plan

WITHIN = 0.04
BAYS, VOLTAGES = ("hv", "lv"), (110e3, 22e3)
PICKUP, SLOPE, KNEE = 0.3, 0.3, 1.5
LEAST_FAULT, LEAST_IN_INRUSH = 1.5 * PICKUP, 0.7
"""Per unit. A fault that gives less differential current may go either way."""
_CAUSES_OF_INRUSH = {"energising", "grid fault", "transformer on", "feeder fault"}
_SEEN = 1 / 3**0.5
"""At least this share of a fault's ampere-turns is left once the zero sequence has been removed."""
_SEQUENCE = np.exp(-2j * np.pi / 3 * np.arange(3))


def _turned(clock):
    """Takes currents back by the clock number, without their zero sequence."""
    positive = np.outer(_SEQUENCE.conj(), _SEQUENCE) / 3 * np.exp(1j * np.pi / 6 * clock)
    return 2 * positive.real


class Transformer(Plan):
    def __init__(self, draw):
        super().__init__(draw, alive=5)
        self.rating = rating = draw.either(40e6, draw.one_of(25e6, 63e6))
        group, self._clock = draw.either(("YNd11", 11), draw.one_of(("YNd5", 5), ("YNd1", 1), ("Dyn11", 11)))
        self._hv_is_star = group[0] == "Y"
        self._rated = [rating / 3**0.5 / volts for volts in VOLTAGES]
        self.buses(VOLTAGES[0], "grid")
        self.buses(VOLTAGES[1], "board", "far")
        z1 = draw.impedance(110e3 / 3**0.5 / draw.spread(*draw.either((3e3, 13e3), (2.5e3, 16e3))), (8, 25))
        self.source("grid", "grid", z1, z0=z1 * draw.between(1, 2.5), voltage=110e3 * draw.between(0.98, 1.05))
        self.breaker("hv", "grid", "bushing")
        self.breaker("lv", "board", "tail")
        scale = rating / 40e6
        self.bay("hv", 300 * scale, draw.ct(300 * scale, draw.either((90, 330), (110, 400)), 3))
        self.bay("lv", 1200 * scale, draw.ct(1200 * scale, draw.either((90, 330), (110, 400)), 5))
        unit = {"rating": rating, "vector_group": group, "core": draw.core(), "tap": draw.between(-0.03, 0.08)}
        zone = {"windings": list(BAYS), "rated_power": rating, "vector_group": group, "pickup": PICKUP}
        ohms = 22e3 / 3**0.5 / draw.one_of(300, 1000)
        if "yn" in group:
            unit["lv_earthing"] = complex(ohms)
        else:
            self.add("earthing", "resistor", bus="tail", resistance=ohms)
            zone["remove_zero_sequence"] = ["lv"]
        impedance = draw.either(0.12, draw.between(0.1, 0.16))
        self.add("transformers", "unit", between=["bushing", "tail"], impedance=impedance, **unit)
        self.station["zones"]["87T"] = {"type": "transformer_differential", **zone}
        self.add("loads", "town", bus="board", power=draw.between(0.05, 0.6) * rating)
        self.add("lines", "feeder", between=["board", "far"], z1=5 * (0.25 + 0.35j), z0=5 * (0.4 + 1.4j))
        if draw.chance(0.15):
            self.clip({bay: self.station["bays"][bay]["rated_current"] * draw.between(20, 40) for bay in BAYS})

    def draw_sequence(self):
        draw = self.draw
        others = {
            self.feeder_fault: 4,
            self.grid_fault: 2,
            lambda: switching.load_step(self, "board", 0.5 * self.rating): 2,
            lambda: switching.bank(self, "board", self.rating / 8): 1,
            lambda: switching.inrush(self, "grid", 1.5 * self.rating): 1,
            lambda: switching.inrush(self, "board", self.rating / 3, "Dyn11"): 0.5,
            lambda: switching.lost_frames(self, BAYS): 1.5,
        }
        count = draw.one_of(2, 3)
        if draw.chance(0.3):
            if draw.chance(0.2):
                return self.energised_on_to_a_fault()
            self.energised()
            if draw.chance(0.5):
                self.switch("close", "lv", self.event("load picked up"))
        last = draw.weighted({self.internal_fault: 5.5, self.evolves_inwards: 1.2, None: 3.3})
        while len(self.sequence) < count - 1 - (last == self.evolves_inwards):
            draw.weighted(others)()
        return (last or draw.weighted(others))()

    def energised(self):
        for bay in BAYS:
            self.circuit["breakers"][bay]["closed"] = False
        self.switch("close", "hv", self.event("energising"))
        self.watch(self.now + 0.5)

    def energised_on_to_a_fault(self):
        self.internal_fault("energising on to a fault")
        self.energised()

    def feeder_fault(self):
        phases, position = self.draw.phases(self.draw.one_of("xy", "ABC", "xyG", "xG")), self.draw.between(0.01, 1)
        lasts = switching.clearing_time(self)
        self.fault("feeder fault", lasts, at="feeder", position=self.draw.one_of(0.0, position), phases=phases)
        return lasts

    def grid_fault(self):
        """The voltage's return brings recovery inrush."""
        resistance = self.draw.one_of(0.0, self.draw.spread(0.5, 10))
        lasts = switching.clearing_time(self)
        self.fault("grid fault", lasts, at="grid", phases=self.draw.phases(), resistance=resistance)
        self.watch(self.now + 0.3)

    def evolves_inwards(self):
        self.internal_fault(
            "internal fault during an external one", self.draw.between(0.005, 0.05) - self.feeder_fault()
        )

    def internal_fault(self, name=None, after=None):
        draw, share = self.draw, self.draw.between(0.05, 0.95)
        winding = {"at": "unit", "position": share, "phases": draw.phases("xG")}
        turns = {"at": "unit", "position": 0.02 + share / 4, "phases": draw.phases("xN"), "winding": draw.one_of(*BAYS)}
        kind, place = draw.one_of(
            *[("terminal fault", {"at": at, "phases": draw.phases()}) for at in ("bushing", "bushing", "tail")],
            ("winding fault", winding | {"resistance": draw.spread(0.1, 20)}),
            ("turn fault", turns | {"resistance": draw.spread(0.01, 1)}),
        )
        number, _ = self.fault(name or kind, after=after, **place)
        side = int(place["at"] == "tail" or place.get("winding") == "lv")
        # What goes to earth from a delta's winding does not pass through a known share of its turns.
        turns_share = place.get("position", 1) if self._hv_is_star or kind != "winding fault" else 0.5
        per_ampere = _SEEN * turns_share / self._rated[side]
        self.permits += [Permit(number, bay) for bay in BAYS]
        self.duties.append(Duty(name or kind, number, BAYS, WITHIN, lambda t: self._is_sure(t, number, per_ampere)))

    def _is_sure(self, truth, fault, per_ampere):
        """The fault's own current must be enough, since inrush is differential current too."""
        hv, lv = (
            truth.currents(bay) @ _turned(clock) / rated
            for bay, clock, rated in zip(BAYS, (0, self._clock), self._rated, strict=True)
        )
        least = LEAST_IN_INRUSH if _CAUSES_OF_INRUSH & {name for _, name, _ in self.sequence} else LEAST_FAULT
        bias = (abs(hv) + abs(lv)) / 2
        needed = PICKUP + SLOPE * (bias.clip(0.5, KNEE) - 0.5) + (bias - KNEE).clip(0)
        beyond = (abs(hv + lv) > np.maximum(1.3 * needed, least)).any(axis=1)
        return beyond & (abs(truth.fault_currents(fault)).max(axis=1) * per_ampere > least)
