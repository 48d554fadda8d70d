"""Where the daemon keeps its files, and the lock that keeps a second daemon out."""

import fcntl
import hashlib
import json
import logging
import os
import re
import threading
import time
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict
from itertools import count
from pathlib import Path
from typing import Any

from central_protection.inputs.errors import InputError, file_error
from central_protection.records.files import make_folder, replacing, sync_folder
from central_protection.service.origin import Origin

EVENT_LOG, RECORDS = "events.sqlite", "records"
STATE, SETTINGS, _ORIGIN = "state.json", "settings.json", "origin.json"
_FORMAT_VERSION = 1
_HANDOVER = 1.0
"""Seconds to wait for a daemon that was killed a moment ago to let go."""
_log = logging.getLogger(__name__)


class InUseError(InputError):
    pass


def default_path(station_file: Path) -> Path:
    """What systemd provides, or else a folder for this station file alone among the user's state."""
    if provided := os.environ.get("STATE_DIRECTORY"):
        return Path(provided.split(":")[0])
    mark = hashlib.sha256(os.fsencode(station_file.absolute())).hexdigest()[:8]
    return _user_folder() / f"{re.sub(r'[^A-Za-z0-9_-]', '-', station_file.stem)[:40]}-{mark}"


def _user_folder() -> Path:
    state = Path(os.environ.get("XDG_STATE_HOME", ""))
    if not state.is_absolute():
        state = Path(os.path.expanduser("~/.local/state"))  # noqa: PTH111 - Path.home raises for a user without one
    return state.absolute() / "central-protection"


def _follows_station_file() -> bool:
    return not os.environ.get("STATE_DIRECTORY")


def _matching(folder: Path, pattern: str) -> list[Path]:
    with suppress(OSError):
        return sorted(path for path in folder.glob(pattern) if os.path.isdir(path))  # noqa: PTH112 - it never raises
    return []


class DataDirectory:
    """It is `named_after_file` if a move of the station file would have led to another."""

    def __init__(self, path: Path, *, named_after_file: bool = False) -> None:
        self.path, self._named_after_file = path, named_after_file
        self._held: int | None = None
        self._claiming = threading.Lock()

    def claim(self) -> None:
        """Makes and locks it, unless that is done. Call before each write. Raises InputError."""
        with self._claiming:
            try:
                make_folder(self.path)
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

    def idle_neighbours(self) -> list["DataDirectory"]:
        """The user's other default directories that no daemon is using. One may be this station's earlier one."""
        if not self._named_after_file:
            return []
        paths = [*_matching(_user_folder(), "*"), *_matching(_user_folder(), "*/instance-*")]
        return [DataDirectory(path) for path in paths if path != self.path and not _is_locked(path)]

    def origin(self) -> Origin | None:
        """None if it was given by name, or last used by a release that kept none."""
        with suppress(InputError, KeyError, TypeError, ValueError, OverflowError):
            if contents := self.load(_ORIGIN):
                return Origin(str(contents["path"]), int(contents["inode"]), int(contents["modified"]))
        return None

    def note_origin(self, station_file: Path) -> None:
        """If that fails, a later move is met by an alarm instead."""
        with suppress(InputError, OSError):
            if not self._named_after_file:
                (self.path / _ORIGIN).unlink(missing_ok=True)  # or it could be moved from under whoever names it
            elif (origin := Origin.of(station_file)) != self.origin():
                self.store(_ORIGIN, asdict(origin))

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


def _is_locked(path: Path) -> bool:
    with suppress(OSError), ExitStack() as stack:
        folder = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
        stack.callback(os.close, folder)
        try:
            fcntl.flock(folder, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def path_before_move(station_file: Path) -> Path | None:
    """The default directory that this very file had in its last place, if it has none yet in this one."""
    with suppress(OSError):
        if _follows_station_file() and not default_path(station_file).exists():
            now = Origin.of(station_file)
            origins = {path: DataDirectory(path).origin() for path in _matching(_user_folder(), "*")}
            for path, then in origins.items():
                if then and then.has_moved_to(now) and path == default_path(Path(then.path)):
                    return path
    return None


def _follow_move(station_file: Path) -> None:
    """Takes the directory along. Where that cannot be done, a lockout left in it raises an alarm."""
    if not (old := path_before_move(station_file)):
        return
    new, deadline = default_path(station_file), time.monotonic() + _HANDOVER
    try:
        with ExitStack() as stack:
            for path in (old, *_matching(old, "instance-*")):
                _claim_by(deadline, stack.enter_context(closing(DataDirectory(path))))
            old.rename(new)
            _log.info("%s has moved, so its data directory is renamed from %s to %s", station_file, old, new)
            sync_folder(new.parent)
    except (InputError, OSError) as error:
        _log.warning("%s has moved, but its data directory could not follow: %s", station_file, error)


def _claim_by(deadline: float, directory: DataDirectory) -> None:
    while time.monotonic() < deadline:
        with suppress(InUseError):
            return directory.claim()
        time.sleep(0.05)
    return directory.claim()


def open_data_directory(given: Path | None, station_file: Path) -> DataDirectory:
    """Raises InputError only if another daemon has the one `given`. A default in use gives way to a numbered one."""
    named_after_file = not given and _follows_station_file()
    if named_after_file:
        _follow_move(station_file)
    first = given or default_path(station_file)
    deadline, numbers = time.monotonic() + _HANDOVER, count(2)
    directory = DataDirectory(first, named_after_file=named_after_file)
    while True:
        try:
            _claim_by(deadline, directory)
            directory.note_origin(station_file)
        except InUseError:
            if given:
                raise
            directory = DataDirectory(first / f"instance-{next(numbers)}", named_after_file=named_after_file)
            continue
        except InputError:
            pass  # each writer raises its alarm, and tries again
        return directory
