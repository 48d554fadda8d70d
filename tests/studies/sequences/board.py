"""A 22 kV board with an incomer, two feeders and a bank, under overcurrent and logic busbar protection."""

import numpy as np

from tests.studies.sequences import switching
from tests.studies.sequences.judge import Duty, Permit, Reclosure
from tests.studies.sequences.plan import Plan

VOLTAGE, PHASE_VOLTAGE = 22e3, 22e3 / 3**0.5
FEEDERS = ("north", "south")
OUTGOING = (*FEEDERS, "bank")
Z1, Z0 = 0.25 + 0.35j, 0.4 + 1.4j
"""For each km."""
INSTANT, BEYOND_DELAY = 0.04, 0.06
DELAY, BUS_DELAY, BACKUP_DELAY, FAILURE_DELAY, DEAD_TIME = 0.5, 0.05, 0.9, 0.15, 0.3
TIMED_PICKUP, BUS_PICKUP, BLOCKING_PICKUP = 600, 2000, 1000
SURE, POSSIBLE = 1.3, 1 / 1.08
"""Of a pickup."""


def _largest(truth, bay):
    return abs(truth.currents(bay)).max(axis=1)


class Board(Plan):
    def __init__(self, draw):
        super().__init__(draw, alive=10)
        self.buses(VOLTAGE, "grid")
        source = draw.impedance(draw.between(*draw.either((1.4, 2.0), (1.1, 2.4))), draw.either((10, 20), (12, 40)))
        self.source("grid", "grid", source, earthed=False)
        earth_current = draw.one_of(*draw.either((300, 1000), (400, 800)))
        self.add("earthing", "resistor", bus="grid", resistance=PHASE_VOLTAGE / earth_current)
        self.earth_pickup, self.high_set = 0.12 * earth_current, {}
        self.breaker("incomer", "grid", "board")
        backup = {"timed": {"type": "overcurrent", "pickup": 1500, "delay": BACKUP_DELAY, "inrush_blocking": True}}
        self.bay("incomer", 1200, draw.ct(1200, (200, 500), 5), functions=backup)
        for name in FEEDERS:
            self._feeder(name, source)
        self._bank()
        zone = {"type": "logic_busbar", "incomers": ["incomer"], "feeders": list(OUTGOING), "delay": BUS_DELAY}
        zone |= {"pickup": BUS_PICKUP, "feeder_pickup": BLOCKING_PICKUP, "backup_delay": BACKUP_DELAY}
        # Above any inrush and below a bus fault, whose saturated CTs would otherwise look like inrush.
        zone["inrush_blocking"] = {"max_current": 0.5 * PHASE_VOLTAGE / abs(source)}
        self.station["zones"]["bus"] = zone
        if draw.chance(0.15):
            self.clip({name: max(draw.between(4e3, 8e3), 1.7 * self.high_set[name]) for name in OUTGOING})

    def _stages(self, name, timed_pickup):
        return {
            "high": {"type": "instantaneous_overcurrent", "pickup": self.high_set[name]},
            "timed": {"type": "overcurrent", "pickup": timed_pickup, "delay": DELAY, "inrush_blocking": True},
            "earth": {"type": "earth_fault", "pickup": self.earth_pickup, "delay": DELAY, "neutral": "measured"},
            "failure": {"type": "breaker_failure", "pickup": "0.2 pu", "delay": FAILURE_DELAY, "trips": ["incomer"]},
        }

    def _feeder(self, name, source):
        """Its instantaneous stage reaches most of the way to the next station, which has its own protection."""
        draw = self.draw
        km = draw.between(*draw.either((3, 12), (2, 15)))
        self.breaker(name, "board", f"{name} side")
        self.buses(VOLTAGE, f"{name} station")
        line = {"z1": km * Z1, "z0": km * Z0, "c1": km * draw.one_of(10e-9, 100e-9), "sections": 1}
        self.add("lines", name, between=[f"{name} side", f"{name} station"], **line)
        self.add("loads", name, bus=f"{name} station", power=draw.between(1e6, 8e6))
        self.high_set[name] = draw.between(1.15, 1.3) * PHASE_VOLTAGE / abs(source + km * Z1)
        instruments = draw.ct(400, draw.either((100, 400), (120, 450)), 3) | {"neutral": "core_balance"}
        self.bay(name, 400, instruments, functions=self._stages(name, TIMED_PICKUP))

    def _bank(self):
        draw = self.draw
        self.bank_power, self.detuning = draw.either(5e6, draw.between(3e6, 7e6)), draw.one_of(0.001, 0.07)
        amperes = self.bank_power / 3 / PHASE_VOLTAGE
        self.high_set["bank"] = 4 * amperes
        self.breaker("bank", "board", "bank side", closed=draw.chance(0.4))
        self.add("capacitor_banks", "bank", bus="bank side", power=self.bank_power, detuning=self.detuning)
        instruments = draw.ct(400, (150, 400), 3) | {"neutral": "core_balance"}
        self.bay("bank", 200, instruments, functions=self._stages("bank", 1.5 * amperes))
        self._bank_switched = False

    def draw_sequence(self):
        draw = self.draw
        others = {
            self.fault_beyond: 4,
            self.neighbour_trips: 1.5,
            self.bank_switched: 3,
            lambda: switching.load_step(self, f"{draw.one_of(*FEEDERS)} station", 4e6): 1.5,
            lambda: switching.inrush(self, f"{draw.one_of(*FEEDERS)} station", 10e6, "Dyn11"): 1.5,
            lambda: switching.lost_frames(self, ("incomer", *OUTGOING)): 1.5,
        }
        endings = {self.feeder_fault: 2.5, self.bus_fault: 2, self.reclosing: 2.5, self.evolving: 0.7, self.stuck: 0.8}
        last = draw.weighted(endings | {None: 3})
        count = draw.one_of(1, 2) - (last in (self.reclosing, self.evolving))
        if count and draw.chance(0.15):
            self.energised()
        while len(self.sequence) < count:
            draw.weighted(others)()
        (last or draw.weighted(others))()

    def energised(self):
        """With the distribution transformers of both feeders. A bank is never energised together with them."""
        self.circuit["breakers"]["incomer"]["closed"] = self.circuit["breakers"]["bank"]["closed"] = False
        for name in FEEDERS:
            switching.idle_transformer(self, name, f"{name} station", self.draw.between(8e6, 15e6), "Dyn11")
        self.switch("close", "incomer", self.event("board energised"))
        self.watch(self.now + 0.6)

    def bank_switched(self):
        if self._bank_switched:  # a bank must discharge before it is closed again
            switching.load_step(self, "north station", 4e6)
            return
        self._bank_switched, closed = True, self.circuit["breakers"]["bank"]["closed"]
        beside = self.draw.chance(0.5)
        if beside and closed:
            self.step_rate = 32_000
            self.breaker("second bank", "board", "second bank side", closed=False)
            self.add("capacitor_banks", "second", bus="second bank side", power=self.bank_power, detuning=self.detuning)
            self.switch("close", "second bank", self.event("bank beside it on", f"detuning {self.detuning}"))
            return
        if beside and self.circuit["breakers"]["incomer"].get("closed", True):
            self.step_rate = 32_000
            self.add("capacitor_banks", "second", bus="board", power=self.bank_power, detuning=self.detuning)
        text = f"detuning {self.detuning}" + ", back to back" * ("second" in self.circuit["capacitor_banks"])
        self.switch("open" if closed else "close", "bank", self.event("bank off" if closed else "bank on", text))

    def _path(self, phases):
        draw = self.draw
        earth_fault = len(phases) == 2 and "G" in phases
        resistance = draw.spread(1, 100) if earth_fault else draw.spread(0.1, 3)
        path = draw.one_of({}, {"arc": {"voltage": draw.between(200, 800)}}, {"resistance": resistance})
        return {"phases": phases, **path}

    def _phases(self):
        return self.draw.phases(self.draw.one_of("xG", "xy", "xyG", "ABC"))

    def fault_beyond(self):
        name, lasts = self.draw.one_of(*FEEDERS), switching.clearing_time(self)
        number, _ = self.fault("fault beyond a feeder", lasts, at=f"{name} station", **self._path(self._phases()))
        self.permits.append(Permit(number, name, only_if=lambda t: _largest(t, name) > POSSIBLE * self.high_set[name]))

    def neighbour_trips(self):
        phases = self.draw.phases(self.draw.one_of("xy", "ABC"))
        self._on_feeder("south", "fault on the other feeder", position=self.draw.between(0.01, 0.1), phases=phases)
        self.now += 0.06

    def _on_feeder(self, bay, name, after=None, **keys):
        number, time = self.fault(name, after=after, at=bay, **keys)
        stages = (
            ("instantaneous stage", INSTANT, lambda t: self._is_above_high_set(t, bay)),
            ("timed stage", DELAY + BEYOND_DELAY, lambda t: _largest(t, bay) > SURE * TIMED_PICKUP),
            (
                "earth stage",
                DELAY + BEYOND_DELAY,
                lambda t: abs(t.currents(bay).sum(axis=1)) > SURE * self.earth_pickup,
            ),
        )
        self.duties += [
            Duty(stage, number, (bay,), within, sure, backup=within > DELAY) for stage, within, sure in stages
        ]
        self.permits.append(Permit(number, bay))
        self.watch(time + DELAY + 0.15)
        return number, time

    def _is_above_high_set(self, truth, bay):
        """A saturated CT may deliver less than the pickup until the offset has decayed, which no stage can mend."""
        pickup = self.high_set[bay]
        return (_largest(truth, bay) > SURE * pickup) & (abs(truth.delivered(bay)).max(axis=1) > pickup)

    def feeder_fault(self, **keys):
        position = self.draw.one_of(self.draw.between(0.005, 0.3), self.draw.between(0.3, 0.99))
        return self._on_feeder("north", "feeder fault", position=position, **self._path(self._phases()), **keys)

    def evolving(self):
        first, second, _ = self.draw.shuffled("ABC")
        position = self.draw.between(0.01, 0.5)
        self._on_feeder("north", "feeder fault", position=position, phases=first + "G")
        self._on_feeder("north", "evolving fault", position=position, phases=second + "G")

    def reclosing(self):
        transient = self.draw.chance(0.5)
        self.station["bays"]["north"]["functions"]["reclose"] = {"type": "autoreclose", "dead_times": [DEAD_TIME]}
        self.wire_position("north")
        if self.draw.chance(0.5):
            switching.idle_transformer(self, "town", "north station", 5e6, "Dyn11")
        _, time = self.feeder_fault(**({"transient": {"current": 20}} if transient else {}))
        # Frames that were lost for over 100 ms, just before, lock reclosing out.
        due = all(back - lost < 0.04 or back < time - 0.1 for lost, back in self.gaps)
        self.reclosures.append(Reclosure("north", DEAD_TIME, due))
        self.sequence.append((time + DEAD_TIME, "reclosure", "on to a sound line" if transient else "on to the fault"))
        self.watch(time + (2 - transient) * DELAY + DEAD_TIME + 0.35)

    def stuck(self):
        self.circuit["breakers"]["north"]["stuck"] = "ABC"
        self.notes.append("the breaker of north is stuck")
        phases = self.draw.phases(self.draw.one_of("xy", "ABC"))
        number, _ = self._on_feeder("north", "feeder fault", position=self.draw.between(0.005, 0.2), phases=phases)
        within, sure = INSTANT + FAILURE_DELAY + 0.02, self.duties[-3].sure
        self.duties.append(Duty("breaker failure", number, ("incomer",), within, sure, fed_by="north"))
        self.permits.append(Permit(number, "incomer", FAILURE_DELAY - 0.005))
        self.watch(self.now + DELAY + FAILURE_DELAY + 0.1)

    def bus_fault(self):
        phases = self.draw.phases(self.draw.one_of("xy", "xyG", "ABC"))
        number, _ = self.fault("bus fault", at="board", **self._path(phases))
        self.duties.append(Duty("logic busbar", number, ("incomer",), BUS_DELAY + BEYOND_DELAY, self._only_the_incomer))
        self.permits.append(Permit(number, "incomer"))
        self.watch(self.now + 0.25)

    def _only_the_incomer(self, truth):
        outgoing = np.max([_largest(truth, bay) for bay in OUTGOING], axis=0)
        return (_largest(truth, "incomer") > SURE * BUS_PICKUP) & (outgoing < BLOCKING_PICKUP / SURE)
