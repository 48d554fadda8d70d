"""What happens to the 220 kV line, and what its distance, earth-fault, reclosing and failure protection must do."""

import numpy as np

from tests.studies.sequences import switching
from tests.studies.sequences.judge import Duty, Permit, Reclosure
from tests.studies.sequences.line_plant import (
    DEAD_TIME,
    DELAYS,
    EARTH_DELAY,
    FAILURE_DELAY,
    PHASE_VOLTAGE,
    REACHES,
    LinePlant,
)

PLAIN, WITH_CVT, OPEN_POLE, INVERTER, WITH_REVERSE, IN_SWING = 0.04, 0.06, 0.06, 0.08, 0.08, 0.1
"""Seconds for a fault in zone 1. The CVT's time is for a source impedance of more than twice the line's."""
ON_CLOSING, BEYOND_DELAY = 0.04, 0.06
SURE, POSSIBLE = 0.85, 1.1
"""Of a zone's reach."""
_BAY = ("line",)


class Line(LinePlant):
    def draw_sequence(self):
        stories = {
            self.after_other_events: 5,
            self.evolving: 1,
            self.ahead_and_behind: 1,
            self.current_reversal: 0.7,
            self.high_resistance: 0.4,
            self.reclosing: 3.5,
            self.second_fault_in_dead_time: 1,
            self.closing_by_hand: 2,
            self.swing: 2.5,
            self.inverters: 1.2,
            self.blown_fuse: 1,
            self.stuck_breaker: 0.7,
        }
        self.draw.weighted(stories)()

    def other_events(self, count, faults=True):
        events = {
            self.fault_ahead: 3 * faults,
            self.fault_behind: 3 * faults,
            lambda: switching.load_step(self, "remote", min(150e6, self.level(1) / 10)): 1.5,
            lambda: switching.bank(self, "bus", min(100e6, self.level(0) / 25)): 0.7,
            lambda: switching.reactor(self, "remote", min(100e6, self.level(1) / 25)): 0.7,
            lambda: switching.inrush(self, "remote", min(250e6, self.level(1) / 5)): 0.7,
            lambda: switching.lost_frames(self, _BAY): 1.5,
        }
        for _ in range(count):
            self.draw.weighted(events)()

    def _path(self):
        draw = self.draw
        return draw.one_of({}, {"arc": {"voltage": draw.between(1e3, 5e3)}}, {"resistance": draw.spread(0.3, 10)})

    def fault_ahead(self, after=None):
        position = self.draw.one_of(0.0, self.draw.between(0.01, 1))
        keys = {"at": "ahead", "position": position, "phases": self.draw.phases(), **self._path()}
        number, _ = self.fault("fault ahead", switching.clearing_time(self), after, **keys)
        # With resistance and infeed, a fault beyond the line can truly have an impedance in zone 1.
        self.permits.append(Permit(number, "line", only_if=lambda t: self.lies_within(t, number, REACHES[0], POSSIBLE)))

    def fault_behind(self, after=None, lasts=None, phases=None):
        position = self.draw.one_of(0.0, self.draw.between(0.01, 1))
        keys = {"at": "behind", "position": position, "phases": phases or self.draw.phases(), **self._path()}
        self.fault("fault behind", lasts or switching.clearing_time(self), after, **keys)

    def line_fault(
        self, name="line fault", within=PLAIN, after=None, poles=None, least=0, selective=False, path=None, **keys
    ):
        """Returns its number and time. `least` is the fault current below which it may go either way."""
        draw = self.draw
        keys = {"at": "own", "position": draw.between(0.005, 0.995), "phases": draw.phases(), **keys}
        number, time = self.fault(name, after=after, **((path or self._path()) | keys))
        single = self.single_pole and len(keys["phases"]) == 2 and keys["phases"][1] == "G"
        poles = poles or (keys["phases"][0] if single else "ABC")
        within = max(within, WITH_CVT * (self.has_cvt and self.sir > 2))

        def within_zone(reach, margin=SURE):
            return lambda t: self.lies_within(t, number, reach, margin) & self.is_fed(t, number, least)

        self.duties += [
            Duty(name, number, _BAY, within, within_zone(REACHES[0]), poles, on_closing=False),
            Duty(
                "zone 2",
                number,
                _BAY,
                DELAYS[1] + within + 0.02,
                within_zone(REACHES[1]),
                poles,
                on_closing=False,
                backup=True,
            ),
            Duty("closing on to a fault", number, _BAY, ON_CLOSING, within_zone(REACHES[1]), on_closing=True),
        ]
        if single and selective:
            # Only the faulted pole may open, unless the fault stays or comes back.
            self.permits += [Permit(number, "line", poles=poles), Permit(number, "line", FAILURE_DELAY - 0.005)]
            self.permits.append(Permit(number, "line", on_closing=True))
        else:
            self.permits.append(Permit(number, "line"))
        if keys["position"] > 0.6:
            self.watch(time + DELAYS[1] + 0.15)
        return number, time

    def remote_trips(self, time, poles="ABC", earliest=0.05):
        self.switch("open", "remote", time + self.draw.between(earliest, earliest + 0.03), poles)

    def after_other_events(self):
        draw = self.draw
        self.build()
        if draw.chance(0.3):
            self.series_capacitor_behind()
        self.protect(undelayed_earth=draw.chance(0.25) and not self.circuit["series_capacitors"])
        if draw.chance(0.15):
            self.clip({"line": self.rated * draw.between(15, 30)})
        self.other_events(draw.one_of(1, 2))
        if draw.chance(0.6):
            self.remote_trips(self.line_fault()[1])
        else:
            self.other_events(1)

    def evolving(self):
        draw = self.draw
        self.build()
        self.protect(recloses=True, single_pole=draw.chance(0.7))
        self.other_events(draw.one_of(0, 1))
        first, second, _ = draw.shuffled("ABC")
        position = draw.between(0.02, 0.65)
        _, time = self.line_fault(phases=first + "G", position=position)
        self.line_fault(
            "evolving fault", OPEN_POLE, draw.spread(0.005, 0.06), "ABC", phases=second + "G", position=position
        )
        self.remote_trips(time, first)
        self.remote_trips(self.now, earliest=0.07)

    def ahead_and_behind(self):
        draw = self.draw
        self.build(weakest=100)
        self.protect()
        self.other_events(draw.one_of(0, 1), faults=False)
        lasts, (first, second, _) = draw.between(0.15, 0.25), draw.shuffled("ABC")
        self.fault_behind(lasts=lasts, phases=first + "G")
        after = draw.between(0.01, 0.07) - lasts
        keys = {"phases": second + "G", "position": draw.between(0.02, 0.65)}
        self.remote_trips(
            self.line_fault("line fault during one behind", WITH_REVERSE, after, **keys)[1], earliest=0.09
        )

    def current_reversal(self):
        """A fault on the parallel line, whose ends open one after the other."""
        draw = self.draw
        self.build(weakest=100, parallel=True)
        self.protect(undelayed_earth=True)
        self.other_events(draw.one_of(0, 1), faults=False)
        position, lasts = draw.between(0.02, 0.98), draw.between(0.1, 0.2)
        keys = {"at": "parallel", "position": position, "phases": draw.phases(draw.one_of("xG", "xG", "xyG"))}
        _, time = self.fault("fault on the parallel line", lasts + 0.03, **keys)
        nearer, farther = ("parallel near", "parallel far")[:: 1 if position < 0.5 else -1]
        self.switch("open", nearer, self.event("current reversal", nearer, after=0.05 - lasts - 0.03))
        self.switch("open", farther, time + lasts)
        self.watch(time + lasts + 0.15)

    def high_resistance(self):
        draw = self.draw
        self.build(weakest=100)
        self.protect()
        self.other_events(draw.one_of(1, 2))
        keys = {"at": "own", "position": draw.between(0.02, 0.98), "resistance": draw.between(50, 200)}
        number, time = self.fault("high-resistance fault", phases=draw.phases("xG"), **keys)
        self.permits.append(Permit(number, "line"))
        self.duties.append(
            Duty("directional earth fault", number, _BAY, EARTH_DELAY + BEYOND_DELAY, self._has_direction)
        )
        self.watch(time + EARTH_DELAY + 0.15)

    def _has_direction(self, truth):
        """Twice the least values that the earth stage needs."""
        currents, volts = truth.currents("line"), truth.voltages("line")
        forward = np.exp(2j * np.pi / 3 * np.arange(3)) / 3
        enough = abs(currents.sum(axis=1)) > 1.5 * self.earth_pickup
        if self.polarisation == "zero_sequence":
            return enough & (abs(volts.mean(axis=1)) > 0.01 * PHASE_VOLTAGE)
        least = np.maximum(0.2 * abs(currents @ forward), 0.1 * self.rated)
        return enough & (abs(volts @ forward.conj()) > 0.01 * PHASE_VOLTAGE) & (abs(currents @ forward.conj()) > least)

    def _first_shot(self, single_pole, transient, **keys):
        """A fault that both ends trip for. Returns the poles that the remote end opens, and the time."""
        self.build(weakest=200)
        self.protect(recloses=True, single_pole=single_pole)
        self.other_events(self.draw.one_of(0, 0, 1), faults=False)
        keys = {"phases": self.draw.phases("xG" if single_pole else None), **keys}
        keys |= {"transient": {}} if transient else {}
        _, time = self.line_fault(selective=keys["position"] < 0.6, **keys)
        poles = keys["phases"][0] if single_pole else "ABC"
        self.remote_trips(time, poles)
        return poles, time

    def reclosing(self):
        draw = self.draw
        transient, position = draw.chance(0.5), draw.between(0.02, 0.6 if draw.chance(0.7) else 0.98)
        poles, time = self._first_shot(draw.chance(0.6), transient, position=position)
        self.reclosures.append(Reclosure("line", DEAD_TIME, due=True))
        if len(self.sequence) == 1 and draw.chance(0.4):
            switching.lost_frames(self, _BAY, 0.05, after=draw.between(0.15, 0.3))
        closed = time + DEAD_TIME + 0.17 + DELAYS[1] * (position > 0.6)
        self.sequence.append((time + DEAD_TIME, "reclosure", "on to a sound line" if transient else "on to the fault"))
        if transient:
            self.switch("close", "remote", closed + draw.between(-0.1, 0.05), poles)
        self.watch(closed + 0.2)

    def second_fault_in_dead_time(self):
        draw = self.draw
        poles, _ = self._first_shot(True, True, position=draw.between(0.02, 0.6))
        self.reclosures.append(Reclosure("line", DEAD_TIME))
        after = draw.between(0.12, 0.3)
        if draw.chance(0.65):
            keys = {"phases": draw.one_of(*"ABC".replace(poles, "")) + "G", "position": draw.between(0.02, 0.65)}
            _, time = self.line_fault("second fault in the dead time", OPEN_POLE, after, "ABC", **keys)
            self.remote_trips(time, earliest=0.07)
        else:
            draw.one_of(self.fault_ahead, self.fault_behind)(after)

    def closing_by_hand(self):
        """The line is opened, idle or under load, and closed again while it still has charge or rings."""
        draw = self.draw
        self.build(weakest=150)
        self.protect()
        idle = draw.chance(0.6)
        opened = self.event("idle line off" if idle else "line off")
        self.switch("open", "line", opened)
        if idle:
            self.circuit["breakers"]["remote"]["closed"] = False
        else:
            self.switch("open", "remote", opened + draw.between(-0.04, 0.04))
        closed = opened + draw.between(0.3, 0.7)
        if draw.chance(0.25):
            switching.lose(self, _BAY, opened + 0.08, lasts := draw.between(0.1, 0.15))
            self.notes.append(f"{lasts * 1e3:.0f} ms of frames are lost while the line is dead")
        if draw.chance(0.65):
            self.line_fault("fault on the dead line", after=draw.between(0.1, closed - opened - 0.03))
        self.switch("close", "line", self.event("line on", after=closed - self.now))
        self.watch(closed + 0.25)

    def swing(self):
        draw = self.draw
        self.build(weakest=60, weakest_remote=60)
        self.protect()
        self.other_events(draw.one_of(0, 1))
        start = self.swinging(slips=draw.chance(0.4))
        after, then = draw.between(0.2, 1.1), draw.weighted({"line": 4, "outside": 2.5, "gap": 1, "nothing": 2.5})
        if then == "line":
            # Near the electrical centre at 180 degrees there is no voltage, and a fault changes nothing.
            keys = {"least": 1000, "position": draw.between(0.02, 0.65)}
            self.remote_trips(self.line_fault("line fault in a swing", IN_SWING, after, **keys)[1], earliest=0.11)
            return
        if then == "outside":
            draw.one_of(self.fault_ahead, self.fault_behind)(after)
        elif then == "gap" or len(self.sequence) == 1:
            switching.lost_frames(self, _BAY, 0.02, after)
        self.watch(start + 1.5)

    def inverters(self):
        draw = self.draw
        self.build(weakest_remote=40)
        self.fed_by_inverters()
        self.protect()
        draw.one_of(self.fault_ahead, self.fault_behind, lambda: switching.load_step(self, "remote", 100e6))()
        if draw.chance(0.7):
            keys = {"position": draw.between(0.02, 0.65)}
            self.remote_trips(self.line_fault("line fault fed by inverters", INVERTER, **keys)[1], earliest=0.1)
        else:
            draw.one_of(self.fault_ahead, self.fault_behind)()

    def blown_fuse(self):
        draw = self.draw
        self.build()
        self.protect()
        self.other_events(draw.one_of(0, 1), faults=False)
        phases = draw.one_of("A", "B", "C", "AB", "BC", "ABC")
        time = self.event("blown fuse", phases, after=draw.between(0.1, 0.3))
        self.circuit["points"]["line"]["failures"].append({"kind": "blown_fuse", "phases": phases, "time": time})
        self.now += 0.1  # a fault that comes with the fuse cannot be told from one that took the voltage
        # Three fuses that blow without load look like a dead line, which no relay can tell.
        self.other_events(1, faults=phases != "ABC")
        self.watch(time + DELAYS[2] + 0.1)

    def stuck_breaker(self):
        draw = self.draw
        self.build(weakest=100)
        self.protect(recloses=True, single_pole=draw.chance(0.5))
        self.other_events(draw.one_of(1, 2))
        phases = draw.phases()
        self.circuit["breakers"]["line"]["stuck"] = stuck = draw.one_of(phases[0], "ABC")
        self.notes.append(f"the breaker's {stuck} is stuck")
        number, time = self.line_fault(phases=phases, position=draw.between(0.02, 0.6))
        self.remote_trips(time)
        first = self.duties[-3]
        within = first.within + FAILURE_DELAY + 0.02
        self.duties.append(Duty("breaker failure", number, ("infeed",), within, first.sure, fed_by="line"))
        self.permits.append(Permit(number, "infeed", FAILURE_DELAY - 0.005))
        self.watch(time + 0.35)
