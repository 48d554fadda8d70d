"""The HTTP server, in a thread of its own."""

import os
import socket
import ssl
import threading

import uvicorn
from starlette.types import ASGIApp

from central_protection.inputs.errors import InputError


class HttpServer:
    """Binds at once, so that a port in use is reported before anything else starts."""

    def __init__(self, app: ASGIApp, host: str, port: int, tls: ssl.SSLContext | None = None) -> None:
        try:
            family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
            self._socket = socket.create_server(address, family=family)
        except (OSError, UnicodeError) as error:
            number = getattr(error, "errno", None) or 0
            cause = f"cannot listen there: {os.strerror(number) if number > 0 else 'no such host'}"
            raise InputError(f"address {host}:{port}", cause, "choose another with --listen") from None
        shown = f"[{host}]" if ":" in host else host
        self.url = f"{'https' if tls else 'http'}://{shown}:{self._socket.getsockname()[1]}"
        config = uvicorn.Config(
            app,
            loop="asyncio",
            http="h11",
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
