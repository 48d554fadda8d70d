"""Holds the trips and closes that the breakers received against where the faults were and what truly flowed."""

from collections.abc import Callable
from dataclasses import dataclass, field

from tests.studies.sequences.truth import RATE, WINDOW, Truth, runs

RECOVERY = 0.05
"""After lost frames, a fault's time counts from this much later."""
_AFTERMATH = 0.06
"""A trip for a fault may still come so long after its current has ended."""
_PULSE = 0.1
"""A trip stands for at least so long."""
_CLOSING = 0.015
"""A fault that shows within this of a breaker's closing was closed on to."""
_RECLOSING = 0.1
"""Allowed beyond the opening time and the dead time."""


@dataclass
class Duty:
    """While the fault is fed through `fed_by` and `sure` holds, the bays must trip these poles `within` this time.

    `sure` gives a flag for each sample from the true phasors. It holds the margin to a reach or a pickup.
    """

    name: str
    fault: int
    bays: tuple
    within: float
    sure: Callable
    poles: str = "ABC"
    fed_by: str | None = None
    """A breaker; left out, that of the first bay."""
    on_closing: bool | None = None
    """Whether it is only for a fault that the breaker closes on to, or only for others."""
    backup: bool = False
    """It lapses if an earlier duty has judged the fault."""


@dataclass
class Permit:
    """The bay may trip these poles from `after` the fault has begun until just after it has ended."""

    fault: int
    bay: str
    after: float = 0.0
    poles: str = "ABC"
    only_if: Callable | None = None
    """It must have held at some time before the trip."""
    on_closing: bool = False
    """It holds only once the breaker has closed again."""


@dataclass
class Reclosure:
    """The bay has one shot. If it is `due`, nothing in the sequence stands in its way."""

    bay: str
    dead_time: float
    due: bool = False


@dataclass
class Verdict:
    times: list = field(default_factory=list)
    """For each duty that was met: its name, and the seconds that it took."""
    duties: int = 0
    wrong: list = field(default_factory=list)
    """(missed, late or false; what; the particulars)"""


def judge(plan, outcome):
    truth, verdict = Truth(plan, outcome.waveforms), Verdict()
    trips = [command for command in outcome.commands if command.action == "trip"]
    judged = set()
    for duty in plan.duties:
        for exposure in _exposures(duty, truth):
            key = duty.fault, duty.bays, exposure
            if not (duty.backup and key in judged) and _hold_to(duty, exposure, plan, truth, trips, verdict):
                judged.add(key)
    for trip in trips:
        allowed = {pole for permit in plan.permits if _covers(permit, trip, truth) for pole in permit.poles}
        if not set(trip.poles) <= allowed:
            last = next((name for time, name, _ in reversed(plan.sequence) if time <= trip.time), "nothing")
            what = "sound poles tripped" if allowed else f"trip after {last}"
            verdict.wrong.append(("false", what, f"{trip.bay} trips {trip.poles} at {trip.time:.4f} s"))
            break  # what follows a false trip is no longer the sequence that was drawn
    for reclosure in plan.reclosures:
        _check_reclosure(reclosure, plan, outcome.commands, verdict)
    return verdict


def _exposures(duty, truth):
    breaker = duty.fed_by or duty.bays[0]
    for start, end in truth.exposures(duty.fault, breaker):
        closed_on_to = any(abs(start / RATE - time) < _CLOSING for time in truth.closings(breaker))
        if duty.on_closing in (None, closed_on_to):
            yield start, end


def _trip_time(duty, trips, since):
    """When the last of the duty's poles was tripped."""
    recent = [trip for trip in trips if trip.time > since - _PULSE]
    return max(
        next((trip.time for trip in recent if trip.bay == bay and pole in trip.poles), float("inf"))
        for bay in duty.bays
        for pole in duty.poles
    )


def _hold_to(duty, exposure, plan, truth, trips, verdict):
    """Whether the duty arose."""
    first, last = exposure
    for sure_from, sure_until in runs(duty.sure(truth)[first:last]):
        # A window looks ahead, so a fault that becomes sure only later counts from the end of the first that shows it.
        start = (first + sure_from + WINDOW * (sure_from > 0)) / RATE
        for lost, back in sorted(plan.gaps):
            if lost < start + duty.within and back + RECOVERY > start:
                start = back + RECOVERY
        tripped, deadline = _trip_time(duty, trips, first / RATE), start + duty.within
        if min(last, first + sure_until + WINDOW - 1) / RATE < min(tripped, deadline):
            continue
        verdict.duties += 1
        text = f"{', '.join(duty.bays)} must trip {duty.poles} by {deadline:.4f} s for fault {duty.fault + 1}"
        if tripped <= deadline:
            # A trip that already stood, or that a quicker stage gave in its margin, says nothing of this one's time.
            if tripped - start >= duty.backup * duty.within / 2:
                verdict.times.append((duty.name, tripped - start))
        elif tripped <= last / RATE + _AFTERMATH:
            verdict.times.append((duty.name, tripped - start))
            verdict.wrong.append(("late", duty.name, f"{text}, and takes {(tripped - start) * 1e3:.1f} ms"))
        else:
            verdict.wrong.append(("missed", duty.name, f"{text}, which lasts until {last / RATE:.4f} s"))
        return True
    return False


def _covers(permit, trip, truth):
    if permit.bay != trip.bay or (permit.on_closing and not any(time < trip.time for time in truth.closings(trip.bay))):
        return False
    sample = trip.time * RATE
    return any(
        start + permit.after * RATE <= sample <= end + _AFTERMATH * RATE
        and (permit.only_if is None or permit.only_if(truth)[start : int(sample) + 1].any())
        for start, end in truth.spells(permit.fault)
    )


def _check_reclosure(reclosure, plan, commands, verdict):
    own = [command for command in commands if command.bay == reclosure.bay]
    closes = [command.time for command in own if command.action == "close"]
    earliest = next((command.time for command in own if command.action == "trip"), float("inf")) + reclosure.dead_time
    if len(closes) > 1 or (closes and closes[0] < earliest):
        verdict.wrong.append(("false", "reclosure", f"{reclosure.bay} closes at {closes[-1]:.4f} s"))
    deadline = earliest + plan.opening_time + _RECLOSING
    if reclosure.due and not verdict.wrong and deadline < plan.end and not (closes and closes[0] <= deadline):
        text = f"{reclosure.bay} must close by {deadline:.4f} s"
        verdict.wrong.append(("late" if closes else "missed", "reclosure", text))
