"""Finds a fault that comes while inrush blocks a stage. Harmonics that were there before it say nothing about it."""

from typing import Annotated

from central_protection.measurement.harmonics import harmonic
from central_protection.measurement.meter import A
from central_protection.protection.function import Input, now
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import PerPhase, Record, Table

_GROWN, _FADED = 0.1, 0.6
"""Of all the second harmonic, and of one channel's. New inrush, or a CT that saturates, moves it by more."""
_NOISE = 0.2
"""Of what it may grow by: a channel with hardly any may lose it all."""
_CHANNELS, _SNAPSHOTS = 4, 3
"""The phases and the earth current; and at each of the last cycles, since a fault begins inside the middle one."""


class _Snapshot(Record):
    fundamental: PerPhase[float]
    second: Annotated[Table[float], _CHANNELS]


class BesideInrush(Record):
    snapshots: Annotated[Table[_Snapshot], _SNAPSHOTS]
    samples: int
    risen: int
    """Mask of the phases whose current rose by the pickup more than the second harmonics changed."""
    second_before: float


@kernel
def risen_phases(
    memory: BesideInrush, weights: Table[complex], current: Input, channel: int, pickup: float, started: int
) -> int:
    """Call once every step. `channel` is A for three phases, else that of the earth current."""
    memory.samples += 1
    memory.risen &= started
    count, rest = divmod(memory.samples, current.meter.window.length)
    if rest == 0:
        _compare(memory, weights, current, channel, pickup, count)
    return memory.risen & started


@kernel
def _compare(
    memory: BesideInrush, weights: Table[complex], current: Input, channel: int, pickup: float, count: int
) -> None:
    newest, oldest = memory.snapshots[count % _SNAPSHOTS], memory.snapshots[(count + 1) % _SNAPSHOTS]
    total = before = changed = beyond = 0.0
    for index in range(3 if channel == A else _CHANNELS):
        second = harmonic(weights, current.meter, current.position, index if index < 3 else channel)
        newest.second[index], was = second, oldest.second[index]
        total, before, changed = total + second, before + was, changed + abs(second - was)
        beyond = max(beyond, second - was, (_FADED * was - second) / _NOISE)
    if total > (1 + _GROWN) * memory.second_before:
        memory.risen = 0
    is_same_inrush = count >= _SNAPSHOTS and beyond < _GROWN * before
    for phase in range(3 if channel == A else 1):
        newest.fundamental[phase] = now(current).fundamental[channel + phase]
        if is_same_inrush and newest.fundamental[phase] > oldest.fundamental[phase] + pickup + changed:
            memory.risen, memory.second_before = memory.risen | 1 << phase, max(total, before)
