"""Lockout (86): holds a bay's trip until someone resets it."""

from collections.abc import Iterable, Mapping
from typing import Literal

from central_protection.protection.bay import FINAL_KINDS, PROTECTION_KINDS, Bay, BayState, TripKind
from central_protection.protection.function import (
    ALL_PHASES,
    BayFunction,
    Element,
    Input,
    Plan,
    Readout,
    Signals,
    Source,
)
from central_protection.realtime.compiler import entry
from central_protection.realtime.record import Link, Record


class _Memory(Record):
    reset_was_off: bool


class Lockout(Record):
    current: Input
    """Only its clock."""
    bay: Link[BayState]
    kinds: int
    trips_seen: int
    memory: _Memory


@entry
def step(lockout: Lockout, signals: Signals) -> None:
    bay = lockout.bay
    trips = bay.final_trips if lockout.kinds == FINAL_KINDS else bay.trips
    if bay.trip_kinds & lockout.kinds or trips != lockout.trips_seen:
        signals.latched = ALL_PHASES
    elif bay.reset and lockout.memory.reset_was_off:  # an edge, so that a jammed button defeats nothing
        signals.latched = 0
    lockout.trips_seen, lockout.memory.reset_was_off = trips, not bay.reset
    signals.start = signals.operate = signals.latched


class LockoutSettings(BayFunction):
    after: Literal["final_trip", "any_trip"] = "final_trip"
    node_class = "GAPC"
    trip_kind = TripKind.LOCKOUT
    follows_trips = True

    def plan(self, bay: Bay) -> Plan:
        if self.after == "final_trip":
            lockout = Lockout(bay=bay.state, kinds=FINAL_KINDS, trips_seen=bay.state.final_trips)
        else:
            lockout = Lockout(bay=bay.state, kinds=FINAL_KINDS | PROTECTION_KINDS, trips_seen=bay.state.trips)
        warning = f"nothing can reset it; add `reset` to the inputs of {bay.name}"
        element = Element(step, lockout, lockout.memory, [Source(lockout.current, bay, takes_clipped=True)])
        return Plan([element], [bay], [] if "reset" in bay.inputs else [warning])

    def readouts(self, plan: Plan) -> Iterable[Readout]:
        yield Readout("lockout_latched", "1 while the lockout holds the bay's trip", self.save(plan)["latched"])

    def save(self, plan: Plan) -> dict[str, float]:
        return {"latched": float(plan.elements[0].signals.latched != 0)}

    def restore(self, plan: Plan, saved: Mapping[str, float], seconds_since: float) -> None:
        plan.elements[0].signals.latched = ALL_PHASES if saved.get("latched") else 0


FUNCTIONS = {"lockout": LockoutSettings}
