"""What a protection function may know of a bay: its ratings, and its state at this moment."""

from dataclasses import dataclass, field
from enum import IntEnum

from central_protection.inputs.errors import KeyPath, SettingError, quoted
from central_protection.measurement.ct_core import CtModel
from central_protection.measurement.window import Window, set_up_window
from central_protection.realtime.record import Record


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
    """Only prolongs another trip: it forbids closing, and starts nothing."""


FINAL_KINDS = 1 << TripKind.FINAL | 1 << TripKind.BACKUP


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
    breaker_failure_start: bool
    reset: bool
    trip_kinds: int
    """Mask of the kinds of trip that are asked of the breaker now."""
    trip_poles: int
    trips: int
    final_trips: int
    """Counts, so that a function sees a trip that came and went while it was blocked."""

    # Set by functions.
    voltage_failed: bool
    """Makes the engine block the elements that read this bay's voltage."""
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
