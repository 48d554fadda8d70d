"""Transverse differential: it picks the faulted circuit, and is stable for a fault beyond both."""

from dataclasses import replace

from central_protection.commissioning.shot import Shot, Step, Untestable, balanced, one_phase, polar, sagging
from central_protection.commissioning.tester import RISE, SETTLE, FunctionTester
from central_protection.protection.line.transverse.settings import (
    SingleCircuitSettings,
    TransverseDifferentialSettings,
)

_HOLD, _SETTLING = 0.2, 1.5
"""The zone first learns the circuits' mismatch from their load."""
_LOAD_LAG = 20


def test_zone(tester: FunctionTester, settings: TransverseDifferentialSettings) -> None:
    with tester.trying("Comparison"):
        _comparison(tester, settings)
    if settings.single_circuit:
        with tester.trying("Single-circuit stages"):
            _single_circuit(tester, settings, settings.single_circuit)


def _comparison(tester: FunctionTester, settings: TransverseDifferentialSettings) -> None:
    if settings.method == "phase_angle":
        raise Untestable("the phase-angle element depends on the network; add a scenario to the plan")
    bays = [tester.station.bays[name] for name in settings.circuits]
    rating = min(bay.rated_current for bay in bays)
    pickup, least, most = (
        level.of(rating) for level in (settings.pickup, settings.min_current, settings.fault_current)
    )
    load = Step(_SETTLING, {bay.name: balanced(bay, polar((least + most) / 2, -_LOAD_LAG)) for bay in bays})
    size = max(2 * most, 5 * pickup)

    def fault(shares: dict[str, float], phase: int = 0) -> Step:
        current = polar(size, -settings.characteristic_angle)
        currents = {
            bay.name: load.currents[bay.name] + one_phase(bay, shares[bay.name] * current, phase) for bay in bays
        }
        return Step(_HOLD, currents, {bay.name: sagging(bay, phase) for bay in bays}, offset_time_constant=0.02)

    for faulted, sound in (settings.circuits, settings.circuits[::-1]):
        for phase, letter in enumerate("ABC"):
            shot = Shot([fault({faulted: 1.25, sound: 0.25}, phase)], [load])
            tester.opens(f"A fault in phase {letter} of {faulted}", shot, {faulted: True, sound: False})
        timed = replace(fault({faulted: 1.25, sound: 0.25}), seconds=0)
        tester.timing(f"Time for a fault on {faulted}", timed, 2 / bays[0].frequency, before=[load])
    first, second = settings.circuits
    for name, share in (("beyond the far busbar", 1), ("behind the relay", -1)):
        tester.stable(f"A fault {name}", Shot([fault({first: share, second: share})], [load]))
    slight = Shot([fault({first: 0.8 * pickup / size, second: 0})], [load])
    tester.stable("A difference of 0.8 times the pickup", slight)
    with tester.trying("Pickup"):
        raise Untestable("the indicators have no sharp pickup; only points to either side of it are shot")


def _single_circuit(
    tester: FunctionTester, settings: TransverseDifferentialSettings, stages: SingleCircuitSettings
) -> None:
    """The second circuit carries nothing."""
    if stages.direction in ("exporting", "importing"):
        raise Untestable("that direction depends on the network; add a scenario to the plan")
    bays = [tester.station.bays[name] for name in settings.circuits]
    bay, rating = bays[0], min(bay.rated_current for bay in bays)
    pickup, high_set = stages.pickup.of(rating), stages.high_set.of(rating) if stages.high_set else None
    flow = min((settings.min_current.of(rating) + settings.fault_current.of(rating)) / 2, 0.8 * pickup)
    load = Step(_SETTLING, {bay.name: balanced(bay, polar(flow, -_LOAD_LAG))})

    def fault(current: float, seconds: float = stages.delay, rise: float = 0.0) -> Step:
        currents = {bay.name: balanced(bay, polar(current, -settings.characteristic_angle))}
        return Step(seconds, currents, rise=rise)

    def trips(seconds: float, current: float) -> bool:
        return tester.gives(Shot([fault(current, seconds, RISE)], [load]))

    waited, share = tester.window(stages.delay)[1] + SETTLE, tester.tolerances.level
    if high_set is None or high_set > 1.1 * pickup:
        hint, timed = "single_circuit's pickup differs", min(2 * pickup, (pickup + (high_set or 3 * pickup)) / 2)
        tester.limit("One circuit: pickup", lambda current: trips(waited, current), pickup, share * pickup, "A", hint)
        tester.timing("One circuit: time", fault(timed), 1.5 / bay.frequency, before=[load])
    if high_set:
        tester.timing("One circuit: high set", fault(1.5 * high_set, 0), 2 / bay.frequency, before=[load])
    if stages.direction == "voltage":
        tester.stable("One circuit: a fault behind the relay", Shot([fault(-2 * pickup, waited)], [load]))


TESTS = {"transverse_differential": test_zone}
