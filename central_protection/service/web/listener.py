"""Keeps trying to serve HTTP. Protection must not wait for an address, a name server or a certificate."""

import threading

from central_protection.inputs.errors import InputError
from central_protection.service.http import HttpServer
from central_protection.service.view import ServiceView
from central_protection.service.web.app import serve_web

_RETRY = 1.0
_FIRST_TRY = 0.5
"""Seconds that the start waits for it. Only a name server takes longer."""


class Listener:
    def __init__(self, view: ServiceView, host: str, port: int) -> None:
        self._view, self._address = view, (host, port)
        self._server: HttpServer | None = None
        self._closed, self._tried = threading.Event(), threading.Event()
        self.failure: InputError | None = None
        """Why the last try failed."""
        self._thread = threading.Thread(target=self._keep_trying, name="listener", daemon=True)
        self._thread.start()
        self._tried.wait(_FIRST_TRY)

    @property
    def url(self) -> str | None:
        return self._server.url if self._server else None

    def close(self) -> None:
        self._closed.set()
        self._thread.join(_FIRST_TRY)
        if self._server:
            self._server.close()

    def _keep_trying(self) -> None:
        while not (self._server or self._closed.is_set()):
            try:
                self._server, self.failure = serve_web(self._view, *self._address), None
            except InputError as error:
                self.failure = error
            self._tried.set()
            self._closed.wait(0 if self._server else _RETRY)
