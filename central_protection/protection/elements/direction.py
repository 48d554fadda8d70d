"""The directional element (67, 67N), shared by the stages that can take a `direction`."""

import cmath
import math
from typing import Annotated, Literal

from central_protection.inputs.model import Model
from central_protection.inputs.values import (
    ANGLE,
    CurrentLevel,
    Degrees,
    Level,
    Seconds,
    VoltageLevel,
    quantity,
)
from central_protection.measurement.meter import RESIDUAL, size
from central_protection.measurement.sequence import negative_sequence, positive_sequence, rotation_operator
from central_protection.protection.bay import Bay
from central_protection.protection.function import Input, Quantity, Source, now
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import PerPhase, Record, Table, assign

Polarisation = Literal["cross", "self", "positive_sequence", "negative_sequence", "zero_sequence"]
_POLARISATIONS: tuple[Polarisation, ...] = (
    "cross",
    "self",
    "positive_sequence",
    "negative_sequence",
    "zero_sequence",
)
_CROSS, _SELF, _POSITIVE, _NEGATIVE, _ZERO = range(5)
_COLLAPSED = 0.1
"""Of the rated voltage. Below it the arc and the transformers' errors decide the angle, not the network."""
_LEAST_UNBALANCE = 0.1
"""Of the positive-sequence current. Less sequence current may be only leakage or ratio error."""
_DEAD_CURRENT = 0.15
"""Of the largest phase current: what noise and a CT's tail leave in an open pole at light load."""
_EQUAL_VOLTAGES = 1.03
"""A healthy network's phase voltages differ by less."""
_WEAK_NEGATIVE = 0.25
"""Of the earth current. With less, a star point feeds the fault, and the negative sequence is only that of load."""
_FAULTED_CURRENT = 0.6
"""Of the largest. A phase with less is not feeding a fault ahead, even one in two phases."""
_PHASE_LOOP, _EARTH_LOOP = -1, -2
_SNAPSHOTS = 4
_REMEMBERED_CYCLES = 3
"""After this, a remembered voltage has drifted too far: the decision that it gave is held instead."""


class _Decision(Record):
    permitted: bool
    dissent: int
    """Samples in a row that have said the opposite."""


class DirectionMemory(Record):
    decisions: PerPhase[_Decision]
    snapshots: Annotated[Table[complex], _SNAPSHOTS]
    """The positive-sequence voltage once a cycle, newest first."""
    snapshot_count: int
    since_snapshot: int
    collapsed_for: int
    recalled: bool
    reference: complex
    """The positive-sequence voltage, measured or remembered; 0 if there is neither."""
    reference_turn: complex


class Direction(Record):
    enabled: bool
    voltage: Input
    polarisation: int
    operator: complex
    axis: complex
    """Turns the polarising voltage on to the middle of the operating sector."""
    least_cosine: float
    collapse_level: float
    min_voltage: float
    min_current: float
    memory_samples: int


@kernel
def follow_voltage(direction: Direction, memory: DirectionMemory, run: int) -> None:
    """Keeps the voltage memory. Call once every step."""
    window = direction.voltage.meter.window
    measured = positive_sequence(now(direction.voltage).phasor, direction.operator)
    if run == 0:
        memory.snapshot_count = 0
        memory.reference = 0j
    memory.since_snapshot += 1
    if size(measured) >= direction.collapse_level:
        if memory.collapsed_for:
            memory.collapsed_for = memory.snapshot_count = 0
        memory.reference = measured
        if memory.since_snapshot >= window.length:
            memory.since_snapshot = 0
            memory.snapshot_count += 1
            for index in range(_SNAPSHOTS - 1, 0, -1):
                memory.snapshots[index] = memory.snapshots[index - 1]
            memory.snapshots[0] = measured
        return
    memory.collapsed_for += 1
    if memory.collapsed_for > min(_REMEMBERED_CYCLES * window.length, direction.memory_samples):
        memory.reference = 0j
    elif memory.collapsed_for == 1:
        _recall(direction, memory)
    else:
        memory.reference *= memory.reference_turn


@kernel
def _recall(direction: Direction, memory: DirectionMemory) -> None:
    """Runs the voltage on from before the fault, at the frequency that it had then."""
    window = direction.voltage.meter.window
    # The collapse took up to a window to show, so the newest snapshots may hold part of the fault.
    prefault = 1 if memory.since_snapshot + window.length >= window.span else 2
    memory.recalled = memory.snapshot_count > prefault
    if not memory.recalled:
        memory.reference = 0j
        return
    angle = 2 * math.pi / window.cycle
    if memory.snapshot_count > prefault + 1:
        slip = memory.snapshots[prefault] * (memory.snapshots[prefault + 1] * _unit(angle * window.length)).conjugate()
        angle += math.atan2(slip.imag, slip.real) / window.length
    memory.reference_turn = _unit(angle)
    memory.reference = memory.snapshots[prefault] * _unit(angle * (memory.since_snapshot + prefault * window.length))


@kernel
def _unit(angle: float) -> complex:
    return complex(math.cos(angle), math.sin(angle))


@kernel
def judge_phases(direction: Direction, memory: DirectionMemory, currents: Table[complex], started: int) -> int:
    """The mask of those started phases whose fault lies in the set direction."""
    permitted = 0
    for phase in range(3):
        decision = memory.decisions[phase]
        if not started >> phase & 1:
            _forget(decision)
            continue
        other = _PHASE_LOOP
        if started != 0b111 and started != 1 << phase:
            other = (started ^ 1 << phase) >> 1
        operating = currents[phase] - currents[other] if other >= 0 else currents[phase]
        permitted |= _judge(direction, memory, decision, currents, operating, phase, other) << phase
    return permitted


@kernel
def judge_earth(
    direction: Direction,
    memory: DirectionMemory,
    currents: Table[complex],
    earth: complex,
    started: bool,
    open_poles: int,
) -> bool:
    """Phase polarisations take the voltage of the phase that carries the most current."""
    decision = memory.decisions[0]
    if not started:
        _forget(decision)
        return False
    if open_poles:
        return _debounce(direction, decision, _closed_pole_is_inside(direction, memory, currents, open_poles))
    return _judge(direction, memory, decision, currents, earth, _largest(currents), _EARTH_LOOP)


@kernel
def earth_fault_is_behind(
    direction: Direction, memory: DirectionMemory, currents: Table[complex], earth: complex
) -> bool:
    """Whether this sample shows a fault opposite to the set direction."""
    return _torque(direction, memory, currents, earth, _largest(currents), _EARTH_LOOP).real < 0


@kernel
def polarising_current(direction: Direction, currents: Table[complex]) -> float:
    """Three times the negative sequence, if that gives the direction. A sound line may carry hardly any other."""
    return 3 * size(negative_sequence(currents, direction.operator)) if direction.polarisation == _NEGATIVE else 0.0


@kernel
def looks_like_open_pole(direction: Direction, currents: Table[complex]) -> bool:
    """Two phases carry current, and have lost no voltage to it as they would to a fault."""
    voltages, largest = now(direction.voltage).phasor, _largest(currents)
    for turn in range(1, 3):
        dead, other = (largest + turn) % 3, (largest - turn + 3) % 3
        most = size(currents[largest])
        if size(currents[dead]) < _DEAD_CURRENT * most and 2 * size(currents[other]) > most:
            return size(voltages[dead]) < _EQUAL_VOLTAGES * size(voltages[largest])
    return False


@kernel
def _largest(currents: Table[complex]) -> int:
    largest = 0
    for phase in range(1, 3):
        if size(currents[phase]) > size(currents[largest]):
            largest = phase
    return largest


@kernel
def _closed_pole_is_inside(
    direction: Direction, memory: DirectionMemory, currents: Table[complex], open_poles: int
) -> bool:
    """An open pole makes sequence voltages of its own, so the faulted phase is judged against the positive sequence."""
    voltages, faulted, lowest = now(direction.voltage).phasor, 0, math.inf
    for phase in range(3):
        if not open_poles >> phase & 1 and size(voltages[phase]) < lowest:
            faulted, lowest = phase, size(voltages[phase])
    if size(currents[faulted]) < _FAULTED_CURRENT * size(currents[_largest(currents)]):
        return False
    polarising = _phase_voltage(direction, memory, _POSITIVE, faulted)
    return _is_inside(direction, _product(direction, currents[faulted], polarising, direction.min_current))


@kernel
def _forget(decision: _Decision) -> None:
    decision.permitted = False
    decision.dissent = 0


@kernel
def _judge(
    direction: Direction,
    memory: DirectionMemory,
    decision: _Decision,
    currents: Table[complex],
    operating: complex,
    phase: int,
    other: int,
) -> bool:
    """One loop. `other` is its second phase, or says which kind of loop has none."""
    memory_has_run_out = memory.reference == 0 and memory.recalled and memory.collapsed_for <= direction.memory_samples
    if memory_has_run_out and direction.polarisation < _NEGATIVE:
        return decision.permitted
    inside = _is_inside(direction, _torque(direction, memory, currents, operating, phase, other))
    return _debounce(direction, decision, inside)


@kernel
def _torque(
    direction: Direction, memory: DirectionMemory, currents: Table[complex], operating: complex, phase: int, other: int
) -> complex:
    """Its angle is the current's from the middle of the sector. It is 0 if current or voltage is too small."""
    voltages = now(direction.voltage).phasor
    least = direction.min_current
    if direction.polarisation == _NEGATIVE:
        polarising, earth = -negative_sequence(voltages, direction.operator), operating
        operating = 3 * negative_sequence(currents, direction.operator)
        if other == _EARTH_LOOP and size(operating) < _WEAK_NEGATIVE * size(earth):
            zero_sequence = _product(direction, earth, voltages[RESIDUAL] * (-1 / 3), least)
            if zero_sequence.real < 0:
                return zero_sequence
        least = max(least, 3 * _LEAST_UNBALANCE * size(positive_sequence(currents, direction.operator)))
    elif direction.polarisation == _ZERO:
        polarising = voltages[RESIDUAL] * (-1 / 3)
        if other != _EARTH_LOOP:
            operating = currents[RESIDUAL]
            least = max(least, 3 * _LEAST_UNBALANCE * size(positive_sequence(currents, direction.operator)))
    else:
        polarising = _loop_voltage(direction, memory, direction.polarisation, phase, other)
        if size(polarising) < direction.collapse_level and memory.reference != 0:
            polarising = _loop_voltage(direction, memory, _POSITIVE, phase, other)
    return _product(direction, operating, polarising, least)


@kernel
def _product(direction: Direction, operating: complex, polarising: complex, least_current: float) -> complex:
    if size(polarising) < direction.min_voltage or size(operating) < least_current:
        return 0j
    return operating * (polarising * direction.axis).conjugate()


@kernel
def _is_inside(direction: Direction, torque: complex) -> bool:
    return torque != 0 and torque.real >= direction.least_cosine * size(torque)


@kernel
def _debounce(direction: Direction, decision: _Decision, inside: bool) -> bool:
    """While the window holds both load and fault, the angle passes through values that neither has."""
    decision.dissent = 0 if inside == decision.permitted else decision.dissent + 1
    if decision.dissent * (4 if decision.permitted else 2) >= direction.voltage.meter.window.length:
        decision.permitted = inside
        decision.dissent = 0
    return decision.permitted and inside


@kernel
def _loop_voltage(direction: Direction, memory: DirectionMemory, polarisation: int, phase: int, other: int) -> complex:
    """Scaled so that a healthy network gives the phase voltage for every polarisation and loop."""
    voltage = _phase_voltage(direction, memory, polarisation, phase)
    if other < 0:
        return voltage
    return (voltage - _phase_voltage(direction, memory, polarisation, other)) * (1 / math.sqrt(3))


@kernel
def _phase_voltage(direction: Direction, memory: DirectionMemory, polarisation: int, phase: int) -> complex:
    voltages = now(direction.voltage).phasor
    if polarisation == _SELF:
        return voltages[phase]
    if polarisation == _CROSS:
        return (voltages[(phase + 1) % 3] - voltages[(phase + 2) % 3]) * (2j / 3 * direction.operator.imag)
    if polarisation == _POSITIVE and memory.reference == 0:
        reference = positive_sequence(voltages, direction.operator)
    else:
        reference = memory.reference
    if phase == 0:
        return reference
    return reference * (direction.operator.conjugate() if phase == 1 else direction.operator)


class DirectionSettings(Model):
    polarisation: Polarisation | None = None
    characteristic_angle: Degrees = 45.0
    half_width: Annotated[float, quantity(ANGLE, 1, 90)] = 85.0
    mode: Literal["forward", "reverse"] = "forward"
    min_voltage: VoltageLevel = Level(0.01, per_unit=True)
    min_current: CurrentLevel | None = None
    memory_time: Seconds = 5.0

    def set_up(self, direction: Direction, bay: Bay, pickup: float, usual: Polarisation = "cross") -> Source:
        """Fills `direction`, and returns the voltage source that the element must list."""
        phase_voltage = bay.need_rated_voltage("direction") / math.sqrt(3)
        axis = cmath.rect(1, -math.radians(self.characteristic_angle))
        min_voltage = self.min_voltage.of(phase_voltage)
        least_current = min(0.05 * bay.rated_current, 0.5 * pickup)
        assign(
            direction,
            enabled=True,
            polarisation=_POLARISATIONS.index(self.polarisation or usual),
            operator=rotation_operator(bay.rotation),
            axis=axis if self.mode == "forward" else -axis,
            # A hair wider, so that rounding does not decide a test point on the very edge.
            least_cosine=math.cos(math.radians(self.half_width + 0.01)),
            collapse_level=max(_COLLAPSED * phase_voltage, min_voltage),
            min_voltage=min_voltage,
            min_current=self.min_current.of(bay.rated_current) if self.min_current else least_current,
            memory_samples=bay.samples(self.memory_time),
        )
        return Source(direction.voltage, bay, Quantity.PHASE_VOLTAGES)
