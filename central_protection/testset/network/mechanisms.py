"""The breakers' mechanisms: they read the bays' GOOSE, and move the circuit's poles."""

from typing import Literal, NamedTuple

from central_protection.inputs.errors import InputError, quoted, suggest
from central_protection.realtime.libc import NANOSECONDS
from central_protection.station.control_block import ControlBlock
from central_protection.station.station import Station
from central_protection.testset.network.publishing import EPOCH
from central_protection.testset.network.transient import Run
from central_protection.wire.ber import element
from central_protection.wire.goose import GOCB_REF, QUALITY_TEST
from central_protection.wire.tape import Frame

_SIZES = {"value": 3, "q": 5}
"""Octets of an encoded member."""


class Command(NamedTuple):
    """A signal that has risen in a bay's GOOSE."""

    time: float
    bay: str
    action: Literal["trip", "close"]
    poles: str


class _Receiver:
    """Of one bay's control block, whose data set ends its frame."""

    def __init__(self, block: ControlBlock) -> None:
        self.mark = element(GOCB_REF, block.gocb_ref.encode())
        self.tripping, self.closing = "", False
        self._places: dict[tuple[str, str], int] = {}
        place = -1
        for member in reversed(block.members):
            if member.function is None:
                self._places[member.signal, member.attribute] = place
            place -= _SIZES[member.attribute]

    def read(self, frame: bytes) -> None:
        on = {signal for (signal, kind), place in self._places.items() if kind == "value" and frame[place]}
        if frame[self._places["trip", "q"]] & QUALITY_TEST:
            on.clear()
        poles = "".join(pole for pole in "ABC" if f"trip_{pole.lower()}" in on)
        self.tripping, self.closing = poles or "ABC" * ("trip" in on), "close" in on


class Mechanisms:
    """A trip that stands opens a breaker again as soon as it has closed."""

    def __init__(self, station: Station, run: Run) -> None:
        self._run, self._seen = run, 0
        self.commands: list[Command] = []
        self._receivers = {bay: _Receiver(block) for bay, block in station.control_blocks.items()}
        self._breakers: dict[str, list[str]] = {bay: [] for bay in self._receivers}
        self.lead = 1.0
        """No command moves a pole sooner than this, so the circuit may run so far ahead of the engine."""
        for name, breaker in run.circuit.breakers.items():
            if breaker.bay and breaker.bay not in self._breakers:
                cause = f"the station has no bay {quoted(breaker.bay)} with `goose`"
                raise InputError(f"breakers.{name}.bay", cause, suggest(breaker.bay, self._breakers))
            if (bay := breaker.bay or name) in self._breakers:
                self._breakers[bay].append(name)
                self.lead = min(self.lead, breaker.opening_time, breaker.closing_time)

    def hear(self, frames: list[Frame]) -> None:
        """Call after each stride, with the frames that the engine sent in it."""
        pending = self._run.movements[self._seen :]
        self._seen += len(pending)
        for nanoseconds, frame in frames:
            time = (nanoseconds - EPOCH) / NANOSECONDS
            while pending and pending[0].time <= time:
                self._moved(*pending.pop(0))
            for bay, receiver in self._receivers.items():
                if receiver.mark in frame:
                    self._obey(bay, receiver, frame, time)
        for movement in pending:
            self._moved(*movement)

    def _moved(self, time: float, breaker: str, letter: str, closed: bool) -> None:
        bay = self._run.circuit.breakers[breaker].bay or breaker
        if closed and bay in self._receivers and letter in self._receivers[bay].tripping:
            self._trip(breaker, letter, time)

    def _obey(self, bay: str, receiver: _Receiver, frame: bytes, time: float) -> None:
        tripped, closed = receiver.tripping, receiver.closing
        receiver.read(frame)
        if risen := "".join(pole for pole in receiver.tripping if pole not in tripped):
            self.commands.append(Command(time, bay, "trip", risen))
            for breaker in self._breakers[bay]:
                self._trip(breaker, risen, time)
        if receiver.closing and not closed:
            self.commands.append(Command(time, bay, "close", "ABC"))
            for breaker in self._breakers[bay]:
                self._close(breaker, time)

    def _trip(self, name: str, poles: str, time: float) -> None:
        breaker = self._run.circuit.breakers[name]
        free = "".join(pole for pole in poles if pole not in (breaker.stuck or ""))
        self._run.operate(name, free, False, time + breaker.opening_time)

    def _close(self, name: str, time: float) -> None:
        self._run.operate(name, "ABC", True, time + self._run.circuit.breakers[name].closing_time)
