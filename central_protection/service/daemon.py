"""The daemon's life: open, compile, protect, stop."""

import ctypes
import logging
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.exposition import choose_encoder
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from central_protection.engine.engine import TIME_ACCURACY_UNSPECIFIED, Engine
from central_protection.engine.events import Event
from central_protection.inputs.errors import InputError
from central_protection.service.http import HttpServer
from central_protection.service.metrics import EngineCollector
from central_protection.station.station import Station
from central_protection.wire import ethernet
from central_protection.wire.sockets import Connection, connect

_log = logging.getLogger(__name__)
_POLL = 0.02
_STALLED_AFTER = 1.0
_RING_TIME = 0.25
"""Seconds that the loop may stall before the kernel drops frames, as far as `_MOST_SLOTS` allows."""
_MOST_SLOTS = 65_536
_CLOCK_NOT_SYNCHRONISED, _TIME_ERROR = 0x20, 5


class LoopDiedError(RuntimeError):
    pass


class Daemon:
    def __init__(self, station: Station, interfaces: Sequence[str], listen: tuple[str, int]) -> None:
        if not interfaces:
            raise InputError(station.document.name, "it names no interface", "add `interfaces`, or use --interface")
        if len(interfaces) > 2 or len(set(interfaces)) < len(interfaces):
            raise InputError(f"interfaces {', '.join(interfaces)}", "give one, or two different ones for PRP")
        self._station, self._interfaces, self._listen = station, interfaces, listen
        self._engine: Engine | None = None
        self._registry = CollectorRegistry()
        ProcessCollector(registry=self._registry)
        self._stopping = False

    def stop(self) -> None:
        """Safe in a signal handler. Until the engine runs there is nothing to finish, so it exits."""
        self._stopping = True
        if self._engine is None:
            raise SystemExit(0)

    def serve(self, on_event: Callable[[Event], None], on_open: Callable[[], None]) -> None:
        """Returns after `stop`. Raises InputError if a socket cannot be opened."""
        with ExitStack() as stack:
            connections = [self._connect(name, stack) for name in self._interfaces]
            server = HttpServer(self._app(), *self._listen)
            stack.callback(server.close)
            on_open()
            engine = self._engine = Engine(self._station, connections)
            self._registry.register(EngineCollector(engine))
            engine.core.time_quality = _time_quality()
            loop = threading.Thread(target=engine.run, name="real-time", daemon=True)
            loop.start()
            try:
                while not engine.core.turns and loop.is_alive():
                    time.sleep(0.001)
                bays = len(self._station.bays)
                _log.info("protecting %d bays on %s; ready at %s", bays, " and ".join(self._interfaces), server.url)
                self._watch(engine, loop, on_event)
            finally:
                engine.stop()
                loop.join()
            for event in engine.take_events():
                on_event(event)

    def _watch(self, engine: Engine, loop: threading.Thread, on_event: Callable[[Event], None]) -> None:
        while not self._stopping:
            if not loop.is_alive():
                raise LoopDiedError("the real-time loop has ended; nothing is protected")
            for event in engine.take_events():
                on_event(event)
            engine.core.time_quality = _time_quality()
            time.sleep(_POLL)

    def _connect(self, name: str, stack: ExitStack) -> Connection:
        streams = self._station.streams
        subscriptions = self._station.subscriptions.values()
        groups = {one.destination for one in streams.values()} | {one.destination for one in subscriptions}
        frames_a_second = sum(map(self._station.sample_rate, streams))
        connection = connect(
            name,
            [ethernet.SV, ethernet.GOOSE] if subscriptions else [ethernet.SV],
            None if None in groups else [group for group in groups if group and group >> 40 & 1],
            min(max(round(frames_a_second * _RING_TIME), 16_384), _MOST_SLOTS),
        )
        stack.callback(connection.close)
        if not connection.is_up():
            _log.warning("interface %s is down; check the cable, or run `ip link set %s up`", name, name)
        return connection

    def _app(self) -> Starlette:
        def metrics(request: Request) -> Response:
            encode, media_type = choose_encoder(request.headers.get("accept", ""))
            return Response(encode(self._registry), media_type=media_type)

        async def healthy(_: Request) -> Response:
            if self._engine is None:
                return PlainTextResponse("starting\n", 503)
            if (time.monotonic_ns() - self._engine.core.now) / 1e9 > _STALLED_AFTER:
                return PlainTextResponse("the real-time loop is not turning\n", 503)
            return PlainTextResponse("ok\n")

        async def ready(_: Request) -> Response:
            running = self._engine and self._engine.core.turns and not self._stopping
            return PlainTextResponse("ready\n") if running else PlainTextResponse("not ready\n", 503)

        return Starlette(routes=[Route("/metrics", metrics), Route("/healthz", healthy), Route("/readyz", ready)])


_libc = ctypes.CDLL(None)


def _time_quality() -> int:
    """The flags of GOOSE time stamps. A zeroed timex only asks the kernel; it sets nothing."""
    synchronised = _libc.adjtimex(ctypes.create_string_buffer(512)) not in (_TIME_ERROR, -1)
    return TIME_ACCURACY_UNSPECIFIED | (0 if synchronised else _CLOCK_NOT_SYNCHRONISED)
