"""Loads many entries, with a second process sharing the work if they have to be compiled."""

import os
import subprocess
import sys
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from central_protection.realtime.cache import cache_root
from central_protection.realtime.compiler import Entry


def load_all(entries: Sequence[Entry[..., Any]]) -> None:
    """The second process starts from the far end, and the two meet in the cache. Put the largest first."""
    cold = [entry for entry in entries if not entry.is_at_hand]
    with ExitStack() as stack:
        if len(cold) > 1 and len(os.sched_getaffinity(0)) > 1:
            with suppress(OSError):  # then it only takes longer
                second = stack.enter_context(_start(reversed(cold[1:])))
                stack.callback(second.kill)
        for entry in entries:
            entry.load()


def _start(entries: Iterable[Entry[..., Any]]) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-m", __name__, *(entry.name for entry in entries)],
        cwd=Path(__file__).parents[2],  # so that it imports this very copy of the package
        env=os.environ | {"CENTRAL_PROTECTION_CACHE": str(cache_root().resolve())},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


if __name__ == "__main__":
    for name in sys.argv[1:]:
        module, _, function = name.partition(":")
        getattr(import_module(module), function).load()
