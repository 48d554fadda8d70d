"""The engine: one station's protection, fed from sockets or from recorded frames."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from central_protection.engine.build.built_station import BuiltStation, Installation
from central_protection.engine.build.saved_state import Saved, SavedState
from central_protection.engine.loop.records import Core, EventRow
from central_protection.engine.loop.run import run as run_loop
from central_protection.engine.observe import diagnosis
from central_protection.engine.observe.events import Event, event_from
from central_protection.realtime.barrier import barrier
from central_protection.realtime.libc import NANOSECONDS, NEVER
from central_protection.realtime.record import Rows, octets, ring_length
from central_protection.station.station import Station
from central_protection.wire.ethernet import LOCAL_SOURCE, MAX_FRAME
from central_protection.wire.port import set_ports
from central_protection.wire.prp import TRAILER_SIZE, supervision_frame
from central_protection.wire.sockets import Connection
from central_protection.wire.tape import Frame, Tape, blank_tape, erase, frames_on, tape_of

TIME_ACCURACY_UNSPECIFIED = 0x1F
_SLICE, _OVERLAP_SLICE = 100_000_000, 2_000_000
_LONGEST_OVERLAP = NANOSECONDS


class Engine:
    """With `connections`, call `run` in a thread of its own. Without, call `play`.

    It keeps at least `history` seconds of every stream for `observe.history.recall`.
    """

    def __init__(
        self,
        station: Station,
        connections: Sequence[Connection] = (),
        on_goose: Callable[[Frame], object] | None = None,
        history: float = 0.0,
    ) -> None:
        self.connections, self._on_goose = connections, on_goose
        source = connections[0].address if connections else LOCAL_SOURCE
        self._installation = Installation(source, len(connections) or len(station.settings.interfaces) or 1, history)
        self.built = built = BuiltStation(station, self._installation)
        built.apply_policy()
        self._generations = {0: built}
        self._successor: BuiltStation | None = None
        self._swapped_at = 0
        self._saved_state = SavedState()
        self.core = core = Core(
            even_layout=built.layout,
            origin=built.origin,
            sent=blank_tape(0 if connections else 256 + 16 * len(built.bay_outputs)),
            prp_room=octets(bytes(2 * MAX_FRAME + TRAILER_SIZE)),
            supervision=octets(supervision_frame(source)),
            slice=_SLICE if history else 0,
            time_quality=TIME_ACCURACY_UNSPECIFIED,
        )
        core.host_clock.release_due = NEVER
        core.journal.rows = Rows(EventRow, ring_length(16_384 + 16 * len(built.functions)))
        set_ports(core.ports, [connection.port for connection in connections])

    @property
    def station(self) -> Station:
        return self.built.station

    def reload(self, station: Station, history: float | None = None) -> None:
        """Builds the new settings beside the running ones, which the loop then swaps between two frames.

        Unchanged functions run on untouched. A changed one runs under both settings until it has warmed up;
        `take_events` ends that. Raises RuntimeError while `reloading`.
        """
        if self.reloading:
            raise RuntimeError("the loop has not yet taken up the last reload")
        installation = self._installation if history is None else replace(self._installation, history=history)
        built = BuiltStation(station, installation, self.built, overlap=True)
        running = set(map(id, self.built.planned))
        successor = BuiltStation(station, installation, built) if built.overlaps else None
        fresh = [planned for planned in built.planned if id(planned) not in running]
        self._saved_state.restore(built, fresh, self.save(), 0.0)
        self._installation, self._successor = installation, successor
        self._swap_in(built)

    @property
    def reloading(self) -> bool:
        return self._successor is not None or self.core.generation != self.core.wanted_generation

    def _swap_in(self, built: BuiltStation) -> None:
        core, generation = self.core, built.layout.generation
        setattr(core, "odd_layout" if generation & 1 else "even_layout", built.layout)
        built.apply_policy()
        self.built = self._generations[generation] = built
        self._swapped_at = core.arrival
        core.slice = _OVERLAP_SLICE if self._successor else _SLICE if self._installation.history else 0
        barrier()
        core.wanted_generation = generation

    def _end_overlap(self) -> None:
        core = self.core
        if self._successor is None or core.generation != core.wanted_generation:
            return
        if not self.built.warming_up or core.arrival - self._swapped_at > _LONGEST_OVERLAP:
            successor, self._successor = self._successor, None
            self._swap_in(successor)

    @property
    def signal_time(self) -> float:
        """Of the last sample, or reckoned on from it while none come."""
        origin = self.core.origin
        return (
            origin.latest_t + max(self.core.arrival - origin.latest_arrival, 0) / NANOSECONDS if origin.known else 0.0
        )

    def save(self) -> Saved:
        return self._saved_state.save(self.built)

    def restore(self, saved: Saved, seconds_since: float) -> None:
        """Call before the engine first runs."""
        self._saved_state.restore(self.built, self.built.planned, saved, seconds_since)

    def run(self) -> None:
        """Protects until `stop` is called. It does not hold the GIL."""
        run_loop(self.core, Tape(), 0)

    def stop(self) -> None:
        self.core.stop = True

    def play(self, tape: Tape) -> Iterator[Event]:
        """Runs these frames through at full speed."""
        for events in self.play_in_slices(tape):
            yield from events

    def play_in_slices(self, tape: Tape) -> Iterator[list[Event]]:
        """Like `play`. With a history, it comes back after each tenth of a second, events or not."""
        position = 0
        while position < tape.count:
            position = run_loop(self.core, tape, position)
            if self._on_goose:
                for frame in frames_on(self.core.sent):
                    self._on_goose(frame)
            erase(self.core.sent)
            yield self.take_events()

    def finish(self) -> Iterator[Event]:
        """After the last tape: raises the alarm for streams that it was too short to miss."""
        for stream in self.built.streams.values():
            if not stream.ever_received and not stream.alarms:
                stream.silent_at = self.core.silence_due = self.core.now
        if self.core.started:
            yield from self.play(tape_of([(self.core.now + self.core.utc_offset, b"")]))

    def take_events(self) -> list[Event]:
        """The events since the last call. Only one thread may call this."""
        journal, generation = self.core.journal, self.core.generation
        barrier()
        ring, written = journal.rows, journal.written
        barrier()
        rows = [ring[index % len(ring)] for index in range(journal.read, written)]
        events = [event_from(row, self._generations[row.generation]) for row in rows]
        barrier()
        journal.read = written
        for old in [old for old in self._generations if old < generation]:
            del self._generations[old]
        self._end_overlap()
        return [diagnosis.explained(event, self.core, self.built) for event in events]

    def unknown_streams(self) -> list[str]:
        return diagnosis.unknown_streams(self.core)

    def findings(self) -> Iterator[str]:
        return diagnosis.findings(self.core, self.built)
