"""A thread for work that may block, on a disk or a pipe, so that nothing else waits for it."""

import logging
import queue
import threading
import time
from collections.abc import Callable

_log = logging.getLogger(__name__)


class Worker:
    """Runs jobs in order. Unlike an executor's, its queue is bounded and a stuck job does not hold up the exit."""

    def __init__(self, name: str, capacity: int) -> None:
        self._jobs: queue.Queue[Callable[[], object]] = queue.Queue(capacity)
        self._job_began: float | None = None
        threading.Thread(target=self._work, name=name, daemon=True).start()

    def submit(self, job: Callable[[], object]) -> bool:
        """False if there is no room for it."""
        try:
            self._jobs.put_nowait(job)
        except queue.Full:
            return False
        return True

    @property
    def idle(self) -> bool:
        return not self._jobs.unfinished_tasks

    @property
    def busy_for(self) -> float:
        """Seconds that the job in hand has taken."""
        began = self._job_began
        return 0.0 if began is None else time.monotonic() - began

    def finish(self, deadline: float) -> bool:
        """Waits for every job, at most until this `time.monotonic()`."""
        while not self.idle and time.monotonic() < deadline:
            time.sleep(0.005)
        return self.idle

    def _work(self) -> None:
        while True:
            job = self._jobs.get()
            self._job_began = time.monotonic()
            try:
                job()
            except Exception as error:  # a bug in one job must not end all later ones
                _log.error("internal error in the thread %r: %r", threading.current_thread().name, error)
            self._job_began = None
            del job  # it may hold all of a station's records
            self._jobs.task_done()
