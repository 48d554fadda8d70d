"""Overcurrent stages that stand in while only one circuit is in service."""

from central_protection.protection.line.transverse.state import Release, Zone
from central_protection.realtime.compiler import kernel


@kernel
def run_stages(zone: Zone, index: int, alone: bool) -> int:
    """The phases of one circuit that operate."""
    single, verdict, operate = zone.single, zone.memory.verdicts[index], 0
    for at in range(3):
        phase = zone.memory.phases[at]
        current = phase.currents[index]
        forward = alone and current > min(single.pickup, single.high_set) and _is_forward(zone, index, at)
        verdict.forward_for[at] = verdict.forward_for[at] + 1 if forward else 0
        verdict.overcurrent_for[at] = verdict.overcurrent_for[at] + 1 if forward and current > single.pickup else 0
        verdict.suspected |= forward << at
        instant = current > single.high_set and 2 * verdict.forward_for[at] > zone.cycle
        operate |= (instant or verdict.overcurrent_for[at] > single.delay) << at
    return operate


@kernel
def _is_forward(zone: Zone, index: int, at: int) -> bool:
    single = zone.single
    if single.release == Release.NONE:
        return True
    if single.release == Release.VOLTAGE:
        return zone.memory.verdicts[index].forward >> at & 1 != 0
    # A forward fault makes exported load lag, and imported load lead.
    shift = zone.memory.phases[at].onset.shifts[index]
    return (shift if single.release == Release.EXPORTING else -shift) > single.shift_threshold
