"""Distance: the reach and time of each zone, the resistive reach of quadrilaterals, and the direction."""

import cmath
import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from central_protection.commissioning.results import Chart, Point
from central_protection.commissioning.shot import Shot, Step, Untestable, balanced, one_phase, phase_voltage
from central_protection.commissioning.tester import FunctionTester
from central_protection.protection.line.distance_settings import DistanceSettings, ZoneSettings

_LOOPS = ("A to earth", "B to C", "three-phase")
_BEFORE = (Step(0.5),)
"""Long enough for the line to count as energised."""
_MEASURING_CYCLES = 2.0
_COMPARATORS = ("poli1", "poli2", "poli3")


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
        seen = abs(place) * self.z1 + resistance
        is_load = abs(seen) > 0.9 * (self.settings.load_impedance or 0.6 * self.rated_load)
        if is_load and math.degrees(cmath.phase(seen)) < self.settings.load_angle + 5:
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
            self.tester.timing(name, fault, self.measuring, before=_BEFORE)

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
    tester.section.chart = Chart("R (ohm)", "X (ohm)", [line.outline(zone) for zone in settings.zones], "equal")


TESTS = {"distance": test_zones}
