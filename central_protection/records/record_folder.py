"""A folder of disturbance records: their names, their listing and their retention."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from central_protection.inputs.errors import file_error
from central_protection.records.comtrade_writer import write_record
from central_protection.records.fault_record import FaultRecord
from central_protection.records.files import make_folder

_STAMP = "%Y%m%dT%H%M%S_%fZ"
_TICK = 1_000_000
_NAME = re.compile(r"(\d{8}T\d{6}_\d{6}Z)_([\w-]+)")


@dataclass(frozen=True)
class StoredRecord:
    name: str
    """Of both files, without the suffix."""
    trigger: datetime
    title: str
    """What set it off, as far as a file name can say it."""
    cfg: Path
    dat: Path
    size: int
    written: int


@dataclass(frozen=True)
class RecordFolder:
    """Files that it did not name are neither listed nor deleted."""

    path: Path

    def listing(self) -> list[StoredRecord]:
        """The complete records, the last written first."""
        found = []
        with suppress(OSError):
            for cfg in self.path.glob("*.cfg"):
                if record := self.find(cfg.stem):
                    found.append(record)
        # Not by the trigger: after the clock was set back, retention would delete each new record.
        return sorted(found, key=lambda record: (record.written, record.name), reverse=True)

    def find(self, name: str) -> StoredRecord | None:
        """Safe for any text: only a record in this folder is found."""
        if not (parts := _NAME.fullmatch(name)):
            return None
        cfg, dat = self.path / f"{name}.cfg", self.path / f"{name}.dat"
        try:
            trigger, status = datetime.strptime(parts[1], _STAMP).replace(tzinfo=UTC), cfg.stat()
            size = status.st_size + dat.stat().st_size
        except (OSError, ValueError):
            return None
        return StoredRecord(name, trigger, parts[2], cfg, dat, size, status.st_mtime_ns)

    def add(self, record: FaultRecord, title: str) -> Path:
        """Never overwrites a record. Raises InputError."""
        plain = re.sub(r"[^\w-]+", "-", title).encode()[:120].decode(errors="ignore")
        name = first = f"{record.trigger.astimezone(UTC).strftime(_STAMP)}_{plain}"
        try:
            make_folder(self.path)
        except OSError as error:
            raise file_error(self.path, error, "make") from None
        copies = 1
        while self.find(name):
            copies += 1
            name = f"{first}-{copies}"
        newest = max((stored.written for stored in self.listing()), default=0)
        write_record(path := self.path / f"{name}.cfg", record)
        with suppress(OSError):
            if path.stat().st_mtime_ns <= newest:  # the clock was set back, and `prune` would take it for the oldest
                os.utime(path, ns=(newest + _TICK, newest + _TICK))
        return path

    def prune(self, most_records: int, most_bytes: int) -> None:
        """Deletes the oldest beyond either limit, but never the newest, and what a crash left. Raises InputError."""
        size = 0
        try:
            for number, record in enumerate(self.listing()):
                size += record.size
                if number and (number >= most_records or size > most_bytes):
                    record.cfg.unlink(missing_ok=True)
                    record.dat.unlink(missing_ok=True)
            for draft in self.path.glob(".*Z_*.part"):
                draft.unlink(missing_ok=True)
        except OSError as error:
            raise file_error(self.path, error, "clear") from None
