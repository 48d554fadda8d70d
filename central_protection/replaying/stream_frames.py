"""Frames whole blocks of samples the way that one of a station's streams expects them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from central_protection.realtime.libc import NANOSECONDS
from central_protection.station.station import Station
from central_protection.wire import ethernet
from central_protection.wire.conventions import SV_APPID, SV_GROUP, USUAL_ASDUS
from central_protection.wire.sv import CHANNEL_SIZE
from central_protection.wire.sv_encoder import SMP_CNT_AT, SvEncoder, put_counters, set_up_sv_encoder
from central_protection.wire.tape import Tape, tape_over

LARGEST_COUNT = 2**31 - 1
_GLOBAL_CLOCK, _INVALID = 2, 1


class Sender(NamedTuple):
    address: int = ethernet.LOCAL_SOURCE
    simulated: bool = False


class Block(NamedTuple):
    """Frames of one size, and their Unix times."""

    frames: NDArray[np.uint8]
    times: NDArray[np.int64]


def channel_count(station: Station, sv_id: str) -> int:
    channel_sets = [
        channel_set
        for channel_set in (*station.current_channels.values(), *station.voltage_channels.values())
        if channel_set.sv_id == sv_id
    ]
    return max(
        [8, *(channel + 1 for channel_set in channel_sets for channel in channel_set.channels if channel is not None)]
    )


class StreamFrames:
    """With `packed`, the high rates have their usual ASDUs in a frame, and blocks must hold whole frames."""

    def __init__(self, station: Station, sv_id: str, sender: Sender, *, packed: bool = False) -> None:
        settings, self.encoder = station.streams[sv_id], SvEncoder()
        self.rate, self.channels = station.sample_rate(sv_id), channel_count(station, sv_id)
        destination = SV_GROUP if settings.destination is None else settings.destination
        asdus = USUAL_ASDUS.get(self.rate, 1) if packed and self.channels == 8 and len(sv_id) < 80 else 1
        set_up_sv_encoder(
            self.encoder,
            link_header=ethernet.link_header(destination, sender.address, 0, 4, ethernet.SV),
            sv_id=sv_id,
            asdus=asdus,
            channels=self.channels,
            appid=SV_APPID if settings.appid is None else settings.appid,
            conf_rev=1 if settings.conf_rev is None else settings.conf_rev,
        )
        for asdu in range(asdus):
            put_counters(self.encoder, asdu, 0, _GLOBAL_CLOCK, sender.simulated)

    def block(self, counts: NDArray[np.float64], numbers: NDArray[np.int64], epoch: int, first_count: int = 0) -> Block:
        """A row of counts for each of the numbered samples; NaN is sent as invalid.

        Sample 0 has the Unix time `epoch` and the smpCnt `first_count`.
        """
        encoder, rate = self.encoder, self.rate
        frames = np.tile(np.asarray(encoder.frame), (len(counts) // encoder.asdus, 1))
        for asdu in range(encoder.asdus):
            own, shift = slice(asdu, None, encoder.asdus), asdu * encoder.asdu_size
            samples_at, count_at = encoder.samples_at + shift, encoder.tag_at + SMP_CNT_AT + shift
            words = frames[:, samples_at : samples_at + self.channels * CHANNEL_SIZE].view(">i4")
            unknown = np.isnan(counts[own])
            words[:, ::2] = np.where(unknown, 0, np.rint(counts[own].clip(-LARGEST_COUNT, LARGEST_COUNT)))
            words[:, 1::2] = unknown * _INVALID
            frames[:, count_at : count_at + 2].view(">u2")[:, 0] = (first_count + numbers[own]) % rate
        newest = numbers[encoder.asdus - 1 :: encoder.asdus]
        return Block(frames, epoch + (newest * NANOSECONDS + rate // 2) // rate)


def merged(blocks: Sequence[Block]) -> Tape:
    """In the order of time."""
    sizes = np.concatenate([np.full(len(frames), frames.shape[1]) for frames, _ in blocks])
    times = np.concatenate([times for _, times in blocks])
    order, data = np.argsort(times, kind="stable"), np.concatenate([frames.ravel() for frames, _ in blocks])
    return tape_over(data, (np.cumsum(sizes) - sizes)[order], sizes[order], times[order])
