"""The primary plant of a circuit. Powers are those at the nominal voltage of the bus."""

import re
from typing import Annotated, Any, NamedTuple, Self

from pydantic import Field, PlainValidator, model_validator

from central_protection.inputs.errors import SettingError, quoted
from central_protection.inputs.impedance import Impedance
from central_protection.inputs.model import Model
from central_protection.inputs.values import IMPEDANCE, POWER, RATIO, TIME, VOLTAGE, Kind, Name, Seconds, quantity
from central_protection.testset.inrush import Flux
from central_protection.testset.network.parts import Line, Poles, Series, Share, Source, Volts

_ANY_POWER = Kind("a power", POWER.units | {"W": 1, "kW": 1e3, "MW": 1e6, "var": 1, "kvar": 1e3, "Mvar": 1e6})
Power = Annotated[float, quantity(_ANY_POWER, 1e3, 1e11)]
Nominal = Annotated[float, quantity(VOLTAGE, 100, 2e6)]
SomeOhms = Annotated[float, quantity(IMPEDANCE, 1e-3, 1e7)]
XOverR = Annotated[float, quantity(RATIO, 0.1, 1e4)]
Travel = Annotated[float, quantity(TIME, 0.001, 1)]
Between = Annotated[list[Name], Field(min_length=2, max_length=2)]


class Infeed(Source):
    bus: Name
    voltage: Volts | None = None  # type: ignore[assignment]
    """Left out, that of the bus."""
    earthed: bool = True


class PowerStep(Model):
    time: Seconds
    change: Annotated[float, quantity(RATIO, -10, 10)]
    """Of the turbine's power, per unit of the rating."""


class Machine(Infeed):
    """A constant EMF behind its transient impedance, on a rotor that follows the swing equation."""

    rating: Power
    inertia: Annotated[float, quantity(TIME, 0.1, 1000)] = 4.0
    """H: the stored energy over the rating."""
    damping: Annotated[float, quantity(RATIO, 0, 1000)] = 0.0
    """Per-unit power for a per-unit change of speed."""
    power_steps: Annotated[list[PowerStep], Field(max_length=16)] = []

    @model_validator(mode="after")
    def _is_a_machine(self) -> Self:
        if self.z1.x < 1e-3:
            raise SettingError("z1", "a machine has a transient reactance; give `x`")
        if self.harmonics:
            raise SettingError("harmonics", "a machine has none; give them to one of the `sources`")
        return self


class Inverter(Model):
    """It follows the grid, and has no path to earth. Currents and voltages are per unit."""

    bus: Name
    rating: Power
    output: Share = 1.0
    current_limit: Annotated[float, quantity(RATIO, 1, 2)] = 1.2
    reactive_gain: Annotated[float, quantity(RATIO, 0, 6)] = 2.0
    """Reactive current for each unit of voltage beyond a dead band of 10 %."""
    negative_gain: Annotated[float, quantity(RATIO, 0, 6)] = 0.0
    """Negative-sequence current for each unit of that voltage."""
    ride_through: Seconds = 0.5
    """It ceases for good after so long below 15 % or above 120 % of its voltage."""


class Connection(Line):
    between: Between
    second_between: Between | None = None
    """The buses of circuit 2, if they are others."""

    @model_validator(mode="after")
    def _has_second(self) -> Self:
        if self.second_between and self.circuits == 1:
            raise SettingError("second_between", "the line has one circuit; give it `circuits: 2`")
        return self


class SeriesCapacitor(Model):
    between: Between
    reactance: SomeOhms
    protective_level: Nominal | None = None
    """The peak voltage at which its varistor conducts."""


class VectorGroup(NamedTuple):
    hv: str
    lv: str
    """Each is D, Y or YN."""
    clock: int


def _vector_group(given: Any) -> VectorGroup:
    if isinstance(given, VectorGroup):
        return given
    match = re.fullmatch("(YN|Y|D)(YN|Y|D)([0-9]|1[01])", str(given).strip().upper())
    if not match:
        raise ValueError(f"{quoted(given)} is not a vector group of stars and deltas; write it like YNd11 or Dyn5")
    group = VectorGroup(match[1], match[2], int(match[3]))
    if group.clock % 2 != ((group.hv == "D") != (group.lv == "D")):
        raise ValueError(f"{quoted(given)} cannot be wound; the number is odd for a star with a delta, else even")
    return group


class Core(Model):
    """Flux is per unit of the rated peak."""

    knee: Annotated[float, quantity(RATIO, 1, 3)] = 1.2
    saturated_reactance: Annotated[float, quantity(RATIO, 0.01, 10)] = 0.2
    """Per unit, beyond the knee. A winding's own half of the leakage adds to it."""
    loss: Annotated[float, quantity(RATIO, 1e-4, 0.1)] = 0.001
    remanence: Annotated[list[Flux], Field(min_length=3, max_length=3)] = [0.0, 0.0, 0.0]
    """Of a transformer that is dead at time zero."""


class Transformer(Model):
    """Three cores, each with two windings. `between` has the high-voltage bus first."""

    between: Between
    rating: Power
    vector_group: Annotated[VectorGroup, PlainValidator(_vector_group)]
    impedance: Annotated[float, quantity(RATIO, 0.005, 1)]
    x_over_r: XOverR = 30.0
    tap: Annotated[float, quantity(RATIO, -0.3, 0.3)] = 0.0
    """The share of turns added to the high-voltage winding."""
    hv_earthing: Impedance | None = None
    lv_earthing: Impedance | None = None
    core: Core = Field(default_factory=Core)

    @model_validator(mode="after")
    def _has_star_points(self) -> Self:
        for key, winding in (("hv_earthing", self.vector_group.hv), ("lv_earthing", self.vector_group.lv)):
            if getattr(self, key) and winding != "YN":
                raise SettingError(key, "that winding has no earthed star point; give it an N in `vector_group`")
        return self


class Load(Series):
    """A star of constant impedances."""

    bus: Name
    z1: Impedance | None = None  # type: ignore[assignment]
    power: Power | None = None
    """Apparent."""
    power_factor: Share = 0.95
    earthed: bool = False

    @model_validator(mode="after")
    def _sized_once(self) -> Self:
        if (self.z1 is None) == (self.power is None):
            raise SettingError((), "a load has either `power` or `z1`; give one of them")
        return self


class CapacitorBank(Model):
    bus: Name
    power: Power
    detuning: Annotated[float, quantity(RATIO, 1e-4, 0.2)] = 0.001
    """The series reactor's reactance over the capacitor's."""
    quality: XOverR = 20.0
    """Of that reactor, at the frequency to which it tunes the bank."""
    earthed: bool = False


class Reactor(Model):
    bus: Name
    power: Power
    x_over_r: XOverR = 300.0
    neutral_reactance: Annotated[float, quantity(IMPEDANCE, 0, 1e7)] = 0.0


class Earthing(Model):
    """An ideal earthing transformer, with a resistor, a coil, or both side by side at its star point."""

    bus: Name
    resistance: SomeOhms | None = None
    reactance: SomeOhms | None = None

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not (self.resistance or self.reactance):
            raise SettingError((), "it needs a `resistance`, a `reactance` or both; an isolated network has no entry")
        return self


class Breaker(Model):
    between: Between
    closed: bool = True
    """At time zero."""
    bay: Name | None = None
    """Whose trips and closes it obeys in a closed loop. Left out, the bay of its own name."""
    opening_time: Travel = 0.03
    """From a trip until the contacts part. The current then flows on to its next zero."""
    closing_time: Travel = 0.06
    pole_scatter: Annotated[list[Annotated[float, quantity(TIME, 0, 1)]], Field(min_length=3, max_length=3)] = [0, 0, 0]
    """How much later each pole closes."""
    stuck: Poles | None = None
    """Poles that do not answer a trip."""
