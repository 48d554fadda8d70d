"""All that the daemon asks of the scheduler and of memory management."""

import ctypes
import os

from central_protection.station.service_settings import RealtimeSettings

_MCL_CURRENT = 1
_libc = ctypes.CDLL(None, use_errno=True)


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
