"""What the daemon shows of itself. Any thread may read it; only the daemon writes."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime

from prometheus_client import CollectorRegistry

from central_protection.engine.engine import Engine
from central_protection.records.event_log import EventLog
from central_protection.records.record_folder import RecordFolder
from central_protection.service.clock.quality import TimeQuality
from central_protection.station.station import Station

_STALLED_AFTER = 1.0


@dataclass(frozen=True)
class ServiceAlarm:
    source: str
    """`service`, or the name of an interface."""
    reason: str
    detail: str
    since: datetime


@dataclass
class ServiceView:
    station: Station
    """The settings in force."""
    engine: Engine | None = None
    """None until it is compiled. A reload replaces `engine.built`, so take that once for each answer."""
    registry: CollectorRegistry = field(default_factory=CollectorRegistry)
    event_log: EventLog | None = None
    records: RecordFolder | None = None
    alarms: Mapping[tuple[str, str], ServiceAlarm] = field(default_factory=dict)
    """The daemon's own that stand, by source and reason. Replaced whole, never changed."""
    settings_checksum: str = ""
    settings_time: datetime = field(default_factory=lambda: datetime.now(UTC))
    """When these settings came into force."""
    time_quality: TimeQuality = field(default_factory=TimeQuality)
    stopping: bool = False

    @property
    def ready(self) -> bool:
        """The sockets are open and the loop has started."""
        return bool(self.engine and self.engine.core.turns and not self.stopping)

    @property
    def healthy(self) -> bool:
        """The loop is turning."""
        return bool(self.engine and (time.monotonic_ns() - self.engine.core.now) / 1e9 <= _STALLED_AFTER)
