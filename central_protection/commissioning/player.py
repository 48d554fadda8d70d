"""Sends tapes in real time, and keeps the frames that come back."""

from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.libc import MONOTONIC, Timespec, read_clock
from central_protection.realtime.record import Link, Record
from central_protection.wire.port import PortSet, earliest_waiting, held_frame, release, transmit, wait_for_frame
from central_protection.wire.tape import Tape, frame_at, record_frame


class Player(Record):
    """Times are Unix time in nanoseconds."""

    ports: PortSet
    heard: Link[Tape]
    scratch: Timespec
    utc_offset: int
    """From the monotonic clock."""
    timed_from: int
    worst_lateness: int
    """Of the frames from `timed_from` on."""
    stop: bool


@entry
def play(player: Player, tape: Tape) -> None:
    """An empty frame only lets the time pass."""
    for index in range(tape.count):
        if player.stop:
            return
        lateness = _listen_until(player, tape.times[index])
        if tape.times[index] >= player.timed_from:
            player.worst_lateness = max(player.worst_lateness, lateness)
        for port in player.ports.ports:
            if tape.lengths[index]:
                transmit(port, frame_at(tape, index))


@kernel
def _listen_until(player: Player, due: int) -> int:
    while True:
        waiting = earliest_waiting(player.ports)
        if waiting >= 0:
            port = player.ports.ports[waiting]
            record_frame(player.heard, held_frame(port), port.arrived_at)
            release(port)
        lateness = read_clock(MONOTONIC, player.scratch) + player.utc_offset - due
        if lateness >= 0:
            return lateness
        if waiting < 0:
            wait_for_frame(player.ports, -lateness)
