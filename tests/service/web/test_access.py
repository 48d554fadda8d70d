import ssl
import subprocess
from contextlib import closing

import httpx2
import pytest
from starlette.testclient import TestClient

from central_protection.inputs.errors import InputError
from central_protection.service.view import ServiceView
from central_protection.service.web.app import make_app, serve_web
from central_protection.station.station import load_station
from tests.support.bench import bay
from tests.support.daemon import saved
from tests.support.needs import program

TOKEN = "0123456789abcdef"


def view_with(folder, **web):
    return ServiceView(
        load_station(saved(folder / "station.yaml", {"frequency": 50, "bays": {"a": bay()}, "web": web}))
    )


def make_certificate(folder, name, protection="-noenc"):
    options = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    files = ["-keyout", f"{name}.key", "-out", f"{name}.pem", *protection.split()]
    subprocess.run([program("openssl"), *options.split(), *files], cwd=folder, check=True, capture_output=True)


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_the_token_guards_all_but_the_probes(tmp_path, encoding):
    (tmp_path / "token").write_bytes(f"{TOKEN}\r\n".encode(encoding))
    client = TestClient(make_app(view_with(tmp_path, token_file="token")))
    for path in ("/", "/metrics", "/static/main.js", "/api/events", "/api/records"):
        assert client.get(path).status_code == 401
        assert client.get(path, headers={"authorization": f"Bearer {TOKEN}"}).status_code == 200
        assert client.get(path, auth=("anyone", TOKEN)).status_code == 200
    for wrong in (b"Bearer", b"Bearer 0123456789abcde", b"Basic A", b"Basic \xff", TOKEN.encode()):
        assert client.get("/", headers={"authorization": wrong}).status_code == 401
    assert [client.get(path).text for path in ("/healthz", "/readyz")] == ["starting\n", "not ready\n"]


@pytest.mark.parametrize("text", ["", "short", f"{TOKEN} {TOKEN}", "x" * 513])
def test_a_poor_token_is_refused(tmp_path, text):
    (tmp_path / "token").write_text(text)
    with pytest.raises(InputError, match="token: a token is one word of 16 to 512"):
        make_app(view_with(tmp_path, token_file="token"))


def test_every_answer_confines_the_page(tmp_path):
    client = TestClient(make_app(view_with(tmp_path)))
    for path in ("/", "/static/icon.svg", "/api/status", "/nowhere"):
        headers = client.get(path).headers
        assert headers["content-security-policy"].startswith("default-src 'none'")
        assert "unsafe" not in headers["content-security-policy"]
        assert headers["x-content-type-options"] == "nosniff"


def test_tls_serves_a_client_that_checks_the_certificate(tmp_path):
    make_certificate(tmp_path, "ours")
    with closing(serve_web(view_with(tmp_path, certificate="ours.pem", key="ours.key"), "127.0.0.1", 0)) as server:
        options = {
            "verify": ssl.create_default_context(cafile=tmp_path / "ours.pem"),
            "trust_env": False,
            "timeout": 60,
        }
        assert server.url.startswith("https://")
        assert "Central Protection" in httpx2.get(server.url, **options).text
        with pytest.raises(httpx2.TransportError):
            httpx2.get(server.url.replace("https", "http"), **options)


@pytest.mark.parametrize(
    ("web", "message"),
    [
        ({"certificate": "absent.pem"}, "absent.pem: cannot read it"),
        ({"token_file": "absent"}, "absent: cannot read it"),
        ({"certificate": "ours.pem"}, "not a usable pair"),
        ({"certificate": "ours.pem", "key": "other.key"}, "other.key: it is not the key of"),
        ({"certificate": "locked.pem", "key": "locked.key"}, "locked.key: the key has a passphrase"),
    ],
)
def test_unusable_files_stop_the_start(tmp_path, web, message):
    make_certificate(tmp_path, "ours")
    make_certificate(tmp_path, "other")
    make_certificate(tmp_path, "locked", "-passout pass:locked")
    with pytest.raises(InputError, match=message):
        serve_web(view_with(tmp_path, **web), "127.0.0.1", 0)
