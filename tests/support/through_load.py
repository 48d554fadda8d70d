"""A live busbar whose heavy through-load trips its zone if the two streams slip by two samples."""

import threading
import time
from contextlib import suppress
from dataclasses import dataclass, replace

from tests.support.daemon import live_station
from tests.support.signals import stream, three, wave

RATE, CYCLE = 4000, 80
LOAD, BUS_FAULT, FEEDER_FAULT = (3000, 3000), (8000, 1000), (9000, 9000)
"""Amperes in by the incomer, and out by the feeder."""
BAYS = ("incomer", "feeder")
_FUNCTIONS = {
    "high-set": {"type": "instantaneous_overcurrent", "pickup": 6000},
    "failure": {"type": "breaker_failure", "pickup": 400, "delay": 0.3, "retrip_delay": 0.3, "trips": ["incomer"]},
}
STATION = live_station(
    {
        "incomer": {"stream": "incomer", "rated_current": 3000, "goose": {"appid": 1}},
        "feeder": {"stream": "feeder", "rated_current": 3000, "goose": {"appid": 2}, "functions": _FUNCTIONS},
    },
    zones={"bus": {"type": "busbar_differential", "bays": list(BAYS), "pickup": 200, "slope": 0.05}},
    recorder={"post_fault": 0.1},
)
_BREAKER_TIME = 120
"""Samples."""
_SMP_CNT, _SMP_SYNCH, _TRIP = slice(-77, -75), -67, -6
"""From the end of a frame."""


@dataclass(frozen=True)
class Unit:
    """`lead` is by how many samples its counter is ahead of the true time."""

    lead: int = 0
    smp_synch: int = 2
    sends: bool = True


class Switchyard:
    """Two merging units in real time, and breakers. A trip clears the fault, and the load is back at once."""

    def __init__(self, network, clock):
        self._clock, self._tap, self._goose = clock, clock.tap(network), network.tap("field0", 0x88B8)
        for tap in (self._tap, self._goose):
            tap.setblocking(False)
        self._cycles = {flow: _cycles(flow) for flow in (LOAD, BUS_FAULT, FEEDER_FAULT)}
        self.flow, self.units = LOAD, dict.fromkeys(BAYS, Unit())
        self.sent = 0
        self.tripped = []
        """A bay for each time that its GOOSE turned to trip."""
        self._tripping, self._opens_at, self._stopping = dict.fromkeys(BAYS, False), None, False
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        network.callback(self._stop)

    def change(self, bay, **changes):
        self.units = self.units | {bay: replace(self.units[bay], **changes)}

    def run_for(self, seconds):
        until = self.sent + seconds * RATE
        while self.sent < until and self._thread.is_alive():
            time.sleep(0.002)

    def _stop(self):
        self._stopping = True
        self._thread.join()

    def _run(self):
        start = time.monotonic()
        while not self._stopping:
            if (early := start + self.sent / RATE - time.monotonic()) > 0:
                time.sleep(early)
            self._obey()
            for unit, cycle in zip(self.units.values(), self._cycles[self.flow], strict=True):
                frame = cycle[self.sent % CYCLE]
                frame[_SMP_CNT], frame[_SMP_SYNCH] = ((self.sent + unit.lead) % RATE).to_bytes(2), unit.smp_synch
                with suppress(OSError):  # the link is down
                    if unit.sends:
                        self._clock.send(self._tap, frame)
            self.sent += 1

    def _obey(self):
        if self.sent == self._opens_at:
            self.flow = LOAD
        with suppress(OSError):  # none is waiting
            frame = self._goose.recv(2000)
            bay, trip = BAYS[frame[15] - 1], bool(frame[_TRIP])
            if trip and not self._tripping[bay]:
                self.tripped.append(bay)
                self._opens_at = self.sent + _BREAKER_TIME
            self._tripping[bay] = trip


def _cycles(flow):
    waves = (wave((CYCLE / RATE, three(amperes))) for amperes in (-flow[0], flow[1]))
    return [list(map(bytearray, stream(one, sv_id=bay).data)) for bay, one in zip(BAYS, waves, strict=True)]
