"""The engine: one station's protection, fed from sockets or from recorded frames."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from central_protection.capture.cause import EXPLANATIONS, Cause
from central_protection.engine.build import Plant
from central_protection.engine.events import Event, event_from
from central_protection.engine.loop import run as run_loop
from central_protection.engine.state import Core, EventRow
from central_protection.inputs.errors import quoted
from central_protection.protection.registry import BAY_FUNCTIONS, ZONE_FUNCTIONS
from central_protection.realtime.record import Rows, ring_length, text_of
from central_protection.station.station import Station
from central_protection.wire.directory import fill_directory
from central_protection.wire.ethernet import LOCAL_SOURCE
from central_protection.wire.port import set_ports
from central_protection.wire.sockets import Connection
from central_protection.wire.tape import Frame, Tape, blank_tape, erase, frames_on, tape_of

TIME_ACCURACY_UNSPECIFIED = 0x1F


def compile_engine() -> None:
    """Compiles or loads the loop and every function, used by the station or not."""
    run_loop.load()
    for settings in (*BAY_FUNCTIONS.values(), *ZONE_FUNCTIONS.values()):
        for step in settings.steps:
            step.load()


class Engine:
    """With `connections`, call `run` in a thread of its own. Without, call `play`."""

    def __init__(
        self,
        station: Station,
        connections: Sequence[Connection] = (),
        on_goose: Callable[[Frame], object] | None = None,
    ) -> None:
        compile_engine()
        self.station, self.connections, self._on_goose = station, connections, on_goose
        source = connections[0].address if connections else LOCAL_SOURCE
        self.plant = plant = Plant(station, source, len(connections) or len(station.settings.interfaces))
        self._sv_ids = list(plant.streams)
        self.core = core = Core(
            feeds=plant.feeds,
            breakers=list(plant.breakers.values()),
            sent=blank_tape(0 if connections else 64 + 16 * len(plant.breakers)),
            time_quality=TIME_ACCURACY_UNSPECIFIED,
        )
        core.journal.rows = Rows(EventRow, ring_length(16_384 + 16 * len(plant.functions)))
        fill_directory(core.directory, self._sv_ids)
        set_ports(core.ports, [connection.port for connection in connections])

    def run(self) -> None:
        """Protects until `stop` is called. It does not hold the GIL."""
        run_loop(self.core, Tape(), 0)

    def stop(self) -> None:
        self.core.stop = True

    def play(self, tape: Tape) -> Iterator[Event]:
        """Runs these frames through at full speed."""
        position = 0
        while position < tape.count:
            position = run_loop(self.core, tape, position)
            if self._on_goose:
                for frame in frames_on(self.core.sent):
                    self._on_goose(frame)
            erase(self.core.sent)
            yield from self.take_events()

    def finish(self) -> Iterator[Event]:
        """After the last tape: raises the alarm for streams that it was too short to miss."""
        for stream in self.plant.streams.values():
            if not stream.ever_received and not stream.alarms:
                stream.silent_at = self.core.silence_due = self.core.now
        if self.core.started:
            yield from self.play(tape_of([(self.core.now + self.core.utc_offset, b"")]))

    def take_events(self) -> list[Event]:
        """The events since the last call. Only one thread may call this."""
        journal = self.core.journal
        rows, written = journal.rows, journal.written
        events = [
            event_from(rows[index % len(rows)], self.plant, self._sv_ids) for index in range(journal.read, written)
        ]
        journal.read = written
        return [self._with_strangers(event) for event in events]

    def strangers(self) -> list[str]:
        """The first few streams seen that the station does not use."""
        seen = list(self.core.strangers)[: self.core.stranger_count]
        return [f"{quoted(text_of(one.sv_id, one.sv_id_length))} (APPID 0x{one.appid:04X})" for one in seen]

    def findings(self) -> Iterator[str]:
        """What a user should know about the input once it has ended."""
        if self.core.malformed_frames:
            yield f"malformed SV frames were dropped: {self.core.malformed_frames}"
        for sv_id, stream in self.plant.streams.items():
            if not stream.ever_received:
                why = self._absence() if stream.rejection == Cause.NONE else EXPLANATIONS[stream.rejection]
                yield f"stream {quoted(sv_id)} gave no samples: {why}"

    def _absence(self) -> str:
        others = ", ".join(self.strangers())
        return "no frame has this svID" + (f"; the svID of those that arrive is {others}" if others else "")

    def _with_strangers(self, event: Event) -> Event:
        never_seen = event.event == "alarm" and event.reason == Cause.SILENT.name.lower()
        if never_seen and not self.plant.streams[event.source].ever_received:
            return replace(event, detail=self._absence())
        return event
