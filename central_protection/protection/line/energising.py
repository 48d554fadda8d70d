"""Switch-on-to-fault: a line that was dead has no voltage to give a direction, and no reason to wait."""

from central_protection.measurement.meter import size
from central_protection.protection.bay import BayState, Position
from central_protection.protection.line.loops import NO_LOOP, Line, Loop, Sequences
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record

_DEAD_VOLTAGE, _NO_VOLTAGE = 0.3, 0.1
_REACH = 1.2
_DEAD_CYCLES, _ARMED_CYCLES = 2, 10


class Energising(Record):
    dead_for: int
    armed_for: int
    faulted_for: int


@kernel
def closes_on_fault(
    memory: Energising, line: Line, bay: BayState, seen: Sequences, loop: Loop, rated_current: float, cycle: int
) -> bool:
    """No current is not enough for a dead line: it may be idle. The voltage must be gone, or the breaker open."""
    no_voltage = size(seen.u1) + size(seen.u2) < _DEAD_VOLTAGE * line.phase_voltage
    dead = seen.live == 0 and (no_voltage or bay.position == Position.OPEN)
    memory.dead_for = memory.dead_for + 1 if dead else 0
    memory.armed_for = _ARMED_CYCLES * cycle if memory.dead_for > _DEAD_CYCLES * cycle else max(memory.armed_for - 1, 0)
    faulted = memory.armed_for > 0 and loop.index != NO_LOOP and size(loop.voltage) < _REACH * size(loop.drop)
    if size(seen.u1) < _NO_VOLTAGE * line.phase_voltage and size(seen.i1) < rated_current:
        faulted = False  # load, behind a VT that was left isolated
    memory.faulted_for = memory.faulted_for + 1 if faulted else 0
    return memory.faulted_for > cycle
