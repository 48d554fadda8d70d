"""Busbar protection by reverse blocking: an incomer trips fast unless a feeder sees the fault too.

Only magnitudes pass between bays, so each bay is an element of its own, and the streams need neither one
rate nor one clock.
"""

import math
from collections.abc import Mapping
from typing import Annotated

from pydantic import Field

from central_protection.inputs.errors import SettingError, quoted
from central_protection.inputs.values import CurrentLevel, Name, ResetRatio, Seconds, ShortSeconds
from central_protection.measurement.inception import samples_since_inception
from central_protection.measurement.meter import A, history_at, just_retuned
from central_protection.protection.bay import Bay
from central_protection.protection.description import Equipment, GradedStage, TimeCurrent
from central_protection.protection.elements.delayed_stage import (
    Comparator,
    PhaseTimer,
    Timing,
    compare,
    time_phase,
    wants_start,
)
from central_protection.protection.elements.direction import (
    Direction,
    DirectionMemory,
    DirectionSettings,
    follow_voltage,
    judge_phases,
)
from central_protection.protection.elements.inrush_blocking import (
    InrushBlock,
    InrushBlockMemory,
    OptionalInrushBlocking,
    free_of_inrush,
)
from central_protection.protection.elements.timer import start_timer
from central_protection.protection.function import (
    ALL_PHASES,
    Element,
    Input,
    Plan,
    Signals,
    Source,
    ZoneFunction,
    below_rating,
    find_bays,
    now,
)
from central_protection.protection.zone.driven_waves import LEAST_CREST, HalfWave, follow_half_wave
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import Link, PerPhase, Record, Rows, Table, assign

_MOST_LAG = 0.008
"""Seconds that a feeder's samples may trail an incomer's."""
_HOLD_CYCLES = 1.5
"""A block outlasts the feeder's current by more than the incomer's window takes to empty."""


class _FeederMemory(Record):
    comparators: PerPhase[Comparator]
    direction: DirectionMemory
    holding: int
    late_for: int


class Feeder(Record):
    current: Input
    pickup: float
    reset_level: float
    hold: int
    backfeed: Direction
    """Permits when the current flows towards the busbar."""
    incomers: Table[Link[Signals]]
    blocks: bool
    memory: _FeederMemory


@entry
def feeder_step(feeder: Feeder, signals: Signals) -> None:
    memory, reading = feeder.memory, now(feeder.current)
    above = 0
    for phase in range(3):
        value = reading.fundamental[phase]
        above |= compare(memory.comparators[phase], value, feeder.pickup, feeder.reset_level, 0) << phase
    above |= reading.clipped_lately & ALL_PHASES  # it may be any amount larger
    outward = above
    if feeder.backfeed.enabled:
        follow_voltage(feeder.backfeed, memory.direction, signals.run)
        outward &= ~judge_phases(feeder.backfeed, memory.direction, reading.phasor, above)  # in doubt, block
    if outward or signals.run == 0:
        memory.holding = feeder.hold
    elif above:
        memory.holding = 0
    elif memory.holding:
        memory.holding -= 1
    feeder.blocks = memory.holding > 0
    memory.late_for = feeder.hold if _is_late(feeder, signals) else max(memory.late_for - 1, 0)
    signals.inhibited = memory.late_for > 0
    signals.alarms = signals.inhibited


@kernel
def _is_late(feeder: Feeder, signals: Signals) -> bool:
    for incomer in feeder.incomers:
        if incomer.available and signals.clock != 0 and incomer.clock == signals.clock:
            lag = incomer.time_in_second - signals.time_in_second
            if _MOST_LAG < (lag if lag >= 0 else lag + 1) < 0.5:
                return True
    return False


class _Watch(Record):
    """An incomer's view of one feeder."""

    feeder: Link[Feeder]
    signals: Link[Signals]
    last_run: int
    unheard_for: int


class _Phase(Record):
    comparator: Comparator
    fast: PhaseTimer
    backup: PhaseTimer
    half_wave: HalfWave
    driven: int
    """Samples for which the last sign of a drive both ways still counts."""


class _IncomerMemory(Record):
    phases: PerPhase[_Phase]
    inrush: InrushBlockMemory


class Incomer(Record):
    current: Input
    pickup: float
    reset_level: float
    fast_increment: float
    backup_increment: float
    most_unheard: int
    fast_timing: Timing
    backup_timing: Timing
    watches: Table[_Watch]
    inrush: InrushBlock
    memory: _IncomerMemory


@entry
def incomer_step(incomer: Incomer, signals: Signals) -> None:
    source = incomer.current
    blocked = _is_blocked(incomer)
    reset_level = incomer.pickup if just_retuned(source.meter, source.position) else incomer.reset_level
    started = 0
    for index in range(3):
        comparator, value = incomer.memory.phases[index].comparator, now(source).fundamental[index]
        started |= compare(comparator, value, incomer.pickup, reset_level, source.meter.window.length // 2) << index
    permitted = started
    if incomer.inrush.enabled:
        free = free_of_inrush(incomer.inrush, incomer.memory.inrush, source, A, started, signals)
        permitted = started if _is_driven_both_ways(incomer, started) else free
    signals.start, signals.operate = permitted, 0
    for index in range(3):
        signals.operate |= _time(incomer, index, permitted >> index & 1 != 0, blocked) << index


@kernel
def _is_driven_both_ways(incomer: Incomer, started: int) -> bool:
    """A fault is, in all its phases, though a saturated CT gives it the harmonics of inrush. Call once every step."""
    source, cycle, driven = incomer.current, incomer.current.meter.window.length, 0
    # Load flows both ways too, so the smaller half wave must itself be above the pickup.
    scale = LEAST_CREST / (math.sqrt(2) * incomer.pickup)
    for index in range(3):
        phase = incomer.memory.phases[index]
        follow_half_wave(phase.half_wave, scale * history_at(source.meter, source.position)[index], cycle)
        # The sign may miss a cycle as the CT goes deeper into saturation, which must not restart the delay.
        phase.driven = cycle if phase.half_wave.swung else max(phase.driven - 1, 0)
        driven |= (phase.driven > 0) << index
    return started & ~driven == 0


@kernel
def _time(incomer: Incomer, index: int, permitted: bool, blocked: bool) -> bool:
    phase, source = incomer.memory.phases[index], incomer.current
    above, free = phase.comparator.above, permitted and (phase.fast.operated or not blocked)
    if wants_start(phase.backup, above, permitted):
        elapsed = samples_since_inception(source.meter, source.position, index, source.meter.window.span)
        start_timer(phase.backup.timer, elapsed)
        start_timer(phase.fast.timer, elapsed)
    elif wants_start(phase.fast, above, free):
        start_timer(phase.fast.timer, 0)  # a feeder has cleared its fault, and yet the current stays
    fast = time_phase(phase.fast, incomer.fast_timing, above, free, incomer.fast_increment, 0.0)
    backup = time_phase(phase.backup, incomer.backup_timing, above, permitted, incomer.backup_increment, 0.0)
    return fast or backup


@kernel
def _is_blocked(incomer: Incomer) -> bool:
    """A feeder that cannot be heard blocks too, and long before its stream counts as silent."""
    blocked = False
    for watch in incomer.watches:
        watch.unheard_for = watch.unheard_for + 1 if watch.signals.run == watch.last_run else 0
        watch.last_run = watch.signals.run
        blocked |= watch.feeder.blocks or not watch.signals.available or watch.unheard_for > incomer.most_unheard
    return blocked


class LogicBusbarSettings(ZoneFunction):
    incomers: Annotated[list[Name], Field(min_length=1)]
    feeders: list[Name]
    pickup: CurrentLevel
    feeder_pickup: CurrentLevel
    delay: ShortSeconds = 0.05
    backup_delay: Seconds = 0.5
    reset_ratio: ResetRatio = 0.95
    direction: DirectionSettings | None = None
    directional_feeders: list[Name] | None = None
    inrush_blocking: OptionalInrushBlocking = None
    node_class = "PTOC"
    alarms = {"late": "a feeder's samples trail the incomer's, so only the backup stage can trip"}

    @property
    def is_directional(self) -> bool:
        return self.direction is not None

    @property
    def equipment(self) -> Equipment:
        return Equipment(busbar=list(dict.fromkeys([*self.incomers, *self.feeders])), incomers=self.incomers)

    def graded_stage(self, bay: str, rated_current: float) -> GradedStage | None:
        backup = TimeCurrent(self.pickup.of(rated_current), self.backup_delay)
        return GradedStage(backup, key=("backup_delay",)) if bay in self.incomers else None

    def plan(self, bays: Mapping[str, Bay]) -> Plan:
        incomers, feeders = find_bays(bays, "incomers", self.incomers), find_bays(bays, "feeders", self.feeders)
        directional = self._directional()
        if self.backup_delay <= self.delay:
            raise SettingError("backup_delay", "it must be longer than `delay`; lengthen it")
        for index, bay in enumerate(feeders):
            if bay in incomers and bay.name not in directional:
                cause = f"{quoted(bay.name)} is an incomer too, and would block itself"
                raise SettingError(("feeders", index), f"{cause}; remove it, or make it directional")
        incomer_signals = [Signals() for _ in incomers]
        blockers = [self._feeder(bay, bay.name in directional, incomer_signals) for bay in feeders]
        least = self._least_delay(incomers[0])
        trippers = [
            self._incomer(bay, signals, blockers, max(self.delay, least))
            for bay, signals in zip(incomers, incomer_signals, strict=True)
        ]
        warnings = [text for bay in incomers for text in below_rating(self.pickup.of(bay.rated_current), bay)]
        if self.delay < least:
            warnings.append(f"a block may take {least * 1e3:.0f} ms to arrive, so the delay is at least that")
        lowest = min(self.pickup.of(bay.rated_current) for bay in incomers)
        for bay in feeders:
            if self.feeder_pickup.of(bay.rated_current) >= lowest:
                warnings.append(f"feeder_pickup of {bay.name} is not below pickup, so its fault may trip the busbar")
        return Plan([*trippers, *blockers], incomers, warnings)

    def _directional(self) -> list[str]:
        if self.directional_feeders is None:
            return self.feeders if self.direction else []
        for index, name in enumerate(self.directional_feeders):
            if name not in self.feeders:
                raise SettingError(("directional_feeders", index), f"{quoted(name)} is not among `feeders`; add it")
        return self.directional_feeders

    @staticmethod
    def _least_delay(bay: Bay) -> float:
        return 1 / bay.frequency + _MOST_LAG

    def _feeder(self, bay: Bay, directional: bool, incomers: list[Signals]) -> Element:
        pickup = self.feeder_pickup.of(bay.rated_current)
        feeder = Feeder(
            pickup=pickup, reset_level=pickup * self.reset_ratio, hold=bay.cycles(_HOLD_CYCLES), incomers=incomers
        )
        sources = [Source(feeder.current, bay, takes_clipped=True)]
        if directional:
            sources.append((self.direction or DirectionSettings()).set_up(feeder.backfeed, bay, pickup))
            feeder.backfeed.axis *= -1
        return Element(feeder_step, feeder, feeder.memory, sources)

    def _incomer(self, bay: Bay, signals: Signals, blockers: list[Element], delay: float) -> Element:
        pickup, watches = self.pickup.of(bay.rated_current), Rows(_Watch, len(blockers))
        for watch, blocker in zip(watches, blockers, strict=True):
            assign(watch, feeder=blocker.state, signals=blocker.signals)
        incomer = Incomer(
            pickup=pickup,
            reset_level=pickup * self.reset_ratio,
            fast_increment=1 / (delay * bay.sample_rate),
            backup_increment=1 / (max(self.backup_delay, delay) * bay.sample_rate),
            most_unheard=bay.samples(_MOST_LAG),
            watches=watches,
        )
        incomer.fast_timing.settling = bay.window.span
        assign(incomer.backup_timing, settling=bay.window.span, reset_time=bay.cycles(1))
        if self.inrush_blocking:
            self.inrush_blocking.set_up(incomer.inrush, bay, pickup)
        sources = [Source(incomer.current, bay, takes_clipped=True)]
        return Element(incomer_step, incomer, incomer.memory, sources, signals=signals)


FUNCTIONS = {"logic_busbar": LogicBusbarSettings}
