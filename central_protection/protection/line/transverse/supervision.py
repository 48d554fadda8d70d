"""When the difference may be believed: the start gate, the state of the circuits, and through faults."""

import math

from central_protection.measurement.meter import size
from central_protection.protection.bay import Position
from central_protection.protection.line.transverse.conductor import a_cycle_ago, aged
from central_protection.protection.line.transverse.state import ROOT_2, Phase, Zone
from central_protection.protection.zone.differential import reading_of, sample_of
from central_protection.realtime.compiler import kernel

_START = 0.05
"""Of the rated current, and of the current that flows."""
_REARM_CYCLES, _HOLD_CYCLES, _LEARNING_CYCLES = 10, 5, 50
_LONE_CYCLES, _UNEQUAL_CYCLES, _EQUAL_CYCLES = 2, 15, 3
_MOST_BIAS = 0.12
_UNLEARNT = 3
"""The slope is so many times steeper until load has shown the mismatch."""
_THROUGH_MARGIN = 0.03


@kernel
def ready_at(zone: Zone) -> int:
    """Steps until the filters have settled and hold a cycle to compare with."""
    return 9 * zone.cycle // 4


@kernel
def slope_of(zone: Zone, phase: Phase) -> float:
    return zone.slope if phase.learnt_for > zone.cycle else _UNLEARNT * zone.slope


@kernel
def both_flow(zone: Zone, first: float, second: float) -> bool:
    """False if the lesser current could be the charging current of a conductor that is open somewhere."""
    return min(first, second) > min(zone.min_current, 0.2 * max(first, second))


@kernel
def track_period(zone: Zone, run: int) -> None:
    """For any sinusoid, y(k) + y(k - 2m) = 2 cos(m w) y(k - m). Two half cycles must agree on w."""
    front, tracker, quarter = zone.front, zone.memory.tracker, zone.cycle // 4
    for circuit in zone.circuits:
        for conductor in circuit.conductors:
            ring = conductor.filtered
            middle = aged(front, ring, quarter)
            tracker.products += middle * (aged(front, ring, 0) + aged(front, ring, 2 * quarter))
            tracker.squares += 2 * middle * middle
    if run % (2 * quarter) == 0:
        loaded = tracker.squares > 6 * zone.cycle * (_START * zone.rated_current) ** 2
        period = 0.0
        if loaded and abs(tracker.products) < 0.25 * tracker.squares:
            period = 2 * math.pi * quarter / math.acos(tracker.products / tracker.squares)
            if abs(period - tracker.last_period) < 0.002 * period or run == 8 * quarter:
                front.period = period
        tracker.last_period, tracker.products, tracker.squares = period, 0.0, 0.0


@kernel
def watch_start(zone: Zone, run: int) -> None:
    """Opens the gate for a cycle and a half, which ends before any breaker can have opened."""
    memory, front = zone.memory, zone.front
    changed = heavy = False
    for index in range(2):
        for at in range(3):
            ring, current = zone.circuits[index].conductors[at].filtered, memory.phases[at].currents[index]
            change = abs(aged(front, ring, 0) - a_cycle_ago(front, ring))
            changed |= change > _START * ROOT_2 * max(zone.rated_current, current)
            heavy |= current > zone.fault_current
    rearm = _REARM_CYCLES * zone.cycle
    memory.gate = max(memory.gate - 1, 0)
    if run < ready_at(zone):
        memory.gate, memory.calm_for = 0, 0 if heavy else rearm
    elif not changed:
        memory.calm_for += 1
        if memory.calm_for >= rearm and not heavy:
            _forget_shifts(zone)
    else:
        if memory.calm_for >= rearm and run > ready_at(zone):
            memory.gate = 3 * zone.cycle // 2
            for phase in memory.phases:
                onset = phase.onset
                onset.increments = onset.angles = onset.through = onset.peak_difference = onset.peak_through = 0.0
            _forget_shifts(zone)
        memory.calm_for = 0


@kernel
def _forget_shifts(zone: Zone) -> None:
    for phase in zone.memory.phases:
        phase.onset.shifts[0] = phase.onset.shifts[1] = 0.0


@kernel
def watch_circuits(zone: Zone, at: int) -> None:
    """Measures one phase, learns its mismatch, and tells whether its conductors are in parallel."""
    phase, cycle = zone.memory.phases[at], zone.cycle
    one, other = reading_of(zone.circuits[0].terminal), reading_of(zone.circuits[1].terminal)
    first, second = one.fundamental[at], other.fundamental[at]
    difference, total = one.phasor[at] - other.phasor[at], one.phasor[at] + other.phasor[at]
    phase.currents[0], phase.currents[1], phase.difference = first, second, size(difference - phase.bias * total)
    equal = size(difference) < max(zone.pickup, _MOST_BIAS * size(total))
    lone = not equal and not both_flow(zone, first, second)
    opened = False
    for circuit in zone.circuits:
        position = circuit.bay.position
        opened |= circuit.bay.trip_poles >> at & 1 != 0 or position == Position.OPEN or position == Position.MOVING
    phase.lone_for = phase.lone_for + 1 if lone else 0
    # A difference that stands in steady load is given less time than one that may yet prove a fault.
    steady_load = zone.memory.calm_for > cycle and max(first, second) < zone.fault_current
    phase.unequal_for = 0 if equal else phase.unequal_for + (3 if steady_load else 1)
    phase.equal_for = phase.equal_for + 1 if equal and not opened else 0
    if opened or phase.lone_for > _LONE_CYCLES * cycle or phase.unequal_for > _UNEQUAL_CYCLES * cycle:
        phase.split = True
    elif phase.equal_for > _EQUAL_CYCLES * cycle:
        phase.split = False
    if zone.memory.calm_for > cycle:
        loaded = equal and min(first, second) > zone.min_current and not phase.split
        remembered = phase.proof > 0 and zone.circuits[0].conductors[at].locked_for > 0
        proven = loaded or remembered or (equal and phase.carries_power)
        # It lingers, because a heavy fault moves the phasors before it has passed the start's filter.
        phase.proof = cycle // 4 if proven else max(phase.proof - 1, 0)
        if loaded and max(first, second) < zone.fault_current:
            phase.learnt_for = min(phase.learnt_for + 1, _LEARNING_CYCLES * cycle)
            ratio = (difference * total.conjugate()).real / size(total) ** 2
            phase.bias += (min(max(ratio, -_MOST_BIAS), _MOST_BIAS) - phase.bias) / phase.learnt_for
    phase.carries_power = False


@kernel
def watch_through_fault(zone: Zone, at: int, run: int) -> None:
    """A CT takes some milliseconds to saturate, so a fault outside begins with a surge and no difference."""
    memory, phase = zone.memory, zone.memory.phases[at]
    onset, heavy = phase.onset, max(phase.currents[0], phase.currents[1]) > zone.fault_current
    if memory.gate:
        difference = through = math.inf
        for count in range(3):  # the least of three, so that no mended or noisy sample decides
            age = count * max(zone.cycle // 80, 1)
            first, second = _raw_change(zone, 0, at, age), _raw_change(zone, 1, at, age)
            difference = min(difference, abs(first - second - phase.bias * (first + second)))
            through = min(through, abs(first + second))
        onset.peak_difference = max(onset.peak_difference, difference)
        onset.peak_through = max(onset.peak_through, through)
        flowing = abs(sample_of(zone.circuits[0].terminal, at, 0) + sample_of(zone.circuits[1].terminal, at, 0))
        surges = min(through, 2 * flowing) > 0.5 * ROOT_2 * zone.rated_current
        if surges and onset.peak_difference < (slope_of(zone, phase) + _THROUGH_MARGIN) * onset.peak_through:
            phase.hold = _HOLD_CYCLES * zone.cycle
    elif memory.calm_for < zone.cycle:  # an inception that the gate did not see
        phase.hold = _HOLD_CYCLES * zone.cycle
    elif run < ready_at(zone):
        phase.hold = 2
    if phase.hold and not heavy and phase.difference < zone.pickup:
        phase.hold -= 1
    phase.pure_for = phase.pure_for + 1 if _is_pure(zone, at) else 0


@kernel
def _raw_change(zone: Zone, index: int, at: int, age: int) -> float:
    terminal, period = zone.circuits[index].terminal, zone.front.period
    whole = int(period)
    later = sample_of(terminal, at, age + whole)
    return sample_of(terminal, at, age) - later - (period - whole) * (sample_of(terminal, at, age + whole + 1) - later)


@kernel
def _is_pure(zone: Zone, at: int) -> bool:
    """Whether the difference follows a sinusoid here. That of a saturated CT leaves it in every cycle."""
    front, phase = zone.front, zone.memory.phases[at]
    twice_cosine, residue = 2 * math.cos(2 * math.pi * front.eighth / front.period), 0.0
    for index in range(2):
        ring = zone.circuits[index].conductors[at].filtered
        ends = aged(front, ring, 0) + aged(front, ring, 2 * front.eighth)
        residue += (1 - 2 * index - phase.bias) * (ends - twice_cosine * aged(front, ring, front.eighth))
    # In the deepest saturation the difference is nearly the whole current, and only the remnant is distorted.
    scale = min(phase.difference, max(min(phase.currents[0], phase.currents[1]), 0.4 * phase.difference))
    return abs(residue) < 0.3 * ROOT_2 * max(scale, zone.pickup)
