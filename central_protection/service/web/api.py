"""The JSON API for the station's state and its events."""

import time
from dataclasses import asdict
from datetime import UTC, datetime

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from central_protection import __version__
from central_protection.engine.build.built_station import BuiltStation
from central_protection.engine.engine import Engine
from central_protection.inputs.errors import InputError, quoted
from central_protection.inputs.values import parse_integer
from central_protection.records.event_log import Query
from central_protection.service.view import ServiceView
from central_protection.service.web.budget import Budget
from central_protection.service.web.diagram import diagram
from central_protection.service.web.records import RecordApi
from central_protection.service.web.source import source
from central_protection.service.web.status import Json, status
from central_protection.service.web.worker import Worker, json_response

API_VERSION = 1
MOST_EVENTS = 1000
_SHARED_FOR = 0.25
"""Seconds for which one status serves every client."""


class StationApi:
    def __init__(self, view: ServiceView, records: RecordApi) -> None:
        self._view, self._records = view, records
        self._started = time.time_ns()
        self._last: tuple[float, BuiltStation, bytes] | None = None

    def routes(self, budget: Budget) -> list[Route]:
        live, disk = Worker("status", budget), Worker("events", budget)
        return [
            Route("/api/station", live.endpoint(self._station)),
            Route("/api/status", live.endpoint(self._status)),
            Route("/api/source", live.endpoint(self._source)),
            Route("/api/events", disk.endpoint(self._events)),
        ]

    def _engine(self) -> Engine:
        if self._view.engine is None:
            raise HTTPException(503, "the daemon is starting")
        return self._view.engine

    def _edition(self, built: BuiltStation) -> str:
        return f"{self._started}-{built.layout.generation}"

    def _station(self, _: Request) -> Json:
        built = self._engine().built
        settings = built.station.settings
        return {
            "api_version": API_VERSION,
            "release": __version__,
            "edition": self._edition(built),
            "name": settings.name,
            "frequency": settings.frequency,
            "bays": list(settings.bays),
            "zones": list(settings.zones),
            "inputs": built.subjects,
            "diagram": diagram(settings),
        }

    def _status(self, _: Request) -> Response:
        engine, view = self._engine(), self._view
        built = engine.built
        if not self._last or self._last[1] is not built or time.monotonic() - self._last[0] > _SHARED_FOR:
            service = {
                "time": datetime.now(UTC),
                "edition": self._edition(built),
                "turning": view.healthy,
                "settings_checksum": view.settings_checksum,
                "settings_time": view.settings_time,
                "alarms": [asdict(alarm) for alarm in view.alarms.values()],
            }
            body = bytes(json_response(service | status(engine, built)).body)
            self._last = time.monotonic(), built, body
        return Response(self._last[2], media_type="application/json")

    def _source(self, request: Request) -> Json:
        built, name = self._engine().built, request.query_params.get("name", "")
        if name not in built.bays and name not in built.station.settings.zones:
            raise HTTPException(404, f"there is no bay or zone {quoted(name)}")
        return source(built, name)

    def _events(self, request: Request) -> Json:
        query = Query(
            kinds=request.query_params.getlist("event")[:100],
            sources=request.query_params.getlist("source")[:100],
            before_id=_number(request, "before", 2**63 - 1),
            limit=_number(request, "limit", MOST_EVENTS) or 100,
        )
        # The page goes on without the log, so its loss is part of the answer and no failure.
        if self._view.event_log is None:
            return {"events": [], "problem": "No event log is kept."}
        try:
            events = [{"id": one.id, **one.fields} for one in self._view.event_log.read(query)]
        except InputError as error:
            return {"events": [], "problem": str(error)}
        self._records.link([event for event in events if event["event"] == "trip"])
        return {"events": events[::-1], "problem": None}


def _number(request: Request, key: str, most: int) -> int | None:
    try:
        return parse_integer(request.query_params[key], 1, most) if key in request.query_params else None
    except ValueError as error:
        raise HTTPException(400, f"{key}: {error}") from None
