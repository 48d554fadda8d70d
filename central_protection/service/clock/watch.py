"""Supervises the host's clock, and compares its grandmaster with the merging units'."""

import socket
import time
from pathlib import Path

from central_protection.engine.engine import Engine
from central_protection.engine.observe.present_state import grandmasters
from central_protection.inputs.errors import InputError, quoted
from central_protection.service.alarms import Alarms
from central_protection.service.clock.kernel import read_kernel_clock
from central_protection.service.clock.ptp4l import SLAVE, Ptp4l, PtpStatus
from central_protection.service.clock.quality import Lock, PtpLock, TimeQuality, quality_without_ptp
from central_protection.service.view import ServiceView
from central_protection.service.worker import Worker
from central_protection.station.service_settings import PtpSettings

_INTERVAL = 1.0
_FIRST_LOCK = 3.0
"""Seconds. It takes two answers to see that Sync messages arrive."""
_READ_ONLY_SOCKET, _SOCKET = "/var/run/ptp4lro", "/var/run/ptp4l"


class ClockWatch:
    def __init__(self, engine: Engine, view: ServiceView, alarms: Alarms) -> None:
        self._engine, self._view, self._alarms = engine, view, alarms
        self._worker, self._lock = Worker("clock", 1), PtpLock()
        self._ptp4l: Ptp4l | None = None
        self._began = self._due = time.monotonic()
        self._was_locked = False
        self._publish(TimeQuality() if view.station.settings.ptp else quality_without_ptp(read_kernel_clock()))

    def supervise(self) -> None:
        """Call often. It never waits for ptp4l."""
        if time.monotonic() >= self._due and self._worker.idle:
            self._due = time.monotonic() + _INTERVAL
            self._worker.submit(self._look)

    def _look(self) -> None:
        settings, kernel = self._view.station.settings.ptp, read_kernel_clock()
        status, now = self._ask(settings) if settings else "", time.monotonic()
        if settings:
            quality = self._lock.follow(now, settings, status, kernel)
            is_expected = now - self._began > max(settings.holdover, _FIRST_LOCK)
        else:
            quality, is_expected = quality_without_ptp(kernel), self._was_locked
        self._publish(quality)
        is_lost = is_expected and quality.lock == Lock.UNSYNCHRONISED
        self._alarms.set("clock_unsynchronised", f"{quality.cause} (time stamps are flagged)" if is_lost else None)
        follows = status.grandmaster if isinstance(status, PtpStatus) and status.port_state == SLAVE else 0
        self._alarms.set("other_grandmaster", self._disagreement(follows) if follows else None)

    def _publish(self, quality: TimeQuality) -> None:
        self._view.time_quality, self._engine.core.time_quality = quality, quality.goose_octet
        self._was_locked |= quality.lock == Lock.LOCKED

    def _ask(self, settings: PtpSettings) -> PtpStatus | str:
        path = settings.socket or (_READ_ONLY_SOCKET if Path(_READ_ONLY_SOCKET).exists() else _SOCKET)
        try:
            self._ptp4l = self._ptp4l or Ptp4l(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
            return self._ptp4l.status(str(Path(self._view.station.document.name).parent / path), settings.domain)
        except (InputError, OSError) as error:
            return str(error)

    def _disagreement(self, ours: int) -> str | None:
        for sv_id, theirs in grandmasters(self._engine.built).items():
            if theirs != ours:
                return f"stream {quoted(sv_id)} names the grandmaster {theirs:016X}, and this host follows {ours:016X}"
        return None
