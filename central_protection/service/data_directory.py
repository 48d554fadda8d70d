"""Where the daemon keeps its files, and the lock that keeps a second daemon out."""

import fcntl
import hashlib
import json
import os
import re
import threading
import time
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from central_protection.inputs.errors import InputError, file_error
from central_protection.records.files import replacing

EVENT_LOG, RECORDS = "events.sqlite", "records"
_FORMAT_VERSION = 1
_HANDOVER = 1.0
"""Seconds to wait for a daemon that was killed a moment ago to let go."""


class InUseError(InputError):
    pass


def default_path(station_file: Path) -> Path:
    """What systemd provides, or else a folder for this station file alone among the user's state."""
    if provided := os.environ.get("STATE_DIRECTORY"):
        return Path(provided.split(":")[0])
    state = Path(os.environ.get("XDG_STATE_HOME", ""))
    if not state.is_absolute():
        state = Path(os.path.expanduser("~/.local/state"))  # noqa: PTH111 - Path.home raises for a user without one
    mark = hashlib.sha256(os.fsencode(station_file.absolute())).hexdigest()[:8]
    return state.absolute() / "central-protection" / f"{re.sub(r'[^A-Za-z0-9_-]', '-', station_file.stem)[:40]}-{mark}"


class DataDirectory:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._held: int | None = None
        self._claiming = threading.Lock()

    def claim(self) -> None:
        """Makes and locks it, unless that is done. Call before each write. Raises InputError."""
        with self._claiming:
            try:
                self.path.mkdir(parents=True, exist_ok=True)
                if self._held is not None and os.path.samestat(os.fstat(self._held), self.path.stat()):
                    return
                folder = os.open(self.path, os.O_RDONLY | os.O_DIRECTORY)
            except OSError as error:
                raise file_error(self.path, error, "make or open") from None
            try:
                fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                os.close(folder)
                raise InUseError(self.path, "another daemon is using it", "give each its own with --data-dir") from None
            except OSError:
                pass  # this file system has no locks
            self.close()
            self._held = folder

    def close(self) -> None:
        if self._held is not None:
            os.close(self._held)
            self._held = None

    def load(self, name: str) -> dict[str, Any] | None:
        """What `store` kept under this name, if anything. Raises InputError."""
        path, remedy = self.path / name, "it is ignored, and will be written anew"
        try:
            contents = json.loads(path.read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            return None
        except OSError as error:
            raise file_error(path, error) from None
        except (ValueError, RecursionError):
            raise InputError(path, "it is damaged", remedy) from None
        if not isinstance(contents, dict) or contents.get("version") != _FORMAT_VERSION:
            raise InputError(path, f"it is not of version {_FORMAT_VERSION}", remedy)
        return contents

    def store(self, name: str, contents: dict[str, Any]) -> None:
        """Raises InputError."""
        self.claim()
        with suppress(OSError):
            for left_by_a_crash in self.path.glob(f".{name}.*.part"):
                left_by_a_crash.unlink()
        with replacing(self.path / name) as file:
            file.write(json.dumps({"version": _FORMAT_VERSION, **contents}).encode())


def open_data_directory(given: Path | None, station_file: Path) -> DataDirectory:
    """Raises InputError only if another daemon has the one `given`. A default in use gives way to a numbered one."""
    first = given or default_path(station_file)
    deadline, numbers = time.monotonic() + _HANDOVER, count(2)
    directory = DataDirectory(first)
    while True:
        try:
            directory.claim()
        except InUseError:
            if time.monotonic() < deadline:
                time.sleep(0.05)
            elif given:
                raise
            else:
                directory = DataDirectory(first / f"instance-{next(numbers)}")
            continue
        except InputError:
            pass  # each writer raises its alarm, and tries again
        return directory
