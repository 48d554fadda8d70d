"""Collects decoded samples as a record, and writes a record as CSV."""

import math
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from central_protection.analyser.phasors import nominal_frequency
from central_protection.analyser.survey import Survey
from central_protection.analyser.sv_streams import Samples, StreamTally
from central_protection.inputs.errors import InputError, quoted, suggest
from central_protection.inputs.values import SAMPLE_RATES
from central_protection.records.csv_text import csv_row
from central_protection.records.fault_record import AnalogChannel, FaultRecord, StatusChannel
from central_protection.records.files import replacing
from central_protection.wire.sv import VALIDITY

MOST_EXPORTED_VALUES = 16_000_000
_NOTHING_THERE = "there is no sample between --from and --to"


class Collector:
    """Keeps one stream's samples from `start` to `end` seconds. Give its `take` to a `Surveyor`."""

    def __init__(self, place: object, sv_id: str | None, start: float, end: float) -> None:
        self._place, self._sv_id, self._start, self._end = place, sv_id, start, end
        self._tally: StreamTally | None = None
        self._batches: list[Samples] = []
        self._values = 0

    def take(self, tally: StreamTally, samples: Samples) -> None:
        if self._tally is None and self._sv_id in (None, tally.sv_id):
            self._tally = tally
        if tally is not self._tally:
            return
        rate = tally.counter.rate
        earliest, latest = self._start * (rate or 0), self._end * (rate or max(SAMPLE_RATES))
        wanted = (samples.positions >= (earliest or -math.inf)) & (samples.positions <= latest)
        if wanted.any():
            self._batches.append(Samples(samples.positions[wanted], samples.counts[wanted], samples.quality[wanted]))
            self._values += self._batches[-1].counts.size
        if self._values > MOST_EXPORTED_VALUES:
            cause = f"the export would exceed the limit of {MOST_EXPORTED_VALUES:,} values"
            raise InputError(self._place, cause, "choose a part with --from and --to")

    def record(self, survey: Survey) -> FaultRecord:
        """Lost and invalid samples are missing values. Raises InputError if the stream is not clear."""
        tally, sv_ids = self._tally, list(dict.fromkeys(stream.sv_id for stream in survey.streams))
        if self._sv_id is None and len(sv_ids) > 1:
            raise InputError(self._place, "it has several streams", f"add --stream and {suggest('', sv_ids)}")
        if tally is None:
            wanted = "SV stream" if self._sv_id is None else f"stream {quoted(self._sv_id)}"
            raise InputError(self._place, f"it has no {wanted} to export", suggest(self._sv_id or "", sv_ids))
        found = tally.result()
        if not self._batches or not (rate := found.sample_rate):
            raise InputError(self._place, _NOTHING_THERE, "they are seconds from the stream's first sample")
        positions, counts, quality = map(np.concatenate, zip(*self._batches, strict=True))
        first = int(positions.min())
        places = (
            np.arange(first, positions.max() + 1) if np.ptp(positions) < 2 * len(positions) else np.unique(positions)
        )
        values = np.full((len(places), tally.channels), np.nan)
        values[np.searchsorted(places, positions)] = np.where(quality & VALIDITY, np.nan, tally.formats.values(counts))
        offset = (first - tally.asdus + 1) / rate  # a frame leaves with its last sample
        start = datetime.fromtimestamp(0, UTC) + timedelta(microseconds=tally.first_time // 1000, seconds=offset)
        frequency = found.frequency
        return FaultRecord(
            station=tally.sv_id,
            device="central-protection",
            frequency=nominal_frequency(frequency) if frequency else 0,
            start=start,
            trigger=start,
            times=(places - first) / rate,
            analog=[
                AnalogChannel(name, unit, values[:, index], name[1].upper() * name[1].isalpha(), tally.sv_id)
                for index, (name, unit) in enumerate(zip(tally.names, tally.units, strict=True))
            ],
        )


def part_of(record: FaultRecord, place: object, start: float, end: float) -> FaultRecord:
    rows = slice(np.searchsorted(record.times, start), np.searchsorted(record.times, end, side="right"))
    if not len(times := record.times[rows]):
        raise InputError(place, _NOTHING_THERE, f"the record lasts {record.duration:g} s")
    return replace(
        record,
        start=record.start + timedelta(seconds=times[0]),
        times=times - times[0],
        analog=[replace(channel, values=channel.values[rows]) for channel in record.analog],
        status=[StatusChannel(flag.name, flag.values[rows], flag.phase, flag.circuit) for flag in record.status],
    )


def write_csv(path: Path, record: FaultRecord) -> None:
    """Primary values, in UTF-8; a missing one is an empty cell."""
    units = {"current": "A", "voltage": "V", None: ""}
    names = [f"{channel.name} [{units[channel.quantity] or channel.unit}]" for channel in record.analog]
    names += [flag.name for flag in record.status]
    columns = [record.times, *(one.primary for one in record.analog), *(flag.values for flag in record.status)]
    layout = "%.9f" + ",%.10g" * len(names) + "\r\n"
    with replacing(path) as file:
        file.write(csv_row(["time [s]", *names]).encode())
        for first in range(0, record.samples, 4096):
            rows = np.column_stack([column[first : first + 4096] for column in columns]).tolist()
            file.write("".join(layout % tuple(row) for row in rows).replace("nan", "").encode())
