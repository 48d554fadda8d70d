"""Which of the loops of distance protection measure, and in which zones they lie."""

from central_protection.measurement.meter import size
from central_protection.protection.function import ALL_PHASES, now
from central_protection.protection.line.comparators import compares_inside, load_loop
from central_protection.protection.line.cvt_margin import cvt_margin
from central_protection.protection.line.direction import (
    current_agrees,
    lies_along,
    polarising_voltage,
    side_agrees,
    unbalance_agrees,
)
from central_protection.protection.line.distance_state import Distance
from central_protection.protection.line.distortion import distorted_phases
from central_protection.protection.line.disturbance import AHEAD
from central_protection.protection.line.fault_in_swing import FAR_END, Place, is_ahead
from central_protection.protection.line.loops import (
    ALL_LOOPS,
    ARC_VOLTAGE,
    FIRST_PHASE_LOOP,
    LOOPS,
    NO_LOOP,
    Loop,
    bearing,
    distrust_fault_current,
    far_end_current,
    locate,
    phases_of,
)
from central_protection.protection.line.lost_voltage import is_credible
from central_protection.protection.line.selection import (
    JOINED,
    dipped_loops,
    has_lowest_voltage,
    main_loop,
    opposed_loops,
    parted_loops,
    possible_loops,
    sector_of,
)
from central_protection.protection.line.swing import (
    UNBLOCK,
    Evidence,
    Mode,
    concerned_loops,
    evidence_of,
    infeed_margin,
    is_shorted,
)
from central_protection.protection.line.two_to_earth import NO_PHASE, dipped_beside, mend_earth_loop, mend_phase_loop
from central_protection.protection.line.zone import Method, Zone, contains
from central_protection.protection.line.zone_timer import clear_findings, is_released
from central_protection.realtime.compiler import kernel

_RESET_SCALE = 1.05
_BOLTED = 0.04
"""Of the rated voltage. A fault beyond the line leaves so little on it only in passing."""
_BEHIND = -0.05
"""Of the line: more than an error of measurement."""
_MORE_THAN_LOAD = 0.5
"""Of the rated current. No load draws this through a loop whose voltage a fault behind has taken."""
_LEAST_FUNDAMENTAL, _LEAST_METERED = 0.35, 0.5
"""Of the RMS value and of the filtered phasor. A current that flows has more in the meter's shorter window."""


@kernel
def select_loops(relay: Distance) -> None:
    """Finds the loops that are to measure, and the evidence of a fault in them."""
    memory, line, seen, loops, swing = relay.memory, relay.line, relay.seen, relay.loops, relay.swing
    was_shorted = relay.shorted if swing.age > 1 else 0
    relay.main, relay.evidence, relay.shorted, relay.distorted = NO_LOOP, Evidence.NONE, 0, 0
    if loops.near == 0:
        if memory.before.remembered_for == 0:
            memory.before.fault_share = 1 + 0j
        return
    relay.distorted = now(relay.current).clipped_lately & ALL_PHASES
    if relay.method == Method.INCREMENTAL:
        relay.distorted |= distorted_phases(relay.currents, memory.event.period, now(relay.current), line.rated_current)
    if relay.distorted:
        memory.distorted_at = memory.fault_age
    relay.concerned = concerned = concerned_loops(swing, line, seen)
    opposed = 0 if swing.mode == Mode.SWINGING else opposed_loops(line, seen, loops)
    possible = possible_loops(
        line, seen, loops, relay.currents.phasors, relay.distorted, concerned & ~opposed, swing.faulted_phases
    )
    possible &= ~parted_loops(loops, possible, opposed)
    main = main_loop(line, seen, loops, possible & concerned if possible & concerned & loops.near else possible)
    is_concerned = main != NO_LOOP and concerned >> main & 1 != 0
    if swing.mode == Mode.SWINGING and not 0 < swing.faulted_phases < ALL_PHASES:
        # The departure named no phases, and a sound loop may have the lowest impedance.
        is_concerned = is_concerned and seen.unbalanced and has_lowest_voltage(loops, main, concerned)
    is_balanced = not (seen.unbalanced or seen.earthed or seen.voltage_unbalanced)
    dipped = 0 if is_balanced or relay.distorted else dipped_loops(line, loops, relay.currents.phasors, possible)
    for index in range(LOOPS):
        loop = loops.each[index]
        shorted = dipped >> index & 1 != 0 and (
            was_shorted >> index & 1 != 0 or is_shorted(swing, line, seen, loop, False, concerned >> index & 1 != 0)
        )
        shorted |= possible >> index & 1 != 0 and index != main and _has_departed_ahead(relay, index)
        if (shorted or index == main) and loops.near >> index & 1 and _flows(relay, index):
            _locate(relay, loop, index == main)
            relay.shorted |= shorted << index
            if index == main:
                relay.main, relay.evidence = main, evidence_of(swing, line, seen, loop, is_concerned, memory.in_swing)
    if relay.evidence == Evidence.UNBALANCE and swing.mode == Mode.STEADY and swing.faulted_phases:
        swing.faulted_phases |= phases_of(main)  # its discontinuity may have been lost in that of an earlier event


@kernel
def _has_departed_ahead(relay: Distance, loop: int) -> bool:
    """While a fault behind is the main one. The departure shows the new fault's loop, whatever its resistance."""
    event, swing = relay.memory.event, relay.swing
    is_ahead_of_it = swing.follows_fault_behind and event.side == AHEAD and swing.mode != Mode.SWINGING
    return is_ahead_of_it and event.phases == phases_of(loop) and swing.rests[loop].samples > relay.line.cycle


@kernel
def _flows(relay: Distance, loop: int) -> bool:
    """False for the echo that a spike, or a current that has ceased, leaves in the filters."""
    reading = now(relay.current)
    for phase in range(3):
        enough = max(_LEAST_FUNDAMENTAL * reading.rms[phase], _LEAST_METERED * size(relay.currents.phasors[phase]))
        if phases_of(loop) >> phase & 1 and reading.fundamental[phase] < enough:
            return False
    return True


@kernel
def _has_true_earth_current(relay: Distance) -> bool:
    """A saturating CT feigns one, and so does a pole that is interrupting."""
    return relay.seen.asymmetric and relay.seen.earthed and not (relay.distorted or relay.memory.tripped)


@kernel
def _is_two_to_earth(relay: Distance, loop: Loop) -> bool:
    return loop.index >= FIRST_PHASE_LOOP and _has_true_earth_current(relay)


@kernel
def _locate(relay: Distance, loop: Loop, is_main: bool) -> None:
    """The sequence currents are those of the main loop's fault alone."""
    line, seen, share = relay.line, relay.seen, relay.memory.before.fault_share
    plain = current = loop.drop / line.z1
    by_sequence = is_main and seen.asymmetric and (seen.unbalanced or loop.index < FIRST_PHASE_LOOP)
    if by_sequence:
        current = seen.i2 * bearing(line.operator.conjugate(), loop.index) if seen.unbalanced else seen.i0
    elif is_main and seen.from_inverters and not seen.open_poles and loop.index >= FIRST_PHASE_LOOP:
        current = far_end_current(line, seen, loop)
    elif is_main and share.imag < 0:
        current *= share
    loop.is_compensated = locate(line, loop, current * line.tilt) and by_sequence
    if _has_true_earth_current(relay):
        if loop.index < FIRST_PHASE_LOOP:
            mend_earth_loop(line, seen, relay.loops, loop)
        elif is_main or not seen.unbalanced:
            mend_phase_loop(line, seen, relay.loops, loop)
    departed = relay.swing.faulted_phases
    if by_sequence and loop.index < FIRST_PHASE_LOOP and departed != ALL_PHASES and departed & ~phases_of(loop.index):
        distrust_fault_current(line, loop)  # it holds that of a fault in another phase too
    loop.compensated_location = loop.location
    if relay.method != Method.INCREMENTAL:
        locate(line, loop, plain)
    elif relay.distorted:
        distrust_fault_current(line, loop)


@kernel
def _faces(relay: Distance, loop: Loop, polarising: complex, sign: float, has_started: bool) -> bool:
    memory, line, seen = relay.memory, relay.line, relay.seen
    swinging = relay.swing.mode == Mode.SWINGING
    # A second fault ahead takes over the polarising voltage and the unbalance, but the first one's loop lies behind.
    if sign > 0 and relay.swing.follows_fault_behind and loop.location < _BEHIND and seen.asymmetric:
        return False
    if not unbalance_agrees(line, seen, sign):
        # That may come from a second fault on the other side, if this loop has one of its own.
        load = _MORE_THAN_LOAD * line.rated_current * loop.rated_voltage / line.phase_voltage
        has_own_fault = relay.shorted >> loop.index & 1 != 0 and (
            size(loop.drop) > load * size(line.z1) or (loop.index >= FIRST_PHASE_LOOP and lies_along(loop, sign))
        )
        is_alone = loop.index == relay.main and relay.shorted == 1 << loop.index
        has_own_fault &= not is_alone or abs(loop.fault_voltage) < ARC_VOLTAGE
        if not has_own_fault or (swinging and memory.event.side != sign and not has_started):
            return False
    # The far end's opening pulls the voltage down too, so a fault that a zone has found keeps its side.
    if not (_is_found(relay, sign) or side_agrees(line, seen, memory.event, memory.before, loop, sign, swinging)):
        return False
    return current_agrees(line, loop, polarising, sign)


@kernel
def _is_found(relay: Distance, sign: float) -> bool:
    for index in range(len(relay.zones)):
        if relay.zones[index].sign == sign and relay.memory.zones[index].lingering > 0:
            return True
    return False


@kernel
def faulted_phases(relay: Distance, loop: int) -> int:
    seen = relay.seen
    is_unbalanced = seen.unbalanced or seen.earthed or seen.voltage_unbalanced or relay.concerned != ALL_LOOPS
    return phases_of(loop) if is_unbalanced else ALL_PHASES


@kernel
def _has_another_phase(relay: Distance, loop: Loop) -> bool:
    """Whether the sequence currents that locate this loop's fault hold another's too."""
    seen = relay.seen
    if not _has_true_earth_current(relay):
        return False
    if loop.index >= FIRST_PHASE_LOOP:
        return abs(loop.fault_voltage) > JOINED or not seen.unbalanced
    if seen.unbalanced:
        return not loop.is_compensated or sector_of(relay.line, seen, 1 << loop.index) == 0
    return dipped_beside(relay.line, relay.loops, loop.index) != NO_PHASE


@kernel
def _may_be_off_the_line(relay: Distance) -> bool:
    """A fault elsewhere can take a swing or a heavy load into any zone. But it draws little through this line."""
    seen, memory = relay.seen, relay.memory
    if seen.asymmetric or seen.open_poles:
        return False
    is_unchanged = not seen.voltage_unbalanced and memory.before.is_unchanged
    if is_unchanged or relay.swing.mode != Mode.SWINGING:
        return is_unchanged
    if 0 < relay.swing.faulted_phases < ALL_PHASES:
        return size(seen.i2) + size(seen.i0) < relay.line.min_current
    # Under an earlier fault the swing takes another course, and the change from that says little.
    return memory.in_swing.place == Place.ELSEWHERE and memory.event.side != AHEAD and not relay.swing.follows_another


@kernel
def _is_short_of(relay: Distance, zone: Zone, loop: Loop, margin: float) -> bool:
    """Whether the fault itself is, and not just its impedance."""
    place = relay.memory.in_swing.place
    if is_ahead(place) and loop.index == relay.main and not relay.seen.asymmetric and relay.evidence != Evidence.REST:
        if place == Place.ON_THE_LINE or (zone.reach > 1 and relay.evidence == Evidence.FALL):
            return zone.sign > 0
        may_be_beyond = place == Place.BEYOND or abs(loop.fault_voltage) > _BOLTED
        if relay.evidence == Evidence.FALL or (may_be_beyond and zone.reach < FAR_END):
            return False
    return zone.sign * loop.compensated_location + margin < zone.reach


@kernel
def _place(relay: Distance, loop: Loop) -> None:
    """Tells each zone's timer whether this loop is inside."""
    memory, line, event, is_main = relay.memory, relay.line, relay.memory.event, loop.index == relay.main
    evidence = relay.evidence if is_main else Evidence.ARC
    swinging = relay.swing.mode == Mode.SWINGING
    margin, infeed, phases = 0.0, 0.0, faulted_phases(relay, loop.index)
    if relay.method == Method.INCREMENTAL:
        margin = cvt_margin(line, loop, event, relay.voltages, relay.vt_error, relay.fit.ringing)
    elif relay.method >= Method.POLI1:
        remembered = memory.before.reference * bearing(line.operator, loop.index)
        load_loop(relay.comparators, line, loop.index, phases, relay.currents, relay.voltages, remembered, event.turn)
    is_doubtful = not is_main or _has_another_phase(relay, loop)
    if is_doubtful or (swinging and not loop.is_compensated and evidence != Evidence.REST):
        is_unbalanced = relay.seen.asymmetric or 0 < relay.swing.faulted_phases < ALL_PHASES
        is_askew = swinging and is_main and is_unbalanced and not loop.is_compensated
        infeed = infeed_margin(relay.swing, loop, is_askew, swinging or not is_main)
    for index in range(len(relay.zones)):
        zone, timer = relay.zones[index], memory.zones[index]
        polarising = polarising_voltage(line, memory.before, loop, zone.sign)
        if not _faces(relay, loop, polarising, zone.sign, timer.lingering > 0):
            continue
        if relay.method >= Method.POLI1:
            inside = sure = compares_inside(relay.comparators, zone, relay.method, loop.index)
        else:
            inside = contains(zone, loop, polarising, _RESET_SCALE if timer.lingering else 1.0, 0.0)
            settled = relay.method == Method.DFT or event.age >= line.cycle
            sure = inside and settled and contains(zone, loop, polarising, 1.0, margin)
        has_outlasted = swinging and timer.stays_for > UNBLOCK * line.cycle
        # No shape of zone allows for such an infeed.
        if zone.blocks_swings and not has_outlasted and (swinging or is_doubtful or _is_two_to_earth(relay, loop)):
            sure &= _is_short_of(relay, zone, loop, infeed + margin)
        if sure and zone.blocks_swings and not has_outlasted and zone.sign > 0 and zone.reach < 1:
            sure = not _may_be_off_the_line(relay)
        timer.inside |= inside
        timer.sure |= sure
        has_evidence = has_outlasted or evidence != Evidence.NONE
        if inside and (not is_main or is_released(timer, zone, loop.fault_voltage, has_evidence)):
            timer.phases |= phases
            if sure and (is_main or timer.loop == NO_LOOP):
                timer.loop = loop.index


@kernel
def measure_zones(relay: Distance) -> bool:
    """True if a loop was left out because its voltage may be lost."""
    memory, refused = relay.memory, False
    for timer in memory.zones:
        clear_findings(timer)
    for index in range(LOOPS):
        if index == relay.main or relay.shorted >> index & 1:
            loop, rested = relay.loops.each[index], relay.swing.rests[index].samples
            if is_credible(memory.voltage_check, relay.line, relay.seen, memory.event, memory.before, loop, rested):
                _place(relay, loop)
            else:
                refused |= not relay.seen.sound
    return refused
