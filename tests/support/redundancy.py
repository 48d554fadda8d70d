"""Frames as PRP and HSR nodes send them."""

import numpy as np

from tests.support.signals import Frames


def _six_octets(frames, *words):
    return np.column_stack(np.broadcast_arrays(*words, frames.times)[:3]).astype(">u2").view(np.uint8)


def on_lan(frames, lan):
    size = frames.data.shape[1] - 14 + 6
    trailer = _six_octets(frames, np.arange(len(frames)), int(lan, 16) << 12 | size, 0x88FB)
    return Frames(frames.times, np.c_[frames.data, trailer])


def in_ring(frames, lane, vlan=b""):
    tag = _six_octets(frames, 0x892F, lane << 12 | frames.data.shape[1] - 14 + 6, np.arange(len(frames)))
    before = np.tile(np.frombuffer(vlan, np.uint8), (len(frames), 1))
    return Frames(frames.times, np.c_[frames.data[:, :12], before, tag, frames.data[:, 12:]])
