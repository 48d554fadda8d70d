"""The HTTP server, in a thread of its own."""

import asyncio
import errno
import os
import socket
import ssl
import threading

import uvicorn
from starlette.types import ASGIApp
from uvicorn.protocols.http.h11_impl import H11Protocol

from central_protection.inputs.errors import InputError

_REQUEST_TIME, _ANSWER_TIME = 10.0, 120.0
"""Seconds for which a client may take to send a request, and to read its answer."""


class PortInUseError(InputError):
    pass


class _Impatient(H11Protocol):
    """Uvicorn's own timer starts only after an answer, and any byte stops it. So idle clients could fill its limit."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._timer = self.loop.call_later(_REQUEST_TIME, self._give_up_unless_answering)

    def on_response_complete(self) -> None:
        super().on_response_complete()
        self._timer.cancel()
        self._timer = self.loop.call_later(_REQUEST_TIME, self._give_up_unless_answering)

    def connection_lost(self, exc: Exception | None) -> None:
        self._timer.cancel()
        super().connection_lost(exc)

    def _give_up_unless_answering(self) -> None:
        is_answering = (self.cycle and not self.cycle.response_complete) or self.transport.get_write_buffer_size()
        self._timer = self.loop.call_later(_ANSWER_TIME if is_answering else 0, self.transport.abort)


class HttpServer:
    """Binds at once. Raises InputError."""

    def __init__(self, app: ASGIApp, host: str, port: int, tls: ssl.SSLContext | None = None) -> None:
        try:
            family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
            self._socket = socket.create_server(address, family=family)
        except (OSError, UnicodeError) as error:
            number = getattr(error, "errno", None) or 0
            cause = f"cannot listen there: {os.strerror(number) if number > 0 else 'no such host'}"
            kind = PortInUseError if number == errno.EADDRINUSE else InputError
            raise kind(f"address {host}:{port}", cause, "choose another with --listen") from None
        shown = f"[{host}]" if ":" in host else host
        self.url = f"{'https' if tls else 'http'}://{shown}:{self._socket.getsockname()[1]}"
        config = uvicorn.Config(
            app,
            loop="asyncio",
            http=_Impatient,
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,
            server_header=False,
            proxy_headers=False,
            limit_concurrency=256,
            timeout_graceful_shutdown=1,
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(target=self._run, args=(tls,), name="http", daemon=True)
        self._thread.start()

    def _run(self, tls: ssl.SSLContext | None) -> None:
        self._server.config.load()
        self._server.config.ssl = tls  # checked already, whereas uvicorn's own would fail unseen in this thread
        self._server.run([self._socket])

    def close(self) -> None:
        self._server.should_exit = True
        self._thread.join(3)
