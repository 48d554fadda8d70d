"""What the kernel knows of its own clock (see adjtimex(2))."""

import ctypes
from dataclasses import dataclass

_TIME_ERROR = 5
TOLERANCE = 500e-6
"""Seconds a second. The kernel adds this to the error that whoever steered the clock last gave it."""
LONGEST_POLL = 3600.0
"""Seconds. An NTP client steers the clock more often than this."""


class _Timex(ctypes.Structure):
    _fields_ = (
        ("modes", ctypes.c_uint),
        ("offset", ctypes.c_long),
        ("frequency", ctypes.c_long),
        ("maxerror", ctypes.c_long),
        ("rest", ctypes.c_char * 480),
    )


@dataclass(frozen=True)
class KernelClock:
    claims_lock: bool
    """The kernel goes on saying so for nine hours after the steering has stopped."""
    most_error: float
    """Seconds."""

    def was_steered_within(self, seconds: float) -> bool:
        return self.claims_lock and self.most_error <= TOLERANCE * seconds


def read_kernel_clock() -> KernelClock | None:
    """None if the kernel may not be asked."""
    timex = _Timex()  # with no modes it only asks, and sets nothing
    state = ctypes.CDLL(None).adjtimex(ctypes.byref(timex))
    return None if state == -1 else KernelClock(state != _TIME_ERROR, timex.maxerror / 1e6)
