"""Loads many entries. Those that are not in the cache are compiled in processes of their own.

So two cores share the work, and the compiler takes neither the GIL nor the memory of a daemon that is protecting.
They send the code back through a pipe, so that holds even where nothing can be written.
"""

import gc
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from importlib import import_module
from multiprocessing.connection import Connection, Pipe, wait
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
        # The second process starts from the far end, and the two meet in the middle.
        shares = [cold] if background or len(os.sched_getaffinity(0)) < 2 else [cold, cold[:0:-1]]
        with ExitStack() as stack, display() as advance, suppress(OSError):
            pipes = [stack.enter_context(_compiler(share, background)) for share in shares if share]
            while (done := sum(entry.is_at_hand for entry in cold)) < len(cold) and pipes:
                advance(done / len(cold))
                ready = wait(pipes, _POLL)
                pipes = [pipe for pipe in pipes if pipe not in ready or _receive(pipe, cold)]
    for entry in entries:
        entry.load()  # what the others have failed to compile is compiled here, where its error is seen


def _receive(pipe: Connection, entries: Iterable[Entry[..., Any]]) -> bool:
    """False once its process has ended."""
    try:
        name, code = pipe.recv()
    except (EOFError, OSError):
        return False
    for entry in entries:
        if code is not None and entry.cache_file.name == name:  # it differs if the sources were upgraded meanwhile
            entry.adopt(code)
    return True


@contextmanager
def _compiler(entries: Iterable[Entry[..., Any]], background: bool) -> Iterator[Connection]:
    receiving, sending = Pipe(duplex=False)
    arguments = [str(_LOWEST_PRIORITY * background), str(sending.fileno()), *(entry.name for entry in entries)]
    with (
        receiving,
        sending,
        subprocess.Popen(
            [sys.executable, "-m", __name__, *arguments],
            cwd=Path(__file__).parents[2],  # so that it imports this very copy of the package
            env=os.environ | {"CENTRAL_PROTECTION_CACHE": str(cache_root().absolute())},
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=[sending.fileno()],
        ),
    ):
        sending.close()  # or its end would not be seen
        yield receiving


def _end_with_input() -> None:
    """The pipe closes when the parent needs no more, or dies."""
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    os.nice(int(sys.argv[1]))
    threading.Thread(target=_end_with_input, daemon=True).start()
    gc.set_threshold(200_000)  # the collector would take a sixth of the time, and find little
    parent = Connection(int(sys.argv[2]), readable=False)
    for name in sys.argv[3:]:
        module, _, function = name.partition(":")
        wanted = getattr(import_module(module), function)
        parent.send((wanted.cache_file.name, wanted.export()))
    os._exit(0)
