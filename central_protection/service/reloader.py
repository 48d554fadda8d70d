"""Brings a changed station file into force, or says why not."""

import logging
from collections.abc import Callable, Collection
from datetime import UTC, datetime
from pathlib import Path

from central_protection.engine.build.compiled_code import entries_for
from central_protection.engine.engine import Engine
from central_protection.inputs.errors import InputError
from central_protection.realtime.batch import load_all
from central_protection.service.alarms import Alarms
from central_protection.service.changes import checksum, settings_event
from central_protection.service.persistence import Persistence
from central_protection.service.recorder import history_for
from central_protection.service.view import ServiceView
from central_protection.service.worker import Worker
from central_protection.station.station import Station, load_station

RESTART_KEYS = ("interfaces", "listen", "web", "realtime")
_log = logging.getLogger(__name__)


class Reloader:
    """`overridden` are the keys for which the command line speaks."""

    def __init__(
        self, path: Path, view: ServiceView, alarms: Alarms, persistence: Persistence, overridden: Collection[str]
    ) -> None:
        self._path, self._view, self._alarms, self._persistence = path, view, alarms, persistence
        self._fixed = {key: getattr(view.station.settings, key) for key in RESTART_KEYS if key not in overridden}
        self._reader = Worker("reload", 1)
        self._read: list[Station] = []
        self._note(persistence.last_settings(), view.station, "restart")

    def request(self) -> None:
        self._reader.submit(self._load)  # no room means that a reading is yet to begin

    def advance(self, engine: Engine, prepare: Callable[[Station], None]) -> bool:
        """Swaps in a file that has been read, after `prepare` has been given it. True if it did."""
        if not self._read or engine.reloading:
            return False
        station, old = self._read.pop(0), self._view.station
        try:
            prepare(station)
            engine.reload(station, history_for(station, recording=station.settings.recorder.enabled))
        except Exception as error:  # whatever went wrong, the running settings are intact
            self._refuse(error)
            return False
        self._view.station = station
        self._alarms.set("reload_failed", None)
        self._note(old.document.content, station, "reload")
        waiting = ", ".join(key for key, value in self._fixed.items() if getattr(station.settings, key) != value)
        self._alarms.set("restart_needed", waiting and f"changes to {waiting} take effect at a restart", again=True)
        return True

    def _load(self) -> None:
        try:
            station = load_station(self._path)
            entries = entries_for(station.plan_functions())
            if not all(entry.is_at_hand for entry in entries):
                _log.info("the new settings need code that is yet to be compiled; the old ones protect meanwhile")
            load_all(entries, background=True)
            self._read.append(station)
        except Exception as error:
            self._refuse(error)

    def _refuse(self, error: Exception) -> None:
        cause = str(error) if isinstance(error, InputError) else f"{self._path}: {error!r}"
        self._alarms.set("reload_failed", f"{cause} (the old settings stay in force)", again=True)

    def _note(self, old: object, station: Station, reason: str) -> None:
        content = station.document.content
        if (mark := checksum(content)) != self._view.settings_checksum:
            self._view.settings_checksum, self._view.settings_time = mark, datetime.now(UTC)
        if old is not None and (fields := settings_event(old, content, reason)):
            self._alarms.tell("settings", **fields)
        if old != content:
            self._persistence.keep_settings(content)
