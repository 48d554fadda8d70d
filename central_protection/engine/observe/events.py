"""Events, as users see them."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

from central_protection.capture.cause import EXPLANATIONS, Cause
from central_protection.engine.build.built_station import BuiltStation
from central_protection.engine.loop.records import NOBODY, EventKind, EventRow
from central_protection.protection.function import PHASE_LETTERS

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True, kw_only=True)
class Event:
    """One event. Its JSON form has the fields that are not empty, with those of `extra` beside them."""

    t: float
    time: datetime
    event: str
    source: str
    function: str | None = None
    phases: str | None = None
    bays: tuple[str, ...] = ()
    reason: str | None = None
    stream: str | None = None
    """The stream or subscription to blame for a block."""
    detail: str | None = None
    extra: Mapping[str, Any] = field(default_factory=dict)

    def as_dict(self) -> dict[str, Any]:
        fields = {name: value for name, value in vars(self).items() if value not in (None, ()) and name != "extra"}
        return fields | {"time": self.time.strftime("%Y-%m-%dT%H:%M:%S.%fZ"), **self.extra}

    def as_json(self) -> str:
        return json.dumps(self.as_dict())


def moment(unix_nanoseconds: int) -> datetime:
    return _EPOCH + timedelta(microseconds=(unix_nanoseconds + 500) // 1000)


def event_from(row: EventRow, built: BuiltStation) -> Event:
    subject = None if row.subject == NOBODY else built.subjects[row.subject]
    if row.function == NOBODY:
        fields = {"source": subject, **_explained(Cause(row.detail))}
    else:
        planned = built.planned[row.function]
        fields = {"source": planned.source, "function": planned.name, "stream": subject, **_particulars(row, built)}
    return Event(t=round(row.t, 7), time=moment(row.time), event=row.kind.name.lower(), **fields)


def _explained(cause: Cause) -> dict[str, Any]:
    return {"reason": cause.name.lower(), "detail": EXPLANATIONS[cause]}


def _particulars(row: EventRow, built: BuiltStation) -> dict[str, Any]:
    kind, planned = row.kind, built.planned[row.function]
    fields: dict[str, Any] = {}
    if row.cause != Cause.NONE:
        return _explained(row.cause)
    if kind in (EventKind.BLOCKED, EventKind.ALARM, EventKind.ALARM_CLEARED):
        alarm = row.detail.bit_length() - 1 if kind == EventKind.BLOCKED else row.detail
        reasons = list(planned.settings.alarms.items())
        fields["reason"], fields["detail"] = reasons[alarm] if 0 <= alarm < len(reasons) else ("inhibited", None)
    if kind in (EventKind.START, EventKind.TRIP):
        fields["phases"] = "".join(letter for bit, letter in enumerate(PHASE_LETTERS) if row.detail >> bit & 1)
    if kind in (EventKind.TRIP, EventKind.CLOSE):
        target, bays = built.targets[row.function][row.output], built.station.settings.bays
        named = target.trips if kind == EventKind.TRIP else target.closes
        fields["bays"] = tuple(name for name in named if bays[name].mode != "off")
        fields["extra"] = planned.settings.describe([float(value) for value in row.values])
        if all(bays[name].mode == "test" for name in fields["bays"]):
            fields["extra"]["test"] = True
        if row.unsent:
            fields |= {"reason": "send_failed", "detail": "its GOOSE could not be sent, and is tried again"}
    return fields
