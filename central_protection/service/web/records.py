"""The disturbance records: their list, their samples and their files."""

import time
from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Route

from central_protection.inputs.errors import quoted
from central_protection.records.comtrade import read_record
from central_protection.records.fault_record import FaultRecord, Floats
from central_protection.records.record_folder import StoredRecord
from central_protection.service.view import ServiceView
from central_protection.service.web.budget import Budget
from central_protection.service.web.source import zone_bays
from central_protection.service.web.status import Json
from central_protection.service.web.worker import Worker

MOST_LISTED = 500
MOST_VIEWED_BYTES = 32_000_000
_MOST_INTERVALS = 2000
_SETTLED = 2 * 10**9
"""Nanoseconds after which a folder's time stamp can be trusted to move with its next change."""


class RecordApi:
    def __init__(self, view: ServiceView) -> None:
        self._view = view
        self._listed: tuple[object, list[StoredRecord]] = None, []
        self._opened: tuple[StoredRecord, FaultRecord] | None = None

    def routes(self, budget: Budget) -> list[Route]:
        listing, reading = Worker("record list", budget), Worker("records", budget)
        return [
            Route("/api/records", listing.endpoint(self._list)),
            Route("/api/record", reading.endpoint(self._record)),
            Route("/api/record/channels", reading.endpoint(self._channels)),
            Route("/records/{name}.{ending}", listing.endpoint(self._download)),
        ]

    def link(self, trips: Sequence[Json]) -> None:
        """Gives each trip the name of a record that holds it."""
        if not trips:
            return
        records = self._listing()[:MOST_LISTED]
        held = timedelta(seconds=self._view.station.settings.recorder.post_fault)
        for trip in trips:
            latest = datetime.fromisoformat(trip["time"])
            if name := next((one.name for one in records if latest - held <= one.trigger <= latest), None):
                trip["record"] = name

    def _listing(self) -> list[StoredRecord]:
        folder = self._view.records
        try:
            changed = folder.path.stat().st_mtime_ns if folder else 0
        except OSError:
            return []
        key = folder, changed, time.time_ns() - changed > _SETTLED
        if folder and (key != self._listed[0] or not key[2]):
            self._listed = key, folder.listing()
        return self._listed[1]

    def _list(self, _: Request) -> Json:
        records = self._listing()
        rows = [{"name": r.name, "trigger": r.trigger, "title": r.title, "size": r.size} for r in records[:MOST_LISTED]]
        return {"records": rows, "total": len(records)}

    def _find(self, name: str) -> StoredRecord:
        stored = self._view.records.find(name) if self._view.records else None
        if stored is None or stored.cfg.is_symlink() or stored.dat.is_symlink():
            raise HTTPException(404, f"there is no record {quoted(name)}")
        return stored

    def _download(self, request: Request) -> Response:
        stored = self._find(request.path_params["name"])
        if not (path := {"cfg": stored.cfg, "dat": stored.dat}.get(request.path_params["ending"])):
            raise HTTPException(404, "a record has a .cfg and a .dat")
        return FileResponse(path, media_type="application/octet-stream", filename=path.name)

    def _read(self, request: Request) -> tuple[FaultRecord, Floats]:
        """With its times from the trigger."""
        stored = self._find(request.query_params.get("name", ""))
        if stored.size > MOST_VIEWED_BYTES:
            raise HTTPException(422, f"the viewer takes records up to {MOST_VIEWED_BYTES // 10**6} MB; download it")
        if not self._opened or self._opened[0] != stored:
            self._opened = stored, read_record(stored.cfg)
        record = self._opened[1]
        return record, np.round(record.times - (record.trigger - record.start).total_seconds(), 7)

    def _record(self, request: Request) -> Json:
        record, times = self._read(request)
        return {
            "trigger": record.trigger,
            "frequency": record.frequency,
            "times": times.tolist(),
            "circuits": list(dict.fromkeys(channel.circuit for channel in record.analog)),
            "involved": self._involved(record),
            "status": [{"name": one.name, "on": _intervals(one.values, times)} for one in record.status],
        }

    def _involved(self, record: FaultRecord) -> list[str]:
        """The bays of the functions that tripped, or else of those that started."""
        zones = zone_bays(self._view.engine.built) if self._view.engine else {}
        for signal in (" trip", " start"):
            if sources := [one.circuit for one in record.status if one.name.endswith(signal) and one.values.any()]:
                return list(dict.fromkeys(bay for name in sources for bay in zones.get(name, [name])))
        return []

    def _channels(self, request: Request) -> Json:
        record, circuit = self._read(request)[0], request.query_params.get("circuit", "")
        channels = [
            {
                "name": channel.name,
                "circuit": circuit,
                "phase": channel.phase,
                "unit": {"current": "A", "voltage": "V", None: channel.unit}[channel.quantity],
                "values": np.round(channel.primary, 3).tolist(),
            }
            for channel in record.analog
            if channel.circuit == circuit
        ]
        return {"channels": channels}


def _intervals(values: NDArray[np.bool_], times: Floats) -> list[list[float]]:
    """When a signal came on and went off again, or the record ended."""
    edges = np.flatnonzero(np.diff(values, prepend=False, append=False))[: 2 * _MOST_INTERVALS]
    intervals: list[list[float]] = times[np.minimum(edges, len(times) - 1)].reshape(-1, 2).tolist()
    return intervals
