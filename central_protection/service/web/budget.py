"""Holds the server to a share of one core, however much it is asked.

A low priority is not enough: under a container's CPU limit, what the server uses is taken from the real-time loop.
"""

import asyncio
import threading
import time
from collections.abc import Collection

from starlette.types import ASGIApp, Receive, Scope, Send

SHARE = 0.2
_SAVED = 0.5
"""Seconds for which an unused share is kept, so that an ordinary visit never waits."""


class Budget:
    def __init__(self) -> None:
        self._paid_until = 0.0
        self._lock = threading.Lock()

    def charge(self, cpu_seconds: float) -> None:
        with self._lock:
            self._paid_until = max(self._paid_until, time.monotonic() - _SAVED) + cpu_seconds / SHARE

    def owed(self) -> float:
        """Seconds to wait before more work."""
        return max(self._paid_until - time.monotonic(), 0.0)


class Throttled:
    """Charges the time of the server's own thread, and makes requests wait while the budget is spent."""

    def __init__(self, app: ASGIApp, budget: Budget, urgent_paths: Collection[str]) -> None:
        self._app, self._budget, self._urgent_paths = app, budget, urgent_paths
        self._thread = threading.local()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        used = time.thread_time()
        self._budget.charge(used - getattr(self._thread, "used", used))
        self._thread.used = used
        if scope.get("path") not in self._urgent_paths:
            await asyncio.sleep(self._budget.owed())
        await self._app(scope, receive, send)
