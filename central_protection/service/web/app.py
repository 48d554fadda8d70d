"""Everything that the daemon serves over HTTP."""

from pathlib import Path

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from central_protection.service.http import HttpServer
from central_protection.service.view import ServiceView
from central_protection.service.web.api import StationApi
from central_protection.service.web.budget import Budget, Throttled
from central_protection.service.web.credentials import read_token, tls_context
from central_protection.service.web.guard import Guard
from central_protection.service.web.hosts import OwnHostsOnly
from central_protection.service.web.probes import OPEN_PATHS, probe_routes
from central_protection.service.web.records import RecordApi

STATIC = Path(__file__).with_name("static")


def make_app(view: ServiceView) -> ASGIApp:
    """Raises InputError if the station names a token that cannot be read."""

    async def page(_: Request) -> Response:
        return FileResponse(STATIC / "index.html")

    records, budget = RecordApi(view), Budget()
    routes = [
        Route("/", page),
        *probe_routes(view, budget),
        *StationApi(view, records).routes(budget),
        *records.routes(budget),
        Mount("/static", StaticFiles(directory=STATIC)),
    ]
    return Throttled(Guard(Starlette(routes=routes), read_token(view.station), OPEN_PATHS), budget, OPEN_PATHS)


def serve_web(view: ServiceView, host: str, port: int) -> HttpServer:
    """Starts the server with the station's TLS and token. Raises InputError."""
    app = OwnHostsOnly(make_app(view), host, view.station.settings.web.hosts)
    return HttpServer(app, host, port, tls_context(view.station))
