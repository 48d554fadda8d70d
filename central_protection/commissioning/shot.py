"""What a test injects, in primary values and by bay, and what it may ask of the relay's response."""

import cmath
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from central_protection.protection.bay import Bay
from central_protection.station.planning import PlannedFunction
from central_protection.testset.ct import CtSettings

Phasors = NDArray[np.complex128]
"""RMS, of phases A, B and C."""
FunctionName = tuple[str, str]
"""Source and function, as in events."""
Signal = Literal["start", "reset", "trip", "close", "alarm"]
PREFAULT = 0.2
INPUT_LEAD = 0.002
"""An input may act on samples that were taken this long before it, and came after it."""


class Untestable(Exception):
    """A test cannot be made, for the reason given. It is reported as not tested."""


class Misbehaviour(Exception):
    """The relay did something that fails the test, whatever was to be measured."""


class NoAnswer(Exception):
    """The relay has never reacted, so the function's remaining tests are given up."""


@dataclass(frozen=True)
class Overtone:
    """Added to a bay's waves, at a multiple of their frequency."""

    order: float
    bay: str
    currents: Phasors
    voltages: Phasors


@dataclass(frozen=True)
class Step:
    """Bays that it does not name have no current and their rated voltage."""

    seconds: float
    currents: Mapping[str, Phasors] = field(default_factory=dict)
    voltages: Mapping[str, Phasors] = field(default_factory=dict)
    harmonics: Mapping[int, complex] = field(default_factory=dict)
    """Shares of each current's fundamental, by order. A real one crosses zero with it."""
    frequency: float | None = None
    frequency_change: float = 0.0
    rise: float = 0.0
    """Seconds in which the phasors glide from those of the step before, so that no filter overshoots."""
    offset_time_constant: float = 0.0
    overtones: Sequence[Overtone] = ()
    inputs: Mapping[tuple[str, str], bool] = field(default_factory=dict)
    """By bay and key of `inputs`. At rest, breakers are closed and all else is off."""


@dataclass(frozen=True)
class Shot:
    """Times count from the end of `before`."""

    steps: Sequence[Step]
    before: Sequence[Step] = (Step(PREFAULT),)
    point_on_wave: float = 0.0
    """Radians."""
    cts: Mapping[str, CtSettings] = field(default_factory=dict)
    """The bays whose currents pass a CT that can saturate."""

    @property
    def origin(self) -> float:
        return sum(step.seconds for step in self.before)

    @property
    def seconds(self) -> float:
        return self.origin + sum(step.seconds for step in self.steps)

    @property
    def bays(self) -> list[str]:
        steps = (*self.before, *self.steps)
        return list(dict.fromkeys(bay for step in steps for bay in (*step.currents, *step.voltages)))


class Response(Protocol):
    def times(
        self, signal: Signal, bay: str | None = None, functions: Collection[FunctionName] | None = None
    ) -> list[float]:
        """When the function under test, or any of `functions`, gave the signal; with `bay`, to that breaker.

        Raises Untestable if that cannot be seen.
        """

    def readouts(self) -> Mapping[tuple[str, ...], float]:
        """The function's values at the end, by name and labels."""


class Bench(Protocol):
    """A relay, connected to a test set."""

    is_live: bool

    def shows_starts(self, function: PlannedFunction) -> bool: ...

    def fire(self, function: PlannedFunction, shot: Shot) -> Response: ...


def polar(size: float, degrees: float) -> complex:
    return cmath.rect(size, math.radians(degrees))


def balanced(bay: Bay, phase_a: complex) -> Phasors:
    lag = 120 if bay.rotation == "ABC" else -120
    return np.array([phase_a * polar(1, -lag * phase) for phase in range(3)])


def one_phase(bay: Bay, size: complex, phase: int = 0) -> Phasors:
    return np.where(np.arange(3) == phase, balanced(bay, size), 0)


def phase_voltage(bay: Bay) -> float:
    return (bay.rated_voltage or 0) / math.sqrt(3)


def sagging(bay: Bay, phase: int = 0) -> Phasors:
    """The voltages of an earth fault. Every kind of polarising voltage then points along that phase's own."""
    return balanced(bay, phase_voltage(bay)) - one_phase(bay, 0.7 * phase_voltage(bay), phase)
