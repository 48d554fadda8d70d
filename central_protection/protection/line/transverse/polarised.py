"""The voltage-polarised element. It runs apart from the rest, which must outlast a loss of voltage."""

from central_protection.measurement.meter import size
from central_protection.protection.function import Input, Signals, now
from central_protection.protection.line.transverse.state import NEITHER, PerCircuit, Zone
from central_protection.protection.line.transverse.supervision import both_flow, slope_of
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import Link, PerPhase, Record

_UNDERVOLTAGE, _LEAST_VOLTAGE = 0.8, 0.025
"""Of the rated voltage."""
_LEAST_COSINE = 0.17
"""A current within 10 degrees of the boundary has no direction."""
_LEAST_POWER = 0.01
"""Of the rated current."""
_COUPLING, _LEADING = 0.25, 0.7
"""Of the largest difference: the least for any phase, and for one that shows no other sign of a fault."""


class _Memory(Record):
    choices: PerPhase[int]
    chosen_for: PerPhase[int]


class Polarised(Record):
    zone: Link[Zone]
    currents: PerCircuit[Input]
    voltage: Input
    phase_voltage: float
    turn: complex
    """From the voltage between the other two phases to the current of a forward fault."""
    compares: bool
    """False if it only gives the single-circuit stages their direction."""
    is_backup: bool
    memory: _Memory


@entry
def step_polarised(element: Polarised, signals: Signals) -> None:
    zone, memory, voltages = element.zone, element.memory, now(element.voltage).phasor
    signals.inhibited = zone.signals.inhibited
    for at in range(3):
        reference = (voltages[(at + 1) % 3] - voltages[(at + 2) % 3]) * element.turn
        if size(reference) < _LEAST_VOLTAGE * 3**0.5 * element.phase_voltage or not zone.signals.available:
            reference = 0j
        phase, carries_power = zone.memory.phases[at], True
        for index in range(2):
            current = now(element.currents[index]).phasor[at]
            zone.memory.verdicts[index].forward |= _agree(current, reference) << at
            least = _LEAST_POWER * zone.rated_current + _LEAST_COSINE * size(current)
            carries_power &= abs((current * voltages[at].conjugate()).real) > least * element.phase_voltage
        phase.carries_power = carries_power
        choice = _choose(element, at, reference) if element.compares else NEITHER
        steady = choice != NEITHER and choice == memory.choices[at] and signals.run > 0
        memory.choices[at], memory.chosen_for[at] = choice, memory.chosen_for[at] + 1 if steady else 0
        if steady:
            trusted = phase.pure_for > 9 * zone.cycle // 8 or (phase.hold == 0 and not element.is_backup)
            # A backup can wait until the phasors have forgotten a pole that opened.
            wait = element.voltage.meter.window.span if element.is_backup else zone.cycle // 2
            zone.memory.verdicts[choice].polarised |= (trusted and memory.chosen_for[at] >= wait) << at


@kernel
def _agree(current: complex, reference: complex) -> bool:
    return (current * reference.conjugate()).real > _LEAST_COSINE * size(current) * size(reference)


@kernel
def _choose(element: Polarised, at: int, reference: complex) -> int:
    zone, phases = element.zone, element.zone.memory.phases
    phase, largest = phases[at], max(phases[0].difference, phases[1].difference, phases[2].difference)
    first, second = phase.currents[0], phase.currents[1]
    level = max(zone.pickup, slope_of(zone, phase) * (first + second), _COUPLING * largest)
    if phase.split or phase.difference <= level or not both_flow(zone, first, second):
        return NEITHER
    difference = (1 - phase.bias) * now(element.currents[0]).phasor[at]
    difference -= (1 + phase.bias) * now(element.currents[1]).phasor[at]
    index = 0 if _agree(difference, reference) else 1
    faulty = (
        phase.currents[index] > zone.fault_current
        or size(now(element.voltage).phasor[at]) < _UNDERVOLTAGE * element.phase_voltage
        or (min(first, second) > 2 * zone.min_current and phase.difference > _LEADING * largest)
    )
    return index if faulty and _agree((1 - 2 * index) * difference, reference) else NEITHER
