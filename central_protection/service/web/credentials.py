"""Reads the certificate and the token that the station file's `web` key names."""

import ssl
from pathlib import Path

from central_protection.inputs.errors import InputError, file_error
from central_protection.records.code_pages import marked_encoding
from central_protection.station.station import Station

LEAST_TOKEN, MOST_TOKEN = 16, 512
_MOST_BYTES = 4096


def read_token(station: Station) -> str | None:
    """Raises InputError."""
    if not (name := station.settings.web.token_file):
        return None
    path = _beside(station, name)
    data = _start_of(path)
    token = data.decode(marked_encoding(data) or "utf-8", errors="replace").strip()
    if not (LEAST_TOKEN <= len(token) <= MOST_TOKEN and all("!" <= letter <= "~" for letter in token)):
        cause = f"a token is one word of {LEAST_TOKEN} to {MOST_TOKEN} ASCII characters"
        raise InputError(path, cause, "make one with `openssl rand -hex 24`")
    return token


def tls_context(station: Station) -> ssl.SSLContext | None:
    """Raises InputError."""
    web = station.settings.web
    if not web.certificate:
        return None
    certificate, key = _beside(station, web.certificate), _beside(station, web.key or web.certificate)
    for path, label in ((certificate, "certificate"), (key, "key")):
        if not _start_of(path):
            raise InputError(path, "it is empty", f"put the {label} there, in PEM form")

    def refuse_passphrase() -> str:
        raise InputError(key, "the key has a passphrase", "remove that with `openssl pkey`")

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        context.load_cert_chain(certificate, key, refuse_passphrase)
    except ssl.SSLError as error:
        if error.reason == "KEY_VALUES_MISMATCH":
            raise InputError(key, f"it is not the key of {certificate}", "name the one that belongs to it") from None
        cause = f"it and the key in {key} are not a usable pair in PEM form"
        raise InputError(certificate, cause, "check both with `openssl x509` and `openssl pkey`") from None
    return context


def _beside(station: Station, name: str) -> Path:
    return Path(station.document.name).parent / name


def _start_of(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_MOST_BYTES)
    except OSError as error:
        raise file_error(path, error) from None
