"""Joins the elements: one step judges both circuits, and outlets hand each verdict to its breaker."""

from central_protection.protection.function import ALL_PHASES, Signals
from central_protection.protection.line.transverse.conductor import take
from central_protection.protection.line.transverse.indicators import choose, gather, indication, lock_register
from central_protection.protection.line.transverse.reclose import await_reclosure, reclosed_on_to_fault
from central_protection.protection.line.transverse.single_circuit import run_stages
from central_protection.protection.line.transverse.state import NEITHER, Reclosing, Zone
from central_protection.protection.line.transverse.supervision import (
    track_period,
    watch_circuits,
    watch_start,
    watch_through_fault,
)
from central_protection.protection.zone.differential import sample_of
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import Link, Record

_SINGLE_CIRCUIT, _UNEQUAL_PHASE = 1, 2
_LEAST_TRIP_CYCLES, _ALARM_CYCLES = 3, 150
ELEMENTS = ("indicator", "voltage_polarised", "reclose_check", "single_circuit")
_INDICATOR, _POLARISED, _RECLOSE_CHECK, _STAGE = range(4)


@entry
def step_zone(zone: Zone, signals: Signals) -> None:
    memory = zone.memory
    zone.front.position += 1
    for circuit in zone.circuits:
        for at in range(3):
            take(zone.front, circuit.conductors[at], sample_of(circuit.terminal, at, 0))
            if zone.longest_lock:
                lock_register(zone, circuit.conductors[at])
    track_period(zone, signals.run)
    watch_start(zone, signals.run)
    for at in range(3):
        watch_circuits(zone, at)
        watch_through_fault(zone, at, signals.run)
        if memory.gate:
            gather(zone, at)
    for index in range(2):
        _follow_trip(zone, index)
    split, checking = 0, False
    for at in range(3):
        _judge(zone, at, signals.run)
        split |= memory.phases[at].split << at
        checking |= memory.phases[at].reclose.stage != Reclosing.IDLE
    alone = split == ALL_PHASES
    for index in range(2):
        verdict = memory.verdicts[index]
        if zone.single.enabled:
            _trip(zone, index, run_stages(zone, index, alone), _STAGE)
        verdict.polarised = verdict.forward = 0
    busy = checking or memory.verdicts[0].seal > 0 or memory.verdicts[1].seal > 0
    memory.partly_split_for = memory.partly_split_for + 1 if split and not alone else 0
    signals.alarms = _SINGLE_CIRCUIT * (alone and not busy)
    signals.inhibited = signals.alarms != 0 and not zone.single.enabled
    signals.alarms |= _UNEQUAL_PHASE * (memory.partly_split_for > _ALARM_CYCLES * zone.cycle)


@kernel
def _judge(zone: Zone, at: int, run: int) -> None:
    memory, phase = zone.memory, zone.memory.phases[at]
    if phase.reclose.stage != Reclosing.IDLE and reclosed_on_to_fault(zone, at, run):
        _trip(zone, phase.reclose.circuit, 1 << at, _RECLOSE_CHECK)
    if phase.split:
        return
    indicated = indication(zone, at) if memory.gate else 0.0
    if indicated != 0 and phase.hold == 0:
        memory.verdicts[int(indicated < 0)].suspected |= 1 << at
    index, element = choose(zone, at, indicated), _INDICATOR
    for voted in range(2):
        if index == NEITHER and memory.verdicts[voted].polarised >> at & 1:
            index, element = voted, _POLARISED
    if index != NEITHER:
        _trip(zone, index, 1 << at, element)
        await_reclosure(zone, at, index)
        phase.split, phase.equal_for = True, 0


@kernel
def _trip(zone: Zone, index: int, phases: int, element: int) -> None:
    verdict = zone.memory.verdicts[index]
    if phases:
        if verdict.seal == 0:
            verdict.element = element
        verdict.faulted |= phases
        verdict.poles |= phases
        verdict.final |= element == _RECLOSE_CHECK
        verdict.seal = _LEAST_TRIP_CYCLES * zone.cycle


@kernel
def _follow_trip(zone: Zone, index: int) -> None:
    """A trip stands while its fault current does. It spreads to all poles after its event has named the phases."""
    verdict = zone.memory.verdicts[index]
    verdict.suspected = 0
    if verdict.seal == 0:
        return
    # After a block, only a fault that is still there trips again.
    verdict.seal = verdict.seal - 1 if zone.signals.available else 0
    involved = verdict.faulted
    for at in range(3):
        phase = zone.memory.phases[at]
        if verdict.faulted >> at & 1 and phase.currents[index] > zone.min_current and phase.difference > zone.pickup:
            verdict.seal = max(verdict.seal, zone.cycle // 4)
        involved |= (phase.reclose.stage != Reclosing.IDLE and phase.reclose.circuit == index) << at
    spreads = involved & (involved - 1) != 0 or verdict.element == _STAGE
    verdict.poles = ALL_PHASES if spreads and zone.signals.available else verdict.faulted
    if verdict.seal == 0:
        verdict.faulted, verdict.poles, verdict.final = 0, 0, False


class Outlet(Record):
    zone: Link[Zone]
    circuit: int
    final: bool
    """It gives the trips that allow no reclosing, and no others."""


@entry
def step_outlet(outlet: Outlet, signals: Signals) -> None:
    zone, verdict = outlet.zone, outlet.zone.memory.verdicts[outlet.circuit]
    speaks = zone.signals.available and verdict.final == outlet.final
    signals.inhibited = zone.signals.inhibited
    signals.start, signals.operate = verdict.suspected * speaks, verdict.poles * speaks
    signals.values[0] = verdict.element
