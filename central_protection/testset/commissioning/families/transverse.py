"""Transverse differential: it picks the faulted circuit, and is stable for a fault beyond both."""

from dataclasses import replace

from central_protection.protection.line.transverse.settings import TransverseDifferentialSettings
from central_protection.testset.commissioning.probe import Probe
from central_protection.testset.commissioning.shot import Shot, Step, Untestable, balanced, one_phase, polar, sagging

_HOLD, _SETTLING = 0.2, 1.5
"""The zone first learns the circuits' mismatch from their load."""


def test_zone(probe: Probe, settings: TransverseDifferentialSettings) -> None:
    if settings.method == "phase_angle" or settings.end:
        raise Untestable("the phase-angle element depends on the network; add a scenario to the plan")
    bays = [probe.station.bays[name] for name in settings.circuits]
    rating = min(bay.rated_current for bay in bays)
    pickup, least, most = (
        level.of(rating) for level in (settings.pickup, settings.min_current, settings.fault_current)
    )
    load = Step(_SETTLING, {bay.name: balanced(bay, polar((least + most) / 2, -20)) for bay in bays})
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
            probe.opens(f"A fault in phase {letter} of {faulted}", shot, {faulted: True, sound: False})
        timed = replace(fault({faulted: 1.25, sound: 0.25}), seconds=0)
        probe.timing(f"Time for a fault on {faulted}", timed, 2 / bays[0].frequency, before=[load])
    first, second = settings.circuits
    for name, share in (("beyond the far busbar", 1), ("behind the relay", -1)):
        probe.stable(f"A fault {name}", Shot([fault({first: share, second: share})], [load]))
    slight = Shot([fault({first: 0.8 * pickup / size, second: 0})], [load])
    probe.stable("A difference of 0.8 times the pickup", slight)
    with probe.trying("Pickup"):
        raise Untestable("the indicators have no sharp pickup; only points to either side of it are shot")
    if settings.single_circuit:
        with probe.trying("Single-circuit stages"):
            raise Untestable("no test is derived for them; add a scenario to the plan")


TESTS = {"transverse_differential": test_zone}
