"""The settings of `distance`."""

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from central_protection.inputs.errors import SettingError
from central_protection.inputs.impedance import Impedance
from central_protection.inputs.model import Model
from central_protection.inputs.values import (
    ANGLE,
    IMPEDANCE,
    RATIO,
    CurrentLevel,
    Kind,
    Level,
    Seconds,
    Usual,
    quantity,
    whole,
)
from central_protection.measurement.band_pass import set_up_band_pass
from central_protection.measurement.sequence import rotation_operator
from central_protection.protection.bay import Bay
from central_protection.protection.function import BayFunction, Element, Plan, Quantity, Source
from central_protection.protection.line.comparators import set_up_comparators
from central_protection.protection.line.distance import OUT_OF_STEP, SWITCH_ON, step
from central_protection.protection.line.distance_state import MOST_ZONES, Distance
from central_protection.protection.line.incremental import FITTED_CYCLES, set_up_fit
from central_protection.protection.line.loops import FIRST_PHASE_LOOP, LOOP_NAMES, NO_LOOP
from central_protection.protection.line.zone import Method, Zone
from central_protection.realtime.record import Rows, assign

Ohms = Annotated[float, quantity(IMPEDANCE, 0.01, 1e5)]
Reach = Annotated[float, quantity(RATIO, 0.01, 10, Usual((0, 10), (0.05, 10)))]
_LENGTH = Kind("a length", {"km": 1, "m": 1e-3})
_VT_ERRORS = {"capacitive": 0.1, "inductive": 0.02}
_SECURITY_CYCLES = {"incremental": 1 / 2, "poli2": 24 / 64}
_PUBLISHED_SECURITY_CYCLES = 2 / 64
_RESISTANCE_OVER_REACH = 1.5
_BEYOND_THE_ZONES = 1.5
"""A polarised circle is larger than its setting."""
_MOST_LOAD = 1.5
"""Of the rated current."""
_LEAST_LOAD, _MOST_PHASE_RESISTANCE = 0.6, 0.4
"""Of the impedance of the rated load."""


class ZoneSettings(Model):
    reach: Reach
    delay: Seconds = 0.0
    shape: Literal["mho", "quadrilateral"] = "quadrilateral"
    direction: Literal["forward", "reverse"] = "forward"
    phase_resistance: Ohms | None = None
    earth_resistance: Ohms | None = None
    swing_blocking: bool | None = None
    reclose: bool = True

    @model_validator(mode="after")
    def _circles_have_no_blinder(self) -> Self:
        for key in self.given("phase_resistance", "earth_resistance") if self.shape == "mho" else ():
            raise SettingError(key, "a mho zone has no resistive reach; remove this, or make it a quadrilateral")
        return self


class OutOfStepSettings(Model):
    slips: Annotated[int, whole(1, 20)] = 1
    reach: Reach = 1.0


class DistanceSettings(BayFunction):
    z1: Impedance
    z0: Impedance
    zones: Annotated[list[ZoneSettings], Field(min_length=1, max_length=MOST_ZONES)]
    method: Literal["incremental", "dft", "poli1", "poli2", "poli3"] = "incremental"
    length: Annotated[float, quantity(_LENGTH, 0.001, 2000, Usual((0, 700), (0.1, 1000)))] | None = None
    voltage_transformer: Literal["capacitive", "inductive"] = "capacitive"
    min_current: CurrentLevel = Level(0.1, per_unit=True)
    tilt: Annotated[float, quantity(ANGLE, 0, 15)] = 3.0
    mho_angle: Annotated[float, quantity(ANGLE, 20, 90)] | None = None
    load_impedance: Ohms | None = None
    load_angle: Annotated[float, quantity(ANGLE, 0, 60)] = 35.0
    swing_blocking: bool = True
    out_of_step: OutOfStepSettings | None = None
    switch_on_to_fault: bool = True
    single_pole: bool = False
    node_class = "PDIS"
    marks_a_line = needs_vt_supervision = needs_pole_states = True
    alarms: ClassVar[Mapping[str, str]] = {
        "power_swing": "the impedance crept into a zone, as it does in a power swing",
        "voltage_implausible": "the voltage is low but the currents show no fault, as with a blown VT fuse",
    }

    @model_validator(mode="after")
    def _like_a_line(self) -> Self:
        for key, impedance in (("z1", self.z1), ("z0", self.z0)):
            if impedance.x < max(0.01, 0.1 * impedance.r):
                raise SettingError(key, "it has too little reactance to measure a distance by; check `r` and `x`")
        return self

    @property
    def trips_single_poles(self) -> bool:
        return self.single_pole

    def describe(self, values: Sequence[float]) -> dict[str, Any]:
        zone, loop, location, resistance = values
        cause = {SWITCH_ON: "switch_on_to_fault", OUT_OF_STEP: "out_of_step"}.get(int(zone))
        keys: dict[str, Any] = {cause: True} if cause else {"zone": int(zone)}
        keys["loop"] = "ABC" if loop == NO_LOOP else LOOP_NAMES[int(loop)]
        if math.isfinite(location + resistance):
            keys |= {"location_percent": round(100 * location, 1), "resistance_ohms": round(resistance, 2)}
            if self.length:
                keys["location_km"] = round(location * self.length, 2)
        return keys

    def plan(self, bay: Bay) -> Plan:
        # A reconstruction unsettles the phasors each time that it comes or goes, so it must not be all there is.
        views = [replace(bay, ct=None), bay] if bay.ct else [bay]
        return Plan([self._element(view) for view in views], [bay], list(self._warnings(bay)))

    def _element(self, bay: Bay) -> Element:
        z1, cycle = complex(self.z1), bay.window.cycle
        phase_voltage = bay.need_rated_voltage("type") / math.sqrt(3)
        rated_load, mutual = phase_voltage / bay.rated_current, (complex(self.z0) - z1) / 3
        zones = Rows(Zone, len(self.zones))
        for zone, settings in zip(zones, self.zones, strict=True):
            self._set_up_zone(zone, settings, bay, rated_load)
        relay = Distance(
            bay=bay.state,
            method=Method[self.method.upper()],
            zones=zones,
            security_count=math.ceil(cycle * _SECURITY_CYCLES.get(self.method, _PUBLISHED_SECURITY_CYCLES)),
            vt_error=_VT_ERRORS[self.voltage_transformer],
            switch_on_to_fault=self.switch_on_to_fault,
            single_pole=self.single_pole,
            warm_up=bay.cycles(1.25),
        )
        widest = max(zone.mho_diameter + max(zone.phase_resistance, zone.earth_resistance) for zone in zones)
        slip_reach = self.out_of_step.reach if self.out_of_step else 0.0
        if self.out_of_step:
            assign(relay.out_of_step, slips_to_trip=self.out_of_step.slips, reach=slip_reach)
        for index, loop in enumerate(relay.loops.each):
            assign(loop, index=index, rated_voltage=phase_voltage * (1 if index < FIRST_PHASE_LOOP else math.sqrt(3)))
        assign(
            relay.line,
            z1=z1,
            mutual=mutual,
            operator=rotation_operator(bay.rotation),
            tilt=cmath.rect(1, -math.radians(self.tilt)),
            outermost=_BEYOND_THE_ZONES * max(widest / abs(z1), 1.0, slip_reach),
            cycle=round(cycle),
            rated_current=bay.rated_current,
            min_current=self.min_current.of(bay.rated_current),
            phase_voltage=phase_voltage,
            load_impedance=self.load_impedance or _LEAST_LOAD * rated_load,
            most_load=_MOST_LOAD * bay.rated_current,
            load_cosine=math.cos(math.radians(self.load_angle)),
        )
        set_up_band_pass(relay.currents, cycle)
        set_up_band_pass(relay.voltages, cycle)
        set_up_fit(relay.fit, cycle)
        set_up_comparators(relay.comparators, cycle, mutual / z1)
        sources = [
            Source(relay.current, bay, look_back=bay.cycles(0.25), takes_clipped=True),
            Source(relay.voltage, bay, Quantity.PHASE_VOLTAGES, look_back=bay.cycles(0.25)),
        ]
        return Element(step, relay, relay.memory, sources, relay.warm_up, single_pole=self.single_pole)

    def _set_up_zone(self, zone: Zone, settings: ZoneSettings, bay: Bay, rated_load: float) -> None:
        reach, sample = settings.reach * complex(self.z1), 2 * math.pi / bay.window.cycle
        line_angle, usual = cmath.phase(reach), _RESISTANCE_OVER_REACH * abs(reach)
        mho_angle = line_angle if self.mho_angle is None else math.radians(self.mho_angle)
        mho_delay = round(mho_angle / sample)
        assign(
            zone,
            reach=settings.reach,
            sign=1 if settings.direction == "forward" else -1,
            is_mho=settings.shape == "mho",
            mho_turn=cmath.rect(1 / math.cos(line_angle - mho_angle), mho_angle - line_angle),
            phase_resistance=settings.phase_resistance or min(usual, _MOST_PHASE_RESISTANCE * rated_load),
            earth_resistance=settings.earth_resistance or min(usual, _LEAST_LOAD * rated_load),
            delay=bay.samples(settings.delay),
            blocks_swings=self.swing_blocking if settings.swing_blocking is None else settings.swing_blocking,
            is_final=not settings.reclose,
            mho_delay=mho_delay,
            mho_diameter=abs(reach) / math.cos(line_angle - mho_delay * sample),
            blinder_delay=round((math.pi / 2 - line_angle) / sample),
        )
        zone.is_fast = self.method == "incremental" and zone.sign > 0 and zone.delay < bay.cycles(FITTED_CYCLES)
        for corner, ohms in ((zone.phase_corner, zone.phase_resistance), (zone.earth_corner, zone.earth_resistance)):
            # Rounding moves the resistive reach, and leaves the reactive one exact.
            corner.delay = max(round(cmath.phase(reach + ohms) / sample), 1)
            corner.ohms = reach.imag / math.sin(corner.delay * sample)

    def _warnings(self, bay: Bay) -> Iterator[str]:
        if self.method != "incremental":
            yield f"method {self.method} overreaches behind a CVT and when exporting load; the default does not"
        for number, zone in enumerate(self.zones, 1):
            if zone.delay < 0.1 and (zone.direction == "reverse" or zone.reach > 0.9):
                yield f"zone {number} has next to no delay, so it may trip for faults beyond the line"
        if abs(complex(self.z0)) < abs(complex(self.z1)) / 2:
            yield "z0 is far below z1, which is rare; it takes the zero-sequence impedance, not the factor k0"


FUNCTIONS = {"distance": DistanceSettings}
