"""Reads pcap and pcapng files, a few megabytes at a time, and writes pcap."""

import gzip
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, BinaryIO

import numpy as np

from central_protection.inputs.errors import InputError, file_error
from central_protection.realtime.libc import NANOSECONDS, NEVER
from central_protection.records.files import replacing
from central_protection.wire.tape import Frame, Tape, tape_over

MOST_RECORD_BYTES = 1 << 24
_CHUNK = 1 << 22
_ETHERNET, _LINUX_COOKED, _LINUX_COOKED_2 = 1, 113, 276
_SECTION, _INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, _PACKET = 0x0A0D0D0A, 1, 2, 3, 6
_MICROSECONDS, _NANOSECONDS = 0xA1B2C3D4, 0xA1B23C4D
_PCAP_FORMS = {
    struct.pack(order + "I", magic): (order, tick)
    for order in "<>"
    for magic, tick in ((_MICROSECONDS, 1000), (_NANOSECONDS, 1))
}
_GZIP = b"\x1f\x8b"


def looks_like_capture(start: bytes) -> bool:
    return start[:4] in _PCAP_FORMS or start[:4] == _SECTION.to_bytes(4) or start.startswith(_GZIP)


@dataclass
class _Interface:
    link_type: int
    ticks_per_second: int = 10**6
    offset: int = 0


class _Damaged(Exception):
    pass


class Capture:
    """Iterating gives tapes. Raises InputError if the file is no capture.

    A file that is cut short or damaged gives what stands before the damage, and an entry in `warnings`.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.warnings: list[str] = []
        self.frames = self.size = self.position = 0
        self._interfaces: list[_Interface] = []
        self._order = "<"
        self._found: list[tuple[int, int, int]] = []
        self._skipped_links: set[int] = set()
        self._used = 0
        self._last_time = 0

    def __iter__(self) -> Iterator[Tape]:
        try:
            with self.path.open("rb") as raw:
                self.size = self.path.stat().st_size
                file: IO[bytes] | gzip.GzipFile = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == _GZIP else raw
                for tape in self._tapes(file):
                    self.position = raw.tell() if raw.seekable() else 0
                    yield tape
        except OSError as error:
            raise file_error(self.path, error) from None
        if self._skipped_links:
            cause = f"link type {min(self._skipped_links)} is not Ethernet"
            if not self.frames:
                raise InputError(self.path, cause, "capture on the Ethernet interface itself")
            self.warnings.append(f"{self.path}: some frames were passed over: {cause}")

    def _tapes(self, file: IO[bytes] | gzip.GzipFile) -> Iterator[Tape]:
        data, damage = self._read(file)
        if bytes(data[:4]) in _PCAP_FORMS and len(data) >= 24:
            self._order, tick = _PCAP_FORMS[bytes(data[:4])]
            link_type = struct.unpack_from(self._order + "I", data, 20)[0] & 0xFFFF
            self._interfaces = [_Interface(link_type, NANOSECONDS // tick)]
            scan, self._used = self._scan_pcap, 24
        elif data[:4] == _SECTION.to_bytes(4) and len(data) >= 28:
            scan = self._scan_pcapng
        else:
            cause = "it is not a pcap or pcapng file, or ends within its header" if data else "it is empty"
            raise InputError(self.path, cause, "save the capture again from Wireshark or tcpdump")
        while True:
            try:
                scan(data)
            except (_Damaged, struct.error) as error:
                damage = f"it is damaged ({error})"
            if self._found:
                starts, lengths, times = np.array(self._found, np.int64).T
                self.frames += len(times)
                self._found = []
                yield tape_over(np.frombuffer(data, np.uint8), starts, lengths, times)
            more, damage = (bytearray(), damage) if damage else self._read(file)
            data, self._used = data[self._used :] + more, 0
            if not more:
                break
        if damage or data:
            self.warnings.append(
                f"{self.path}: {damage or 'it is truncated'} after frame {self.frames}; only those before were read"
            )

    def _read(self, file: IO[bytes] | gzip.GzipFile) -> tuple[bytearray, str]:
        data = bytearray()
        try:
            while len(data) < _CHUNK and (piece := file.read1(_CHUNK)):  # type: ignore[union-attr]
                data += piece
        except (EOFError, zlib.error, gzip.BadGzipFile):
            return data, "its compressed data is truncated or damaged"
        return data, ""

    def _scan_pcap(self, data: bytearray) -> None:
        header, interface = struct.Struct(self._order + "III").unpack_from, self._interfaces[0]
        tick, size = NANOSECONDS // interface.ticks_per_second, len(data)
        while (start := self._used + 16) <= size:
            seconds, fraction, length = header(data, self._used)
            if length > MOST_RECORD_BYTES:
                raise _Damaged(f"a frame claims {length} bytes")
            if start + length > size:
                return
            self._take(data, interface, start, length, seconds * NANOSECONDS + fraction * tick)
            self._used = start + length

    def _scan_pcapng(self, data: bytearray) -> None:
        while (at := self._used) + 12 <= len(data):
            kind, length = struct.unpack_from(self._order + "II", data, at)
            if kind == _SECTION:
                self._order, self._interfaces = "<" if data[at + 8] == 0x4D else ">", []
                length = struct.unpack_from(self._order + "I", data, at + 4)[0]
            if length < 12 or length % 4 or length > MOST_RECORD_BYTES:
                raise _Damaged(f"a block claims {length} bytes")
            if at + length > len(data):
                return
            if kind == _INTERFACE:
                self._interfaces.append(self._describe(data[at + 8 : at + length - 4]))
            elif kind in (_PACKET, _OLD_PACKET, _SIMPLE_PACKET):
                self._take_block(data, kind, at + 8, at + length - 4)
            self._used += length

    def _describe(self, body: bytearray) -> _Interface:
        if len(self._interfaces) > 0xFFFF:
            raise _Damaged("it describes more than 65,536 interfaces")
        interface, at = _Interface(struct.unpack_from(self._order + "H", body)[0]), 8
        while at + 4 < len(body):
            code, length = struct.unpack_from(self._order + "HH", body, at)
            if code == 9:  # if_tsresol
                interface.ticks_per_second = 2 ** (body[at + 4] & 0x7F) if body[at + 4] & 0x80 else 10 ** body[at + 4]
            elif code == 14:  # if_tsoffset
                interface.offset = struct.unpack_from(self._order + "q", body, at + 4)[0] * NANOSECONDS
            at += 4 + -(-length // 4) * 4
        return interface

    def _take_block(self, data: bytearray, kind: int, start: int, end: int) -> None:
        if kind == _SIMPLE_PACKET:  # it has no time of its own
            index, ticks = 0, None
            start, length = (
                start + 4,
                min(struct.unpack_from(self._order + "I", data, start)[0], end - start - 4),
            )
        else:
            layout = "IIII" if kind == _PACKET else "HxxIII"
            index, high, low, length = struct.unpack_from(self._order + layout, data, start)
            start, ticks = start + 20, high << 32 | low
        if index >= len(self._interfaces) or not 0 <= length <= end - start:
            raise _Damaged("a frame does not fit its block or has no interface")
        interface = self._interfaces[index]
        if ticks is not None:
            self._last_time = ticks * NANOSECONDS // interface.ticks_per_second + interface.offset
        self._take(data, interface, start, length, self._last_time)

    def _take(self, data: bytearray, interface: _Interface, start: int, length: int, time: int) -> None:
        if not 0 <= time < NEVER:
            raise _Damaged("a time stamp is out of range")
        if interface.link_type == _ETHERNET:
            self._found.append((start, length, time))
        elif interface.link_type in (_LINUX_COOKED, _LINUX_COOKED_2):
            # `tcpdump -i any` keeps the source and the type, which is enough to rebuild a header in place.
            size, source, kind = (16, 6, 14) if interface.link_type == _LINUX_COOKED else (20, 12, 0)
            if length >= size:
                header = bytes(6) + data[start + source : start + source + 6] + data[start + kind : start + kind + 2]
                data[start + size - 14 : start + size] = header
                self._found.append((start + size - 14, length - size + 14, time))
        else:
            self._skipped_links.add(interface.link_type)


class PcapWriter:
    """Ethernet frames with nanosecond time stamps."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.frames = 0
        file.write(struct.pack("<IHHiIII", _NANOSECONDS, 2, 4, 0, 0, 65535, _ETHERNET))

    def write(self, frame: Frame) -> None:
        time, data = frame
        seconds, fraction = divmod(time, NANOSECONDS)
        self._file.write(struct.pack("<IIII", seconds & 0xFFFFFFFF, fraction, len(data), len(data)) + data)
        self.frames += 1


@contextmanager
def writing_pcap(path: Path) -> Iterator[PcapWriter]:
    with replacing(path) as file:
        yield PcapWriter(file)
