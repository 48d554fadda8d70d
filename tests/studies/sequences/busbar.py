"""A 220 kV busbar with two infeeds and a line, under busbar differential protection."""

import numpy as np

from tests.studies.sequences import switching
from tests.studies.sequences.judge import Duty, Permit
from tests.studies.sequences.plan import Plan

WITHIN = 0.025
BAYS, SLOPE = ("west", "east", "line"), 0.5
VOLTAGE = 220e3


class Busbar(Plan):
    def __init__(self, draw):
        super().__init__(draw, alive=50)
        rated = draw.either(1200, 1600)
        self.pickup = 1.25 * rated
        self.buses(VOLTAGE, "bus", "far")
        for bay in BAYS:
            self.breaker(bay, "bus", f"{bay} side")
            self.bay(bay, rated, draw.ct(rated, draw.either((100, 720), (120, 900)), draw.either(7.5, 8.5)))
        levels = draw.either({"west": (12e3, 20e3), "east": (4e3, 11e3)}, {"west": (15e3, 28e3), "east": (2e3, 12e3)})
        ohms = {bay: VOLTAGE / 3**0.5 / draw.between(*amperes) for bay, amperes in levels.items()}
        through = draw.between(-0.6, 0.6) * rated * sum(ohms.values()) / (VOLTAGE / 3**0.5)
        for bay, angle in (("west", 0), ("east", np.degrees(through))):
            z1 = draw.impedance(ohms[bay], draw.either((10, 25), (12, 35)))
            self.source(bay, f"{bay} side", z1, z0=z1 * draw.between(0.9, 2), angle=angle)
        km = draw.between(*draw.either((20, 100), (10, 140)))
        line = {"z1": km * (0.06 + 0.4j), "z0": km * (0.25 + 1.2j), "c1": km * 9e-9, "c0": km * 6e-9, "sections": 2}
        self.add("lines", "line", between=["line side", "far"], **line)
        if draw.chance(0.8):
            self.add("loads", "town", bus="far", power=draw.between(20e6, 200e6))
        self.station["zones"]["87B"] = {"type": "busbar_differential", "bays": list(BAYS), "pickup": self.pickup}
        if draw.chance(0.15):
            self.clip(dict.fromkeys(BAYS, rated * draw.between(20, 40)))
        self._line_is_on = True

    def draw_sequence(self):
        draw = self.draw
        others = {
            self.external_fault: 6,
            self.line_trips: 2,
            self.line_switched: 1,
            lambda: switching.load_step(self, "far", 150e6): 1,
            lambda: switching.bank(self, "line side", 100e6): 0.7,
            lambda: switching.reactor(self, "line side", 100e6): 0.7,
            lambda: switching.inrush(self, "line side", 250e6): 1,
            lambda: switching.lost_frames(self, BAYS): 2,
        }
        last = draw.weighted({self.bus_fault: 5, self.evolves_inwards: 1.5, self.evolves_outside: 1, None: 2.5})
        for _ in range(draw.one_of(1, 2) - (last in (self.evolves_inwards, self.evolves_outside))):
            draw.weighted(others)()
        (last or draw.weighted(others))()

    def _outside(self):
        draw = self.draw
        on_line = {"at": "line", "position": draw.one_of(0.0, draw.between(0.01, 1))}
        return draw.one_of(on_line, on_line, {"at": "west side"}, {"at": "east side"})

    def external_fault(self):
        lasts = switching.clearing_time(self)
        self.fault("external fault", lasts, phases=self.draw.phases(), **self._outside())

    def line_trips(self):
        lasts, position = switching.clearing_time(self), self.draw.one_of(0.0, self.draw.between(0.01, 0.5))
        _, time = self.fault("line fault", lasts + 0.02, phases=self.draw.phases(), at="line", position=position)
        self.switch("open", "line", time + lasts)
        self._line_is_on = False

    def line_switched(self):
        action = "open" if self._line_is_on else "close"
        self.switch(action, "line", self.event(f"line {'off' if self._line_is_on else 'on'}"))
        self._line_is_on = not self._line_is_on

    def _first_of_two(self):
        """An earth fault outside. Returns the other phases, the place, and how long before its end it evolves."""
        phases, place, lasts = self.draw.phases("xG"), self._outside(), switching.clearing_time(self)
        self.fault("external fault", lasts, phases=phases, **place)
        return [phase for phase in "ABC" if phase not in phases], place, lasts - self.draw.between(0.005, 0.05)

    def evolves_outside(self):
        others, place, left = self._first_of_two()
        self.fault("evolving external fault", left + 0.001, -left, phases=self.draw.one_of(*others) + "G", **place)

    def evolves_inwards(self):
        _, _, left = self._first_of_two()
        self.bus_fault("bus fault during an external one", -left)

    def bus_fault(self, name="bus fault", after=None):
        draw = self.draw
        path = draw.one_of({}, {"arc": {"voltage": draw.between(1e3, 4e3)}}, {"resistance": draw.spread(0.5, 40)})
        number, _ = self.fault(name, after=after, at="bus", phases=draw.phases(), **path)
        self.permits += [Permit(number, bay) for bay in BAYS]
        self.duties.append(Duty(name, number, BAYS, WITHIN, self._is_sure))

    def _is_sure(self, truth):
        currents = np.array([truth.currents(bay) for bay in BAYS])
        needed = np.maximum(1.5 * self.pickup, 1.3 * SLOPE * abs(currents).sum(axis=0))
        return (abs(currents.sum(axis=0)) > needed).any(axis=1)
