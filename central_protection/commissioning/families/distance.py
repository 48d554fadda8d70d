"""Distance: each zone's reach, time and swing blocking, the direction, and out-of-step tripping."""

import cmath
import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from central_protection.commissioning.results import Chart, Point
from central_protection.commissioning.shot import Shot, Step, Untestable, balanced, one_phase, phase_voltage
from central_protection.commissioning.tester import FunctionTester
from central_protection.protection.line.distance_settings import DistanceSettings, OutOfStepSettings, ZoneSettings

_LOOPS = ("A to earth", "B to C", "three-phase")
_BEFORE = (Step(0.5),)
"""Long enough for the line to count as energised."""
_MEASURING_CYCLES = 2.0
_COMPARATORS = ("poli1", "poli2", "poli3")
_OFF_THE_LINE, _SWING_VOLTAGE = 0.3, 0.85
"""Of the impedance and of the rated voltage. They leave 0.24 at the electrical centre: an angle of 152 degrees."""
_GLIDE, _UNBLOCKS_AFTER_CYCLES, _STEPS_IN_A_SLIP = 0.6, 100, 36


def _sign(zone: ZoneSettings) -> int:
    return 1 if zone.direction == "forward" else -1


@dataclass
class _Line:
    tester: FunctionTester
    settings: DistanceSettings

    def __post_init__(self) -> None:
        self.bay, self.z1 = self.tester.bay, complex(self.settings.z1)
        self.mutual = (complex(self.settings.z0) - self.z1) / 3
        self.rated_load = phase_voltage(self.bay) / self.bay.rated_current
        self.measuring = _MEASURING_CYCLES / self.bay.frequency

    def fault(self, loop: str, place: float, seconds: float, resistance: float = 0.0) -> Step:
        """At `place` times the line's length; negative behind the relay. The source leaves half the voltage."""
        bay, volts = self.bay, phase_voltage(self.bay)
        impedance = abs(place) * (self.z1 + self.mutual * (loop == _LOOPS[0])) + resistance
        current = math.copysign(volts / 2, place) / impedance
        if abs(current) < 1.5 * self.settings.min_current.of(bay.rated_current):
            raise Untestable("so far away, the fault current is too close to min_current")
        if self.is_load(abs(place) * self.z1 + resistance):
            raise Untestable("that impedance lies in the load area")
        shape = {
            _LOOPS[0]: one_phase(bay, 1),
            _LOOPS[1]: 1j * balanced(bay, 1).imag,
            _LOOPS[2]: balanced(bay, 1),
        }[loop]
        constant = impedance.imag / max(impedance.real, 1e-9) / (2 * math.pi * bay.frequency)
        voltages = balanced(bay, volts) - shape * volts / 2
        return Step(seconds, {bay.name: shape * current}, {bay.name: voltages}, offset_time_constant=constant)

    def hold(self, zone: ZoneSettings) -> tuple[float, list[ZoneSettings]]:
        """How long to wait for a zone, and the zones of its direction that may trip in that time."""
        seconds = self.tester.window(zone.delay, 2 * self.measuring)[1]
        rivals = [other for other in self.settings.zones if other.direction == zone.direction]
        return seconds, [
            other for other in rivals if self.tester.window(other.delay)[0] <= seconds + self.tester.latency
        ]

    def trips(self, fault: Step) -> bool:
        """Forcan's comparators overreach on an offset, so their static reach is taken without one in phase A."""
        current = fault.currents[self.bay.name][0]
        point_on_wave = -cmath.phase(current) if self.settings.method in _COMPARATORS else 0.0
        return self.tester.gives(Shot([fault], _BEFORE, point_on_wave))

    def reach(self, number: int, zone: ZoneSettings) -> None:
        (seconds, rivals), sign, ohms = self.hold(zone), _sign(zone), zone.reach * abs(self.z1)

        def operates(loop: str, impedance: float) -> bool:
            if any(other.reach > zone.reach for other in rivals):
                raise Untestable("a longer zone trips as soon")
            return self.trips(self.fault(loop, sign * impedance / abs(self.z1), seconds))

        def at(impedance: float) -> Point:
            return _point(sign * impedance * self.z1 / abs(self.z1))

        for loop in _LOOPS:
            hint = f"the reach, {'z0 or ' * (loop == _LOOPS[0])}z1, or a ratio differs"
            inwards = -self.tester.tolerances.characteristic * ohms
            self.tester.limit(f"Zone {number}, reach, {loop}", partial(operates, loop), ohms, inwards, "ohm", hint, at)

    def phase_resistance(self, zone: ZoneSettings) -> float:
        return zone.phase_resistance or min(1.5 * zone.reach * abs(self.z1), 0.4 * self.rated_load)

    def resistive_reach(self, number: int, zone: ZoneSettings) -> None:
        (seconds, rivals), place, ohms = self.hold(zone), _sign(zone) * zone.reach / 2, self.phase_resistance(zone)
        inwards = -self.tester.tolerances.characteristic * (ohms + abs(place * self.z1))
        edge = abs(place) * self.z1 + ohms + inwards

        def operates(resistance: float) -> bool:
            if self.settings.method in _COMPARATORS:
                raise Untestable("this method only approximates the resistive side")
            if any(self._covers(other, edge) for other in rivals if other is not zone):
                raise Untestable("another zone covers that impedance as soon")
            return self.trips(self.fault(_LOOPS[2], place, seconds, resistance))

        def at(resistance: float) -> Point:
            return _point(place * self.z1 + _sign(zone) * resistance)

        if ohms + inwards > 0:
            name = f"Zone {number}, resistive reach, {_LOOPS[2]}"
            self.tester.limit(name, operates, ohms, inwards, "ohm", "phase_resistance differs", at)

    def _covers(self, zone: ZoneSettings, impedance: complex) -> bool:
        if zone.shape == "mho":
            return abs(impedance - self._diameter(zone) / 2) < abs(self._diameter(zone)) / 2 * 1.05
        place = impedance.imag / self.z1.imag
        return place < 1.05 * zone.reach and (impedance - place * self.z1).real < self.phase_resistance(zone)

    def _diameter(self, zone: ZoneSettings) -> complex:
        line_angle = cmath.phase(self.z1)
        angle = line_angle if self.settings.mho_angle is None else math.radians(self.settings.mho_angle)
        return cmath.rect(zone.reach * abs(self.z1) / math.cos(line_angle - angle), angle)

    def time(self, number: int, zone: ZoneSettings) -> None:
        quicker = [
            one.reach for one in self.settings.zones if one.direction == zone.direction and one.delay < zone.delay
        ]
        inner = max(quicker, default=0.0)
        with self.tester.trying(name := f"Zone {number}, time"):
            if inner * 1.1 > zone.reach:
                raise Untestable("a quicker zone covers nearly all of it")
            fault = self.fault(_LOOPS[0], _sign(zone) * (inner + zone.reach) / 2, zone.delay)
            self.tester.timing(name, fault, self.measuring, before=_BEFORE, final=not zone.reclose)

    def blocks_swings(self, zone: ZoneSettings) -> bool:
        return self.settings.swing_blocking if zone.swing_blocking is None else zone.swing_blocking

    def swing(self, number: int, zone: ZoneSettings) -> None:
        """The impedance glides into the zone, and rests there as at the apex of a stable swing."""
        (seconds, rivals), bay, volts = self.hold(zone), self.bay, phase_voltage(self.bay)
        inner = max((other.reach for other in rivals if other.reach < zone.reach), default=0.0)
        impedance = (inner + zone.reach) / 2 * self.z1 * (1 - 1j * _OFF_THE_LINE)
        verb = "blocks" if self.blocks_swings(zone) else "does not block"
        with self.tester.trying(name := f"Zone {number}, a swing {verb} it"):
            on_the_way = [one for one in self.settings.zones if one.delay < _GLIDE + seconds and one is not zone]
            others = [one for one in on_the_way if one.direction == zone.direction and self._covers(one, impedance)]
            current = _sign(zone) * _SWING_VOLTAGE * volts / impedance
            if not all(map(self.blocks_swings, others)):
                raise Untestable("a zone that is not blocked trips as soon")
            if not self._covers(zone, impedance * 1.1) or self.is_load(impedance):
                raise Untestable("the zone is too narrow for a swing to rest in")
            if abs(current) < 1.5 * self.settings.min_current.of(bay.rated_current):
                raise Untestable("so far away, the current is too close to min_current")
            if _GLIDE + seconds > _UNBLOCKS_AFTER_CYCLES / bay.frequency:
                raise Untestable("the block ends before the zone's delay")
            currents, voltages = balanced(bay, current), balanced(bay, _SWING_VOLTAGE * volts)
            apex = Step(_GLIDE + seconds, {bay.name: currents}, {bay.name: voltages}, rise=_GLIDE)
            trips, hint = self.tester.gives(Shot([apex], _BEFORE)), "`swing_blocking` differs"
            expected, measured = ("trip" if one else "no trip" for one in (not self.blocks_swings(zone), trips))
            self.tester.judge(name, expected == measured, expected, measured, hint)

    def slipping(self, centre: float, slips: int) -> Shot:
        """Two equal sources slip at 1 Hz, with the electrical centre at that share of the line."""
        bay, volts, steps = self.bay, phase_voltage(self.bay), []
        between = max(4 * centre * abs(self.z1), self.rated_load / 2) * self.z1 / abs(self.z1)
        for count in range(1, slips * _STEPS_IN_A_SLIP + 1):
            turned = cmath.rect(volts, -2 * math.pi * count / _STEPS_IN_A_SLIP)
            current, seconds = (volts - turned) / between, 1 / _STEPS_IN_A_SLIP
            voltage = (volts + turned) / 2 + centre * self.z1 * current
            steps.append(
                Step(seconds, {bay.name: balanced(bay, current)}, {bay.name: balanced(bay, voltage)}, rise=seconds)
            )
        return Shot(steps, _BEFORE)

    def out_of_step(self, settings: OutOfStepSettings) -> None:
        with self.tester.trying(name := f"Out of step, on the way out of slip {settings.slips}"):
            if not all(map(self.blocks_swings, self.settings.zones)):
                raise Untestable("a zone that is not blocked may trip first")
            times = self.tester.fire(self.slipping(0.9 * settings.reach, settings.slips)).times("trip")
            window = settings.slips - 0.5, settings.slips - 0.25 + self.tester.latency
            self.tester.judge_time(name, times, window, "`out_of_step` differs")
            beyond = self.slipping(1.1 * settings.reach, settings.slips)
            self.tester.stable("Out of step, no trip beyond its reach", beyond, lambda: "its `reach` differs")

    def is_load(self, impedance: complex) -> bool:
        is_large = abs(impedance) > 0.9 * (self.settings.load_impedance or 0.6 * self.rated_load)
        return is_large and math.degrees(cmath.phase(impedance)) < self.settings.load_angle + 5

    def direction(self) -> None:
        zones = self.settings.zones
        first = min(zones, key=lambda zone: zone.delay)
        seconds = self.hold(first)[0]
        with self.tester.trying(name := f"No trip {'behind' if _sign(first) > 0 else 'in front of'} the relay"):
            opposite = [zone for zone in zones if zone.direction != first.direction]
            if any(self.tester.window(zone.delay)[0] <= seconds + self.tester.latency for zone in opposite):
                raise Untestable("a zone that looks that way trips as soon")
            shot = Shot([replace(self.fault(_LOOPS[0], -_sign(first) * first.reach / 2, 0), seconds=seconds)], _BEFORE)
            self.tester.stable(name, shot, lambda: f"the CT of {self.bay.name} is reversed; check `invert_current`")

    def outline(self, zone: ZoneSettings) -> list[Point]:
        """For faults between phases; of a quadrilateral, the two sides that are tested."""
        if zone.shape == "mho":
            corners = list(self._diameter(zone) / 2 * (1 + np.exp(2j * np.pi * np.linspace(0, 1, 90))))
        else:
            reach, resistance = zone.reach * self.z1, self.phase_resistance(zone)
            top = cmath.rect(1, -math.radians(self.settings.tilt))
            along = resistance * self.z1.imag / (self.z1 * top.conjugate()).imag
            corners = [0, resistance, reach + along * top, reach, 0]
        return [_point(_sign(zone) * complex(corner)) for corner in corners]


def _point(impedance: complex) -> Point:
    return impedance.real, impedance.imag


def test_zones(tester: FunctionTester, settings: DistanceSettings) -> None:
    line = _Line(tester, settings)
    line.direction()
    for number, zone in enumerate(settings.zones, 1):
        line.reach(number, zone)
        if zone.shape == "quadrilateral":
            line.resistive_reach(number, zone)
        line.time(number, zone)
        line.swing(number, zone)
    if settings.out_of_step:
        line.out_of_step(settings.out_of_step)
    tester.section.chart = Chart("R (ohm)", "X (ohm)", [line.outline(zone) for zone in settings.zones], "equal")


TESTS = {"distance": test_zones}
