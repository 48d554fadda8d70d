"""Sums up one GOOSE control block."""

from collections import deque
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import NDArray

from central_protection.analyser.publisher import LengthTally, Publisher, envelope_of, publisher_of
from central_protection.wire.ber import read_element
from central_protection.wire.goose import GooseMessage, decode_goose

_LAST_COUNT = 2**32 - 1


@dataclass(frozen=True, kw_only=True)
class GooseSurvey(Publisher):
    go_cb_ref: str
    go_id: str
    conf_rev: int
    entries: int
    frames: int
    state_changes: int
    lost_frames: int
    """At least: repeats missed just before a change of state leave no trace."""
    duplicate_frames: int
    expiries: int
    """How often the next frame came after the time allowed to live."""


class GooseTally:
    def __init__(self, frame: bytes) -> None:
        self.publisher, self._frame, self._message = publisher_of(frame), frame, GooseMessage()
        decode_goose(bytearray(frame), envelope_of(frame), self._message)
        self._frames = self._changes = self._lost = self._duplicates = self._expiries = self._setbacks = 0
        self._recent = deque[tuple[int, int]](maxlen=4)
        self._deadline = 0
        self._lengths = LengthTally()

    def take(self, rows: NDArray[Any]) -> None:
        self._frames += len(rows)
        self._lengths.take(rows)
        for time, st_num, sq_num, allowed in rows[["time", "st_num", "sq_num", "time_allowed_ms"]].tolist():
            if (st_num, sq_num) in self._recent:
                self._duplicates += 1
                continue
            if self._recent:
                self._expiries += time > self._deadline
                self._follow(st_num, sq_num, *self._recent[-1])
            self._recent.append((st_num, sq_num))
            self._deadline = time + allowed * 1_000_000

    def _follow(self, st_num: int, sq_num: int, last_st_num: int, last_sq_num: int) -> None:
        if last_st_num == _LAST_COUNT > st_num:
            last_st_num = min(st_num - 1, 0)  # the wrap skips 0, though not with every publisher
        if (st_num, sq_num) < (last_st_num, last_sq_num):
            self._setbacks += last_sq_num != _LAST_COUNT
        elif st_num == last_st_num:
            self._lost += sq_num - last_sq_num - 1
        else:
            self._changes += st_num - last_st_num
            self._lost += st_num - last_st_num - 1 + sq_num

    def result(self) -> GooseSurvey:
        message, frame = self._message, self._frame
        departures = self.publisher.departures + self._lengths.departures
        members, position = 0, message.data_start
        while position < message.data_end:
            members, position = members + 1, read_element(bytearray(frame), position, message.data_end)[2]
        if members != message.entries:
            departures.append(f"numDatSetEntries is {message.entries}, but the data set has {members} members")
        if message.simulated and not self.publisher.simulated:
            departures.append("the simulation flag is set, but not the header's Simulate bit")
        if message.needs_commissioning:
            departures.append("ndsCom is set: the control block needs commissioning")
        if self._setbacks:
            departures.append(f"stNum or sqNum went back {self._setbacks} times: restarts, or frames out of order")
        return GooseSurvey(
            **vars(replace(self.publisher, departures=departures, simulated=message.simulated)),
            go_cb_ref=frame[message.gocb_ref_start :][: message.gocb_ref_length].decode(errors="replace"),
            go_id=frame[message.go_id_start :][: message.go_id_length].decode(errors="replace"),
            conf_rev=message.conf_rev,
            entries=members,
            frames=self._frames,
            state_changes=self._changes,
            lost_frames=self._lost,
            duplicate_frames=self._duplicates,
            expiries=self._expiries,
        )
