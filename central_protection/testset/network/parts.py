"""The parts that a `Network` and a `Circuit` share. Values are primary; times count from the first sample."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from central_protection.inputs.errors import SettingError, quoted
from central_protection.inputs.impedance import Impedance, Ohms
from central_protection.inputs.model import Model
from central_protection.inputs.values import (
    CURRENT,
    FREQUENCY,
    RATIO,
    TIME,
    VOLTAGE,
    Degrees,
    Kind,
    Seconds,
    quantity,
    whole,
)
from central_protection.testset.ct import CtSettings
from central_protection.testset.inrush import Flux

CAPACITANCE = Kind("a capacitance", {"F": 1, "uF": 1e-6, "nF": 1e-9})
CircuitNumber = Annotated[int, whole(1, 2)]
Farads = Annotated[float, quantity(CAPACITANCE, 0, 1e-3)]
Share = Annotated[float, quantity(RATIO, 0, 1)]
Volts = Annotated[float, quantity(VOLTAGE, 0, 2e6)]


def parse_phases(given: Any) -> str:
    letters = str(given).strip().upper()
    if letters in ("", "G", "A", "B", "C") or not set(letters) <= set("ABCG") or len(set(letters)) < len(letters):
        raise ValueError(f"{quoted(given)} is not a kind of fault; write it like AG, BC, CAG or ABC")
    return letters


def _poles(given: Any) -> str:
    letters = str(given).strip().upper()
    if not letters or not set(letters) <= set("ABC"):
        raise ValueError(f"{quoted(given)} names no poles; write it like A or ABC")
    return letters


Poles = Annotated[str, PlainValidator(_poles)]


class Series(Model):
    z1: Impedance
    z0: Impedance | None = None
    """Left out, it equals `z1`."""

    @model_validator(mode="after")
    def _not_nothing(self) -> Self:
        for key, impedance in (("z1", self.z1), ("z0", self.z0)):
            if impedance and abs(complex(impedance)) < 1e-3:
                raise SettingError(key, "it is too small to be solved; give at least 0.001 ohm")
        return self


class Source(Series):
    """An earthed star of EMFs behind an impedance. Phase A is a sine that has `angle` at time zero."""

    voltage: Volts
    """Line to line."""
    angle: Degrees = 0.0
    frequency: Annotated[float, quantity(FREQUENCY, 10, 100)] | None = None
    """Two sources that differ in it slip against each other."""
    harmonics: dict[Annotated[int, whole(2, 25)], Annotated[float, quantity(RATIO, 0, 1)]] = {}


class Line(Series):
    """Transposed. Impedances and capacitances are those of one whole circuit."""

    circuits: CircuitNumber = 1
    z0_mutual: Impedance | None = None
    """Between the circuits: three times the mutual impedance of two conductors."""
    mismatch: Annotated[float, quantity(RATIO, 0, 0.5)] = 0.0
    """The share by which circuit 1's self impedance exceeds circuit 2's."""
    c1: Farads = 0.0
    c0: Farads | None = None
    sections: Annotated[int, whole(1, 20)] = 4
    """Pi sections, where there is capacitance."""

    @model_validator(mode="after")
    def _coupling(self) -> Self:
        zero, mutual = self.z0 or self.z1, self.z0_mutual
        if mutual and (mutual.r > zero.r or mutual.x >= zero.x):
            raise SettingError("z0_mutual", "no line couples more to its neighbour than to itself; keep it below z0")
        return self


class Arc(Model):
    voltage: Annotated[float, quantity(VOLTAGE, 1, 1e6)]
    time_constant: Annotated[float, quantity(TIME, 0, 0.1)] = 0.0
    """Zero gives a square wave; more, an arc whose conductance follows the current with this lag."""
    elongation: Annotated[float, quantity(RATIO, 0, 100)] = 0.0
    """The share of `voltage` that it gains in each second that it burns."""


class FaultPath(Model):
    phases: Annotated[str, PlainValidator(parse_phases)]
    time: Seconds
    circuit: CircuitNumber = 1
    resistance: Ohms = 0.0
    """In each faulted phase, to a star point. The arc is in series with it."""
    earth_resistance: Ohms = 0.0
    """From the star point to earth, if `phases` has a G."""
    arc: Arc | None = None
    until: Seconds | None = None
    """Each phase then goes out at its next current zero."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.until is not None and self.until <= self.time:
            raise SettingError("until", "the fault would end before it begins; give a later time")
        return self


class Cvt(Model):
    """A capacitor voltage transformer, referred to its intermediate voltage and tuned to nominal frequency."""

    capacitance: Annotated[float, quantity(CAPACITANCE, 1e-9, 1e-5)] = 90e-9
    resistance: Annotated[Ohms, Field(gt=0)] = 3300.0
    burden: Annotated[Ohms, Field(gt=0)] = 100_000.0
    suppression: Literal["active", "passive"] = "active"
    """Of ferroresonance. The active circuit stores energy, which lengthens the transient."""


class Chain(Model):
    """CT or CVT, then the filter, then the sampler, then noise."""

    ct: CtSettings | None = None
    remanence: Annotated[list[Flux], Field(min_length=3, max_length=3)] = [0.0, 0.0, 0.0]
    """The CTs' flux at the first fault or switching. Until then they are ideal."""
    cvt: Cvt | None = None
    anti_alias: Annotated[float, quantity(FREQUENCY, 100, 7000)] | None = None
    """The corner of a second-order Butterworth low-pass."""
    current_noise: Annotated[float, quantity(CURRENT, 0, 1e6)] = 0.0
    voltage_noise: Volts = 0.0
