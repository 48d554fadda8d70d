"""Turns a shot into the frames that the station expects."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from central_protection.realtime.libc import NANOSECONDS
from central_protection.station.station import Station
from central_protection.testset.commissioning.contacts import Contacts
from central_protection.testset.commissioning.excerpt import streams_of
from central_protection.testset.commissioning.shot import Shot
from central_protection.testset.commissioning.waveforms import Waveforms
from central_protection.wire import ethernet
from central_protection.wire.sv import CHANNEL_SIZE
from central_protection.wire.sv_encoder import SMP_CNT_AT, SvEncoder, put_counters, set_up_sv_encoder
from central_protection.wire.tape import Tape, tape_over

GRID = 160
"""Every supported rate begins a frame at each 1/160 s."""
TICK = NANOSECONDS // GRID
_GLOBAL_CLOCK, _INVALID = 2, 1
_ASDUS = {12800: 8, 14400: 6, 15360: 8}
_Block = tuple[NDArray[np.uint8], NDArray[np.int64]]
"""Frames of one size, and their times."""


@dataclass
class Framer:
    source_address: int = ethernet.LOCAL_SOURCE
    simulated: bool = False
    contacts: Contacts = field(default_factory=Contacts)

    def tapes(self, station: Station, shot: Shot, bays: Sequence[str], epoch: int) -> Iterator[Tape]:
        """A second at a time, from the Unix time `epoch`, which is a whole number of ticks.

        Simulated, the station's other streams are sent as invalid. That blocks the zones around the bays,
        which would otherwise compare the shot with real currents.
        """
        fed = streams_of(station, bays)
        waves = {sv_id: Waveforms(station, sv_id, shot, bays) for sv_id in (station.streams if self.simulated else fed)}
        encoders = {sv_id: self._encoder(station, sv_id, wave.channels) for sv_id, wave in waves.items()}
        messages = list(self.contacts.frames(station, shot, epoch, self.source_address, self.simulated))
        ticks = math.ceil(shot.seconds * GRID)
        for first in range(0, ticks, GRID):
            last = min(first + GRID, ticks)
            due = (message for message in messages if first <= (message[0] - epoch) // TICK < last)
            blocks: list[_Block] = [(np.frombuffer(frame, np.uint8)[None], np.array([time])) for time, frame in due]
            for sv_id, wave in waves.items():
                rate, encoder = station.sample_rate(sv_id), encoders[sv_id]
                numbers = np.arange(first * rate // GRID, last * rate // GRID)
                smp_cnt = (epoch % NANOSECONDS * rate // NANOSECONDS + numbers) % rate
                frames = _filled(encoder, wave.counts(numbers / rate), smp_cnt, 0 if sv_id in fed else _INVALID)
                newest = numbers[encoder.asdus - 1 :: encoder.asdus]
                blocks.append((frames, epoch + (newest * NANOSECONDS + rate // 2) // rate))
            yield _merged(blocks)

    def _encoder(self, station: Station, sv_id: str, channels: int) -> SvEncoder:
        settings, encoder = station.streams[sv_id], SvEncoder()
        destination = 0x01_0C_CD_04_00_00 if settings.destination is None else settings.destination
        asdus = _ASDUS.get(station.sample_rate(sv_id), 1) if channels == 8 and len(sv_id) < 80 else 1
        set_up_sv_encoder(
            encoder,
            link_header=ethernet.link_header(destination, self.source_address, 0, 4, ethernet.SV),
            sv_id=sv_id,
            asdus=asdus,
            channels=channels,
            appid=0x4000 if settings.appid is None else settings.appid,
            conf_rev=1 if settings.conf_rev is None else settings.conf_rev,
        )
        for asdu in range(asdus):
            put_counters(encoder, asdu, 0, _GLOBAL_CLOCK, self.simulated)
        return encoder


def _filled(
    encoder: SvEncoder, counts: NDArray[np.float64], smp_cnt: NDArray[np.int64], quality: int
) -> NDArray[np.uint8]:
    frames = np.tile(np.asarray(encoder.frame), (len(counts) // encoder.asdus, 1))
    for asdu in range(encoder.asdus):
        samples_at, count_at = (
            at + asdu * encoder.asdu_size for at in (encoder.samples_at, encoder.tag_at + SMP_CNT_AT)
        )
        words = frames[:, samples_at : samples_at + counts.shape[1] * CHANNEL_SIZE].view(">i4")
        words[:, ::2], words[:, 1::2] = counts[asdu :: encoder.asdus], quality
        frames[:, count_at : count_at + 2].view(">u2")[:, 0] = smp_cnt[asdu :: encoder.asdus]
    return frames


def _merged(blocks: Sequence[_Block]) -> Tape:
    sizes = np.concatenate([np.full(len(frames), frames.shape[1]) for frames, _ in blocks])
    times = np.concatenate([times for _, times in blocks])
    order, data = np.argsort(times, kind="stable"), np.concatenate([frames.ravel() for frames, _ in blocks])
    return tape_over(data, (np.cumsum(sizes) - sizes)[order], sizes[order], times[order])
