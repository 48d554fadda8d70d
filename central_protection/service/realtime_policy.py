"""All that the daemon asks of the scheduler and of memory management."""

import ctypes
import os
import platform
import struct
from contextlib import suppress
from pathlib import Path

from central_protection.station.service_settings import RealtimeSettings

_MCL_CURRENT = 1
_libc = ctypes.CDLL(None, use_errno=True)
_NICER = 10
_SHORTEST_SLICE = 100_000
_SCHED_SETATTR = {"x86_64": 314, "aarch64": 274}
"""System call numbers, as older C libraries have no wrapper."""


def favour(thread: int) -> None:
    """Puts the loop's thread before the others, which needs no privilege. Call once, from the one that started it.

    Otherwise a record being written, or a web client, takes half of a core that it shares with the loop.
    Later threads inherit their place.
    """
    nice = os.nice(0)
    with suppress(OSError):
        for other in {int(task.name) for task in Path("/proc/self/task").iterdir()} - {thread}:
            with suppress(ProcessLookupError):
                os.setpriority(os.PRIO_PROCESS, other, nice + _NICER)
    # Since Linux 6.12 a thread that wakes waits for the running one's slice, unless its own is shorter.
    if (call := _SCHED_SETATTR.get(platform.machine())) and os.sched_getscheduler(0) == os.SCHED_OTHER:
        attributes = struct.pack("IIQiIQQQ", 48, os.SCHED_OTHER, 0, nice, 0, _SHORTEST_SLICE, 0, 0)
        _libc.syscall(ctypes.c_long(call), ctypes.c_long(thread), attributes, ctypes.c_long(0))


def apply_policy(settings: RealtimeSettings, thread: int) -> list[str]:
    """Applies each option to the loop's thread, and returns what was refused. Call again after a reload."""
    refused = []
    if settings.cpu is not None:
        try:
            os.sched_setaffinity(thread, {settings.cpu})
        except OSError as error:
            refused.append(f"cpu {settings.cpu}: {error.strerror}; choose one that this service may use")
    if settings.priority is not None:
        try:
            os.sched_setscheduler(thread, os.SCHED_FIFO, os.sched_param(settings.priority))
        except OSError as error:
            refused.append(f"priority {settings.priority}: {error.strerror}; grant CAP_SYS_NICE or raise LimitRTPRIO")
    # Not MCL_FUTURE: the loop allocates nothing, and under a limit it would make other threads' allocations fail.
    if settings.lock_memory and _libc.mlockall(_MCL_CURRENT):
        refused.append(f"lock_memory: {os.strerror(ctypes.get_errno())}; grant CAP_IPC_LOCK or raise LimitMEMLOCK")
    return refused
