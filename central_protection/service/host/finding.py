"""What a check of the host has to say."""

from dataclasses import dataclass
from enum import StrEnum


class Status(StrEnum):
    OK = "ok"
    ADVICE = "advice"
    """The daemon runs, but a trip may come later than it could, or frames may be lost."""
    PROBLEM = "problem"
    """The daemon cannot run as the station file asks."""
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Finding:
    check: str
    status: Status
    detail: str
    remedy: str | None = None
    interface: str | None = None
