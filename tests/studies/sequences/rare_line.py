"""Sequences on the line that are hard for distance protection, and too rare to show in the mixture."""

from tests.studies.sequences import switching
from tests.studies.sequences.judge import Duty, Permit
from tests.studies.sequences.line import BEYOND_DELAY, IN_SWING, INVERTER, POSSIBLE, Line
from tests.studies.sequences.line_plant import DEAD_TIME, EARTH_DELAY, REACHES


class RareLine(Line):
    def draw_sequence(self):
        self.draw.one_of(
            self.resistive_fault_in_a_swing,
            self.long_fault_outside_in_a_swing,
            self.switching_in_a_swing,
            self.earth_faults_on_both_sides,
            self.resistive_fault_beyond_inverters,
            self.fault_outside_after_closing,
            self.fault_outside_after_reclosing,
            self.three_fuses_on_an_idle_line,
            self.earth_fault_during_inrush,
            self.fault_on_a_parallel_line_in_a_swing,
            self.weak_three_phase_fault_after_an_event,
            self.fault_or_fuse_in_a_gap,
            self.three_fuses_after_an_event,
        )()

    def _in_a_swing(self):
        """Returns the pause before the next event."""
        self.protect()
        self.swinging(slips=self.draw.chance(0.5))
        return self.draw.between(0.2, 1.1)

    def _outside(self, at, lasts, after=None, **keys):
        position = self.draw.one_of(0.0, self.draw.spread(0.01, 1))
        number, _ = self.fault(f"fault {at}", lasts, after, at=at, position=position, **keys)
        if at == "ahead":
            self.permits.append(
                Permit(number, "line", only_if=lambda t: self.lies_within(t, number, REACHES[0], POSSIBLE))
            )

    def resistive_fault_in_a_swing(self):
        """Of three phases. Its voltage is above an arc's, and moves with the swing."""
        draw = self.draw
        self.build(weakest=60, weakest_remote=60)
        keys = {"phases": "ABC", "position": draw.between(0.02, 0.98), "path": {"resistance": draw.between(2, 12)}}
        _, time = self.line_fault("line fault in a swing", IN_SWING, self._in_a_swing(), least=1000, **keys)
        if keys["position"] > 0.65:  # near 180 degrees its impedance may be in zone 1, though it is not
            del self.duties[0]
        self.remote_trips(time, earliest=0.11)
        self.watch(time + 1)

    def long_fault_outside_in_a_swing(self):
        draw = self.draw
        self.build(weakest=60, weakest_remote=60)
        if draw.chance(0.5):
            self.source("beyond", "beyond", draw.impedance(draw.spread(15, 100), (8, 25)))
        keys = {"phases": "ABC", "resistance": draw.spread(0.3, 15)}
        self._outside(draw.one_of("ahead", "behind"), draw.between(0.06, 0.33), self._in_a_swing(), **keys)
        self.watch(self.now + 0.6)

    def switching_in_a_swing(self):
        draw, parallel = self.draw, self.draw.chance(0.5)
        self.build(weakest=60, weakest_remote=60, parallel=parallel)
        self.breaker("tie", "remote", "plant")
        self.source("plant", "plant", draw.impedance(draw.spread(10, 60), (8, 25)), angle=draw.between(-15, 15))
        breaker, action = draw.one_of("tie", "parallel far" if parallel else "tie"), draw.one_of("open", "close")
        self.circuit["breakers"][breaker]["closed"] = action == "open"
        self.switch(action, breaker, self.event(f"{breaker} switched", action, after=self._in_a_swing()))
        self.watch(self.now + 0.6)

    def earth_faults_on_both_sides(self):
        draw = self.draw
        self.build(weakest=200, weakest_remote=40)
        if draw.chance(0.7):
            self.fed_by_inverters()
        self.protect()
        lasts, phases, (first, second) = (
            draw.between(0.1, 0.25),
            draw.shuffled("ABC"),
            draw.shuffled(("ahead", "behind")),
        )
        self._outside(first, lasts, phases=phases[0] + "G", **self._path())
        self._outside(second, lasts, draw.between(0, 0.07) - lasts, phases=phases[1] + "G", **self._path())

    def any_faults_on_both_sides(self):
        draw = self.draw
        self.build(weakest=100, weakest_remote=100)
        self.protect()
        lasts, (first, second) = draw.between(0.15, 0.3), draw.shuffled(("ahead", "behind"))
        self._outside(first, lasts, phases=draw.phases(), **self._path())
        self._outside(second, lasts, draw.between(0.01, 0.12) - lasts, phases=draw.phases(), **self._path())

    def resistive_fault_beyond_inverters(self):
        """Its impedance may truly be in zone 1, and still it must not trip."""
        draw = self.draw
        self.build(weakest_remote=40)
        self.fed_by_inverters()
        self.protect()
        switching.load_step(self, "remote", 100e6)
        self._outside("ahead", 0.2, phases=draw.phases(draw.one_of("xy", "xyG")), resistance=draw.spread(0.3, 10))
        self.permits.clear()

    def fault_outside_after_closing(self):
        draw = self.draw
        self.build(weakest=150)
        self.protect()
        self.circuit["breakers"]["remote"]["closed"] = draw.chance(0.7)
        self.switch("open", "line", self.event("line off"))
        self.switch("close", "line", self.event("line on", after=draw.between(0.3, 0.5)))
        draw.one_of(self.fault_ahead, self.fault_ahead, self.fault_behind)(draw.between(0.05, 0.2))

    def fault_outside_after_reclosing(self):
        draw = self.draw
        poles, time = self._first_shot(draw.chance(0.5), True, position=draw.between(0.02, 0.6))
        self.switch("close", "remote", time + DEAD_TIME + draw.between(0.03, 0.12), poles)
        draw.one_of(self.fault_ahead, self.fault_ahead, self.fault_behind)(DEAD_TIME + draw.between(0.25, 0.4))

    def three_fuses_on_an_idle_line(self):
        draw = self.draw
        self.build()
        self.protect()
        self.circuit["sources"]["local"]["angle"] = draw.between(-0.3, 0.3)
        if draw.chance(0.5):
            del self.circuit["sources"]["remote"]
        time = self.event("blown fuse", "ABC")
        self.circuit["points"]["line"]["failures"].append({"kind": "blown_fuse", "phases": "ABC", "time": time})
        self.now += draw.between(0.1, 0.5)
        switching.load_step(self, "remote", min(300e6, self.level(0) / 4))
        self.watch(self.now + 1.1)

    def earth_fault_during_inrush(self):
        draw = self.draw
        self.build(weakest=100)
        self.protect()
        switching.inrush(self, "remote", min(250e6, self.level(1) / 5))
        keys = {"at": "own", "position": draw.between(0.02, 0.98), "resistance": draw.between(50, 200)}
        number, time = self.fault("high-resistance fault", phases=draw.phases("xG"), **keys)
        self.permits.append(Permit(number, "line"))
        within = EARTH_DELAY + BEYOND_DELAY
        self.duties.append(Duty("directional earth fault", number, ("line",), within, self._has_direction))
        self.watch(time + 3 * EARTH_DELAY)  # long enough to tell a late trip from none

    def fault_on_a_parallel_line_in_a_swing(self):
        draw = self.draw
        self.build(weakest=60, weakest_remote=60, parallel=True)
        after, lasts = self._in_a_swing(), draw.between(0.06, 0.4)
        keys = {"position": draw.between(0.02, 0.98), "phases": draw.phases(draw.one_of("ABC", "ABC", None))}
        self.fault("fault on the parallel line", lasts, after, at="parallel", resistance=draw.spread(0.3, 15), **keys)
        self.watch(self.now + 0.5)

    def _at_any_end(self):
        """Mostly one that feeds a fault with no more than load."""
        self.build(weakest_remote=40)
        if self.draw.chance(0.4):
            self.fed_by_inverters()
        self.protect()

    def blow(self, phases, after):
        time = self.event("blown fuse", phases, after=after)
        self.circuit["points"]["line"]["failures"].append({"kind": "blown_fuse", "phases": phases, "time": time})
        self.watch(time + 1.1)

    def weak_three_phase_fault_after_an_event(self):
        draw = self.draw
        self._at_any_end()
        draw.one_of(self.fault_ahead, self.fault_behind, lambda: switching.lost_frames(self, ("line",)))()
        keys = {"phases": "ABC", "position": draw.spread(0.005, 0.65), "after": draw.spread(0.003, 0.08)}
        _, time = self.line_fault("three-phase fault after an event", INVERTER, **keys)
        self.remote_trips(time, earliest=0.1)
        self.watch(time + 1)

    def fault_or_fuse_in_a_gap(self):
        draw = self.draw
        self._at_any_end()
        lasts = draw.spread(0.002, 0.4)
        switching.lose(self, ("line",), time := self.event("lost frames", f"{lasts * 1e3:.0f} ms", lasts), lasts)
        after, phases = draw.between(-lasts, 0.05), draw.phases(draw.one_of("ABC", None))
        at = draw.one_of("own", "own", "ahead", "behind", "fuse")
        if at == "own":
            self.line_fault("line fault in a gap", INVERTER, after, phases=phases, position=draw.spread(0.002, 0.65))
        elif at == "fuse":
            self.blow(draw.one_of("ABC", "ABC", "A", "BC"), after)
        else:
            self._outside(at, min(0.33, max(-after, 0) + 0.1), after, phases=phases, **self._path())
        self.watch(time + lasts + 0.4)

    def three_fuses_after_an_event(self):
        self._at_any_end()
        if self.draw.chance(0.5):
            del self.station["bays"]["line"]["functions"]["fuse"]
        self.other_events(1)
        self.blow("ABC", self.draw.spread(0.005, 0.2))
