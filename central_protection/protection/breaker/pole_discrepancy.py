"""Pole discrepancy (52PD): opens all three poles of a breaker that has been left on one or two."""

from collections.abc import Iterator, Mapping

from central_protection.inputs.values import Seconds
from central_protection.protection.bay import Bay, BayState, Position, TripKind
from central_protection.protection.breaker.autoreclose import AutorecloseSettings
from central_protection.protection.function import ALL_PHASES, BayFunction, Element, Input, Plan, Signals, Source, now
from central_protection.protection.poles import loaded_poles
from central_protection.realtime.compiler import entry
from central_protection.realtime.record import Link, Record

_CLOSING_TIME = 0.2
"""Seconds that a breaker may take from its close command."""


class _Memory(Record):
    lasted: int


class PoleDiscrepancy(Record):
    current: Input
    rated_current: float
    bay: Link[BayState]
    delay: int
    memory: _Memory


@entry
def step(stage: PoleDiscrepancy, signals: Signals) -> None:
    bay = stage.bay
    opened = closed = moving = 0
    for phase in range(3):
        # Only a trip or a position counts as open: a pole that merely has no current may be open at the far end.
        opened |= (bay.open_poles >> phase & 1 != 0 and bay.poles[phase].switched) << phase
        closed |= (bay.poles[phase].position == Position.CLOSED and bay.position != Position.CLOSED) << phase
        moving |= (bay.poles[phase].position == Position.MOVING) << phase
    if moving == ALL_PHASES:  # one position for three poles, which rests between its ends while they differ
        closed |= ALL_PHASES & ~bay.open_poles
    closed |= loaded_poles(now(stage.current), bay.flowing_poles, stage.rated_current)
    differs = opened != 0 and closed & ~opened != 0
    stage.memory.lasted = stage.memory.lasted + 1 if differs else 0
    signals.start = ALL_PHASES * differs
    signals.operate = ALL_PHASES * (stage.memory.lasted > stage.delay)


class PoleDiscrepancySettings(BayFunction):
    delay: Seconds
    node_class = "GAPC"
    trip_kind = TripKind.FINAL
    needs_pole_states = True
    finds_faults = False

    def plan(self, bay: Bay) -> Plan:
        stage = PoleDiscrepancy(bay=bay.state, rated_current=bay.rated_current, delay=bay.samples(self.delay))
        return Plan([Element(step, stage, stage.memory, [Source(stage.current, bay, takes_clipped=True)])], [bay])

    def check_among(self, functions: Mapping[str, BayFunction]) -> Iterator[str]:
        if any(one.trips_single_poles for one in functions.values()):
            for one in functions.values():
                if isinstance(one, AutorecloseSettings) and self.delay < one.open_pole_time + _CLOSING_TIME:
                    yield f"it would end each single-pole dead time; give over {one.open_pole_time + _CLOSING_TIME:g} s"


FUNCTIONS = {"pole_discrepancy": PoleDiscrepancySettings}
