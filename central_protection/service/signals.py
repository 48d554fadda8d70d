"""The signals that the daemon obeys. It imports next to nothing, to be in place before the slow imports."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass
class Requests:
    stop: bool = False
    reload: bool = False
    protecting: bool = False
    """Until then there is nothing to finish, and a stop ends the process at once."""


@contextmanager
def obeying_signals() -> Iterator[Requests]:
    requests = Requests()

    def handle(number: int, _: object) -> None:
        if number == signal.SIGHUP:
            requests.reload = True
        elif requests.protecting:
            requests.stop = True
        else:
            os._exit(0)  # an exception could be swallowed by the compiler or by an import

    before = {number: signal.signal(number, handle) for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)}
    try:
        yield requests
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_IGN if requests.stop else handler)
