"""Scapy layers for SV and GOOSE. Importing this module binds them to `Ether` and `Dot1Q`.

They share no code with the compiled codecs, so that each can check the other.
"""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from scapy.fields import BitField, Field, ShortField, XShortField
from scapy.layers.l2 import Dot1Q, Ether
from scapy.packet import Packet, bind_layers

__all__ = ["ASDU", "GOOSE", "SV", "BitString", "UtcTime"]


class BitString(NamedTuple):
    """A GOOSE bit string, first bit leftmost. A good quality is `BitString("0" * 13)`."""

    bits: str


class UtcTime(NamedTuple):
    seconds: float
    quality: int = 0


def _wrap(tag: int, contents: bytes) -> bytes:
    size = len(contents)
    long_form = size.to_bytes((size.bit_length() + 7) // 8)
    return bytes([tag]) + (bytes([size]) if size < 0x80 else bytes([0x80 + len(long_form)]) + long_form) + contents


def _unwrap(data: bytes) -> tuple[int, bytes, bytes]:
    """The first element's tag and contents, and what follows it."""
    tag, size, start = data[0], data[1], 2
    if size & 0x80:
        start += size & 0x7F
        size = int.from_bytes(data[2:start])
    if start + size > len(data):
        raise ValueError(f"the element with tag {tag:02X} runs past the end")
    return tag, data[start : start + size], data[start + size :]


def _elements(data: bytes) -> list[tuple[int, bytes]]:
    found = []
    while data:
        tag, contents, data = _unwrap(data)
        found.append((tag, contents))
    return found


@dataclass(frozen=True)
class _Codec:
    encode: Callable[[Any], bytes]
    decode: Callable[[bytes], Any]


def _fixed(size: int) -> _Codec:
    return _Codec(lambda value: value.to_bytes(size), int.from_bytes)


def _encode_bits(value: BitString) -> bytes:
    unused = -len(value.bits) % 8
    return bytes([unused]) + int(value.bits + "0" * unused or "0", 2).to_bytes((len(value.bits) + 7) // 8)


def _decode_bits(data: bytes) -> BitString:
    return BitString("".join(f"{octet:08b}" for octet in data[1:])[: 8 * len(data) - 8 - data[0]])


def _encode_integer(value: int) -> bytes:
    return value.to_bytes((value + (value < 0)).bit_length() // 8 + 1, signed=True)


_OCTETS = _Codec(bytes, bytes)
_TEXT = _Codec(str.encode, lambda data: data.decode(errors="replace"))
_UNSIGNED = _Codec(_encode_integer, int.from_bytes)
_BOOLEAN = _Codec(lambda value: bytes([bool(value)]), any)
_TIME = _Codec(
    lambda time: round(time[0] * 2**24).to_bytes(7) + bytes([time[1]]),
    lambda data: UtcTime(int.from_bytes(data[:7]) / 2**24, data[7]),
)
_SAMPLES = _Codec(
    lambda samples: b"".join(struct.pack(">iI", *sample) for sample in samples),
    lambda data: list(struct.iter_unpack(">iI", data)),
)
_DATA = _Codec(
    lambda values: b"".join(map(_encode_value, values)),
    lambda data: [_decode_value(*element) for element in _elements(data)],
)
_VALUES: list[tuple[int, type, _Codec]] = [
    (0x83, bool, _BOOLEAN),
    (0x84, BitString, _Codec(_encode_bits, _decode_bits)),
    (0x85, int, _Codec(_encode_integer, lambda data: int.from_bytes(data, signed=True))),
    (0x86, int, _UNSIGNED),
    (
        0x87,
        float,
        _Codec(
            lambda value: b"\x08" + struct.pack(">f", value),
            lambda data: struct.unpack(">f" if len(data) == 5 else ">d", data[1:])[0],
        ),
    ),
    (0x89, bytes, _OCTETS),
    (0x8A, str, _TEXT),
    (0x91, UtcTime, _TIME),
    (0xA2, list, _DATA),
    (0xA1, list, _DATA),
]


def _encode_value(value: Any) -> bytes:
    for tag, kind, codec in _VALUES:
        if isinstance(value, kind):
            return _wrap(tag, codec.encode(value))
    raise TypeError(f"a GOOSE data set cannot hold {value!r}")


def _decode_value(tag: int, contents: bytes) -> Any:
    return next((codec for known, _, codec in _VALUES if known == tag), _OCTETS).decode(contents)


class _Element(Field[Any, Any]):
    """One tagged field. With the value None it is left out."""

    __slots__ = ("codec", "tag")
    islist = 1  # or Scapy would take a list or a tuple for several packets to build

    def __init__(self, name: str, tag: int, codec: _Codec, default: Any = None) -> None:
        super().__init__(name, default)
        self.tag, self.codec = tag, codec

    def addfield(self, pkt: Packet, s: bytes, val: Any) -> bytes:
        return s if val is None else s + _wrap(self.tag, self.codec.encode(val))


class _BerPacket(Packet):
    """Plain fields, if any, then the `_Element` fields inside one outer element."""

    outer_tag: ClassVar[int]

    def __iter__(self) -> Any:
        yield self

    def self_build(self) -> bytes:
        header: Any = b""
        contents = b""
        for field in self.fields_desc:
            if isinstance(field, _Element):
                contents = field.addfield(self, contents, self.built_value(field.name))
            else:
                header = field.addfield(self, header, self.getfieldval(field.name) or 0)
        body = _wrap(self.outer_tag, contents)
        if header and self.length is None:
            header = header[:2] + (len(header) + len(body)).to_bytes(2) + header[4:]
        return bytes(header + body)

    def built_value(self, name: str) -> Any:
        return self.getfieldval(name)

    def do_dissect(self, s: bytes) -> bytes:
        for field in self.fields_desc:
            if not isinstance(field, _Element):
                s, self.fields[field.name] = field.getfield(self, s)
        tag, contents, rest = _unwrap(s)
        if tag != self.outer_tag:
            raise ValueError(f"expected the tag {self.outer_tag:02X}, not {tag:02X}")
        found = dict(_elements(contents))
        for field in self.fields_desc:
            if isinstance(field, _Element):
                self.fields[field.name] = field.codec.decode(found[field.tag]) if field.tag in found else None
        return rest

    def extract_padding(self, s: bytes) -> tuple[bytes, bytes]:
        return b"", s


def _header(appid: int) -> list[Any]:
    return [
        XShortField("appid", appid),
        ShortField("length", None),
        BitField("simulate", 0, 1),
        BitField("reserved1", 0, 15),
        XShortField("reserved2", 0),
    ]


class ASDU(_BerPacket):
    """One sample of every channel. `samples` is a list of (count, quality word)."""

    outer_tag = 0x30
    fields_desc = [
        _Element("svID", 0x80, _TEXT, ""),
        _Element("datSet", 0x81, _TEXT),
        _Element("smpCnt", 0x82, _fixed(2), 0),
        _Element("confRev", 0x83, _fixed(4), 1),
        _Element("refrTm", 0x84, _TIME),
        _Element("smpSynch", 0x85, _fixed(1), 2),
        _Element("smpRate", 0x86, _fixed(2)),
        _Element("samples", 0x87, _SAMPLES, [(0, 0)] * 8),
        _Element("smpMod", 0x88, _fixed(2)),
        _Element("gmIdentity", 0x89, _OCTETS),
    ]


_ASDUS = _Codec(
    lambda asdus: b"".join(map(bytes, asdus)),
    lambda data: [ASDU(_wrap(*element)) for element in _elements(data)],
)


class SV(_BerPacket):
    """IEC 61850-9-2. `length` and `noASDU` are worked out unless set."""

    outer_tag = 0x60
    fields_desc = [
        *_header(0x4000),
        _Element("noASDU", 0x80, _UNSIGNED),
        _Element("security", 0x81, _OCTETS),
        _Element("asdus", 0xA2, _ASDUS, []),
    ]

    def built_value(self, name: str) -> Any:
        return len(self.asdus) if name == "noASDU" and self.noASDU is None else super().built_value(name)


class GOOSE(_BerPacket):
    """IEC 61850-8-1. `length` and `numDatSetEntries` are worked out unless set.

    `allData` holds bool, int, float, str, bytes, `BitString`, `UtcTime`, and lists for structures.
    """

    outer_tag = 0x61
    fields_desc = [
        *_header(0),
        _Element("gocbRef", 0x80, _TEXT, ""),
        _Element("timeAllowedtoLive", 0x81, _UNSIGNED, 2000),
        _Element("datSet", 0x82, _TEXT, ""),
        _Element("goID", 0x83, _TEXT),
        _Element("t", 0x84, _TIME, UtcTime(0)),
        _Element("stNum", 0x85, _UNSIGNED, 1),
        _Element("sqNum", 0x86, _UNSIGNED, 0),
        _Element("simulation", 0x87, _BOOLEAN, False),
        _Element("confRev", 0x88, _UNSIGNED, 1),
        _Element("ndsCom", 0x89, _BOOLEAN, False),
        _Element("numDatSetEntries", 0x8A, _UNSIGNED),
        _Element("allData", 0xAB, _DATA, []),
    ]

    def built_value(self, name: str) -> Any:
        unset = name == "numDatSetEntries" and self.numDatSetEntries is None
        return len(self.allData) if unset else super().built_value(name)


for _lower in (Ether, Dot1Q):
    bind_layers(_lower, SV, type=0x88BA)
    bind_layers(_lower, GOOSE, type=0x88B8)
