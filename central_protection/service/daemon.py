"""The daemon's life: open, compile, protect, stop."""

import gc
import logging
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from prometheus_client import ProcessCollector

from central_protection.engine.build.compiled_code import entries_for
from central_protection.engine.engine import Engine
from central_protection.engine.observe.events import Event
from central_protection.engine.observe.fault_values import FaultValues
from central_protection.inputs.errors import InputError
from central_protection.realtime.batch import Display, load_all
from central_protection.records.event_log import EventLog
from central_protection.service import interfaces
from central_protection.service.alarms import Alarms
from central_protection.service.archive import Archive
from central_protection.service.clock.watch import ClockWatch
from central_protection.service.data_directory import EVENT_LOG, DataDirectory, open_data_directory
from central_protection.service.http import PortInUseError
from central_protection.service.incidents import Incidents
from central_protection.service.metrics import EngineCollector, ServiceCollector
from central_protection.service.persistence import Persistence
from central_protection.service.realtime_policy import apply_policy, favour
from central_protection.service.recorder import Recorder, history_for
from central_protection.service.reloader import Reloader
from central_protection.service.reporter import DISK_PATIENCE, Reporter
from central_protection.service.signals import Requests
from central_protection.service.view import ServiceView
from central_protection.service.watchdog import HUNG_AFTER, LoopDiedError, Watchdog, notify
from central_protection.service.web.listener import Listener
from central_protection.service.worker import Worker
from central_protection.station.setting_warnings import setting_warnings
from central_protection.station.station import Station
from central_protection.wire.presence import announce, daemons_on

_log = logging.getLogger(__name__)
_POLL, _ROUND = 0.01, 0.25
"""Seconds between two collections of events, and between two rounds of supervision."""


@dataclass(frozen=True)
class Options:
    """What the command line says. None leaves it to the station file, or to the default."""

    station_file: Path
    interfaces: Sequence[str] | None = None
    listen: tuple[str, int] | None = None
    data_dir: Path | None = None


def serve(
    station: Station, options: Options, requests: Requests, show: Callable[[Event], None], progress: Display
) -> tuple[int, bool]:
    """Protects until asked to stop. Returns the exit code, and whether every thread has come to rest.

    Raises InputError if it has no interface to protect on, or another daemon is doing its work.
    """
    view, settings = ServiceView(station), station.settings
    ProcessCollector(registry=view.registry)
    with ExitStack() as stack:
        names = options.interfaces or settings.interfaces
        connections = interfaces.open_interfaces(station, names, stack)
        listener = Listener(view, *(options.listen or settings.listen))
        stack.callback(listener.close)
        # Started twice by mistake, it would publish the same control blocks with other counters.
        if isinstance(listener.failure, PortInUseError) and any(settings.ied_name in daemons_on(one) for one in names):
            raise listener.failure
        for name in names:
            announce(name, settings.ied_name, stack)
        directory = open_data_directory(options.data_dir, options.station_file)
        stack.callback(directory.close)
        for warning in setting_warnings(station):
            _log.warning("%s", warning)
        if not options.data_dir:
            _log.info("events and records go to %s", directory.path)
        load_all(entries_for(station.plan_functions()), progress)
        engine = Engine(station, connections, history=history_for(station, recording=settings.recorder.enabled))
        requests.protecting = True
        stack.callback(gc.freeze)  # or the exit, and so a restart, waits half a second for the collector
        return Daemon(engine, view, directory, listener, options, show).run(requests)


class Daemon:
    """The main thread's work beside the loop. It never waits for a disk or a pipe: workers do that."""

    def __init__(
        self,
        engine: Engine,
        view: ServiceView,
        directory: DataDirectory,
        listener: Listener,
        options: Options,
        show: Callable[[Event], None],
    ) -> None:
        self._engine, self._view, self._listener = engine, view, listener
        self._alarms = alarms = Alarms(view)
        self._messages = Worker("messages", 1000)
        self._fault_values, self._recorder = FaultValues(engine), Recorder(engine)
        self._reporter = Reporter(view, directory, alarms, show)
        self._archive, self._persistence = Archive(directory, alarms), Persistence(directory, alarms)
        self._persistence.restore(engine)
        overridden = [key for key in ("interfaces", "listen") if getattr(options, key)]
        self._reloader = Reloader(options.station_file, view, alarms, self._persistence, overridden)
        self._links = interfaces.LinkWatch(engine.connections, alarms)
        self._clock = ClockWatch(engine, view, alarms)
        self._realtime = view.station.settings.realtime
        self._loop = threading.Thread(target=engine.run, name="real-time", daemon=True)
        self._dropped_events = 0
        self._state_changed = False
        view.event_log, view.records = EventLog(directory.path / EVENT_LOG), self._archive.folder
        view.registry.register(EngineCollector(engine))
        view.registry.register(ServiceCollector(view, self._archive))
        view.engine = engine

    def run(self, requests: Requests) -> tuple[int, bool]:
        engine, code = self._engine, 0
        self._loop.start()
        watchdog = Watchdog(engine.core, self._loop)
        try:
            favour(self._loop.native_id or 0)
            self._apply_policy()
            self._protect(requests, watchdog)
        except LoopDiedError as error:
            code = 1
            self._alarms.set("loop_failed", str(error))
            notify(f"STATUS={error}")
        finally:
            self._view.stopping = True
            watchdog.close()
            notify("STOPPING=1")
            engine.stop()
            self._loop.join(0 if code else HUNG_AFTER)
            self._collect(last=True)
            self._persistence.keep_state(engine, now=True)
            deadline = time.monotonic() + DISK_PATIENCE
            at_rest = [one.finish(deadline) for one in (self._archive, self._persistence, self._links)]
            self._collect(last=True)  # the alarms of those last writes
            at_rest += [self._reporter.finish(deadline + 1), self._messages.finish(deadline + 2)]
        return code, all(at_rest) and not self._loop.is_alive()

    def _protect(self, requests: Requests, watchdog: Watchdog) -> None:
        engine = self._engine
        while not engine.core.turns:
            watchdog.check()
            time.sleep(0.001)
        incidents = Incidents(engine, self._alarms)
        names = " and ".join(connection.name for connection in engine.connections)
        bays = len(engine.station.bays)
        url = self._listener.url or "no HTTP address yet"
        self._say(logging.INFO, f"protecting {bays} {'bay' if bays == 1 else 'bays'} on {names}; ready at {url}")
        watchdog.report_ready()
        round_due = 0.0
        while not requests.stop:
            watchdog.check()
            self._collect()
            if requests.reload:
                requests.reload = False
                self._reloader.request()
            if self._reloader.advance(engine, partial(interfaces.admit, engine.connections, engine.station)):
                self._reloaded()
            if time.monotonic() >= round_due:
                round_due = time.monotonic() + _ROUND
                incidents.supervise()
                self._supervise()
            time.sleep(_POLL)

    def _collect(self, *, last: bool = False) -> None:
        events, own = self._engine.take_events(), self._alarms.take_events()
        self._reporter.report(self._fault_values.complete([*events, *own], last=last))
        recording = self._engine.station.settings.recorder.enabled
        self._archive.keep(self._recorder.follow(events, recording=recording, last=last))
        self._state_changed |= any(event.function and event.event not in ("start", "reset") for event in events)
        for event in own:
            if event.event == "alarm":
                self._say(logging.ERROR if event.reason == "loop_failed" else logging.WARNING, event.detail or "")

    def _supervise(self) -> None:
        engine = self._engine
        self._clock.supervise()
        self._recorder.time_quality = self._view.time_quality.comtrade_code
        self._links.supervise()
        failure = self._listener.failure
        self._alarms.set("listen_failed", f"{failure} (HTTP is tried again each second)" if failure else None)
        self._reporter.supervise()
        self._persistence.keep_state(engine, now=self._state_changed)  # a lockout must not wait for the interval
        self._state_changed = False
        lost, self._dropped_events = engine.core.journal.dropped - self._dropped_events, engine.core.journal.dropped
        self._alarms.set("events_lost", f"{lost:,} events came too fast to be collected" if lost else None)

    def _reloaded(self) -> None:
        station = self._engine.station
        with suppress(InputError):  # the wider filter does no harm
            interfaces.admit(self._engine.connections, station)
        self._apply_policy()
        for warning in setting_warnings(station):
            self._say(logging.WARNING, warning)
        self._say(logging.INFO, f"reloaded {station.document.name}; checksum {self._view.settings_checksum}")

    def _apply_policy(self) -> None:
        refused = apply_policy(self._realtime, self._loop.native_id or 0)
        self._alarms.set("realtime_refused", ". ".join(refused))

    def _say(self, level: int, message: str) -> None:
        self._messages.submit(partial(_log.log, level, "%s", message))
