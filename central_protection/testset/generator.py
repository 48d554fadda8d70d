"""The SV generator: plays a scenario to tapes, or to a relay while timing its trips."""

import ctypes
import threading
import time
from collections.abc import Generator as Closable
from collections.abc import Iterator, Sequence

from central_protection.realtime.libc import NANOSECONDS, NEVER
from central_protection.realtime.record import text_of
from central_protection.testset.assembly import assemble
from central_protection.testset.scenario import Scenario
from central_protection.testset.sequencer import run as run_sequencer
from central_protection.testset.shots import Shot
from central_protection.wire.ethernet import LOCAL_SOURCE
from central_protection.wire.port import set_ports
from central_protection.wire.sockets import Connection
from central_protection.wire.tape import Tape

FILE_EPOCH = 1_767_225_600 * NANOSECONDS
"""2026-01-01 00:00 UTC. With a fixed start, the same scenario always gives the same file."""
_COMMON_RATE = 160
"""Every supported rate has a sample at each 1/160 s."""
_PR_SET_TIMERSLACK = 29


def compile_generator() -> None:
    run_sequencer.load()


class Generator:
    """Plays its scenario once: by `tapes` without connections, by `shots` with them."""

    def __init__(self, scenario: Scenario, connections: Sequence[Connection] = ()) -> None:
        compile_generator()
        self.scenario = scenario
        self.sequencer = assemble(scenario, connections[0].address if connections else LOCAL_SOURCE)
        set_ports(self.sequencer.ports, [connection.port for connection in connections])
        self._trips_read = 0

    @property
    def elapsed(self) -> float:
        """Seconds of the scenario that have been generated."""
        return self.sequencer.time / NANOSECONDS

    def tapes(self) -> Iterator[Tape]:
        """No trip comes back, so every state lasts its full duration. Each tape overwrites the one before."""
        self.sequencer.epoch = FILE_EPOCH
        over = False
        while not over:
            over = run_sequencer(self.sequencer)
            yield self.sequencer.tape

    def shots(self) -> Closable[Shot, None, None]:
        """Sends in real time, and yields each state once it has ended."""
        sequencer = self.sequencer
        sender = threading.Thread(target=self._send, name="generator", daemon=True)
        sender.start()
        done = 0
        try:
            while done < sequencer.total_steps:
                sender.join(0.02)
                running = sender.is_alive()
                while done < sequencer.step_count - running:
                    yield self._shot(done)
                    done += 1
                if not running:
                    return
        finally:
            sequencer.stop = True
            sender.join(2)

    def _send(self) -> None:
        # By default the kernel may wake a sleeper 50 microseconds late.
        ctypes.CDLL(None).prctl(_PR_SET_TIMERSLACK, *map(ctypes.c_ulong, (1, 0, 0, 0)))
        sequencer, grid = self.sequencer, NANOSECONDS // _COMMON_RATE
        offset = max(time.time_ns() - time.monotonic_ns() for _ in range(5))
        sequencer.epoch = (time.time_ns() // grid + 3) * grid
        sequencer.started_at = sequencer.epoch - offset
        for unit in sequencer.units:
            unit.smp_cnt = sequencer.epoch % NANOSECONDS * unit.rate // NANOSECONDS
        run_sequencer(sequencer)

    def _shot(self, index: int) -> Shot:
        sequencer, monitor = self.sequencer, self.sequencer.monitor
        step = sequencer.steps[index % len(sequencer.steps)]
        last = index + 1 == sequencer.step_count
        end = NEVER if last else sequencer.steps[(index + 1) % len(sequencer.steps)].start
        trips: dict[str, float] = {}
        while self._trips_read < monitor.trip_count:
            trip = monitor.trips[self._trips_read % len(monitor.trips)]
            if trip.time >= end:
                break
            self._trips_read += 1
            sender = monitor.senders[trip.sender]
            name = text_of(sender.name, sender.name_length)
            if trip.time >= step.start:
                trips.setdefault(name, (trip.time - step.start) / NANOSECONDS)
        return Shot(self.scenario.states[step.state], trips)
