"""Watches the real-time loop, and tells systemd of it (see sd_notify(3))."""

import os
import socket
import threading
import time
from contextlib import suppress

from central_protection.engine.loop.records import Core

HUNG_AFTER = 5.0
_LONGEST_STEP = 0.1
"""More than this between two looks was a stall of the whole process, which says nothing of the loop."""


class LoopDiedError(RuntimeError):
    pass


def notify(message: str) -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
            manager.sendto(message.encode(), socket.MSG_DONTWAIT, "\0" + address[1:] if address[0] == "@" else address)


class Watchdog:
    def __init__(self, core: Core, loop: threading.Thread) -> None:
        self._core, self._loop = core, loop
        self._turns, self._still_for = 0, 0.0
        self._looked_at = self._feed_at = time.monotonic()
        timeout = os.environ.get("WATCHDOG_USEC", "")
        self._interval = int(timeout) / 4e6 if timeout.isdecimal() and int(timeout) else None

    def check(self) -> None:
        """Call often. Raises LoopDiedError; feeds systemd's watchdog only when the loop has turned."""
        if not self._loop.is_alive():
            raise LoopDiedError("the real-time loop has ended; nothing is protected")
        now, turns = time.monotonic(), self._core.turns
        self._still_for = self._still_for + min(now - self._looked_at, _LONGEST_STEP) if turns == self._turns else 0.0
        if self._still_for > HUNG_AFTER:
            raise LoopDiedError(f"the real-time loop has not turned for {HUNG_AFTER:g} s; nothing is protected")
        if self._interval and turns != self._turns and now >= self._feed_at:
            self._feed_at = now + self._interval
            notify("WATCHDOG=1")
        self._turns, self._looked_at = turns, now
