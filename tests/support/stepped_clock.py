"""A wall clock that a test may step, for one daemon and its frames. The host's clock is never touched.

A real step moves both what the process reads and the kernel's stamps on frames. A preloaded library does the first.
For the second a frame is sent with SO_TXTIME, which veth hands to the receiving ring as the time of its arrival.
Some kernels pass on no time from before boot, so step the clock forwards before stepping it far back.
"""

import os
import socket
import struct
import subprocess
import time
from pathlib import Path

import numpy as np

from tests.support.needs import missing, program

SO_TIMESTAMPNS, _SO_TXTIME = 35, 61
_EXPERIMENTAL = 0x88B5


class SteppedClock:
    def __init__(self, folder):
        library, shift = folder / "stepped_clock.so", folder / "shift"
        source = Path(__file__).with_suffix(".c")
        subprocess.run([program("gcc"), "-shared", "-fPIC", "-o", library, source, "-ldl"], check=True)
        self._shift = np.memmap(shift, np.int64, "w+", shape=1)
        self.environment = os.environ | {"LD_PRELOAD": str(library), "CLOCK_SHIFT": str(shift)}

    def step(self, seconds):
        self._shift[0] += round(seconds * 1e9)

    def time_ns(self):
        return time.time_ns() + int(self._shift[0])

    def tap(self, network):
        """A socket on field0, for `send`."""
        tap = network.tap()
        tap.setsockopt(socket.SOL_SOCKET, _SO_TXTIME, struct.pack("iI", time.CLOCK_REALTIME, 0))
        in_an_hour = int(time.time()) + 3600
        with network.tap("relay0", _EXPERIMENTAL) as far_end:
            far_end.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
            _send(tap, b"\xff" * 12 + _EXPERIMENTAL.to_bytes(2), in_an_hour * 10**9)
            [(*_, stamp)] = far_end.recvmsg(64, 64)[1]
        if struct.unpack("qq", stamp) != (in_an_hour, 0):
            missing("this kernel's veth does not pass on a frame's time")
        return tap

    def send(self, tap, frame):
        if self._shift[0]:
            _send(tap, frame, self.time_ns())
        else:
            tap.send(frame)


def _send(tap, frame, stamp):
    tap.sendmsg([frame], [(socket.SOL_SOCKET, _SO_TXTIME, struct.pack("Q", stamp))])
