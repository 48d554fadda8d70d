"""Breaker failure (50BF): if current outlasts a trip, trips the breaker again and then those around it."""

import math
from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Field, model_validator

from central_protection.inputs.errors import SettingError
from central_protection.inputs.values import CurrentLevel, Name, Seconds
from central_protection.measurement.meter import history_at
from central_protection.protection.bay import Bay, BayState, TripKind
from central_protection.protection.elements.delayed_stage import Comparator, compare
from central_protection.protection.function import BayFunction, Element, Input, Plan, Signals, Source, find_bays, now
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import Link, PerPhase, Record

_STARTING_KINDS = 1 << TripKind.FAULT | 1 << TripKind.FINAL
_SWELL = 0.8
"""Of the pickup's peak."""
_LONGEST_EBB = 0.68
"""Cycles. A fully offset current shrinks for half a cycle, and then needs a while to swell."""
_SHORTEST_SAFE_DELAY = 0.06


class _Phase(Record):
    comparator: Comparator
    trough: float
    ebbing_for: int


class _Memory(Record):
    phases: PerPhase[_Phase]
    started_for: int
    absent_for: int
    timer: int


class BreakerFailure(Record):
    """One of the two stages. Times are in samples."""

    current: Input
    bay: Link[BayState]
    pickup: float
    swell: float
    longest_ebb: int
    delay: int
    seals_in: bool
    memory: _Memory


@entry
def step(stage: BreakerFailure, signals: Signals) -> None:
    memory, span = stage.memory, stage.current.meter.window.span
    asked = stage.bay.trip_kinds & _STARTING_KINDS != 0 or stage.bay.breaker_failure_start != 0
    if not (asked or (stage.seals_in and memory.timer > 0)):
        memory.started_for = memory.absent_for = memory.timer = signals.start = signals.operate = 0
        return
    flowing = _flowing(stage)
    memory.started_for += 1
    memory.absent_for = 0 if flowing else memory.absent_for + 1
    # The timer bridges a window without current: a quick trip comes before the phasor, and a saturated CT pauses.
    memory.timer = memory.timer + 1 if memory.absent_for <= span else 0
    signals.start = flowing
    signals.operate = flowing if memory.timer > stage.delay else 0


@kernel
def _flowing(stage: BreakerFailure) -> int:
    """The phases above pickup that still swell. The tail that a CT gives after the interruption only shrinks."""
    sample, fundamental = history_at(stage.current.meter, stage.current.position), now(stage.current).fundamental
    flowing = 0
    for index in range(3):
        phase, value = stage.memory.phases[index], abs(sample[index])
        if stage.memory.started_for == 0 or value > phase.trough + stage.swell:
            # Some way below, so that further growth counts soon, but noise does not.
            phase.trough, phase.ebbing_for = max(value - 0.75 * stage.swell, 0.0), 0
        else:
            phase.trough, phase.ebbing_for = min(phase.trough, value), phase.ebbing_for + 1
        above = compare(phase.comparator, fundamental[index], stage.pickup, 0.9 * stage.pickup, 0)
        flowing |= (above and phase.ebbing_for < stage.longest_ebb) << index
    return flowing


class BreakerFailureSettings(BayFunction):
    pickup: CurrentLevel
    delay: Seconds
    trips: Annotated[list[Name], Field(min_length=1)]
    retrip_delay: Seconds | None = None
    seal_in: bool = False
    node_class = "RBRF"
    trip_kind = TripKind.BACKUP
    follows_trips = True

    @model_validator(mode="after")
    def _retrip_comes_first(self) -> Self:
        if self.retrip_delay is not None and self.retrip_delay > self.delay:
            raise SettingError("retrip_delay", "it is longer than `delay`; shorten it")
        return self

    def plan_among(self, bay: Bay, bays: Mapping[str, Bay]) -> Plan:
        around = find_bays(bays, "trips", self.trips)
        retrip_delay = self.delay / 2 if self.retrip_delay is None else self.retrip_delay
        elements = [self._stage(bay, retrip_delay, [bay]), self._stage(bay, self.delay, around)]
        warnings = []
        if self.delay < _SHORTEST_SAFE_DELAY:
            warnings.append(f"a sound breaker may need more than its delay of {self.delay * 1e3:g} ms")
        return Plan(elements, around if bay in around else [bay, *around], warnings)

    def _stage(self, bay: Bay, delay: float, trips: list[Bay]) -> Element:
        pickup = self.pickup.of(bay.rated_current)
        stage = BreakerFailure(
            bay=bay.state,
            pickup=pickup,
            swell=_SWELL * math.sqrt(2) * pickup,
            longest_ebb=bay.cycles(_LONGEST_EBB),
            delay=bay.samples(delay),
            seals_in=self.seal_in,
        )
        return Element(step, stage, stage.memory, [Source(stage.current, bay)], trips=trips)


FUNCTIONS = {"breaker_failure": BreakerFailureSettings}
