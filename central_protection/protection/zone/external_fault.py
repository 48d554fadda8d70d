"""External-fault mode: while a CT may saturate, a differential trips only on evidence from the half waves.

    NORMAL -- a through fault, or a block --> EXTERNAL -- internal evidence, and so a trip --> INTERNAL
    NORMAL <-- not renewed for three cycles -- EXTERNAL

A CT needs a millisecond or more to saturate, so a through fault begins with a surge and no spill.
"""

from enum import IntEnum

from central_protection.measurement.meter import Meter
from central_protection.protection.zone.differential import (
    Terminal,
    expected,
    reading_of,
    sample_of,
    settled,
    spill_now,
)
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record

HEAVY = 2.0
"""Of the rated current. No load is larger, and no protection CT saturates on less without an offset."""
_SPILL_AT_INCEPTION = 0.3
"""Of the through current: less spill than this comes from ratio errors and the tap changer."""
_SURGE, _OFFSET = 0.3, 0.25
"""Of the RMS value: more than harmonics, or a frequency off nominal, can feign."""
_NOISE = 0.1
"""Of the rated current."""
_STANDING_SPILL = 0.8
"""Of its RMS value. While inrush flows, its pauses are no sign of a through fault."""
_INCEPTION_DEGREES = 13
"""Well within the 22 degrees for which a CT must be true."""
_HOLD_CYCLES = 3
"""The phasors need one to forget a fault, and a CT's flux two more to leave the knee."""


class Mode(IntEnum):
    NORMAL = 0
    EXTERNAL = 1
    INTERNAL = 2


class ExternalFault(Record):
    mode: Mode
    through_for: int
    hold: int


@kernel
def follow_mode(watch: ExternalFault, cycle: int, begins: bool, goes_on: bool, unseen: bool, tripped: bool) -> None:
    """All the transitions. Call once every step.

    This sample shows that a through fault `begins` or `goes_on`; or one may have begun `unseen`.
    """
    needed = max(3, cycle * _INCEPTION_DEGREES // 360)
    watch.through_for = min(watch.through_for + 1, needed) if begins else max(watch.through_for - 1, 0)
    if unseen or watch.through_for == needed or (goes_on and watch.hold > 0):
        watch.hold = _HOLD_CYCLES * cycle
    elif watch.hold:
        watch.hold -= 1
    watch.mode = Mode.INTERNAL if tripped else Mode.EXTERNAL if watch.hold else Mode.NORMAL


@kernel
def flows_through(through: float, spill: float) -> bool:
    return abs(spill) < _SPILL_AT_INCEPTION * through


@kernel
def surge(terminal: Terminal, phase: int) -> float:
    """How far the current has risen from its course, in the zone's unit; 0 if not notably."""
    value = sample_of(terminal, phase, 0)
    change = abs(value - expected(terminal.current.meter, settled(terminal), phase))
    notable = _SURGE * reading_of(terminal).rms[phase] + _NOISE * terminal.rated_current
    return change * abs(terminal.gain) if change > notable and 2 * abs(value) > change else 0.0


@kernel
def spill_change(spill: Meter, phase: int) -> float:
    reading = spill_now(spill)
    return max(abs(reading.raw[phase] - expected(spill, spill.position, phase)), _STANDING_SPILL * reading.rms[phase])


@kernel
def may_saturate(terminal: Terminal, phase: int) -> bool:
    """Whether the current is heavy or offset enough to drive its CT into saturation."""
    rms, half_cycle = reading_of(terminal).rms[phase], terminal.current.meter.window.length // 2
    offset = abs(sample_of(terminal, phase, 0) + sample_of(terminal, phase, half_cycle)) / 2
    return offset > _OFFSET * rms + _NOISE * terminal.rated_current or rms > HEAVY * terminal.rated_current
