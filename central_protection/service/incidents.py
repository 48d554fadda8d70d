"""Alarms for what passes by itself: a stall, a clock step, a flood, a full ring and malformed frames."""

import time

from central_protection.engine.engine import Engine
from central_protection.engine.observe.diagnosis import wrong_lengths
from central_protection.realtime.libc import NANOSECONDS
from central_protection.service.alarms import SERVICE, Alarms
from central_protection.wire.frame_reports import dropped_frames
from central_protection.wire.sockets import Connection

_ALARM_HOLD = 5.0
"""Seconds without a new one that clear an alarm, so that a recurring fault does not fill the log."""
_FLOOD = 50_000
"""Frames a second beyond what the station's streams can account for."""
_SHORTEST_LOOK = 0.1
"""Seconds. Over less, any burst would be a flood."""
_MOST_NAMED = 3
"""Senders and defects in one alarm."""


class Incidents:
    """Counts from when it is made: the ring may overflow while the engine compiles, and that harms nothing."""

    def __init__(self, engine: Engine, alarms: Alarms) -> None:
        self._engine, self._alarms = engine, alarms
        self._counts: dict[tuple[str, str], int] = {}
        self._clear_at: dict[tuple[str, str], float] = {}
        self._looked_at, self._told_stall = time.monotonic(), 0
        self._told_lengths: set[tuple[str, str]] = set()
        self._frames_seen_until = 0
        for connection in engine.connections:
            self._rise(connection.name, "ring_overflow", connection.dropped_frames())
            self._rise(connection.name, "flood", connection.arrived_frames())

    def supervise(self) -> None:
        """Call a few times a second."""
        now = time.monotonic()
        for connection in self._engine.connections:
            self._watch_interface(connection, now - self._looked_at)
        self._watch_loop()
        self._watch_frames()
        self._looked_at = now
        for source, reason in [key for key, due in self._clear_at.items() if due <= now]:
            del self._clear_at[source, reason]
            self._alarms.set(reason, None, source)

    def _watch_loop(self) -> None:
        host_clock = self._engine.core.host_clock
        if self._rise(SERVICE, "stalled", host_clock.stalls):
            stall = host_clock.last_stall
            if is_news := (SERVICE, "stalled") not in self._clear_at or stall > 2 * self._told_stall:
                self._told_stall = stall
            detail = f"the real-time loop did not run for {stall / NANOSECONDS:.3f} s, and nothing could trip meanwhile"
            self._raise(SERVICE, "stalled", detail, again=is_news)
        if self._rise(SERVICE, "clock_stepped", host_clock.clock_steps):
            detail = (
                f"the wall clock stepped by {host_clock.last_clock_step / NANOSECONDS:+.3f} s; time stamps follow it"
            )
            self._raise(SERVICE, "clock_stepped", detail, again=True)

    def _watch_frames(self) -> None:
        core = self._engine.core
        since, self._frames_seen_until = self._frames_seen_until, core.arrival
        if count := self._rise(SERVICE, "malformed_frames", core.malformed_frames + core.malformed_goose_frames):
            dropped = dropped_frames(core.drop_log, since) or dropped_frames(core.drop_log)[-1:]
            named = (f"; {one.protocol} {one}" for one in dropped[-_MOST_NAMED:])
            detail = f"malformed SV or GOOSE frames were dropped: {count:,}{''.join(named)}"
            self._raise(SERVICE, "malformed_frames", detail)
        for kind, name, facts in wrong_lengths(self._engine.built):
            if (kind, name) not in self._told_lengths:
                self._told_lengths.add((kind, name))
                self._alarms.tell("warning", name, reason="wrong_length", detail=facts)

    def _watch_interface(self, connection: Connection, seconds: float) -> None:
        name, station = connection.name, self._engine.station
        if count := self._rise(name, "ring_overflow", connection.dropped_frames()):
            self._raise(name, "ring_overflow", f"the receive ring of {name} was full; frames lost: {count:,}")
        rate = self._rise(name, "flood", connection.arrived_frames()) / max(seconds, _SHORTEST_LOOK)
        needed = station.samples_per_second
        if rate > needed + _FLOOD:
            detail = f"{rate:,.0f} frames a second arrive on {name}, and the streams need at most {needed:,}"
            self._raise(name, "flood", f"{detail}; find their sender with `inspect`, or filter at the switch")

    def _rise(self, source: str, reason: str, count: int) -> int:
        before, self._counts[source, reason] = self._counts.get((source, reason), 0), count
        return count - before

    def _raise(self, source: str, reason: str, detail: str, *, again: bool = False) -> None:
        self._clear_at[source, reason] = time.monotonic() + _ALARM_HOLD
        self._alarms.set(reason, detail, source, again=again)
