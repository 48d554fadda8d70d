"""Supervises a transformer's CT circuits, and takes an open one's share out of the spill."""

from central_protection.measurement.meter import Reading, size
from central_protection.protection.function import Signals
from central_protection.protection.zone.differential import (
    spill_now,
)
from central_protection.protection.zone.external_fault import (
    Mode,
)
from central_protection.protection.zone.open_ct import (
    CtState,
    explains,
    has_vanished,
    is_open,
    is_spilt,
    lacking_current,
    lost_sample,
    reads_nothing,
    supervise,
)
from central_protection.protection.zone.transformer_state import TransformerDifferential, Winding
from central_protection.realtime.compiler import kernel


@kernel
def supervise_cts(zone: TransformerDifferential, signals: Signals) -> None:
    """Sets `differential`. One open CT spills into the phases in known shares, so the rest is a fault's."""
    spill, through_fault, suspects = spill_now(zone.spill), zone.memory.external.mode == Mode.EXTERNAL, 0
    largest = max(spill.fundamental[0], spill.fundamental[1], spill.fundamental[2])
    spilt = max(abs(spill.raw[0]), abs(spill.raw[1]), abs(spill.raw[2]))
    for row in range(3):
        zone.differential[row] = spill.fundamental[row]
    for winding in zone.windings:
        terminal = winding.terminal
        for column in range(3):
            vanished = reads_nothing(terminal, column) and has_vanished(
                terminal, column, _spill_with_lost_samples(winding, spill), through_fault
            )
            vanished = vanished and is_spilt(terminal, column, spilt)
            lacking, unexplained = lacking_current(terminal, column), 0.0
            for row in range(3 if lacking != 0 else 0):
                unexplained = max(unexplained, size(spill.phasor[row] + winding.matrix[3 * row + column] * lacking))
            circuit, lacks = winding.circuits[column], explains(lacking, unexplained)
            spills = supervise(circuit, terminal, column, largest, vanished, lacks)
            # A saturated CT reads nothing for part of each cycle. The restrained stage is slow enough to wait and see.
            if spills and (lacks or circuit.state != CtState.SOUND):
                suspects += 1
                _discount(zone, winding, column, suspects)
            signals.alarms |= is_open(circuit)


@kernel
def _spill_with_lost_samples(winding: Winding, spill: Reading) -> float:
    largest = 0.0
    for row in range(3):
        value = spill.raw[row]
        for column in range(3):
            if reads_nothing(winding.terminal, column):
                value += winding.matrix[3 * row + column] * lost_sample(winding.terminal, column)
        largest = max(largest, abs(value))
    return largest


@kernel
def _discount(zone: TransformerDifferential, winding: Winding, column: int, suspects: int) -> None:
    """Takes out the current through this CT that explains most of the spill. Two open CTs can explain any."""
    spill, lost, weight = spill_now(zone.spill), 0j, 0.0
    for row in range(3):
        share = winding.matrix[3 * row + column]
        lost, weight = lost + share * spill.phasor[row], weight + share * share
    for row in range(3):
        rest = size(spill.phasor[row] - lost * (winding.matrix[3 * row + column] / weight))
        zone.differential[row] = min(rest, spill.fundamental[row]) if suspects == 1 else 0.0
