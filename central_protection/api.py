"""What `central_protection` exports."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path

from central_protection.engine.engine import Engine
from central_protection.engine.observe.events import Event
from central_protection.engine.observe.fault_values import HISTORY, FaultValues
from central_protection.inputs.errors import InputError
from central_protection.records.corrections import Corrections
from central_protection.replaying.recordings import open_recording
from central_protection.station.station import Station, load_station

__all__ = ["Event", "InputError", "Station", "load_station", "replay"]


def replay(
    station: Station,
    path: str | PathLike[str],
    channels: Mapping[str, Sequence[str | int]] | None = None,
    *,
    ratios: Mapping[str, str | float] | None = None,
    units: Mapping[str, str] | None = None,
) -> Iterator[Event]:
    """The events of a capture or a COMTRADE record run through the station's protection.

    For a record, `channels` gives bays their channels by name or by number from 1, as `--map` does.
    `ratios` and `units` correct the record as `--ratio` and `--unit` do: `ratios={"currents": "400/1"}`.
    Raises InputError if the file cannot be read or mapped; warns of damage to it, and of what it lacks.
    """
    recording = open_recording(station, Path(path), channels or {}, None, Corrections(ratios or {}, units or {}))
    engine = Engine(station, history=HISTORY)
    fault_values = FaultValues(engine)
    for tape in recording:
        for events in engine.play_in_slices(tape):
            yield from fault_values.complete(events)
    yield from fault_values.complete(list(engine.finish()), last=True)
    for message in (*recording.warnings, *engine.findings()):
        warnings.warn(message, stacklevel=2)
