"""Loads many entries. Those that are not in the cache are compiled in processes of their own.

So two cores share the work, and the compiler takes neither the GIL nor the memory of a daemon that is protecting.
"""

import gc
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from central_protection.realtime.cache import cache_root
from central_protection.realtime.compiler import Entry, announce_compiling

Display = Callable[[], AbstractContextManager[Callable[[float], object]]]
"""Gives a function to call with the share done."""
_POLL = 0.1
_LOWEST_PRIORITY = 19


def _no_display() -> AbstractContextManager[Callable[[float], object]]:
    return nullcontext(lambda _: None)


def load_all(entries: Sequence[Entry[..., Any]], display: Display = _no_display, *, background: bool = False) -> None:
    """Put the largest first. In the `background`, one process compiles them at the lowest priority."""
    if cold := [entry for entry in entries if not entry.is_at_hand]:
        announce_compiling()
        # The second process starts from the far end, and the two meet in the cache.
        shares = [cold] if background or len(os.sched_getaffinity(0)) < 2 else [cold, cold[:0:-1]]
        with ExitStack() as stack, display() as advance, suppress(OSError):
            compilers = [stack.enter_context(_start(share, background)) for share in shares if share]
            while (done := sum(entry.is_at_hand for entry in cold)) < len(cold) and _any_runs(compilers):
                advance(done / len(cold))
                time.sleep(_POLL)
    for entry in entries:
        entry.load()  # what the others have failed to compile is compiled here, where its error is seen


def _any_runs(processes: Iterable[subprocess.Popen[bytes]]) -> bool:
    return any(process.poll() is None for process in processes)


def _start(entries: Iterable[Entry[..., Any]], background: bool) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-m", __name__, str(_LOWEST_PRIORITY * background), *(entry.name for entry in entries)],
        cwd=Path(__file__).parents[2],  # so that it imports this very copy of the package
        env=os.environ | {"CENTRAL_PROTECTION_CACHE": str(cache_root().resolve())},
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def _end_with_input() -> None:
    """The pipe closes when the parent needs no more, or dies."""
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    os.nice(int(sys.argv[1]))
    threading.Thread(target=_end_with_input, daemon=True).start()
    gc.set_threshold(200_000)  # the collector would take a sixth of the time, and find little
    for name in sys.argv[2:]:
        module, _, function = name.partition(":")
        if not (wanted := getattr(import_module(module), function)).is_at_hand:
            wanted.load()
    os._exit(0)
