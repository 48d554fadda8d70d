"""Refuses requests that name a foreign host.

A web site can point its own name at this address, and a browser then lets its scripts read the answers.
"""

import ipaddress
import re
import socket
from collections.abc import Collection

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

_HOST = re.compile(r"(?:\[(?P<address>[^\]]+)\]|(?P<name>[^:\[\]]+?)\.?)(?::[0-9]*)?")
_REFUSAL = "the Host header names another machine; if that name is this one's, add it to `web.hosts`\n"


class OwnHostsOnly:
    """`listen` is the host as it was given. Beyond loopback, names are checked only if there are `hosts`."""

    def __init__(self, app: ASGIApp, listen: str, hosts: Collection[str]) -> None:
        self._app, self._has_list = app, bool(hosts)
        self._names = {name.casefold().removesuffix(".") for name in (listen, socket.gethostname(), *hosts)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        admitted = scope["type"] != "http" or self._admits(scope)
        await (self._app if admitted else PlainTextResponse(_REFUSAL, 421))(scope, receive, send)

    def _admits(self, scope: Scope) -> bool:
        reached_at = _address(scope["server"][0])
        if not (self._has_list or (reached_at and reached_at.is_loopback)):
            return True
        if not (header := Headers(scope=scope).get("host")):
            return True  # no browser leaves it out
        if not (host := _HOST.fullmatch(header.casefold())):
            return False
        name = host["address"] or host["name"]
        # Nobody outside can own an address, or a name without a dot.
        return bool(_address(name)) or "." not in name or name.endswith(".localhost") or name in self._names


def _address(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(text)
    except ValueError:
        return None
