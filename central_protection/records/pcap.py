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
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from central_protection.inputs.errors import InputError, file_error
from central_protection.realtime.libc import NANOSECONDS, NEVER
from central_protection.records.files import replacing
from central_protection.records.pcap_walk import MOST_RECORD_BYTES, PACKET_BLOCK_HEADER, PCAP_HEADER, Walk, walk_frames
from central_protection.wire.ethernet import GOOSE, SV, Envelope, open_envelope
from central_protection.wire.tape import Frame, Tape, tape_over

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
_LATEST_SECOND = NEVER // NANOSECONDS - 1
_MOST_SNAPS_TRIED = 16
"""Sizes of shortened frames in one batch."""
_Integers = NDArray[np.int64]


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
        self._found: list[_Integers] = []
        self._walk = Walk(starts=np.zeros(1 << 16))
        self._skipped_links: set[int] = set()
        self._used = 0
        self._last_time = 0
        self._snap_told = False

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
            self._walk.data = np.frombuffer(data, np.uint8)
            try:
                scan(data)
            except (_Damaged, struct.error) as error:
                damage = f"it is damaged ({error})"
            if self._found:
                starts, lengths, times = np.concatenate(self._found, axis=1)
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

    def _frame_headers(self, words: int, *, pcapng: bool) -> tuple[_Integers, _Integers]:
        """Passes over the ordinary frames that come next; gives their starts, and a row for each header word."""
        walk = self._walk
        walk.position, walk.big_endian, walk.pcapng = self._used, self._order == ">", pcapng
        starts = np.asarray(walk.starts)[: walk_frames(walk)]
        self._used = walk.position
        if not len(starts):
            return starts, starts
        headers = sliding_window_view(np.asarray(walk.data), 4 * words)[starts]
        return starts, headers.view(self._order + "u4").astype(np.int64).T

    def _scan_pcap(self, data: bytearray) -> None:
        while True:
            starts, header = self._frame_headers(4, pcapng=False)
            if not len(starts):
                break
            seconds, fraction, lengths, originals = header
            times = seconds * NANOSECONDS + fraction * (NANOSECONDS // self._interfaces[0].ticks_per_second)
            self._take(np.zeros_like(starts), starts + PCAP_HEADER, lengths, originals, times)
        if self._used + PCAP_HEADER <= len(data):
            length = struct.unpack_from(self._order + "I", data, self._used + 8)[0]
            if PCAP_HEADER + length > MOST_RECORD_BYTES:
                raise _Damaged(f"a frame claims {length} bytes")

    def _scan_pcapng(self, data: bytearray) -> None:
        while (at := self._used) + 12 <= len(data):
            kind, length = struct.unpack_from(self._order + "II", data, at)
            if kind == _PACKET:
                starts, header = self._frame_headers(7, pcapng=True)
                if len(starts):
                    _, sizes, indices, high, low, lengths, originals = header
                    self._take_blocks(starts, sizes, indices, high, low, lengths, originals)
                    continue
            if kind == _SECTION:
                self._order, self._interfaces = "<" if data[at + 8] == 0x4D else ">", []
                length = struct.unpack_from(self._order + "I", data, at + 4)[0]
            if length < 12 or length % 4 or length > MOST_RECORD_BYTES:
                raise _Damaged(f"a block claims {length} bytes")
            if at + length > len(data):
                return
            if kind == _INTERFACE:
                self._interfaces.append(self._describe(data[at + 8 : at + length - 4]))
            elif kind in (_PACKET, _OLD_PACKET):
                fields = struct.unpack_from(self._order + "HxxIIII", data, at + 8)
                self._take_blocks(*np.array([at, length, *fields])[:, None])
            elif kind == _SIMPLE_PACKET:  # it has no time of its own
                original = struct.unpack_from(self._order + "I", data, at + 8)[0]
                self._take(*np.array([0, at + 12, min(original, length - 16), original, self._last_time])[:, None])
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

    def _take_blocks(self, *columns: _Integers) -> None:
        starts, sizes, indices, high, low, lengths, originals = columns
        ticks, times = high.astype(np.uint64) << np.uint64(32) | low.astype(np.uint64), np.full(len(starts), -1)
        for index in np.unique(indices[indices < len(self._interfaces)]):
            times[indices == index] = _nanoseconds(ticks[indices == index], self._interfaces[index])
        fitting = np.where(PACKET_BLOCK_HEADER + lengths + 4 <= sizes, lengths, -1)
        self._take(indices, starts + PACKET_BLOCK_HEADER, fitting, originals, times)

    def _take(self, *columns: _Integers) -> None:
        """Takes the frames before the first that is damaged."""
        indices, starts, lengths, originals, times = columns
        damaged = np.flatnonzero((indices >= len(self._interfaces)) | (lengths < 0) | (times < 0) | (times >= NEVER))
        sound = damaged[0] if len(damaged) else len(starts)
        frames = np.array([starts, lengths, times])[:, :sound]
        for index in np.unique(indices[:sound]):
            link_type, chosen = self._interfaces[index].link_type, indices[:sound] == index
            if link_type in (_LINUX_COOKED, _LINUX_COOKED_2):
                frames[:, chosen] = _uncooked(np.asarray(self._walk.data), frames[:, chosen], link_type)
            elif link_type != _ETHERNET:
                self._skipped_links.add(link_type)
                frames[1, chosen] = -1
        if (kept := frames[1] >= 0).any():
            self._found.append(frames[:, kept])
            self._last_time = int(frames[2, -1])
            if not self._snap_told and (cut := kept & (lengths < originals)[:sound]).any():
                self._warn_of_snap_length(frames[:, cut], lengths[:sound][cut], originals[:sound][cut])
        if len(damaged):
            raise _Damaged("a frame has no interface, does not fit its block, or has an impossible time")

    def _warn_of_snap_length(self, frames: _Integers, captured: _Integers, originals: _Integers) -> None:
        """Only if it matters: other traffic may be cut short, and so may a trailer."""
        data, envelope = np.asarray(self._walk.data), Envelope()
        for index in np.unique(originals, return_index=True)[1][:_MOST_SNAPS_TRIED]:
            start, length, _ = frames[:, index]
            whole = open_envelope(bytearray(data[start : start + length]), envelope)
            if not whole and envelope.ether_type in (SV, GOOSE):
                self._snap_told = True
                self.warnings.append(
                    f"{self.path}: its snap length cuts SV or GOOSE frames short, keeping {captured[index]} of "
                    f"{originals[index]} octets; capture again with whole frames, as with `tcpdump -s 0`"
                )
                return


def _nanoseconds(ticks: NDArray[np.uint64], interface: _Interface) -> _Integers:
    """-1 for a time out of range."""
    if interface.ticks_per_second >= 2**64 or abs(interface.offset) >= NEVER:
        return np.full(len(ticks), -1)
    seconds, rest = np.divmod(ticks, np.uint64(interface.ticks_per_second))
    fraction = np.rint(rest * (NANOSECONDS / interface.ticks_per_second)).astype(np.int64)
    return np.where(seconds < _LATEST_SECOND, seconds.astype(np.int64) * NANOSECONDS + fraction + interface.offset, -1)


def _uncooked(data: NDArray[np.uint8], frames: _Integers, link_type: int) -> _Integers:
    """`tcpdump -i any` keeps the source and the type, which is enough to rebuild each header in place."""
    size, source, kind = (16, 6, 14) if link_type == _LINUX_COOKED else (20, 12, 0)
    starts, lengths, times = frames
    whole = starts[lengths >= size, None]
    data[whole + size - 8 + np.arange(8)] = data[whole + np.r_[source : source + 6, kind : kind + 2]]
    data[whole + size - 14 + np.arange(6)] = 0
    return np.array([starts + size - 14, np.where(lengths >= size, lengths - size + 14, -1), times])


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
