"""Drafts a station that replays a COMTRADE record."""

import math
from pathlib import Path

import numpy as np

from central_protection.analyser.phasors import WINDOW, measure_frequency, nominal_frequency
from central_protection.records.fault_record import FaultRecord
from central_protection.records.phase_sets import PhaseSet, find_phase_sets
from central_protection.records.plausibility import SetCheck
from central_protection.records.selection import best_sets, live_sets, names_of, sets_called
from central_protection.scl.draft import UNKNOWN_CURRENT, UNKNOWN_VOLTAGE, Draft, guess_frequency, guess_voltage
from central_protection.scl.entries import Entry, guess
from central_protection.station.settings import MOST_BAYS


def draft_from_record(path: Path, record: FaultRecord) -> Draft:
    sets = find_phase_sets(record)
    currents = [one for one in sets if one.quantity == "current"]
    voltages = live_sets(record, [one for one in sets if one.quantity == "voltage"])
    draft = Draft(path, record.station or path.stem, _frequency(record), remarks=list(record.warnings))
    draft.remarks += _remarks(record, [*live_sets(record, currents), *voltages][:MOST_BAYS])
    for number, own in enumerate((currents or voltages[:1])[:MOST_BAYS], 1):
        entries = [
            Entry("stream", f"MU{number:02}", "`replay` makes this stream from the record"),
            _rated_current(record, own),
            _rated_voltage(record, sets_called(record, voltages, own.label) or best_sets(record, voltages)),
        ]
        names = ", ".join(record.analog[index].name for index in own.phases)
        draft.add_bay(own.label or f"bay-{number}", entries, f"channels {names}")
    if not sets:
        draft.add_placeholder_bay("No three-phase set was recognised, and `replay` will need --map")
    return draft


def _remarks(record: FaultRecord, sets: list[PhaseSet]) -> list[str]:
    remarks = [f"{names_of(record, found)}: {found.note}." for found in sets if found.note]
    checks = [SetCheck(record, found, nominal_frequency(record.frequency)) for found in sets]
    remarks += [f"The {warning}." for check in checks for warning in check.warnings()]
    if {check.rotation for check in checks} - {None} == {"ACB"}:
        remarks.append("The record's phases rotate ACB. If the network's do, add `rotation: ACB`.")
    return remarks


def _frequency(record: FaultRecord) -> Entry:
    if abs(record.frequency - (nominal := nominal_frequency(record.frequency))) < 2:
        return Entry("frequency", f"{nominal} Hz")
    early = record.times <= WINDOW
    columns = [np.nan_to_num(channel.primary[early]) for channel in record.analog if channel.quantity]
    if columns and (measured := measure_frequency(record.times[early], np.column_stack(columns))):
        return guess("frequency", f"{nominal_frequency(measured)} Hz", f"the record shows {measured:.2f} Hz")
    return guess_frequency(50)


def _rated_current(record: FaultRecord, own: PhaseSet) -> Entry:
    ratio = record.analog[own.phases[0]].ratio
    if own.quantity == "current" and 1 < ratio <= 1e6:
        return guess(
            "rated_current", f"{ratio:.6g} A", "the CT's ratio, if its secondary is 1 A; five times that for 5 A"
        )
    return UNKNOWN_CURRENT


def _rated_voltage(record: FaultRecord, candidates: list[PhaseSet]) -> Entry:
    """Only if every set that may be the bay's tells the same."""
    entries = {guess_voltage(_line_voltage(record, one)) for one in candidates} - {UNKNOWN_VOLTAGE}
    return entries.pop() if len(entries) == 1 else UNKNOWN_VOLTAGE


def _line_voltage(record: FaultRecord, voltages: PhaseSet) -> float:
    """RMS at the start. An earth fault leaves it nearly as it was."""
    early = record.times <= 0.04
    if voltages.is_residual:
        return 0.0
    values = np.nan_to_num([record.analog[signal[0][0]].primary[early] for signal in voltages.signals if signal])
    lines = values if voltages.line_to_line else values - np.roll(values, 1, axis=0)
    return math.sqrt(np.mean(lines**2))
