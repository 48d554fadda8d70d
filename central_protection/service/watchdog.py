"""Watches the real-time loop, and tells systemd of it (see sd_notify(3))."""

import os
import socket
import threading
import time
from contextlib import suppress

from central_protection.engine.loop.records import Core

HUNG_AFTER = 5.0
_STEP = 0.05
_LONGEST_STEP = 0.1
"""More than this between two looks was a stall of the whole process, which says nothing of the loop."""


class LoopDiedError(RuntimeError):
    pass


def notify(message: str) -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
            manager.sendto(message.encode(), socket.MSG_DONTWAIT, "\0" + address[1:] if address[0] == "@" else address)


class Watchdog:
    """Its thread does nothing else. A call about an interface can wait for seconds while a driver resets a card."""

    def __init__(self, core: Core, loop: threading.Thread) -> None:
        self._core, self._loop = core, loop
        timeout = os.environ.get("WATCHDOG_USEC", "")
        self._interval = int(timeout) / 4e6 if timeout.isdecimal() and int(timeout) else None
        self._has_hung = self._feeds = self._closed = False
        threading.Thread(target=self._watch, name="watchdog", daemon=True).start()

    def check(self) -> None:
        """Raises LoopDiedError."""
        if not self._loop.is_alive():
            raise LoopDiedError("the real-time loop has ended; nothing is protected")
        if self._has_hung:
            raise LoopDiedError(f"the real-time loop has not turned for {HUNG_AFTER:g} s; nothing is protected")

    def report_ready(self) -> None:
        """From now on it feeds systemd's watchdog, whenever the loop has turned."""
        notify("READY=1")
        self._feeds = True

    def close(self) -> None:
        self._closed = True

    def _watch(self) -> None:
        turns, still_for, looked_at, feed_at = 0, 0.0, time.monotonic(), 0.0
        while not (self._closed or self._has_hung):
            now, before, turns = time.monotonic(), turns, self._core.turns
            still_for = still_for + min(now - looked_at, _LONGEST_STEP) if turns == before else 0.0
            self._has_hung, looked_at = still_for > HUNG_AFTER, now
            if self._interval and self._feeds and turns != before and now >= feed_at:
                feed_at = now + self._interval
                notify("WATCHDOG=1")
            time.sleep(_STEP)
