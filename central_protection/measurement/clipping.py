"""What clipped phase currents still prove about the quantities that are made from them."""

import math

import numpy as np

from central_protection.measurement.meter import NEUTRAL, RESIDUAL, Meter, Reading, history_at, reading_at, size
from central_protection.measurement.window import Window
from central_protection.realtime.compiler import kernel
from central_protection.realtime.memory import slot
from central_protection.realtime.record import Record, Table, ring_length

_PHASES = 0b111
_SAME_SUM = 0.002
"""Of the range. A neutral channel that follows the clipped phases' sum so closely is worked out from them."""
_SOUND_PHASE = 0.5
"""Of the largest phase. Clipping only lowers a current, so a phase that is in range and this small is truly smaller."""


class EarthBound(Record):
    unknown: Table[int]
    """A ring that holds the position of each sample whose earth current is unknown."""
    last_unknown: int


def set_up_earth_bound(bound: EarthBound, window: Window) -> None:
    bound.unknown = np.full(ring_length(window.length), -1)


@kernel
def least_earth_current(bound: EarthBound, meter: Meter, position: int, channel: int) -> tuple[complex, float]:
    """The phasor, and how much of the meter's reading is proved. Call for each sample while a phase is clipped lately.

    Samples whose sum may be false count as zero, so a fault between phases leaves nothing.
    """
    reading, window = reading_at(meter, position), meter.window
    if _sum_may_be_false(reading, channel):
        bound.unknown[slot(bound.unknown, position)] = bound.last_unknown = position
    if position - bound.last_unknown > window.span:
        return reading.phasor[channel], math.inf
    total, turn = 0j, window.turn
    for age in range(1, window.length):  # the newest may be held back as wild, in some of the phases
        if bound.unknown[slot(bound.unknown, position - age)] != position - age:
            total += turn * history_at(meter, position - age)[channel]
        turn *= window.turn
    return total * window.centring, size(total * window.centring)


@kernel
def _sum_may_be_false(reading: Reading, channel: int) -> bool:
    """What was cut off a phase has that phase's sign. If the sum has it too, the true sum is larger still."""
    raw = reading.raw
    for phase in range(3):
        if reading.clipped >> phase & 1 and raw[phase] * raw[RESIDUAL] <= 0:
            return channel == RESIDUAL or abs(abs(raw[NEUTRAL]) - abs(raw[RESIDUAL])) < _SAME_SUM * abs(raw[phase])
    return False


@kernel
def unbalance_may_be_false(reading: Reading) -> bool:
    """Offsets make a balanced fault clip unequally. A phase that stays small shows that the fault is not balanced."""
    if not reading.clipped_lately & _PHASES:
        return False
    largest = max(reading.fundamental[0], reading.fundamental[1], reading.fundamental[2])
    for phase in range(3):
        if not reading.clipped_lately >> phase & 1 and reading.fundamental[phase] < _SOUND_PHASE * largest:
            return False
    return True
