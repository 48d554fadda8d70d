"""What functions keep over a restart, a change of their settings, or a time out of service."""

import time
from collections.abc import Iterable, Mapping

from central_protection.engine.build.built_station import BuiltStation, FunctionKey
from central_protection.station.planning import PlannedFunction

Saved = Mapping[FunctionKey, Mapping[str, float]]
_AGE = "shelved_seconds"


class SavedState:
    """While a bay is in test or off, its functions' state in service is shelved: a test must not reset a lockout."""

    def __init__(self) -> None:
        self._shelf: dict[FunctionKey, tuple[Mapping[str, float], float]] = {}

    def save(self, built: BuiltStation) -> Saved:
        shelved = {key: {**state, _AGE: time.monotonic() - since} for key, (state, since) in self._shelf.items()}
        states = ((built.key(planned), planned.settings.save(planned.plan)) for planned in built.planned)
        return shelved | {key: state for key, state in states if state}

    def restore(
        self, built: BuiltStation, fresh: Iterable[PlannedFunction], saved: Saved, seconds_since: float
    ) -> None:
        """`fresh` are those of the station's functions that have yet to run."""
        ages = {key: seconds_since + state.get(_AGE, 0.0) for key, state in saved.items()}
        for planned in fresh:
            if (key := built.key(planned)) in saved:
                planned.settings.restore(planned.plan, saved[key], ages[key])
        resting = [(source, name, kind, True) for source, name, kind, on in map(built.key, built.planned) if not on]
        self._shelf = {key: (saved[key], time.monotonic() - ages[key]) for key in resting if key in saved}
