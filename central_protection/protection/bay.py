"""What a protection function may know of a bay: its ratings, and its state at this moment."""

from dataclasses import dataclass, field
from enum import IntEnum

from central_protection.inputs.errors import KeyPath, SettingError, quoted
from central_protection.measurement.ct_core import CtModel
from central_protection.measurement.window import Window, set_up_window
from central_protection.realtime.record import PerPhase, Record


class Position(IntEnum):
    """The values of a double-point status, but for a faulty or lost one, which is UNKNOWN."""

    UNKNOWN = 0
    OPEN = 1
    CLOSED = 2
    MOVING = 3


class TripKind(IntEnum):
    """What may follow a trip. A set of kinds is a mask of `1 << kind`."""

    FAULT = 0
    """The fault may be gone when the line is dead, so reclosing is allowed."""
    FINAL = 1
    BACKUP = 2
    """Final too, and no start for breaker failure."""
    LOCKOUT = 3
    """Only prolongs or completes another trip: it forbids closing, and starts nothing."""
    NO_RECLOSE = 4
    """For a fault on the line, by a stage that is not to start reclosing. It latches no lockout."""
    RETRIP = 5
    """Repeats a trip that stands. A sound breaker may get one, so it changes nothing that follows."""


FINAL_KINDS = 1 << TripKind.FINAL | 1 << TripKind.BACKUP
PROTECTION_KINDS = 1 << TripKind.FAULT | 1 << TripKind.FINAL | 1 << TripKind.NO_RECLOSE
"""Those of functions that find a fault, and do not just follow another's trip."""


class PoleState(IntEnum):
    """`poles.py` has the transitions."""

    LIVE = 0
    """Closed, as far as is known; with or without current."""
    OPENING = 1
    """Tripped, and its current has yet to end."""
    OPEN = 2
    """It carries no current, and the line's side of it may have any voltage."""
    JUST_CLOSED = 3
    """For ten cycles. A fault now was most likely waiting on the line."""


class Pole(Record):
    # Set by the engine.
    position: Position
    """Its own, or else the breaker's."""
    trips: int

    # Set by the watch on the poles.
    state: PoleState
    age: int
    """Samples in that state, lost ones included."""
    switched: bool
    """A trip or the position says that it opened. Without this, that is inferred from current and voltage."""


class ArcVerdict(IntEnum):
    """Of several verdicts on one fault, the highest holds."""

    AWAITED = 0
    UNKNOWN = 1
    ARC = 2
    NO_ARC = 3


class BayState(Record):
    """Shared by all functions of a bay. It outlasts blocks and reloads."""

    # Set by the engine.
    position: Position
    """Of the three poles together; MOVING while they differ."""
    breaker_failure_start: int
    """Mask of poles."""
    reset: bool
    trip_kinds: int
    """Mask of the kinds of trip that are asked of the breaker now."""
    trip_poles: int
    protection_poles: int
    reclosable_poles: int
    """Those of `trip_poles` that are tripped with one of PROTECTION_KINDS, and with FAULT."""
    trips: int
    reclosable_trips: int
    final_trips: int
    """Counts, so that a function sees a trip that came and went while it was blocked."""

    # Kept if a function of the bay `needs_pole_states`. Otherwise all poles are LIVE.
    stream_position: int
    """Unlike a meter's, it counts the samples that were lost."""
    poles: PerPhase[Pole]
    opening_poles: int
    open_poles: int
    just_closed_poles: int
    """Masks of the poles in each state."""
    flowing_poles: int
    """Mask of those that carry current, whatever their state."""

    # Set by functions.
    voltage_failed: bool
    """Makes the engine block the elements that read this bay's voltage."""
    voltage_suspect: bool
    """It failed, and has not been seen sound since. On a dead line that blocks nothing."""
    arc: ArcVerdict
    """Auto-reclose clears it at a trip, and the verdict comes from outside the loop."""


@dataclass(frozen=True)
class Bay:
    name: str
    rated_current: float
    rated_voltage: float | None
    sample_rate: int
    frequency: int
    rotation: str
    inputs: tuple[str, ...] = ()
    """The keys that the station file has under the bay's `inputs`."""
    ct: CtModel | None = None
    """Given to the functions that are to read a reconstructed current."""
    state: BayState = field(default_factory=BayState, compare=False, repr=False)

    @property
    def window(self) -> Window:
        window = Window()
        set_up_window(window, self.sample_rate, self.frequency)
        return window

    def samples(self, seconds: float) -> int:
        return round(seconds * self.sample_rate)

    def cycles(self, count: float) -> int:
        """That many nominal cycles, in samples."""
        return self.samples(count / self.frequency)

    def need_rated_voltage(self, path: str | KeyPath) -> float:
        if self.rated_voltage is None:
            raise SettingError(path, f"this needs the rated_voltage of bay {quoted(self.name)}; add it there")
        return self.rated_voltage
