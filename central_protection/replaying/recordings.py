"""Opens a capture or a fault record as tapes for a station."""

from pathlib import Path

from central_protection.inputs.errors import InputError
from central_protection.records.corrections import Corrections
from central_protection.records.kinds import kind_of
from central_protection.records.pcap import Capture
from central_protection.replaying.record_map import BayChannels
from central_protection.replaying.record_tapes import RecordTapes
from central_protection.station.station import Station


def open_recording(
    station: Station, path: Path, channels: BayChannels, encoding: str | None, corrections: Corrections
) -> Capture | RecordTapes:
    kind = kind_of(path)
    if kind is None:
        raise InputError(path, "it is not a pcap, pcapng or COMTRADE file", "give a capture, a .cfg or a .cff")
    if kind == "record":
        return RecordTapes(station, path, channels, encoding, corrections)
    if channels:
        raise InputError("--map", f"{path} is a capture, not a record", "set `channels` in the station file instead")
    corrections.refuse_for(path)
    return Capture(path)
