"""Tells a capture from a fault record, by what is in the file."""

from pathlib import Path
from typing import Literal

from central_protection.inputs.errors import file_error
from central_protection.records.comtrade import looks_like_record
from central_protection.records.pcap import looks_like_capture


def first_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(4096)
    except OSError as error:
        raise file_error(path, error) from None


def kind_of(path: Path) -> Literal["capture", "record"] | None:
    """Where the contents do not tell, the suffix does, so that the right reader explains what is wrong."""
    if path.is_fifo() or path.is_char_device():  # looking would consume it; a record cannot come this way
        return "capture"
    start, suffix = first_bytes(path), path.suffix.lower()
    if looks_like_capture(start):
        return "capture"
    if looks_like_record(start) or suffix in (".cfg", ".cff", ".dat", ".zip"):
        return "record"
    return "capture" if suffix in (".pcap", ".pcapng", ".cap") else None
