"""The report of `inspect` on a COMTRADE record."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from central_protection.analyser.record_survey import RecordSurvey
from central_protection.cli.inspect.tables import phasor_cells, phasor_json, print_table, size_text
from central_protection.cli.output import count, out, visible
from central_protection.records.fault_record import FaultRecord, StatusChannel
from central_protection.records.selection import numbers_of

_MOST_CHANGES = 100


def print_record(path: Path, record: FaultRecord, survey: RecordSurvey, as_json: bool) -> None:
    if as_json:
        print(json.dumps(_as_json(record, survey)))
        return
    rates = ", ".join(f"{rate:g}" for rate in survey.sample_rates) or "-"
    measured = f", measured {survey.frequency:.2f} Hz" if survey.frequency else ""
    trigger = (record.trigger - record.start).total_seconds()
    out.print(visible(f"{path}: {record.form}; station {record.station or '-'}, device {record.device or '-'}"))
    out.print(f"{count(record.samples, 'sample')} in {record.duration:.4f} s, at {rates} samples/s")
    out.print(
        f"starts {record.start:%Y-%m-%d %H:%M:%S.%f}"
        + (f", trigger at {trigger:.4f} s" if 0 <= trigger <= record.duration else "")
        + f"; line {record.frequency:g} Hz{measured}\n"
    )
    rows = [
        (
            index + 1,
            channel.name,
            size_text(channel.rms, channel.unit),
            f"{channel.ratio:g}",
            *phasor_cells(survey.phasors.get(index), channel.unit),
        )
        for index, channel in enumerate(record.analog)
    ]
    print_table(("channel", "name", "RMS, all", "to primary", "phasor, at start", "angle"), rows)
    if survey.sets:
        out.print()
        print_table(("set", "for --map", "label"), [(one.quantity, numbers_of(one), one.label) for one in survey.sets])
        for one in survey.sets:
            if one.note:
                out.print(f"{numbers_of(one)}: {one.note}")
    changing = [(flag, changes) for flag in record.status if (changes := _changes(record, flag))]
    out.print(f"\n{count(len(record.status), 'status channel')}, of which {len(changing)} change")
    if changing:
        print_table(
            ("name", "at start", "changes at, s"),
            [
                (flag.name, int(flag.values[0]), " ".join(f"{t:.4f}" for t in times[:6]) + " ..." * (len(times) > 6))
                for flag, times in changing
            ],
        )


def _changes(record: FaultRecord, flag: StatusChannel) -> list[float]:
    return [float(time) for time in record.times[np.flatnonzero(np.diff(flag.values))[:_MOST_CHANGES] + 1]]


def _as_json(record: FaultRecord, survey: RecordSurvey) -> dict[str, Any]:
    return {
        "station": record.station,
        "device": record.device,
        "form": record.form,
        "start": record.start.strftime("%Y-%m-%dT%H:%M:%S.%fZ"),
        "trigger": (record.trigger - record.start).total_seconds(),
        "samples": record.samples,
        "duration": record.duration,
        "sample_rates": survey.sample_rates,
        "line_frequency": record.frequency,
        "frequency": survey.frequency,
        "channels": [
            {
                "name": channel.name,
                "unit": channel.unit,
                "rms": channel.rms,
                "ratio": channel.ratio,
                "missing_samples": int(np.isnan(channel.values).sum()),
                "phasor": phasor_json(survey.phasors[index]) if index in survey.phasors else None,
            }
            for index, channel in enumerate(record.analog)
        ],
        "sets": [
            {
                "quantity": found.quantity,
                "label": found.label,
                "channels": [index + 1 for index in found.phases],
                "map": numbers_of(found),
            }
            for found in survey.sets
        ],
        "status": [
            {"name": flag.name, "initial": bool(flag.values[0]), "changes": _changes(record, flag)}
            for flag in record.status
        ],
        "warnings": record.warnings,
    }
