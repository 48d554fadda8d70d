"""Turns a shot into the frames that the station expects."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from central_protection.commissioning.excerpt import streams_of
from central_protection.commissioning.goose_inputs import GooseInputs
from central_protection.commissioning.shot import Shot
from central_protection.commissioning.waveforms import Waveforms
from central_protection.realtime.libc import NANOSECONDS
from central_protection.replaying.stream_frames import Block, Sender, StreamFrames, merged
from central_protection.station.station import Station
from central_protection.wire.conventions import GRID, TICK
from central_protection.wire.tape import Tape


class Framer:
    def __init__(self, sender: Sender) -> None:
        self._sender, self._goose_inputs = sender, GooseInputs()

    def tapes(self, station: Station, shot: Shot, bays: Sequence[str], epoch: int) -> Iterator[Tape]:
        """A second at a time, from the Unix time `epoch`, which is a whole number of ticks.

        Simulated, the station's other streams are sent as invalid. That blocks the zones around the bays,
        which would otherwise compare the shot with real currents.
        """
        waves = {sv_id: Waveforms(station, sv_id, shot, bays) for sv_id in streams_of(station, bays)}
        sent = station.streams if self._sender.simulated else waves
        streams = {sv_id: StreamFrames(station, sv_id, self._sender, packed=True) for sv_id in sent}
        messages = list(self._goose_inputs.frames(station, shot, epoch, self._sender))
        ticks = math.ceil(shot.seconds * GRID)
        for first in range(0, ticks, GRID):
            last = min(first + GRID, ticks)
            due = (message for message in messages if first <= (message[0] - epoch) // TICK < last)
            blocks = [Block(np.frombuffer(frame, np.uint8)[None], np.array([time])) for time, frame in due]
            for sv_id, stream in streams.items():
                numbers, wave = np.arange(first * stream.rate // GRID, last * stream.rate // GRID), waves.get(sv_id)
                counts = wave.counts(numbers) if wave else np.full((len(numbers), stream.channels), np.nan)
                blocks.append(stream.block(counts, numbers, epoch, epoch % NANOSECONDS * stream.rate // NANOSECONDS))
            yield merged(blocks)
