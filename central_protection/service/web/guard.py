"""What every request passes: the token, and the headers that confine the page."""

import base64
import hmac
from collections.abc import Collection

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "no-referrer",
    "cache-control": "no-cache",
}
_REFUSAL = "this needs the token, as a bearer token or as the password of any user name\n"
_CHALLENGE = {"www-authenticate": 'Basic realm="Central Protection: the token is the password", charset="UTF-8"'}


class Guard:
    def __init__(self, app: ASGIApp, token: str | None, open_paths: Collection[str]) -> None:
        self._app, self._token, self._open_paths = app, token, open_paths

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_confined(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        admitted = scope["type"] != "http" or self._admits(scope)
        await (self._app if admitted else PlainTextResponse(_REFUSAL, 401, _CHALLENGE))(scope, receive, send_confined)

    def _admits(self, scope: Scope) -> bool:
        if self._token is None or scope["path"] in self._open_paths:
            return True
        return hmac.compare_digest(_offered(Headers(scope=scope).get("authorization", "")), self._token.encode())


def _offered(authorization: str) -> bytes:
    scheme, _, credentials = authorization.encode("latin-1").partition(b" ")
    if scheme.lower() == b"basic":
        try:
            return base64.b64decode(credentials).partition(b":")[2]
        except ValueError:
            return b""
    return credentials.strip() if scheme.lower() == b"bearer" else b""
