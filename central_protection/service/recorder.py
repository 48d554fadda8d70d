"""The disturbance recorder: decides from the events what to record, and when that is all there."""

from collections import defaultdict, deque
from collections.abc import Iterable
from datetime import timedelta

from central_protection.engine.engine import Engine
from central_protection.engine.observe import fault_values
from central_protection.engine.observe.event_samples import EventSamples
from central_protection.engine.observe.events import Event
from central_protection.records.fault_record import CLOCK_UNRELIABLE
from central_protection.service.disturbance import SIGNALS, Change, Disturbance, Signal
from central_protection.station.station import Station

_SLACK = 1.5
"""Seconds of history beyond the longest record: the time that there is to copy it out."""
_MOST_EXTENSION = 1.0
"""Seconds by which later triggers may put off a record's end."""
_MOST_CHANGES = 100_000
_EFFECTS = {
    "start": [("start", True)],
    "trip": [("trip", True)],
    "reset": [("start", False), ("trip", False)],
    "blocked": [("blocked", True)],
    "unblocked": [("blocked", False)],
}


def history_for(station: Station, *, recording: bool) -> float:
    """Seconds of samples that the engine must keep."""
    return station.settings.recorder.max_length + _SLACK if recording else fault_values.HISTORY


class Recorder:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._plant = engine, engine.built
        self._changes: dict[Signal, deque[Change]] = defaultdict(lambda: deque(maxlen=_MOST_CHANGES))
        self._open: list[Disturbance] = []
        self.time_quality = CLOCK_UNRELIABLE
        """COMTRADE's code for the clock that stamps the events."""

    def follow(self, events: Iterable[Event], *, recording: bool = True, last: bool = False) -> list[Disturbance]:
        """Takes new events and gives the disturbances that are over; with `last`, all."""
        if self._plant is not self._engine.built:
            self._forget_removed()
        for event in events:
            self._note(event)
            if recording and self._triggers(event):
                self._trigger(event)
        over = [one for one in self._open if last or one.is_over(self._engine.core.arrival)]
        for disturbance in over:
            self._open.remove(disturbance)
            disturbance.changes = {signal: list(changes) for signal, changes in self._changes.items()}
        return over

    def _forget_removed(self) -> None:
        self._plant = self._engine.built
        present = {(one.source, one.name, signal) for one in self._plant.planned for signal in SIGNALS}
        for signal in self._changes.keys() - present:
            del self._changes[signal]

    def _note(self, event: Event) -> None:
        forgotten = event.time - timedelta(seconds=history_for(self._engine.station, recording=True))
        for name, value in _EFFECTS.get(event.event, ()):
            changes = self._changes[event.source, event.function or "", name]
            if value != (changes[-1].value if changes else False):
                changes.append(Change(event.t, event.time, value))
            while len(changes) > 1 and changes[1].time < forgotten:
                changes.popleft()

    def _triggers(self, event: Event) -> bool:
        settings = self._engine.station.settings.recorder
        chosen = settings.trigger == "start" or not {event.source, event.function}.isdisjoint(settings.start_functions)
        withheld = event.event == "blocked" and event.reason == "stalled"
        return event.event == "trip" or withheld or (event.event == "start" and chosen)

    def _trigger(self, event: Event) -> None:
        settings, event_samples = self._engine.station.settings.recorder, EventSamples(self._engine.built, event)
        # From before the function started, or a replay of the record would not time out as it did.
        starts = self._changes[event.source, event.function or "", "start"]
        began = starts[-1].t if starts and starts[-1].value else event.t
        end = event.t + settings.post_fault
        start = max(began - settings.pre_fault, end - settings.max_length)
        if self._open and self._open[-1].take_in(event_samples, start, end, _MOST_EXTENSION):
            return
        self._open.append(Disturbance(event_samples, start, end, self._engine.core.arrival, self.time_quality))
