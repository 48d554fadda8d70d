"""The SV generator: plays a scenario to tapes, or to a relay while timing its trips."""

import ctypes
import math
import threading
import time
from collections.abc import Generator as Closable
from collections.abc import Iterator, Sequence

from central_protection.realtime.libc import NANOSECONDS, NEVER
from central_protection.realtime.record import text_of
from central_protection.testset.assembly import assemble
from central_protection.testset.scenario import Scenario
from central_protection.testset.sequencer import run as run_sequencer
from central_protection.testset.shots import BreakerOperation, Shot
from central_protection.wire.conventions import FILE_EPOCH, TICK
from central_protection.wire.ethernet import LOCAL_SOURCE
from central_protection.wire.port import set_ports
from central_protection.wire.sockets import Connection
from central_protection.wire.tape import Frame, Tape, tape_of

_PR_SET_TIMERSLACK = 29
_STALL = 20_000_000


class Generator:
    """Plays its scenario once: by `tapes` without connections, by `shots` with them."""

    def __init__(self, scenario: Scenario, connections: Sequence[Connection] = ()) -> None:
        run_sequencer.load()
        self.scenario = scenario
        self.sequencer = assemble(scenario, connections[0].address if connections else LOCAL_SOURCE)
        set_ports(self.sequencer.ports, [connection.port for connection in connections])
        self.over = False
        self._silence = Tape()
        self._trips_read = self._operations_read = self._shots_read = 0

    @property
    def elapsed(self) -> float:
        """Seconds of the scenario that have been generated."""
        return self.sequencer.time / NANOSECONDS

    @property
    def excuse(self) -> str | None:
        """Why unexpected results may be this computer's doing."""
        if self.sequencer.worst_lateness < _STALL:
            return None
        late = f"{self.sequencer.worst_lateness / 1e6:.0f} ms"
        return f"this computer sent samples up to {late} late, which delays trips and lengthens faults; relieve it"

    def tapes(self, until: float = math.inf) -> Iterator[Tape]:
        """The frames before that second of the scenario. Each tape overwrites the one before.

        Unless it is made to `hear` trips between two calls, every state lasts its full duration.
        """
        sequencer = self.sequencer
        sequencer.epoch, sequencer.pauses_at = FILE_EPOCH, round(min(until * NANOSECONDS, NEVER))
        full = True
        while full and not self.over:
            self.over = run_sequencer(sequencer, self._silence)
            full = sequencer.tape.count + len(sequencer.messages) > len(sequencer.tape.times)
            yield sequencer.tape

    def hear(self, frames: Sequence[Frame]) -> None:
        """Takes the GOOSE that the last tape caused, and erases that tape."""
        if frames:
            self.sequencer.pauses_at = 0
            run_sequencer(self.sequencer, tape_of(frames))

    def ended_shots(self) -> Iterator[Shot]:
        """The states that have ended since the last call."""
        while self._shots_read < self.sequencer.step_count - (not self.over):
            self._shots_read += 1
            yield self._shot(self._shots_read - 1)

    def shots(self) -> Closable[Shot, None, None]:
        """Sends in real time, and yields each state once it has ended."""
        sequencer = self.sequencer
        # Not `join`: once a signal has interrupted that, the thread counts as ended.
        ended = threading.Event()
        threading.Thread(target=self._send, args=[ended], name="generator", daemon=True).start()
        try:
            while not self.over:
                self.over = ended.wait(0.02)
                yield from self.ended_shots()
        finally:
            sequencer.stop = True
            ended.wait(2)

    def _send(self, ended: threading.Event) -> None:
        # By default the kernel may wake a sleeper 50 microseconds late.
        ctypes.CDLL(None).prctl(_PR_SET_TIMERSLACK, *map(ctypes.c_ulong, (1, 0, 0, 0)))
        sequencer = self.sequencer
        offset = max(time.time_ns() - time.monotonic_ns() for _ in range(5))
        sequencer.epoch = (time.time_ns() // TICK + 3) * TICK
        sequencer.started_at = sequencer.epoch - offset
        for unit in sequencer.units:
            unit.smp_cnt = sequencer.epoch % NANOSECONDS * unit.rate // NANOSECONDS
        try:
            run_sequencer(sequencer, self._silence)
        finally:
            ended.set()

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
        return Shot(self.scenario.states[step.state], trips, list(self._operations(step.start, end)))

    def _operations(self, start: int, end: int) -> Iterator[BreakerOperation]:
        gear, names = self.sequencer.switchgear, list(self.scenario.breakers)
        while self._operations_read < gear.operation_count:
            done = gear.operations[self._operations_read % len(gear.operations)]
            if done.time >= end:
                return
            self._operations_read += 1
            seconds = (done.time - start) / NANOSECONDS
            yield BreakerOperation(names[done.breaker], "open" if done.opened else "close", seconds)
