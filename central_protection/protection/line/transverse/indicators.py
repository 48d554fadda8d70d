"""The elements that need no voltage: summed increments, and the summed change of phase angle."""

from central_protection.protection.line.transverse.conductor import Conductor, a_cycle_ago, aged, lag_product, replay
from central_protection.protection.line.transverse.state import NEITHER, ROOT_2, Zone
from central_protection.protection.line.transverse.supervision import slope_of
from central_protection.protection.zone.differential import sample_of
from central_protection.realtime.compiler import kernel

_LOCK, _UNLOCK = 0.05, 0.2
"""Of the rated peak."""
_COUPLING = 0.4
"""Of the largest difference: what an opening pole may induce in the other phases."""


@kernel
def lock_register(zone: Zone, conductor: Conductor) -> None:
    """Keeps the last loaded cycle as a reference while the line carries nothing, but not until it is stale."""
    front, rated_peak = zone.front, ROOT_2 * zone.rated_current
    value = abs(aged(front, conductor.filtered, 0))
    falls = value - abs(a_cycle_ago(front, conductor.register)) < -_LOCK * rated_peak
    if value > _UNLOCK * rated_peak or not (falls or conductor.locked_for):
        conductor.locked_for = 0
    else:
        conductor.locked_for += 1
        if conductor.locked_for <= zone.longest_lock:
            replay(front, conductor)
        elif conductor.locked_for > zone.longest_lock + 2 * zone.cycle:  # the register has emptied by now
            conductor.locked_for = 0


@kernel
def gather(zone: Zone, at: int) -> None:
    """Adds one sample to the indicators. They start from nothing with each gate, so they cannot drift."""
    front, phase = zone.front, zone.memory.phases[at]
    onset = phase.onset
    for index in range(2):
        conductor, sign = zone.circuits[index].conductors[at], 1 - 2 * index
        value, before = aged(front, conductor.filtered, 0), a_cycle_ago(front, conductor.filtered)
        increment = abs(value) - abs(before) if zone.compares_sizes else abs(value - before)
        onset.increments += (sign - phase.bias) * increment
        onset.through += abs(value - before)
        if zone.angle_weight != 0 or zone.single.enabled:
            shift = lag_product(front, conductor.register, conductor.register)
            onset.angles += sign * (1 - sign * phase.bias) ** 2 * shift
            if abs(onset.shifts[index]) <= zone.single.shift_threshold:  # the first crossing stands
                onset.shifts[index] += shift


@kernel
def indication(zone: Zone, at: int) -> float:
    """In thresholds, positive for the first circuit; 0 while the phase's own difference does not bear it out."""
    phase, largest = zone.memory.phases[at], 0.0
    onset = phase.onset
    for each in zone.memory.phases:
        largest = max(largest, each.onset.peak_difference)
    slope = slope_of(zone, phase)
    if onset.peak_difference < max(ROOT_2 * zone.pickup, _COUPLING * largest, slope * onset.peak_through):
        return 0.0
    by_increments = onset.increments * zone.increment_weight * (abs(onset.increments) > slope * onset.through)
    by_angles = onset.angles * zone.angle_weight
    return by_increments if abs(by_increments) > abs(by_angles) else by_angles


@kernel
def choose(zone: Zone, at: int, indicated: float) -> int:
    """The faulted circuit, unless switching could explain what is seen."""
    front, phase, index = zone.front, zone.memory.phases[at], int(indicated < 0)
    if abs(indicated) <= 1 or phase.hold:
        return NEITHER
    own, other = zone.circuits[index].conductors[at].filtered, zone.circuits[1 - index].conductors[at].filtered
    value, beside, least = abs(aged(front, own, 0)), abs(aged(front, other, 0)), ROOT_2 * zone.min_current
    was_opened = min(value, abs(sample_of(zone.circuits[index].terminal, at, 0))) < least
    # Load that moves over from an opened circuit leaves the sum much as it was.
    took_over = beside < least and phase.onset.peak_through < 0.5 * phase.onset.peak_difference
    # A conductor that is open at the far end rings with a part of its neighbour's surge.
    both_feed = value > ROOT_2 * zone.fault_current and beside > max(least, _COUPLING * value)
    return index if (phase.proof > 0 or both_feed) and not was_opened and not took_over else NEITHER
