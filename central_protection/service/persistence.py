"""What outlasts a restart: the functions' state, and the settings that were last in force."""

import math
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

from central_protection.engine.build.saved_state import Saved
from central_protection.engine.engine import Engine
from central_protection.inputs.errors import InputError
from central_protection.service.alarms import Alarms
from central_protection.service.data_directory import SETTINGS, STATE, DataDirectory
from central_protection.service.left_lockouts import left_lockout
from central_protection.service.worker import Worker

T = TypeVar("T")
_INTERVAL = 10.0
_ALARM = "state_failed"


class Persistence:
    def __init__(self, directory: DataDirectory, alarms: Alarms) -> None:
        self._directory, self._alarms = directory, alarms
        self._worker = Worker("state", 16)
        self._unwritten: dict[str, dict[str, Any]] = {}
        self._saved: Saved | None = None
        self._due = 0.0
        self._settings: Any = {}
        self._left_lockout: str | None = None

    def restore(self, engine: Engine) -> None:
        def take_over(contents: dict[str, Any]) -> None:
            saved = {
                (one["source"], one["function"], one["type"], one["in_service"]): _numbers(one["state"])
                for one in contents["functions"]
            }
            sound = {key: state for key, state in saved.items() if all(map(math.isfinite, state.values()))}
            engine.restore(sound, max(0.0, time.time() - contents["saved_at"]))

        self._read(STATE, take_over)

    def last_settings(self) -> dict[str, Any] | None:
        self._settings = last = self._read(SETTINGS, lambda contents: dict(contents["settings"]))
        return last

    def keep_settings(self, content: Any) -> None:
        self._settings = content
        self._worker.submit(partial(self._write, SETTINGS, {"settings": content}))

    def keep_state(self, engine: Engine, *, now: bool = False) -> None:
        """Call often: it writes when that is due."""
        if not now and time.monotonic() < self._due:
            return
        self._due, saved = time.monotonic() + _INTERVAL, engine.save()
        if saved or saved != self._saved or self._unwritten:
            functions = [
                {"source": source, "function": name, "type": kind, "in_service": in_service, "state": _numbers(state)}
                for (source, name, kind, in_service), state in saved.items()
            ]
            if self._worker.submit(partial(self._write_state, {"saved_at": time.time(), "functions": functions})):
                self._saved = saved
            else:
                self._alarms.set(_ALARM, f"{self._directory.path}: the disk does not answer")

    def finish(self, deadline: float) -> bool:
        return self._worker.finish(deadline)

    def _read(self, name: str, use: Callable[[dict[str, Any]], T]) -> T | None:
        try:
            contents = self._directory.load(name)
            return None if contents is None else use(contents)
        except InputError as error:
            self._alarms.set(_ALARM, str(error))
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
            self._alarms.set(_ALARM, f"{self._directory.path / name}: it is damaged; it will be written anew")
        return None

    def _write_state(self, contents: dict[str, Any]) -> None:
        self._write(STATE, contents)  # first, as a lockout must not wait for the search
        left = left_lockout(self._directory, contents["functions"], self._settings)
        if left != self._left_lockout:
            self._left_lockout = left
            if left or not self._unwritten:
                self._alarms.set(_ALARM, left, again=True)

    def _write(self, name: str, contents: dict[str, Any]) -> None:
        """A failure takes the place of the alarm for a left lockout, and gives it back."""
        failed_before = bool(self._unwritten)
        self._unwritten[name] = contents
        try:
            for pending in list(self._unwritten):
                self._directory.store(pending, self._unwritten[pending])
                del self._unwritten[pending]
            self._alarms.set(_ALARM, self._left_lockout, again=failed_before)
        except InputError as error:
            self._alarms.set(_ALARM, str(error), again=bool(self._left_lockout) and not failed_before)


def _numbers(state: Mapping[str, Any]) -> dict[str, float]:
    return {key: float(number) for key, number in state.items()}
