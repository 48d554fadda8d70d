"""The quality of the host's time, from what the kernel and ptp4l say, and in the codes of GOOSE and COMTRADE."""

import math
from dataclasses import dataclass
from enum import StrEnum

from central_protection.records.fault_record import CLOCK_LOCKED, CLOCK_UNRELIABLE
from central_protection.service.clock.kernel import LONGEST_POLL, TOLERANCE, KernelClock
from central_protection.service.clock.ptp4l import PORT_STATES, SLAVE, PtpStatus
from central_protection.station.service_settings import PtpSettings

_LEAP_SECONDS_KNOWN, _NOT_SYNCHRONISED, _ACCURACY_UNSPECIFIED = 0x80, 0x20, 0x1F
_STAMPING = 10e-6
"""Seconds. The stamps are the kernel's, and come later than the frame by about this."""
_QUIET = 5.0
"""Seconds. Sync messages come, and phc2sys steers, once a second."""


class Lock(StrEnum):
    LOCKED = "locked"
    HOLDOVER = "holdover"
    UNSYNCHRONISED = "unsynchronised"


@dataclass(frozen=True)
class TimeQuality:
    lock: Lock = Lock.UNSYNCHRONISED
    most_error: float | None = None
    """Seconds from UTC, if that is known."""
    knows_leap_seconds: bool = False
    cause: str = ""
    """Why it is not locked."""

    @property
    def goose_octet(self) -> int:
        """TimeQuality of IEC 61850-8-1. Its accuracy is the number of true bits in the fraction of a second."""
        is_known = self.most_error is not None and self.most_error <= 1
        bits = math.floor(-math.log2(self.most_error or 1)) if is_known else _ACCURACY_UNSPECIFIED
        flags = _NOT_SYNCHRONISED * (self.lock == Lock.UNSYNCHRONISED) | _LEAP_SECONDS_KNOWN * self.knows_leap_seconds
        return flags | bits

    @property
    def comtrade_code(self) -> int:
        """Codes 1 to 11 say that the clock is unlocked, and within 1 ns to 10 s."""
        if self.lock == Lock.LOCKED:
            return CLOCK_LOCKED
        if self.most_error is None or self.most_error > 10:
            return CLOCK_UNRELIABLE
        return math.ceil(math.log10(self.most_error)) + 10


def quality_without_ptp(kernel: KernelClock | None) -> TimeQuality:
    if kernel and kernel.was_steered_within(LONGEST_POLL):
        return TimeQuality(Lock.LOCKED, kernel.most_error + _STAMPING)
    return TimeQuality(cause=_unsteered(kernel))


def _unsteered(kernel: KernelClock | None) -> str:
    return "nothing steers the system clock" if kernel else "the kernel may not be asked about the system clock"


class PtpLock:
    """Locked while all is well; in holdover for a set time after that; and else unsynchronised."""

    def __init__(self) -> None:
        self._last_sync: int | None = None
        self._synced_at = self._locked_at = -math.inf
        self._locked = TimeQuality()

    def follow(
        self, now: float, settings: PtpSettings, status: PtpStatus | str, kernel: KernelClock | None
    ) -> TimeQuality:
        """In place of the `status`, it takes the reason why there is none."""
        cause = status if isinstance(status, str) else self._flaw(now, settings, status, kernel)
        if isinstance(status, PtpStatus) and not cause:
            error = None if status.accuracy is None else status.accuracy + abs(status.offset) + _STAMPING
            self._locked_at, self._locked = now, TimeQuality(Lock.LOCKED, error, status.knows_leap_seconds)
            return self._locked
        adrift, error = now - self._locked_at, self._locked.most_error
        holds = adrift <= settings.holdover
        return TimeQuality(
            Lock.HOLDOVER if holds else Lock.UNSYNCHRONISED,
            None if error is None else error + TOLERANCE * (adrift + _QUIET),
            holds and self._locked.knows_leap_seconds,
            cause,
        )

    def _flaw(self, now: float, settings: PtpSettings, status: PtpStatus, kernel: KernelClock | None) -> str:
        if self._last_sync not in (None, status.last_sync):
            self._synced_at = now
        self._last_sync = status.last_sync
        if status.port_state != SLAVE:
            state = PORT_STATES[status.port_state] if 0 < status.port_state < SLAVE else "in an unknown state"
            return f"ptp4l follows no grandmaster: its port is {state}"
        if now - self._synced_at > _QUIET:
            return "no Sync message arrives from the grandmaster"
        if abs(status.offset) > settings.max_offset:
            return f"ptp4l is {status.offset * 1e3:+.3f} ms from the grandmaster"
        return "" if kernel and kernel.was_steered_within(_QUIET) else f"{_unsteered(kernel)}; run phc2sys"
