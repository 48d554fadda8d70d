"""The records that the parts of the scheme share. Currents are RMS amperes and times are samples."""

from enum import IntEnum
from typing import Annotated, TypeVar

from central_protection.protection.bay import BayState
from central_protection.protection.function import Signals
from central_protection.protection.line.transverse.conductor import Conductor, FrontEnd
from central_protection.protection.zone.differential import Terminal
from central_protection.realtime.record import Link, PerPhase, Record, Table

T = TypeVar("T")
PerCircuit = Annotated[Table[T], 2]
NEITHER = -1
"""In place of a circuit's index."""
ROOT_2 = 2**0.5


class Onset(Record):
    """What one phase has gathered since the disturbance began."""

    increments: float
    angles: float
    """The two indicators: positive for the first circuit."""
    through: float
    peak_difference: float
    peak_through: float
    shifts: PerCircuit[float]
    """Each current's summed shift towards lagging."""


class Reclosing(IntEnum):
    IDLE = 0
    OPENING = 1
    DEAD = 2
    CHECKING = 3


class RecloseCheck(Record):
    stage: Reclosing
    circuit: int
    remaining: int
    reference: float
    """The healthy circuit's current in the dead time."""
    heavy_for: int


class Phase(Record):
    currents: PerCircuit[float]
    difference: float
    split: bool
    """The two conductors are not in parallel, so their difference means nothing."""
    proof: int
    """Above 0, both carried load until the disturbance, so both were closed at both ends."""
    carries_power: bool
    """Both do, which a conductor that is open at the far end cannot. Left by the voltage element."""
    lone_for: int
    unequal_for: int
    equal_for: int
    bias: float
    """Difference over sum under load: the mismatch of the conductors and their CTs."""
    learnt_for: int
    hold: int
    """Above 0, a fault is or may be flowing through, and a CT may saturate."""
    pure_for: int
    onset: Onset
    reclose: RecloseCheck


class Verdict(Record):
    """On one circuit. Masks are of phases."""

    suspected: int
    faulted: int
    poles: int
    final: bool
    element: int
    """Which one decided first."""
    seal: int
    polarised: int
    forward: int
    """Left by the voltage element, and used once."""
    forward_for: PerPhase[int]
    overcurrent_for: PerPhase[int]


class Tracker(Record):
    """Sums of half a cycle, from which the period follows."""

    products: float
    squares: float
    last_period: float


class Memory(Record):
    phases: PerPhase[Phase]
    verdicts: PerCircuit[Verdict]
    tracker: Tracker
    calm_for: int
    gate: int
    """Samples left in which the indicators count."""
    partly_split_for: int


class Circuit(Record):
    terminal: Terminal
    bay: Link[BayState]
    conductors: PerPhase[Conductor]


class Release(IntEnum):
    """What tells the single-circuit stages that a fault is forward."""

    NONE = 0
    VOLTAGE = 1
    EXPORTING = 2
    IMPORTING = 3


class SingleCircuit(Record):
    enabled: bool
    release: Release
    pickup: float
    delay: int
    high_set: float
    shift_threshold: float


class Zone(Record):
    circuits: PerCircuit[Circuit]
    signals: Link[Signals]
    """Those of the element that judges."""
    front: FrontEnd
    cycle: int
    rated_current: float
    pickup: float
    slope: float
    min_current: float
    fault_current: float
    increment_weight: float
    angle_weight: float
    """One over each indicator's threshold, or 0 if it is not used. The second is negative at a load end."""
    compares_sizes: bool
    longest_lock: int
    reclose_pickup: float
    """0 turns the check off."""
    single: SingleCircuit
    memory: Memory
