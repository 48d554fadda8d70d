"""What a protection function is made of, and what the engine promises it.

A function's settings model makes a `Plan` of one or more elements. The engine calls an element's `step`
once for each sample that all its sources have, and only while every source has a full window of good
samples. It turns the element's `Signals` into events, metrics and trips.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Annotated, Any, ClassVar

from central_protection.inputs.errors import SettingError, quoted, suggest
from central_protection.inputs.model import Model
from central_protection.measurement.meter import Meter, Reading, reading_at
from central_protection.protection.bay import Bay, TripKind
from central_protection.protection.description import BiasCharacteristic, Equipment, GradedStage
from central_protection.realtime.compiler import Entry, kernel
from central_protection.realtime.record import Link, Record, Table

PHASE_LETTERS = "ABCN"
"""Bit 0 to 3 of a phase mask."""
ALL_PHASES, EARTH = 0b0111, 0b1000
TRIP_VALUES = 4


class Input(Record):
    """An element's view of a bay's currents or voltages, set to the sample that it is to judge."""

    meter: Link[Meter]
    position: int


class Signals(Record):
    start: int
    operate: int
    """Phase masks, which `step` sets every time."""
    latched: int
    """Those of `operate` that hold even while the element is blocked, or has yet to run."""
    closes: bool
    final: bool
    """This operation allows no reclosing, though others of the element do. Set it with `operate`."""
    single_poles: int
    """Set by auto-reclose: the poles that it would close again. A trip of any other opens all three."""
    values: Annotated[Table[float], TRIP_VALUES]
    """Copied into a trip or close event, for the function's `describe`."""
    alarms: int
    """Mask over the function's `alarms`."""
    inhibited: bool
    """Set with an alarm that stops the element from protecting."""
    run: int
    """Set by the engine: steps in a row before this one."""
    missed: int
    """Set by the engine: samples since the last step that it did not run for; vast at the first."""
    was_held: bool
    """Set by the engine: an input or a mode was a cause of those `missed`, and not just the samples."""
    available: bool
    """Set by the engine: the element is running and has warmed up."""
    clock: int
    time_in_second: float
    """Set by the engine: the sample's smpSynch if that names a clock, else 0; and its smpCnt over the rate."""


class NoMemory(Record):
    """The `memory` of an element that forgets nothing over a block."""

    unused: bool


@kernel
def now(source: Input) -> Reading:
    return reading_at(source.meter, source.position)


class Quantity(Enum):
    PHASE_CURRENTS = auto()
    NEUTRAL_CURRENT = auto()
    PHASE_VOLTAGES = auto()


@dataclass(frozen=True)
class Source:
    input: Input
    bay: Bay
    quantity: Quantity = Quantity.PHASE_CURRENTS
    look_back: int = 0
    """How many earlier readings the element uses."""
    supervises: bool = False
    """The element goes on while the bay's voltage is known to have failed."""
    takes_clipped: bool = False
    """The element goes on while the current is out of range. `Reading.clipped` tells it when."""


@dataclass(frozen=True)
class Element:
    step: Entry[..., None]
    """Called as `step(state, signals)`."""
    state: Record
    memory: Record
    """The part of `state` that the engine zeroes after a long block. Over a short one, timers stand still."""
    sources: Sequence[Source]
    warm_up: int = 0
    """Steps that the element needs to fill windows of its own. Its signals are ignored until then."""
    signals: Signals = field(default_factory=Signals)
    trips: Sequence[Bay] | None = None
    """Fewer bays than the plan's. Elements that trip different bays give a trip event each."""
    trip_kind: TripKind | None = None
    single_pole: bool = False
    """Only the phases in `operate` are tripped."""
    obeys_block_inputs: bool = True


@dataclass(frozen=True)
class Plan:
    elements: Sequence[Element]
    trips: Sequence[Bay]
    warnings: Sequence[str] = ()
    closes: Sequence[Bay] = ()

    @property
    def supervises_voltage(self) -> bool:
        return any(source.supervises for element in self.elements for source in element.sources)


@dataclass(frozen=True)
class Readout:
    """A value that a function shows in the metrics and on the web page."""

    name: str
    """The metric's name without its prefix, ending in the unit; a counter ends in `_total`."""
    meaning: str
    value: float
    labels: Mapping[str, str] = field(default_factory=dict)


class FunctionSettings(Model):
    type: str
    node_class: ClassVar[str]
    """Its logical node in IEC 61850-7-4."""
    alarms: ClassVar[Mapping[str, str]] = {}
    """The reason and explanation of each bit of `Signals.alarms`."""
    trip_kind: ClassVar[TripKind] = TripKind.FAULT
    follows_trips: ClassVar[bool] = False
    """It is started by the trips of other functions."""
    finds_faults: ClassVar[bool] = True
    """False if it trips, but its bay would be unprotected with it alone."""
    marks_a_line: ClassVar[bool] = False
    """Only a line's bay has it."""
    needs_pole_states: ClassVar[bool] = False
    """The engine then follows the poles of its bay, in `BayState`."""
    outlasts_stalls: ClassVar[bool] = False
    """Its fault damages plant inside the station, so its trip is sent even if that was over during a stall."""
    tells_spread: ClassVar[bool] = True
    """A trip that spreads to more poles is a new event. Not so where the phases just trip one by one."""
    describes_cts: ClassVar[bool] = False
    """It changes the currents that other functions of its bay read."""
    needs_vt_supervision: ClassVar[bool] = False
    """It would take a blown VT fuse for a fault."""

    @property
    def equipment(self) -> Equipment:
        return Equipment()

    @property
    def is_directional(self) -> bool:
        """It has a directional element, which is a logical node of its own."""
        return False

    @property
    def trips_single_poles(self) -> bool:
        return False

    @property
    def needs_arc_verdict(self) -> bool:
        return False

    @property
    def timer_hold(self) -> float:
        """Seconds for which its timers keep their progress after a fault."""
        return 0.0

    def recloses_after(self, function: str) -> bool:
        """False if this is its bay's auto-reclose, and the bay's function of that name is not to start it."""
        return True

    def graded_stage(self, bay: str, rated_current: float) -> GradedStage | None:
        """The overcurrent stage with which it trips this bay, if it has one."""
        return None

    def bias_characteristic(self, plan: Plan) -> BiasCharacteristic | None:
        """Called from another thread while the plan runs."""
        return None

    def describe(self, values: Sequence[float]) -> dict[str, Any]:
        """More keys for a trip or close event, from `Signals.values`."""
        return {}

    def readouts(self, plan: Plan) -> Iterable[Readout]:
        """Called from another thread while the plan runs."""
        return ()

    def save(self, plan: Plan) -> dict[str, float]:
        """What must outlast a restart, or a change of settings. Called from another thread while the plan runs."""
        return {}

    def restore(self, plan: Plan, saved: Mapping[str, float], seconds_since: float) -> None:
        """Takes over what `save` gave, under these or other settings, before the plan first runs."""


class BayFunction(FunctionSettings):
    def plan(self, bay: Bay) -> Plan:
        """Raises SettingError if the settings do not fit the bay."""
        raise NotImplementedError

    def plan_among(self, bay: Bay, bays: Mapping[str, Bay]) -> Plan:
        """For a function that names other bays, in place of `plan`."""
        return self.plan(bay)

    def check_among(self, functions: Mapping[str, "BayFunction"]) -> Iterable[str]:
        """Warnings on how it fits the bay's other functions. Raises SettingError if it cannot."""
        return ()


class ZoneFunction(FunctionSettings):
    trip_kind = TripKind.FINAL

    def plan(self, bays: Mapping[str, Bay]) -> Plan:
        """Raises SettingError if the settings do not fit the station's bays."""
        raise NotImplementedError


def find_bays(bays: Mapping[str, Bay], key: str, names: Sequence[str]) -> list[Bay]:
    """The bays that the setting `key` lists."""
    for index, name in enumerate(names):
        if name not in bays:
            raise SettingError((key, index), f"there is no bay {quoted(name)}; {suggest(name, bays)}")
        if name in names[:index]:
            raise SettingError((key, index), f"bay {quoted(name)} is listed twice; remove one")
    return [bays[name] for name in names]


def below_rating(pickup: float, bay: Bay) -> list[str]:
    """A warning for a phase pickup that ordinary load would reach."""
    if pickup >= bay.rated_current:
        return []
    return [f"the pickup of {pickup:g} A is below the rated current of {bay.name}, so load may trip it"]
