"""What came back from the relay, state by state."""

import statistics
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from central_protection.testset.scenario import State
from central_protection.testset.switching import Movement


@dataclass(frozen=True)
class BreakerOperation:
    breaker: str
    movement: Movement
    time: float
    """Seconds from the state's first sample until the contacts parted or met."""


@dataclass(frozen=True)
class Shot:
    """One visit to a state."""

    state: State
    trips: dict[str, float]
    """Seconds from the state's first sample to each goID's first trip."""
    operations: Sequence[BreakerOperation] = ()

    @property
    def as_expected(self) -> bool:
        return not any(self.surprises())

    def surprises(self) -> Iterator[str]:
        """One line for each expectation that was not met."""
        if self.state.expect is not None and set(self.trips) != set(self.state.expect):
            expected, got = (", ".join(names or ["no trip"]) for names in (self.state.expect, list(self.trips)))
            yield f"expected {expected}, got {got}"
        for name, condition in self.state.breakers.items():
            movements = [operation.movement for operation in self.operations if operation.breaker == name]
            if condition.expect is not None and movements != condition.expect:
                expected, got = (", ".join(listed) or "no movement" for listed in (condition.expect, movements))
                yield f"breaker {name}: expected {expected}, got {got}"


@dataclass(frozen=True)
class TripTimes:
    """Seconds; None without any trip."""

    state: str
    go_id: str
    shots: int
    trips: int
    mean: float | None
    deviation: float | None
    best: float | None
    worst: float | None


def summarise(shots: Iterable[Shot]) -> list[TripTimes]:
    """One entry for each goID that tripped in a state, or should have."""
    visits: dict[str, int] = defaultdict(int)
    times: dict[tuple[str, str], list[float]] = {}
    for shot in shots:
        visits[shot.state.name] += 1
        for go_id in shot.state.expect or ():
            times.setdefault((shot.state.name, go_id), [])
        for go_id, time in shot.trips.items():
            times.setdefault((shot.state.name, go_id), []).append(time)
    return [
        TripTimes(
            state,
            go_id,
            visits[state],
            len(found),
            statistics.fmean(found) if found else None,
            statistics.stdev(found) if len(found) > 1 else 0.0 if found else None,
            min(found, default=None),
            max(found, default=None),
        )
        for (state, go_id), found in times.items()
    ]
