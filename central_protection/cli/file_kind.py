"""Tells apart the files that `init` and `inspect` take."""

from pathlib import Path
from typing import Literal

from central_protection.inputs.errors import InputError
from central_protection.records.kinds import first_bytes, kind_of
from central_protection.scl.markup import looks_like_xml

_SCL_SUFFIXES = (".scd", ".cid", ".icd", ".iid", ".ssd", ".sed", ".scl")


def file_kind(path: Path) -> Literal["scl", "capture", "record"]:
    """Where the contents do not tell, the suffix does, so that the right reader explains what is wrong."""
    if not path.is_fifo() and looks_like_xml(first_bytes(path)):
        return "scl"
    if kind := kind_of(path):
        return kind
    if path.suffix.lower() in _SCL_SUFFIXES:
        return "scl"
    cause = "it is not an SCL file, a capture or a COMTRADE record" if first_bytes(path) else "it is empty"
    raise InputError(path, cause, "give an SCD, CID, ICD, IID, pcap, pcapng, cfg, cff or zip file")
