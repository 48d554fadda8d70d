"""What a fault record holds."""

from dataclasses import dataclass

import numpy as np

from central_protection.analyser.phasors import WINDOW, measure_frequency, measure_phasors
from central_protection.records.fault_record import FaultRecord
from central_protection.records.phase_sets import PhaseSet, find_phase_sets
from central_protection.records.selection import live_sets

_CYCLES = 2
"""Few, because records start shortly before their fault."""
_MOST_SAMPLES = 8192


@dataclass(frozen=True)
class RecordSurvey:
    sets: list[PhaseSet]
    sample_rates: list[float]
    """In order of appearance; those within 2 % of an earlier one are left out."""
    frequency: float | None
    phasors: dict[int, complex]
    """Of the channels in sets, in their own units."""


def survey_record(record: FaultRecord, start: float = 0.0) -> RecordSurvey:
    """Frequency and phasors are measured from `start` seconds."""
    sets = find_phase_sets(record)
    voltages = live_sets(record, [found for found in sets if found.quantity == "voltage"])
    indices = [index for found in (*voltages, *sets) for index in (*found.phases, found.neutral) if index is not None]
    indices = list(dict.fromkeys(indices))
    length = _CYCLES / record.frequency if record.frequency > 0 else WINDOW
    rows = np.flatnonzero((record.times >= start) & (record.times <= start + length))
    rows = rows[:: len(rows) // _MOST_SAMPLES + 1]
    values = np.array([record.analog[index].values[rows] for index in indices]).reshape(len(indices), len(rows)).T
    whole = ~np.isnan(values).any(axis=1)
    times, values = record.times[rows][whole], values[whole]
    frequency = measure_frequency(times, values)
    phasors = {}
    if frequency and (measured := measure_phasors(times, values, frequency, 0)):
        skews = np.array([record.analog[index].skew for index in indices])
        phasors = dict(zip(indices, measured * np.exp(-2j * np.pi * frequency * (skews - skews[0])), strict=True))
    return RecordSurvey(sets, _rates(record), frequency, phasors)


def _rates(record: FaultRecord) -> list[float]:
    steps, rates = np.diff(record.times), list[float]()
    while len(steps) and len(rates) < 10:
        alike = abs(steps / steps[0] - 1) < 0.02
        rates.append(round(float(1 / steps[alike].mean()), 3))
        steps = steps[~alike]
    return rates
