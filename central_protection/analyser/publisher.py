"""Who sent a frame, and how it is wrapped."""

from dataclasses import dataclass

from central_protection.inputs.values import format_mac
from central_protection.wire import ethernet
from central_protection.wire.ethernet import Envelope, open_envelope

_RANGES = {
    ethernet.SV: (range(0x4000, 0x8000), 0x01_0C_CD_04_00_00),
    ethernet.GOOSE: (range(0x4000), 0x01_0C_CD_01_00_00),
}
_GROUPS = 0x200
_PRP_SUFFIX = b"\x88\xfb"


@dataclass(frozen=True, kw_only=True)
class Publisher:
    appid: int
    destination: int
    source: int
    vlan: int | None
    priority: int | None
    redundancy: str | None
    simulated: bool
    departures: list[str]
    """From the standard, in words."""


def envelope_of(frame: bytes) -> Envelope:
    envelope = Envelope()
    open_envelope(bytearray(frame), envelope)
    return envelope


def publisher_of(frame: bytes) -> Publisher:
    """For a frame that the decoders have accepted."""
    envelope = envelope_of(frame)
    tags, at = {}, 12
    while (kind := int.from_bytes(frame[at : at + 2])) != envelope.ether_type:
        tags[kind] = int.from_bytes(frame[at + 2 : at + 4])
        at += 6 if kind == ethernet.HSR else 4
    tag = tags.get(ethernet.VLAN)
    has_trailer = len(frame) >= envelope.apdu_end + 6 and frame.endswith(_PRP_SUFFIX)
    appids, group = _RANGES[envelope.ether_type]
    departures = []
    if envelope.appid not in appids:
        departures.append(f"APPID 0x{envelope.appid:04X} is outside 0x{appids[0]:04X} to 0x{appids[-1]:04X}")
    if envelope.destination and not group <= envelope.destination < group + _GROUPS:  # a cooked capture has none
        departures.append(f"the destination is outside {format_mac(group)} to {format_mac(group + _GROUPS - 1)}")
    return Publisher(
        appid=envelope.appid,
        destination=envelope.destination,
        source=envelope.source,
        vlan=None if tag is None else tag & 0xFFF,
        priority=None if tag is None else tag >> 13,
        redundancy="HSR" if ethernet.HSR in tags else "PRP" if has_trailer else None,
        simulated=envelope.simulated,
        departures=departures,
    )
