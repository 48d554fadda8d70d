"""The daemon's own alarms and events, as against those of the protection."""

import threading
from datetime import UTC, datetime
from typing import Any

from central_protection.engine.observe.events import Event
from central_protection.service.view import ServiceAlarm, ServiceView

SERVICE = "service"
REASONS = (
    "event_log_failed",
    "recorder_failed",
    "state_failed",
    "output_blocked",
    "events_lost",
    "reload_failed",
    "restart_needed",
    "realtime_refused",
    "loop_failed",
    "stalled",
    "clock_stepped",
    "malformed_frames",
    "listen_failed",
    "clock_unsynchronised",
    "other_grandmaster",
)
INTERFACE_REASONS = ("interface_down", "ring_overflow", "flood", "send_failed")


class Alarms:
    """Any thread may set one. Only a change makes an event."""

    def __init__(self, view: ServiceView) -> None:
        self._view, self._lock = view, threading.RLock()
        self._events: list[Event] = []

    def set(self, reason: str, detail: str | None, source: str = SERVICE, *, again: bool = False) -> None:
        """Raises the alarm or, without a `detail`, clears it. `again` tells of it even if it stands."""
        with self._lock:
            standing, key = dict(self._view.alarms), (source, reason)
            if detail and (again or key not in standing):
                standing[key] = ServiceAlarm(source, reason, detail, datetime.now(UTC))
                self.tell("alarm", source, reason=reason, detail=detail)
            elif not detail and key in standing:
                del standing[key]
                self.tell("alarm_cleared", source, reason=reason)
            self._view.alarms = standing

    def tell(self, kind: str, source: str = SERVICE, **fields: Any) -> None:
        t = self._view.engine.signal_time if self._view.engine else 0.0
        with self._lock:
            self._events.append(Event(t=round(t, 7), time=datetime.now(UTC), event=kind, source=source, **fields))

    def take_events(self) -> list[Event]:
        with self._lock:
            events, self._events = self._events, []
        return events
