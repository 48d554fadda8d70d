import http.client
import socket
from contextlib import closing

import pytest

from central_protection.service import http as server_module
from central_protection.service.view import ServiceView
from central_protection.service.web.app import serve_web
from tests.support.web import substation


def serving(**web):
    return closing(serve_web(ServiceView(substation(web=web)), "127.0.0.1", 0))


def port_of(server):
    return int(server.url.rpartition(":")[2])


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("127.0.0.1:9850", 200),
        ("[::1]:9850", 200),
        ("LocalHost", 200),
        ("substation:9850", 200),
        ("Relay.Example.:443", 200),
        ("rebound.example:9850", 421),
        ("127.0.0.1.rebound.example", 421),
        ("[rebound.example]", 421),
        ("a:b:c", 421),
    ],
)
def test_only_this_hosts_names_are_answered(host, status):
    with (
        serving(hosts=["relay.example"]) as server,
        closing(http.client.HTTPConnection("127.0.0.1", port_of(server))) as client,
    ):
        client.request("GET", "/", headers={"Host": host})
        assert client.getresponse().status == status


def test_on_loopback_that_needs_no_setting():
    with serving() as server, closing(http.client.HTTPConnection("127.0.0.1", port_of(server))) as client:
        client.request("GET", "/metrics", headers={"Host": "rebound.example"})
        answer = client.getresponse()
        assert (answer.status, b"web.hosts" in answer.read()) == (421, True)


@pytest.mark.parametrize("sent", [b"", b"GET / HT", b"GET /readyz HTTP/1.1\r\nHost: localhost\r\n\r\nGET / HT"])
def test_a_client_that_asks_nothing_is_dropped(sent, monkeypatch):
    monkeypatch.setattr(server_module, "_REQUEST_TIME", 0.2)
    with serving() as server, socket.create_connection(("127.0.0.1", port_of(server)), timeout=60) as client:
        client.sendall(sent)
        received = b"".join(iter(lambda: client.recv(4096), b""))
        assert received.count(b"HTTP/1.1 ") == sent.count(b"\r\n\r\n")
