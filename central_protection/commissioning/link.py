"""The test set's end of the process bus: it sends tapes, and follows the bays' GOOSE."""

import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from scapy.layers.l2 import Ether

from central_protection.commissioning.player import Player, play
from central_protection.realtime.libc import NANOSECONDS, nanoseconds
from central_protection.replaying.stream_frames import Sender
from central_protection.station.control_block import Member
from central_protection.station.station import Station
from central_protection.wire.conventions import TICK
from central_protection.wire.layers import GOOSE
from central_protection.wire.port import set_ports
from central_protection.wire.sockets import Connection
from central_protection.wire.tape import Tape, blank_tape, erase, frames_on, tape_of

GENERAL_TRIP = Member("trip", "value")
_HEAD_START = 16 * TICK
"""To make the first tape in."""


class Link:
    def __init__(self, station: Station, connections: Sequence[Connection], simulated: bool) -> None:
        play.load()
        self.connections, self.sender = connections, Sender(connections[0].address, simulated)
        self._blocks = station.control_blocks
        self._player = Player(heard=blank_tape(32_768, 512))
        set_ports(self._player.ports, [connection.port for connection in connections])
        self._changes: dict[tuple[str, Member], list[tuple[int, bool]]] = defaultdict(list)
        self._st_nums: dict[str, tuple[int, int]] = {}
        self.answered: set[str] = set()
        """The bays that have ever shown a start or a trip."""

    @property
    def heard(self) -> set[str]:
        return set(self._st_nums)

    def next_epoch(self) -> int:
        return time.time_ns() // TICK * TICK + _HEAD_START

    def send(self, tapes: Iterable[Tape], timed_from: int) -> float:
        """Returns the seconds by which the latest frame from that Unix time on was late."""
        player = self._player
        player.utc_offset = max(time.time_ns() - time.monotonic_ns() for _ in range(5))
        player.timed_from, player.worst_lateness, player.stop = timed_from, 0, False
        with ThreadPoolExecutor(1, "test set") as sender:
            try:
                queued: list[Future[None]] = []
                for tape in tapes:
                    queued.append(sender.submit(play, player, tape))
                    if len(queued) > 2:
                        queued.pop(0).result()
                for sending in queued:
                    sending.result()
            finally:
                player.stop = True
        for arrival, frame in frames_on(player.heard):
            self._hear(arrival, frame)
        erase(player.heard)
        return player.worst_lateness / NANOSECONDS

    def listen(self, seconds: float) -> None:
        self.send([tape_of([(time.time_ns() + nanoseconds(seconds), b"")])], 0)

    def note_trips(self, go_ids: Iterable[str]) -> None:
        """For trips that the generator has heard."""
        tripped = set(go_ids)
        self.answered |= {bay for bay, block in self._blocks.items() if block.go_id in tripped}

    def edges(self, bay: str, member: Member, to: bool, start: int, end: int) -> list[float]:
        """Seconds from `start` at which the member took this value."""
        changes = self._changes[bay, member]
        return [(at - start) / NANOSECONDS for at, value in changes if value == to and start <= at <= end]

    def was_on(self, bay: str, member: Member, moment: int) -> bool:
        return next((value for at, value in reversed(self._changes[bay, member]) if at < moment), False)

    def _hear(self, arrival: int, frame: bytes) -> None:
        message = Ether(frame).getlayer(GOOSE)
        if message is None:
            return
        named = [bay for bay, block in self._blocks.items() if block.gocb_ref == message.gocbRef]
        for bay in named or [bay for bay, block in self._blocks.items() if block.go_id == message.goID]:
            st_num, heard_at = self._st_nums.get(bay, (0, 0))
            if (message.stNum or 0) < st_num and arrival - heard_at < NANOSECONDS:
                continue  # the slower of two LANs
            self._st_nums[bay] = message.stNum or 0, arrival
            for member, value in zip(self._blocks[bay].members, _flat(message.allData or []), strict=False):
                changes = self._changes[bay, member]
                if isinstance(value, bool) and value != (bool(changes) and changes[-1][1]):
                    changes.append((arrival, value))
                    self.answered.add(bay)

    def silence(self, bays: Sequence[str]) -> str | None:
        """Why these bays may never have answered; None if one has."""
        if self.answered.intersection(bays) or not bays:
            return None
        if not self.heard.intersection(bays):
            go_ids = ", ".join(self._blocks[bay].go_id for bay in bays[:5] if bay in self._blocks)
            cause = f"no GOOSE came with the goID {go_ids}; check that the relay runs, the cable and the VLAN"
        else:
            cause = "the relay sends GOOSE but never started or tripped; check its svIDs and pickups"
        if self.sender.simulated:
            cause += (
                ". The samples carry the Simulate bit, so a daemon needs `simulation: true` and `mode: test` "
                "in every bay that uses their stream"
            )
        return f"nothing answered: {cause}"


def _flat(values: list[Any]) -> Iterable[Any]:
    for value in values:
        yield from _flat(value) if isinstance(value, list) else [value]
