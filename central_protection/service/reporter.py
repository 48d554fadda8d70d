"""Takes each event to the log and then to standard output. Neither can hold up the other, or the caller."""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from central_protection.engine.observe.events import Event
from central_protection.inputs.errors import InputError, file_error
from central_protection.records.event_log import DamagedLogError, EventLogWriter
from central_protection.records.files import sync_folder
from central_protection.service.alarms import Alarms
from central_protection.service.data_directory import EVENT_LOG, DataDirectory
from central_protection.service.view import ServiceView
from central_protection.service.worker import Worker

DISK_PATIENCE = 5.0
"""Seconds after which a write that has not returned counts as failed."""
_BACKLOG = 20_000
_ALARM = "event_log_failed"


class Reporter:
    def __init__(
        self, view: ServiceView, directory: DataDirectory, alarms: Alarms, show: Callable[[Event], None]
    ) -> None:
        self._view, self._directory, self._alarms, self._show = view, directory, alarms, show
        self._path = directory.path / EVENT_LOG
        self._writer: EventLogWriter | None = None
        self._checkpoint_due = True  # a killed daemon may have left events in the write-ahead file
        self._arrived: deque[Event] = deque(maxlen=_BACKLOG)
        self._unsaved: deque[Event] = deque(maxlen=_BACKLOG)
        self._disk, self._output = Worker("event log", _BACKLOG), Worker("output", _BACKLOG)
        self._disk.submit(self._store)

    def report(self, events: Sequence[Event]) -> None:
        if not events:
            return
        self._arrived += events
        tried, deadline = threading.Event(), time.monotonic() + DISK_PATIENCE
        self._disk.submit(self._store)
        self._disk.submit(tried.set)
        for event in events:
            if not self._output.submit(partial(self._print, event, tried, deadline)):
                self._alarms.set("output_blocked", "nothing reads standard output; events go to the log alone")

    def supervise(self) -> None:
        """Call about once a second."""
        failed = self._writer is None or any(reason == _ALARM for _, reason in self._view.alarms)
        if self._disk.busy_for > DISK_PATIENCE:
            self._alarms.set(_ALARM, f"{self._path}: the disk does not answer")
        elif self._disk.idle and (failed or self._checkpoint_due):
            self._disk.submit(self._store)
        if self._output.idle:
            self._alarms.set("output_blocked", None)

    def finish(self, deadline: float) -> bool:
        """False if something is still stuck."""
        self._disk.submit(self._close)
        return all([self._disk.finish(deadline), self._output.finish(deadline)])

    def _print(self, event: Event, tried: threading.Event, deadline: float) -> None:
        tried.wait(deadline - time.monotonic())
        self._show(event)

    def _store(self) -> None:
        self._unsaved += [self._arrived.popleft() for _ in range(len(self._arrived))]
        try:
            writer = self._opened()
            if self._unsaved:
                most = self._view.station.settings.event_log.max_events
                writer.append([event.as_dict() for event in self._unsaved], most)
                self._unsaved.clear()
                self._checkpoint_due = True
            if self._checkpoint_due:
                self._checkpoint_due = not writer.checkpoint()
                self._alarms.set(_ALARM, None)
        except DamagedLogError:
            self._close()
            self._alarms.set(_ALARM, self._set_aside())
        except (InputError, OSError) as error:
            self._close()
            self._alarms.set(_ALARM, str(error))

    def _opened(self) -> EventLogWriter:
        if self._writer is None or not self._path.exists():
            self._close()
            self._directory.claim()
            self._writer = EventLogWriter(self._path)
        return self._writer

    def _close(self) -> None:
        if self._writer:
            self._writer.close()
            self._writer = None

    def _set_aside(self) -> str:
        """Keeps a damaged log for whoever can mend it, and makes room for a new one."""
        aside = self._path.with_name(f"events-damaged-{datetime.now(UTC):%Y%m%dT%H%M%S}.sqlite")
        try:
            for suffix in ("-wal", "-shm", ""):
                if (part := Path(f"{self._path}{suffix}")).exists():
                    part.rename(f"{aside}{suffix}")
            sync_folder(aside.parent)
        except OSError as error:
            return str(file_error(self._path, error, "move the damaged log, nor write"))
        return f"{self._path}: it was damaged and is kept as {aside.name}; a new log begins"
