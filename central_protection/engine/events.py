"""Events, as users see them."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from central_protection.capture.cause import EXPLANATIONS, Cause
from central_protection.engine.build import Plant
from central_protection.engine.state import NOBODY, EventRow, Kind
from central_protection.protection.function import PHASE_LETTERS

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True, kw_only=True)
class Event:
    """One event. The fields are those of its JSON form, which leaves out the empty ones."""

    t: float
    time: datetime
    event: str
    source: str
    function: str | None = None
    phases: str | None = None
    bays: tuple[str, ...] = ()
    reason: str | None = None
    stream: str | None = None
    detail: str | None = None

    def as_dict(self) -> dict[str, Any]:
        fields = {name: value for name, value in vars(self).items() if value not in (None, ())}
        return fields | {"time": self.time.strftime("%Y-%m-%dT%H:%M:%S.%fZ")}

    def as_json(self) -> str:
        return json.dumps(self.as_dict())


def moment(unix_nanoseconds: int) -> datetime:
    return _EPOCH + timedelta(microseconds=(unix_nanoseconds + 500) // 1000)


def event_from(row: EventRow, plant: Plant, sv_ids: list[str]) -> Event:
    kind = row.kind
    fields: dict[str, Any] = {}
    if row.stream != NOBODY:
        cause = Cause(row.detail)
        fields = {"source": sv_ids[row.stream], "reason": cause.name.lower(), "detail": EXPLANATIONS[cause]}
    if row.function != NOBODY:
        planned = plant.planned[row.function]
        fields |= {"source": planned.source, "function": planned.name, "stream": fields.get("source")}
        if kind in (Kind.START, Kind.TRIP):
            fields["phases"] = "".join(letter for bit, letter in enumerate(PHASE_LETTERS) if row.detail >> bit & 1)
        if kind == Kind.TRIP:
            fields["bays"] = tuple(bay.name for bay in planned.plan.trips)
        if row.stream == NOBODY and kind in (Kind.BLOCKED, Kind.ALARM, Kind.ALARM_CLEARED):
            alarm = row.detail.bit_length() - 1 if kind == Kind.BLOCKED else row.detail
            fields["reason"], fields["detail"] = list(planned.settings.alarms.items())[alarm]
    return Event(t=round(row.t, 7), time=moment(row.time), event=kind.name.lower(), **fields)
