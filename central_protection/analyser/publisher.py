"""Who sent a frame, and how it is wrapped."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from central_protection.inputs.values import format_mac
from central_protection.wire import ethernet
from central_protection.wire.ethernet import Envelope, open_envelope
from central_protection.wire.frame_reports import wrong_length_text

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


class LengthTally:
    """Counts one publisher's frames whose Length field is wrong."""

    def __init__(self) -> None:
        self._frames, self._first = 0, ""

    def take(self, rows: NDArray[Any], leading: NDArray[Any] | bool = True) -> None:
        """`leading` picks one row of each frame."""
        wrong = rows[(rows["stated_length"] != rows["actual_length"]) & leading]
        if len(wrong) and not self._frames:
            self._first = wrong_length_text(int(wrong[0]["stated_length"]), int(wrong[0]["actual_length"]))
        self._frames += len(wrong)

    @property
    def departures(self) -> list[str]:
        return [f"{self._first}; such frames are whole, and are used: {self._frames:,}"] if self._frames else []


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
