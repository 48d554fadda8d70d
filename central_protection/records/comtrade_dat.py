"""Decodes a COMTRADE data file, and works out when each sample was taken."""

import io
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from central_protection.inputs.errors import InputError, quoted
from central_protection.records.code_pages import marked_encoding
from central_protection.records.comtrade_cfg import AnalogLine, Configuration
from central_protection.records.fault_record import Floats
from central_protection.records.number_marks import with_plain_numbers

MOST_VALUES = 50_000_000
"""Samples times analogue channels, where eight status channels count as one."""
_BINARY_TYPES = {"BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}
_MISSING = {"ASCII": (99_999, 999_999), "BINARY": (-(2**15),), "BINARY32": (-(2**31),), "FLOAT32": ()}
_NO_STAMP = 2**32 - 1
_LARGEST = 1e38
"""Beyond it a number counts as missing, so that no product overflows."""


@dataclass(frozen=True)
class Samples:
    times: Floats
    analog: list[Floats]
    status: NDArray[np.bool_]
    """One column a channel."""


def binary_row(form: str, analog: int, status: int) -> np.dtype[np.void]:
    words = -(-status // 16)
    return np.dtype(
        [
            ("number", "<u4"),
            ("stamp", "<u4"),
            ("analog", _BINARY_TYPES[form], (analog,)),
            ("status", "u1", (2 * words,)),
        ]
    )


def decode_samples(data: bytes, cfg: Configuration, place: object, warnings: list[str]) -> Samples:
    """Raises InputError if there are none, or too many. A file cut short gives what it holds, and a warning."""
    stamps, raw, status = (_ascii if cfg.format == "ASCII" else _binary)(data, cfg, place)
    ends = [last for _, last in cfg.rates]
    if ends != sorted(ends) or (sum(ends) == len(raw) != ends[-1]):  # each rate's own count, not a running one
        ends = np.cumsum(ends).tolist()
    count = min(ends[-1] or len(raw), len(raw))
    if not count:
        raise InputError(place, "it holds no whole sample", "copy or export the record again")
    if len(raw) == 1000 * ends[-1]:
        cause = f"it holds {len(raw):,} samples, but its configuration says {ends[-1]}"
        raise InputError(place, cause, "write the configuration's numbers without thousands separators")
    if count < ends[-1]:
        warnings.append(f"{place}: it is truncated: {count:,} of {ends[-1]:,} samples are there")
    elif count < len(raw):
        warnings.append(f"{place}: the {len(raw) - count:,} rows after the {count:,} samples declared were left out")
    ends[-1] = max(ends[-1], count)
    stamps = np.where(abs(stamps[:count]) < _LARGEST, stamps[:count], np.nan)
    stamps = (np.unwrap(stamps, period=2**32) if cfg.format != "ASCII" else stamps) * cfg.tick
    rates = [rate for rate, _ in cfg.rates]
    times = _from_rates(rates, ends, stamps) if all(rates) else _from_stamps(stamps, place)
    analog = [_scaled(raw[:count, index], line, cfg.format) for index, line in enumerate(cfg.analog)]
    return Samples(times, analog, status[:count])


def _refuse_too_many(rows: int, cfg: Configuration, place: object) -> None:
    if rows * (1 + len(cfg.analog) + len(cfg.status) / 8) > MOST_VALUES:
        raise InputError(place, f"it holds more than the limit of {MOST_VALUES:,} values", "export a part of it")


def _binary(data: bytes, cfg: Configuration, place: object) -> tuple[Floats, NDArray[np.generic], NDArray[np.bool_]]:
    row = binary_row(cfg.format, len(cfg.analog), len(cfg.status))
    rows = np.frombuffer(data, row, len(data) // row.itemsize)
    _refuse_too_many(len(rows), cfg, place)
    steps = np.diff(rows["number"][: min(cfg.rates[-1][1] or 200, 200)].astype(np.int64))
    if len(steps) > 1 and np.mean(steps == np.median(steps)) < 0.5:
        raise InputError(
            place,
            f"it is not {cfg.format} data in rows of {row.itemsize} bytes, as its configuration says",
            "check that the two files belong together, and that neither was converted as text",
        )
    stamps = np.where(rows["stamp"] == _NO_STAMP, np.nan, rows["stamp"])
    status = np.unpackbits(rows["status"], axis=1, count=len(cfg.status), bitorder="little")
    return stamps, rows["analog"], status.view(np.bool_)


def _ascii(data: bytes, cfg: Configuration, place: object) -> tuple[Floats, NDArray[np.generic], NDArray[np.bool_]]:
    if encoding := marked_encoding(data):
        data = data.decode(encoding, errors="replace").encode()
    data = data.rstrip(b"\x1a\0 \t").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = with_plain_numbers(data, len(cfg.analog), place)
    leading, width = 2 + len(cfg.analog), 2 + len(cfg.analog) + len(cfg.status)
    _refuse_too_many(data.count(b",") // width, cfg, place)
    numbers, flags = array("d"), bytearray()
    for number, fields in _rows(data, width):
        try:
            if len(fields) != width:
                raise ValueError(f"the row has {len(fields)} fields, but the configuration makes it {width}")
            numbers.extend(_numbers(fields[:leading]))
            flags.extend(_flags(fields[leading:]))
        except ValueError as error:
            remedy = "correct it, and check that the two files belong together"
            if len(fields) > width:
                remedy = "check that no number has a comma in it, and that the two files belong together"
            raise InputError(f"{place}, line {number}", str(error), remedy) from None
    table = np.frombuffer(numbers).reshape(-1, leading)
    status = np.frombuffer(flags, np.bool_).reshape(len(table), len(cfg.status))
    last_line_is_a_row = data.count(b",", data.rfind(b"\n") + 1) == width - 1
    if last_line_is_a_row and len(table) < cfg.rates[-1][1]:  # the cut may have gone through its last number
        table, status = table[:-1], status[:-1]
    return table[:, 1], table[:, 2:], status


def _rows(data: bytes, width: int) -> Iterator[tuple[int, list[bytes]]]:
    """Each row's line number and fields. A row that the file's end cuts short is left out."""
    row: list[bytes] = []
    first = 0
    for number, line in enumerate(io.BytesIO(data), 1):
        if not line.strip(b"\x1a\0 \t\n,"):
            continue
        fields = line.strip(b"\x1a\0 \t\n").split(b",")
        if row and row[-1]:  # a row goes on in the next line only after a comma
            yield first, row
            row = []
        first = first if row else number
        row[-1:] = fields
        while len(row) > width and not row[-1].strip():
            row.pop()
        if len(row) >= width:
            yield first, row
            row = []


def _numbers(fields: list[bytes]) -> list[float]:
    try:
        return list(map(float, fields))
    except ValueError:
        for field in fields:
            if not re.fullmatch(rb"([+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?|(?i:nan|inf(inity)?))?", field.strip()):
                raise ValueError(f"{quoted(field.decode('latin-1'))} is not a number") from None
        return [float(field.strip() or "nan") for field in fields]


def _flags(fields: list[bytes]) -> list[bool]:
    return [field != b"0" and abs(_numbers([field])[0]) > 0 for field in fields]


def _scaled(column: NDArray[np.generic], line: AnalogLine, form: str) -> Floats:
    if form == "BINARY" and line.least >= 0 and 2**15 < line.most < 2**16:
        column = column.astype(np.uint16)
    with np.errstate(invalid="ignore"):
        raw = column.astype(float)
    missing = ~(abs(raw) < _LARGEST)
    for mark in _MISSING[form]:
        marked = raw == mark
        if marked.any() and line.least <= mark <= line.most:
            # The mark is also a value of the declared range: it is one where the signal was heading there.
            before = raw[np.maximum.accumulate(np.where(marked, 0, np.arange(len(raw))))]
            marked &= before / mark < 0.25
        missing |= marked
    return np.where(missing, np.nan, raw) * line.multiplier + line.offset


def _from_rates(rates: list[float], ends: list[int], stamps: Floats) -> Floats:
    """A rate gives the step up to each of its samples."""
    steps = 1 / np.array(rates)[np.searchsorted(ends, np.arange(len(stamps)), side="right")]
    for first in ends[:-1]:
        if 0 < first < len(stamps) and max(steps[first - 1 : first + 1]) < 0.005:
            # Some recorders take one more step at the old rate; their stamps tell.
            old, new, stamped = steps[first - 1], steps[first], stamps[first] - stamps[first - 1]
            if abs(stamped - old) < 0.02 * old < abs(new - old) / 2:
                steps[first] = old
    if len(rates) == 1:
        return np.arange(len(stamps)) / rates[0]
    return np.asarray(np.cumsum(steps) - steps[0])


def _from_stamps(stamps: Floats, place: object) -> Floats:
    wrong = np.flatnonzero(~(np.diff(stamps, prepend=-np.inf) > 0) | ~np.isfinite(stamps))
    if len(wrong):
        raise InputError(
            f"{place}, sample {wrong[0] + 1}",
            "the record gives no sample rate, and this time stamp is missing or not later than the one before",
            "put the sample rate in the configuration",
        )
    return np.asarray(stamps - stamps[0])
