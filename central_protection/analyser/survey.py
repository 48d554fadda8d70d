"""Surveys the SV streams and GOOSE control blocks in a capture or on an interface."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from central_protection.analyser.goose_blocks import GooseSurvey, GooseTally
from central_protection.analyser.scan import GooseRow, Listener, Scan, SvRow, listen, scan_tape
from central_protection.analyser.sv_streams import Samples, StreamSurvey, StreamTally
from central_protection.inputs.values import format_mac
from central_protection.realtime.libc import NANOSECONDS
from central_protection.realtime.record import Rows
from central_protection.records.pcap import Capture
from central_protection.wire.frame_reports import DroppedFrames, dropped_frames
from central_protection.wire.port import set_ports
from central_protection.wire.sockets import Connection
from central_protection.wire.tape import Tape, blank_tape

MOST_PUBLISHERS = 1000
"""Of SV, and of GOOSE."""


@dataclass(frozen=True)
class Survey:
    frames: int
    duration: float
    malformed_frames: int
    other_frames: int
    streams: list[StreamSurvey]
    """One for each publisher, so an svID may stand here twice."""
    goose: list[GooseSurvey]
    warnings: list[str]
    malformed: list[DroppedFrames]
    """The latest senders and defects among the `malformed_frames`."""


class Surveyor:
    """Takes tapes, and then gives their `result`. `StreamTally` explains `currents` and `start`."""

    def __init__(
        self,
        currents: int | None = None,
        start: float = 0.0,
        on_samples: Callable[[StreamTally, Samples], None] | None = None,
    ) -> None:
        scan_tape.load()
        listen.load()  # before any socket opens, or its ring would overflow during the compile
        self._currents, self._start, self._on_samples = currents, start, on_samples
        self._sv_rows, self._goose_rows = Rows(SvRow, 1 << 16), Rows(GooseRow, 1 << 14)
        self._scan = Scan(sv_rows=self._sv_rows, goose_rows=self._goose_rows)
        self._streams: dict[int, StreamTally] = {}
        self._blocks: dict[int, GooseTally] = {}
        self._frames = 0
        self._span: list[int] = []
        self._crowded = False

    def take(self, tape: Tape) -> None:
        if not tape.count:
            return
        data, times = np.asarray(tape.data), np.asarray(tape.times)[: tape.count]
        self._frames += tape.count
        self._span = [min([*self._span, int(times.min())]), max([*self._span, int(times.max())])]
        position = 0
        while position < tape.count:
            position = scan_tape(self._scan, tape, position)
            for key, rows in self._by_publisher(self._sv_rows.array[: self._scan.sv_count], self._streams):
                if key not in self._streams:
                    self._streams[key] = StreamTally(_frame(tape, rows), rows[0], data, self._currents, self._start)
                samples = self._streams[key].take(rows, data)
                if self._on_samples:
                    self._on_samples(self._streams[key], samples)
            for key, rows in self._by_publisher(self._goose_rows.array[: self._scan.goose_count], self._blocks):
                if key not in self._blocks:
                    self._blocks[key] = GooseTally(_frame(tape, rows))
                self._blocks[key].take(rows)

    def _by_publisher(self, rows: NDArray[Any], known: dict[int, Any]) -> Iterator[tuple[int, NDArray[Any]]]:
        """In the order of their first frames."""
        if not len(rows):
            return
        order = np.argsort(rows["publisher"], kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(rows["publisher"][order])) + 1)
        for group in sorted(groups, key=lambda group: group[0]):
            key = int(rows["publisher"][group[0]])
            if key in known or len(known) < MOST_PUBLISHERS:
                yield key, rows.take(group)
            else:
                self._crowded = True

    def result(self, warnings: Sequence[str] = ()) -> Survey:
        streams = [tally.result() for tally in self._streams.values()]
        goose = [tally.result() for tally in self._blocks.values()]
        _note_clashes("svID", [(stream.sv_id, stream) for stream in streams])
        _note_clashes("gocbRef", [(block.go_cb_ref, block) for block in goose])
        crowded = [f"publishers beyond the limit of {MOST_PUBLISHERS:,} were left out"] * self._crowded
        duration = (self._span[1] - self._span[0]) / NANOSECONDS if self._span else 0.0
        return Survey(
            frames=self._frames,
            duration=duration,
            malformed_frames=self._scan.malformed_frames,
            other_frames=self._scan.other_frames,
            streams=streams,
            goose=goose,
            warnings=[*warnings, *crowded],
            malformed=dropped_frames(self._scan.drop_log),
        )


def _frame(tape: Tape, rows: NDArray[Any]) -> bytes:
    start, length = tape.starts[rows["frame"][0]], tape.lengths[rows["frame"][0]]
    return bytes(np.asarray(tape.data)[start : start + length])


def _note_clashes(field: str, named: Sequence[tuple[str, StreamSurvey | GooseSurvey]]) -> None:
    by_name, by_appid = defaultdict(list), defaultdict(set)
    for name, publisher in named:
        by_name[name, publisher.simulated].append(publisher)
        by_appid[publisher.appid].add(name)
    for name, publisher in named:
        if rival := next((other for other in by_name[name, publisher.simulated] if other is not publisher), None):
            publisher.departures.append(
                f"its {field} is also sent by {format_mac(rival.source)}, with APPID 0x{rival.appid:04X}"
            )
        if len(by_appid[publisher.appid]) > 1:
            publisher.departures.append(f"APPID 0x{publisher.appid:04X} is also used with another {field}")


def survey_capture(
    path: str | PathLike[str], surveyor: Surveyor | None = None, progress: Callable[[float], None] | None = None
) -> Survey:
    """Raises InputError if the file is no capture; damage to it is in the survey's `warnings`."""
    capture, surveyor = Capture(Path(path)), surveyor or Surveyor()
    for tape in capture:
        surveyor.take(tape)
        if progress:
            progress(capture.position / max(capture.size, 1))
    return surveyor.result(capture.warnings)


def survey_wire(connections: Sequence[Connection], seconds: float, surveyor: Surveyor) -> Survey:
    """Listens for this long, or until interrupted. It sends nothing."""
    listener, tape = Listener(), blank_tape(1 << 15, 256)
    set_ports(listener.ports, [connection.port for connection in connections])
    until = time.monotonic() + seconds
    with suppress(KeyboardInterrupt):
        while (left := until - time.monotonic()) > 0:
            listen(listener, tape, round(min(left, 0.2) * NANOSECONDS))
            surveyor.take(tape)
    return surveyor.result(
        [
            f"interface {connection.name}: this machine dropped {dropped:,} frames, which count as lost"
            for connection in connections
            if (dropped := connection.dropped_frames())
        ]
    )
