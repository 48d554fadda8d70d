"""One phase of one circuit: its band-passed current, and a register that can replay the last cycle."""

import math
from typing import Annotated

import numpy as np

from central_protection.realtime.compiler import kernel
from central_protection.realtime.memory import slot
from central_protection.realtime.record import Record, Table, assign, ring_length

_CORNER = 3
"""Of the low-pass, in multiples of nominal frequency."""


class FrontEnd(Record):
    """A third-order Butterworth low-pass, then a difference over an eighth of a cycle that removes DC."""

    forward: Annotated[Table[float], 4]
    back: Annotated[Table[float], 4]
    eighth: int
    gain: float
    position: int
    period: float
    """Samples in a cycle, as measured."""


class Conductor(Record):
    """The rings are indexed by the front end's position."""

    delays: Annotated[Table[float], 3]
    smoothed: Table[float]
    filtered: Table[float]
    register: Table[float]
    """Follows `filtered`, or repeats its own last cycle while it is locked."""
    locked_for: int


def set_up_front_end(front: FrontEnd, cycle: float) -> None:
    analogue = math.tan(math.pi * _CORNER / cycle) * np.exp(1j * math.pi * np.array([2, 3, 4]) / 3)
    back, eighth = np.poly((1 + analogue) / (1 - analogue)).real, round(cycle / 8)
    assign(front, back=back, forward=np.array([1, 3, 3, 1]) * back.sum() / 8)
    assign(front, eighth=eighth, gain=0.5 / math.sin(math.pi * eighth / cycle), period=cycle)


def set_up_conductor(conductor: Conductor, cycle: float) -> None:
    length = ring_length(1.25 * cycle)
    assign(conductor, smoothed=np.zeros(length), filtered=np.zeros(length), register=np.zeros(length))


@kernel
def aged(front: FrontEnd, ring: Table[float], age: int) -> float:
    return ring[slot(ring, front.position - age)]


@kernel
def a_cycle_ago(front: FrontEnd, ring: Table[float]) -> float:
    whole = int(front.period)
    later = aged(front, ring, whole)
    return later + (front.period - whole) * (aged(front, ring, whole + 1) - later)


@kernel
def take(front: FrontEnd, conductor: Conductor, sample: float) -> None:
    delays, here = conductor.delays, slot(conductor.filtered, front.position)
    smoothed = front.forward[0] * sample + delays[0]
    delays[0] = front.forward[1] * sample - front.back[1] * smoothed + delays[1]
    delays[1] = front.forward[2] * sample - front.back[2] * smoothed + delays[2]
    delays[2] = front.forward[3] * sample - front.back[3] * smoothed
    conductor.smoothed[here] = smoothed
    conductor.filtered[here] = (smoothed - aged(front, conductor.smoothed, front.eighth)) * front.gain
    conductor.register[here] = conductor.filtered[here]


@kernel
def replay(front: FrontEnd, conductor: Conductor) -> None:
    """Overwrites the sample that `take` has just put in the register."""
    conductor.register[slot(conductor.register, front.position)] = a_cycle_ago(front, conductor.register)


@kernel
def lag_product(front: FrontEnd, current: Table[float], reference: Table[float]) -> float:
    """Half a cycle of `current` times `reference` a quarter earlier: N/4 x both peaks x the sine of the lag."""
    quarter, total = int(front.period / 4 + 0.5), 0.0
    for age in range(2 * quarter):
        total += aged(front, current, age) * aged(front, reference, age + quarter)
    return total
