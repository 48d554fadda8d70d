"""Breaker failure (50BF): if current outlasts a trip, trips the breaker again and then those around it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Self

from pydantic import Field, model_validator

from central_protection.inputs.errors import SettingError
from central_protection.inputs.values import CurrentLevel, Name, ShortSeconds
from central_protection.measurement.meter import history_at
from central_protection.protection.bay import Bay, BayState, TripKind
from central_protection.protection.elements.delayed_stage import Comparator, compare
from central_protection.protection.function import BayFunction, Element, Input, Plan, Signals, Source, find_bays, now
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import Link, PerPhase, Record

_SWELL = 0.8
"""Of the pickup's peak."""
_LONGEST_EBB = 0.68
"""Cycles. A fully offset current shrinks for half a cycle, and then needs a while to swell."""
_REGROWTH = 0.75
"""Of the swell. The trough is set that far below a swollen current, so that growth counts soon, but noise does not."""
_RESET_RATIO = 0.9
_CYCLES_TO_TRIP_AGAIN = 3
"""The function that tripped may drop off for this long, behind a saturated CT or after lost samples."""
_MOST_LOAD = 1.5
"""Of the rated current. A tripped pole that carries more is still feeding a fault, whatever the function now sees."""
_SHORTEST_SAFE_DELAY = 0.06


class _Phase(Record):
    comparator: Comparator
    trough: float
    ebbing_for: int
    absent_for: int
    tripped: bool
    unasked_for: int
    timer: int


class _Memory(Record):
    phases: PerPhase[_Phase]
    started: int
    """Mask of poles."""


class BreakerFailure(Record):
    """One of the two stages. Times are in samples."""

    current: Input
    bay: Link[BayState]
    pickup: float
    most_load: float
    swell: float
    longest_ebb: int
    delay: int
    backup_delay: int
    is_retrip: bool
    seals_in: bool
    memory: _Memory


@entry
def step(stage: BreakerFailure, signals: Signals) -> None:
    """Each pole has its own timer: after a single-pole trip, the others rightly carry on with their load."""
    memory, window = stage.memory, stage.current.meter.window
    asked = stage.bay.protection_poles | stage.bay.breaker_failure_start
    signals.start = signals.operate = 0
    if asked == 0 and memory.started == 0:
        signals.final = False
        return
    flowing, started, operate = _flowing(stage), 0, 0
    overdue = False
    for index in range(3):
        phase, bit = memory.phases[index], 1 << index
        phase.tripped = stage.bay.protection_poles & bit != 0 or (phase.tripped and phase.timer > 0)
        asked |= bit * (phase.tripped and now(stage.current).rms[index] > stage.most_load)
        phase.unasked_for = 0 if asked & bit else phase.unasked_for + 1
        held = phase.timer > 0 and (stage.seals_in or phase.unasked_for < _CYCLES_TO_TRIP_AGAIN * window.length)
        phase.absent_for = 0 if flowing & bit or not memory.started & bit else phase.absent_for + 1
        started |= bit * (asked & bit != 0 or held)
        # The timer bridges a window without current: a quick trip comes before the phasor, and a saturated CT pauses.
        phase.timer = phase.timer + 1 if started & bit and phase.absent_for <= window.span else 0
        if flowing & bit and (asked & bit or stage.seals_in):
            operate |= bit * (phase.timer > stage.delay)
            overdue |= phase.timer > stage.backup_delay
    memory.started, signals.start = started, flowing & started
    signals.operate = started if operate and stage.is_retrip else operate
    signals.final = overdue


@kernel
def _flowing(stage: BreakerFailure) -> int:
    """The phases above pickup that still swell. The tail that a CT gives after the interruption only shrinks."""
    sample, fundamental = history_at(stage.current.meter, stage.current.position), now(stage.current).fundamental
    flowing, clipped = 0, now(stage.current).clipped
    for index in range(3):
        phase, value = stage.memory.phases[index], abs(sample[index])
        if stage.memory.started == 0 or clipped >> index & 1 or value > phase.trough + stage.swell:
            phase.trough, phase.ebbing_for = max(value - _REGROWTH * stage.swell, 0.0), 0
        else:
            phase.trough, phase.ebbing_for = min(phase.trough, value), phase.ebbing_for + 1
        above = compare(phase.comparator, fundamental[index], stage.pickup, _RESET_RATIO * stage.pickup, 0)
        flowing |= (above and phase.ebbing_for < stage.longest_ebb) << index
    return flowing


class BreakerFailureSettings(BayFunction):
    pickup: CurrentLevel
    delay: ShortSeconds
    trips: Annotated[list[Name], Field(min_length=1)]
    retrip_delay: ShortSeconds | None = None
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
        elements = [
            replace(self._stage(bay, retrip_delay, [bay], is_retrip=True), trip_kind=TripKind.RETRIP, single_pole=True),
            self._stage(bay, self.delay, around, is_retrip=False),
        ]
        warnings = []
        if self.delay < _SHORTEST_SAFE_DELAY:
            warnings.append(f"a sound breaker may need more than its delay of {self.delay * 1e3:g} ms")
        return Plan(elements, around if bay in around else [bay, *around], warnings)

    def _stage(self, bay: Bay, delay: float, trips: list[Bay], *, is_retrip: bool) -> Element:
        pickup = self.pickup.of(bay.rated_current)
        stage = BreakerFailure(
            bay=bay.state,
            pickup=pickup,
            most_load=_MOST_LOAD * bay.rated_current,
            swell=_SWELL * math.sqrt(2) * pickup,
            longest_ebb=bay.cycles(_LONGEST_EBB),
            delay=bay.samples(delay),
            backup_delay=bay.samples(self.delay),
            is_retrip=is_retrip,
            seals_in=self.seal_in,
        )
        return Element(step, stage, stage.memory, [Source(stage.current, bay, takes_clipped=True)], trips=trips)


FUNCTIONS = {"breaker_failure": BreakerFailureSettings}
