"""Runs the generator in signal time, and reads its frames with the Scapy layers."""

import json

import numpy as np
from scapy.layers.l2 import Ether

from central_protection.testset.generator import Generator
from central_protection.testset.scenario import parse_scenario
from central_protection.wire.conventions import FILE_EPOCH
from central_protection.wire.layers import SV
from central_protection.wire.tape import frames_on


def scenario_text(*states, stream=None, **keys):
    """Each state is (seconds, the condition of all streams), or written out."""
    listed = [one if isinstance(one, dict) else {"duration": one[0], "all": one[1]} for one in states]
    named = [{"name": f"state {number}", **state} for number, state in enumerate(listed, 1)]
    return json.dumps({"frequency": 50, "streams": {"MU01": stream or {}}, "states": named, **keys}, indent=1)


def frames_of(*states, **keys):
    generator = Generator(parse_scenario(scenario_text(*states, **keys)))
    return [frame for tape in generator.tapes() for frame in frames_on(tape)]


class Sent:
    """What one stream sent."""

    def __init__(self, *states, sv_id="MU01", **keys):
        frames = [(time, frame) for time, frame in frames_of(*states, **keys) if sv_id.encode() in frame]
        self.seconds = np.array([time - FILE_EPOCH for time, _ in frames]) / 1e9
        self.packets = [Ether(frame) for _, frame in frames]
        self.asdus = [asdu for packet in self.packets for asdu in packet[SV].asdus]
        self.counts = [asdu.smpCnt for asdu in self.asdus]
        words = np.array([asdu.samples for asdu in self.asdus])
        self.amperes, self.volts, self.quality = words[:, :4, 0] / 1000, words[:, 4:, 0] / 100, words[..., 1]
