"""What `central_protection` exports."""

import warnings
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

from central_protection.engine.engine import Engine
from central_protection.engine.events import Event
from central_protection.inputs.errors import InputError
from central_protection.records.pcap import Capture
from central_protection.station.station import Station, load_station

__all__ = ["Event", "InputError", "Station", "load_station", "replay"]


def replay(station: Station, path: str | PathLike[str]) -> Iterator[Event]:
    """The events of a recording run through the station's protection.

    Raises InputError if the file cannot be read; warns of damage to it, and of streams that it lacks.
    """
    capture, engine = Capture(Path(path)), Engine(station)
    for tape in capture:
        yield from engine.play(tape)
    yield from engine.finish()
    for message in (*capture.warnings, *engine.findings()):
        warnings.warn(message, stacklevel=2)
