"""Writes COMTRADE 2013 records, with BINARY32 data."""

import math
import re
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from central_protection.records.comtrade_dat import binary_row
from central_protection.records.fault_record import FaultRecord, Floats
from central_protection.records.files import replacing

_LARGEST, _MISSING = 2**31 - 1, -(2**31)


def written_files(path: Path) -> tuple[Path, Path]:
    """The configuration and the data file that `write_record` makes of this path."""
    stem = path.stem if path.suffix.lower() in (".cfg", ".dat") else path.name
    cfg, dat = (".CFG", ".DAT") if path.suffix in (".CFG", ".DAT") else (".cfg", ".dat")
    return path.parent / (stem + cfg), path.parent / (stem + dat)


def write_record(path: Path, record: FaultRecord) -> None:
    """Writes both files whole, the .cfg last: where that is, the record is complete. Raises InputError."""
    multipliers = [_multiplier(channel.values) for channel in record.analog]
    microseconds = max(1, math.ceil(record.duration * 1e6 / _LARGEST))
    rows = np.zeros(record.samples, binary_row("BINARY32", len(record.analog), len(record.status)))
    rows["number"] = np.arange(1, record.samples + 1)
    rows["stamp"] = np.rint(record.times * 1e6 / microseconds)
    for index, (channel, multiplier) in enumerate(zip(record.analog, multipliers, strict=True)):
        rows["analog"][:, index] = np.where(np.isfinite(channel.values), np.rint(channel.values / multiplier), _MISSING)
    for index, status in enumerate(record.status):
        rows["status"][:, index // 8] |= np.asarray(status.values, bool).astype(np.uint8) << index % 8
    cfg_path, dat_path = written_files(path)
    with replacing(cfg_path) as cfg, replacing(dat_path) as dat:
        cfg.write("".join(line + "\r\n" for line in _configuration(record, multipliers, microseconds)).encode())
        cfg.flush()  # a full disk must show before the data file takes its place
        dat.write(rows.tobytes())


def _multiplier(values: Floats) -> float:
    """A power of ten, so that the counts of a stream stay exact."""
    peak = float(np.max(abs(values), initial=0, where=np.isfinite(values)))
    return 10.0 ** max(math.ceil(math.log10(peak / _LARGEST)), -12) if peak > 1e-30 else 1.0


def _configuration(record: FaultRecord, multipliers: list[float], microseconds: int) -> list[str]:
    analog, status = len(record.analog), len(record.status)
    lines = [f"{_field(record.station)},{_field(record.device)},2013", f"{analog + status},{analog}A,{status}D"]
    for number, (channel, multiplier) in enumerate(zip(record.analog, multipliers, strict=True), 1):
        names = ",".join(map(_field, (channel.name, channel.phase, channel.circuit, channel.unit)))
        scaling = f"{multiplier:g},0,{channel.skew * 1e6:g},{-_LARGEST},{_LARGEST}"
        lines.append(f"{number},{names},{scaling},{channel.ratio:.10g},1,{'P' if channel.ratio == 1 else 'S'}")
    for number, flag in enumerate(record.status, 1):
        lines.append(f"{number},{_field(flag.name)},{_field(flag.phase)},{_field(flag.circuit)},0")
    rate = (record.samples - 1) / record.duration if record.duration else 1.0
    steady = np.allclose(record.times, np.arange(record.samples) / rate, rtol=0, atol=1e-7)
    lines += [f"{record.frequency:g}", str(int(steady)), f"{rate * steady:.10g},{record.samples}"]
    lines += [_moment(record.start), _moment(record.trigger), "BINARY32", str(microseconds)]
    # Times are UTC, and the clock is not known to take leap seconds.
    return [*lines, "0,0", f"{record.time_quality:X},3"]


def _field(text: str) -> str:
    """The format has no way to quote a comma or a line end."""
    return re.sub(r"[\x00-\x1f\x7f\x85\u2028\u2029\ud800-\udfff]", " ", text).replace(",", ";")[:128]


def _moment(time: datetime) -> str:
    return time.astimezone(UTC).strftime("%d/%m/%Y,%H:%M:%S.%f")
