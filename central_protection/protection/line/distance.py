"""Distance protection (21): one step, from the samples to the trip."""

from typing import Annotated

from central_protection.measurement.band_pass import BandPass, pass_band
from central_protection.measurement.meter import size
from central_protection.protection.bay import BayState
from central_protection.protection.function import ALL_PHASES, Input, Signals, now
from central_protection.protection.line.comparators import Comparators, compares_inside, load_loop
from central_protection.protection.line.cvt_margin import cvt_margin
from central_protection.protection.line.direction import (
    current_agrees,
    polarising_voltage,
    side_agrees,
    unbalance_agrees,
)
from central_protection.protection.line.distortion import distorted_phases
from central_protection.protection.line.disturbance import (
    Disturbance,
    begin,
    classify,
    departs,
    follow_frequency,
    restart,
)
from central_protection.protection.line.incremental import FITTED_CYCLES, Fit, refit
from central_protection.protection.line.loops import (
    ALL_LOOPS,
    ARC_VOLTAGE,
    FIRST_PHASE_LOOP,
    LOOPS,
    NO_LOOP,
    Line,
    Loop,
    Loops,
    Sequences,
    bearing,
    distrust_fault_current,
    least,
    locate,
    may_be_faulted,
    measure,
    opposite,
    phases_of,
    resolve,
)
from central_protection.protection.line.lost_voltage import VoltageCheck, follow_voltage, is_credible, is_long_refused
from central_protection.protection.line.out_of_step import OutOfStep, Passage, has_slipped
from central_protection.protection.line.prefault import Prefault, bridge_gap, memorise, remember
from central_protection.protection.line.selection import dipped_loops, has_lowest_voltage, main_loop, possible_loops
from central_protection.protection.line.swing import (
    Evidence,
    Mode,
    Swing,
    await_evidence,
    concerned_loops,
    evidence_of,
    follow_phases,
    follow_rests,
    follow_swing,
    infeed_margin,
    is_shorted,
    note_discontinuity,
    note_gap,
)
from central_protection.protection.line.switch_on import is_no_swing, is_on_the_line
from central_protection.protection.line.zone import Method, Zone, contains, surely_contains
from central_protection.protection.line.zone_timer import ZoneTimer, clear_findings, is_released, picks_up
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import Link, PerPhase, Record, Table

MOST_ZONES = 6
SWITCH_ON, OUT_OF_STEP = 0, -1
"""In a trip's values, in place of the zone's number."""
_RESET_SCALE = 1.05
_MORE_THAN_LOAD = 0.5
"""Of the rated current. No load draws this through a loop whose voltage a fault behind has taken."""
_LEAST_FUNDAMENTAL, _LEAST_METERED = 0.35, 0.5
"""Of the RMS value and of the filtered phasor. A current that flows has more in the meter's shorter window."""
_SAME_FAULT, _LEAST_IF_SATURATED = 0.2, 0.33
"""Of a fault's current. Once the window is full its phasor moves less, and a CT that soon recovers shows more."""
_FITS = 0.5
"""Of the voltage's fall. A CVT leaves less misfit than this; two events in one window leave more."""
_FARTHEST_FIT = 1.5
"""Of the line. A fit that lies further off is not of the fault that a quick zone has found."""

# Cycles.
_WINDOW = 1.25
"""Until the phasors hold nothing of what went before."""
_ENTRY, _ENTRY_IF_SATURATED = 2.5, 5.0
"""That a fault's impedance may take to reach its zone."""
_DATED = 8
"""A zone has found its evidence by then, or else its timer runs from the entry."""
_RECLAIM = 150
_BLOCKED_TO_ALARM, _ALARM = 2, 25


class _Memory(Record):
    event: Disturbance
    before: Prefault
    voltage_check: VoltageCheck
    zones: Annotated[Table[ZoneTimer], MOST_ZONES]
    fault_age: int
    """Like `event.age`, but it runs on over the discontinuities that a saturating CT makes."""
    distorted_at: int
    """The fault's age when its currents were last distorted."""
    began_from_load: bool
    first_side: int
    """Of the discontinuity that `fault_age` counts from."""
    first_currents: PerPhase[complex]
    """As they were when the fault had filled the window, run on."""
    busy: bool
    """The zones had something to judge at the last sample."""
    inside: bool
    blocked: bool
    """Some zone has a loop inside; and has had for a while, with no evidence of a fault."""
    alarm_for: int
    switched_on_for: int
    started: int
    tripped: int
    """Phase masks."""
    final: bool
    sealed_for: int


class Distance(Record):
    current: Input
    voltage: Input
    bay: Link[BayState]
    method: Method
    line: Line
    zones: Table[Zone]
    security_count: int
    vt_error: float
    """Of the voltage's fall, in the first cycles."""
    switch_on_to_fault: bool
    single_pole: bool
    warm_up: int

    # Of this sample.
    currents: BandPass
    voltages: BandPass
    seen: Sequences
    loops: Loops
    main: int
    """The loop that phase selection names, or NO_LOOP if that is not near the zones."""
    evidence: Evidence
    """Of the main loop."""
    concerned: int
    """Mask of the loops whose phases departed, where a swing may mislead the others."""
    shorted: int
    """Mask of the loops that show a fault by themselves."""
    distorted: int
    """Mask of the phases whose CT saturates, or whose samples are clipped."""
    fit: Fit
    comparators: Comparators

    # Outside the memory, since a swing and a dead time go on during a gap.
    swing: Swing
    out_of_step: OutOfStep
    vt_proven: bool
    """The voltage has been sound, and no load has flowed without it since."""
    reclaiming_for: int
    """Samples in which a new trip takes all poles."""
    memory: _Memory


@entry
def step(relay: Distance, signals: Signals) -> None:
    memory, event, line, seen = relay.memory, relay.memory.event, relay.line, relay.seen
    currents, voltages = relay.current.meter, relay.voltage.meter
    # One sample back, where the meters have mended any wild one.
    at, voltages_at = relay.current.position - 1, relay.voltage.position - 1
    pass_band(relay.currents, currents, at, signals.run == 0)
    pass_band(relay.voltages, voltages, voltages_at, signals.run == 0)
    if signals.run == 0:
        _resume(relay, signals.missed)
    sudden = departs(event, line, currents, at)
    memory.fault_age += 1
    relay.reclaiming_for = max(relay.reclaiming_for - 1 - signals.missed, 0)
    if signals.run < relay.warm_up:
        bridge_gap(memory.before, event, signals.missed + 1, seen.sound)
        return
    # An idle pole counts as open as soon as it is tripped, but no breaker is so quick.
    is_tripping = relay.bay.opening_poles != 0 and relay.swing.mode == Mode.FIRST_FAULT
    open_poles = relay.bay.open_poles & (seen.open_poles if is_tripping else ALL_PHASES)
    resolve(line, relay.currents.phasors, relay.voltages.phasors, open_poles, seen)
    was_near, relay.loops.near = relay.loops.near, 0
    if sudden or relay.swing.mode == Mode.SWINGING or may_be_faulted(line, seen):
        measure(line, seen, relay.currents, relay.voltages, relay.method == Method.INCREMENTAL, relay.loops)
    if relay.loops.near or was_near:
        follow_rests(relay.swing, line, relay.loops)
    if sudden:
        _begin(relay)
    if memory.fault_age < _DATED * line.cycle:
        _keep_first_currents(relay)
    follow_frequency(event, line, seen, voltages)
    classify(event, line, seen, relay.currents, relay.voltages)
    remember(memory.before, line, seen, event)
    follow_voltage(memory.voltage_check, line, seen, event, memory.started != 0)
    follow_phases(relay.swing, line, seen, event, memory.started != 0)
    follow_swing(relay.swing, line, seen, event, memory.blocked, relay.distorted != 0)
    refitted = refit(relay.fit, line, event, currents, voltages, at, voltages_at, relay.vt_error)
    if relay.fit.phases & seen.open_poles:
        relay.fit.loop = NO_LOOP  # what changes in an open phase comes from the far end
    _select(relay)
    _judge(relay, signals, refitted)


@kernel
def _resume(relay: Distance, missed: int) -> None:
    memory = relay.memory
    restart(memory.event, relay.current.meter)
    note_gap(relay.swing, relay.line, missed)
    memory.fault_age = memory.event.age
    memory.voltage_check.explained |= relay.seen.sound  # the currents may have changed meanwhile
    for timer in memory.zones:
        timer.proven = False


@kernel
def _begin(relay: Distance) -> None:
    """At a discontinuity."""
    memory, line, seen, bay = relay.memory, relay.line, relay.seen, relay.bay
    swinging = relay.swing.mode == Mode.SWINGING
    is_clear = memory.started == 0 and not memory.inside and not (swinging and relay.loops.near)
    if memory.fault_age > min(memory.distorted_at + 1, _ENTRY_IF_SATURATED * line.cycle):
        memory.began_from_load = seen.sound and is_clear
        memory.fault_age = memory.distorted_at = 0
        await_evidence(relay.swing, line, relay.loops)
        for timer in memory.zones:
            timer.proven = False
    note_discontinuity(relay.swing, line, seen, seen.sound and is_clear, memory.event.age)
    begin(memory.event, seen.sound and is_clear)
    memorise(memory.before, line, seen, swinging, seen.live == 0 and bay.open_poles | bay.just_closed_poles == 0b111)
    if memory.before.two_phased:  # inrush may leave a phase idle too, but is no sinusoid
        reading = now(relay.current)
        memory.before.two_phased = not distorted_phases(relay.currents, memory.event.period, reading, line.min_current)


@kernel
def _keep_first_currents(relay: Distance) -> None:
    memory = relay.memory
    if memory.fault_age == relay.line.cycle // 2 + 1:  # the side has just been found
        memory.first_side = memory.event.side
    is_full = memory.fault_age > _WINDOW * relay.line.cycle
    for phase in range(3):
        run_on = memory.first_currents[phase] * memory.event.turn
        memory.first_currents[phase] = run_on if is_full else relay.currents.phasors[phase]


@kernel
def _select(relay: Distance) -> None:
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
    possible = possible_loops(
        line, seen, loops, relay.currents.phasors, relay.distorted, concerned, swing.faulted_phases
    )
    main = main_loop(line, seen, loops, possible & concerned or possible)
    is_concerned = main != NO_LOOP and concerned >> main & 1 != 0
    if swing.mode == Mode.SWINGING and not 0 < swing.faulted_phases < ALL_PHASES:
        # The departure named no phases, and a sound loop may have the lowest impedance.
        is_concerned = is_concerned and seen.unbalanced and has_lowest_voltage(loops, main, concerned)
    is_balanced = not (seen.unbalanced or seen.earthed or seen.voltage_unbalanced)
    dipped = 0 if is_balanced or relay.distorted else dipped_loops(line, loops, possible)
    for index in range(LOOPS):
        loop = loops.each[index]
        shorted = dipped >> index & 1 != 0 and (
            was_shorted >> index & 1 != 0 or is_shorted(swing, line, seen, loop, False, concerned >> index & 1 != 0)
        )
        if (shorted or index == main) and loops.near >> index & 1 and _flows(relay, index):
            _locate(relay, loop, index == main)
            relay.shorted |= shorted << index
            if index == main:
                relay.main, relay.evidence = main, evidence_of(swing, line, seen, loop, is_concerned)
    if relay.evidence == Evidence.UNBALANCE and swing.mode == Mode.STEADY and swing.faulted_phases:
        swing.faulted_phases |= phases_of(main)  # its discontinuity may have been lost in that of an earlier event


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
def _locate(relay: Distance, loop: Loop, is_main: bool) -> None:
    """The sequence currents are those of the main loop's fault alone."""
    line, seen, share = relay.line, relay.seen, relay.memory.before.fault_share
    plain = current = loop.drop / line.z1
    by_sequence = is_main and seen.asymmetric and (seen.unbalanced or loop.index < FIRST_PHASE_LOOP)
    if by_sequence:
        current = seen.i2 * bearing(line.operator.conjugate(), loop.index) if seen.unbalanced else seen.i0
    elif is_main and share.imag < 0:
        current *= share
    loop.is_compensated = locate(line, loop, current * line.tilt) and by_sequence
    loop.compensated_location = loop.location
    if relay.method != Method.INCREMENTAL:
        locate(line, loop, plain)
    elif relay.distorted:
        distrust_fault_current(line, loop)


@kernel
def _faces(relay: Distance, loop: Loop, polarising: complex, sign: float, has_started: bool) -> bool:
    memory, line, seen = relay.memory, relay.line, relay.seen
    if not unbalance_agrees(line, seen, sign):
        # That may come from a second fault on the other side, if this loop has one of its own.
        load = _MORE_THAN_LOAD * line.rated_current * loop.rated_voltage / line.phase_voltage
        has_own_fault = relay.shorted >> loop.index & 1 != 0 and size(loop.drop) > load * size(line.z1)
        has_own_fault &= loop.index != relay.main or abs(loop.fault_voltage) < ARC_VOLTAGE
        if not has_own_fault or (relay.swing.mode == Mode.SWINGING and memory.event.side != sign and not has_started):
            return False
    # The far end's opening pulls the voltage down too, so a fault that a zone has found keeps its side.
    if not _is_found(relay, sign) and not side_agrees(line, seen, memory.event, memory.before, loop, sign):
        return False
    return current_agrees(line, loop, polarising, sign)


@kernel
def _is_found(relay: Distance, sign: float) -> bool:
    for index in range(len(relay.zones)):
        if relay.zones[index].sign == sign and relay.memory.zones[index].lingering > 0:
            return True
    return False


@kernel
def _phases(relay: Distance, loop: int) -> int:
    seen = relay.seen
    is_unbalanced = seen.unbalanced or seen.earthed or seen.voltage_unbalanced or relay.concerned != ALL_LOOPS
    return phases_of(loop) if is_unbalanced else ALL_PHASES


@kernel
def _place(relay: Distance, loop: Loop) -> None:
    """Tells each zone's timer whether this loop is inside."""
    memory, line, event, is_main = relay.memory, relay.line, relay.memory.event, loop.index == relay.main
    evidence = relay.evidence if is_main else Evidence.ARC
    swinging = relay.swing.mode == Mode.SWINGING
    margin, infeed, phases = 0.0, 0.0, _phases(relay, loop.index)
    if relay.method == Method.INCREMENTAL:
        margin = cvt_margin(line, loop, event, relay.voltages, relay.vt_error, relay.fit.ringing)
    elif relay.method >= Method.POLI1:
        remembered = memory.before.reference * bearing(line.operator, loop.index)
        load_loop(relay.comparators, line, loop.index, phases, relay.currents, relay.voltages, remembered, event.turn)
    if not is_main or (swinging and not loop.is_compensated and evidence != Evidence.REST):
        infeed = infeed_margin(relay.swing, loop)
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
        if zone.blocks_swings and (swinging or not is_main):  # no shape of zone allows for such an infeed
            sure &= zone.sign * loop.compensated_location + infeed + margin < zone.reach
        timer.inside |= inside
        timer.sure |= sure
        if inside and (not is_main or is_released(timer, zone, loop.fault_voltage, evidence != Evidence.NONE)):
            timer.phases |= phases
            if sure and (is_main or timer.loop == NO_LOOP):
                timer.loop = loop.index


@kernel
def _judge(relay: Distance, signals: Signals, refitted: bool) -> None:
    memory, line = relay.memory, relay.line
    refused = False
    busy = relay.main != NO_LOOP or relay.shorted != 0 or relay.fit.loop != NO_LOOP or memory.started != 0
    if busy or memory.busy:
        refused = _measure_zones(relay)
        memory.started = _run_timers(relay, signals, refitted)
    memory.busy = busy
    if _closes_on_fault(relay):
        _trip(relay, signals, SWITCH_ON, relay.main, _phases(relay, relay.main), False)
    if relay.out_of_step.slips_to_trip:
        _count_slips(relay, signals)
    memory.sealed_for = max(memory.sealed_for - 1, 0)
    if memory.started == 0 and memory.sealed_for == 0:
        memory.tripped, memory.final = 0, False
    if memory.tripped:
        relay.reclaiming_for = _RECLAIM * line.cycle
    memory.alarm_for = _ALARM * line.cycle if memory.blocked else max(memory.alarm_for - 1, 0)
    signals.start, signals.operate, signals.final = memory.tripped or memory.started, memory.tripped, memory.final
    is_lost = is_long_refused(memory.voltage_check, line, refused)
    relay.vt_proven = relay.seen.sound or (relay.vt_proven and not is_lost)
    signals.alarms = (memory.alarm_for > 0) | is_lost << 1


@kernel
def _measure_zones(relay: Distance) -> bool:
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


@kernel
def _run_timers(relay: Distance, signals: Signals, refitted: bool) -> int:
    """Returns the phases that have started."""
    memory, fit, cycle = relay.memory, relay.fit, relay.line.cycle
    may_start = relay.method != Method.INCREMENTAL or memory.event.age >= _WINDOW * cycle
    started, memory.inside, memory.blocked = 0, False, False
    for index in range(len(relay.zones)):
        zone, timer = relay.zones[index], memory.zones[index]
        if refitted:
            timer.fits = timer.fits + 1 if zone.is_fast and surely_contains(zone, relay.line, fit) else 0
        if picks_up(timer, relay.security_count, may_start, cycle):
            if timer.lingering == 0:
                timer.elapsed = _already_elapsed(relay, timer, zone.sign)
            timer.lingering = cycle
            started |= fit.phases if timer.fits > 1 or _fit_is_credible(fit) else timer.phases or memory.started
            confirmed = timer.fits > 1 or (timer.loop != NO_LOOP and timer.sure_for >= relay.security_count)
            if confirmed and timer.elapsed >= zone.delay:
                _trip(relay, signals, index + 1, timer.loop, timer.phases, timer.fits > 1)
                memory.final |= zone.is_final
        elif timer.lingering:
            timer.lingering -= 1
            started |= memory.started
        timer.elapsed = timer.elapsed + 1 if timer.lingering else 0
        memory.inside |= timer.inside
        memory.blocked |= (
            min(timer.blocked_for, relay.swing.age - _ENTRY_IF_SATURATED * cycle) > _BLOCKED_TO_ALARM * cycle
        )
    return started


@kernel
def _fit_is_credible(fit: Fit) -> bool:
    return fit.loop != NO_LOOP and fit.ringing < _FITS and fit.location < _FARTHEST_FIT


@kernel
def _already_elapsed(relay: Distance, timer: ZoneTimer, sign: float) -> int:
    """A timer is dated back to the fault, unless the impedance came later than the filters and the CTs explain."""
    memory, cycle = relay.memory, relay.line.cycle
    inside_for = timer.inside_for
    if relay.swing.mode == Mode.SWINGING:  # the swing may have been there first
        inside_for = min(inside_for, int(_ENTRY * cycle))
    saturates = memory.distorted_at > 2 * cycle
    is_prompt = memory.fault_age - inside_for < (_ENTRY_IF_SATURATED if saturates else _ENTRY) * cycle
    is_first = memory.began_from_load and memory.first_side != -sign
    is_same_fault = (saturates and is_first) or _is_same_fault(relay, timer.phases, is_first)
    return memory.fault_age if is_prompt and is_same_fault else inside_for


@kernel
def _is_same_fault(relay: Distance, phases: int, is_first: bool) -> bool:
    """False if the discontinuity was that of an earlier event, whose aftermath hid the fault's own."""
    memory = relay.memory
    for phase in range(3):
        first, current = memory.first_currents[phase], relay.currents.phasors[phase]
        if is_first:
            has_changed = size(first) < _LEAST_IF_SATURATED * size(current)
        else:
            has_changed = size(current - first) > _SAME_FAULT * size(current)
        if has_changed and phases >> phase & 1:
            return False
    return memory.fault_age < _DATED * relay.line.cycle


@kernel
def _closes_on_fault(relay: Distance) -> bool:
    memory, line, seen, main = relay.memory, relay.line, relay.seen, relay.main
    armed = relay.bay.just_closed_poles | (memory.tripped if memory.switched_on_for else 0)
    if not relay.switch_on_to_fault or main == NO_LOOP or not armed & _phases(relay, main):
        memory.switched_on_for = 0
        return False
    loop, swinging = relay.loops.each[main], relay.swing.mode == Mode.SWINGING
    vt_works = relay.vt_proven and not relay.bay.voltage_suspect
    is_inside = is_on_the_line(line, seen, memory.event, loop, relay.distorted != 0, vt_works)
    memory.switched_on_for = memory.switched_on_for + 1 if is_inside else 0
    lasts = 2 * memory.switched_on_for > line.cycle
    return lasts and is_no_swing(line, seen, memory.event, loop, swinging, relay.evidence)


@kernel
def _count_slips(relay: Distance, signals: Signals) -> None:
    state, memory = relay.out_of_step, relay.memory
    if relay.swing.mode != Mode.SWINGING:
        state.passage, state.slips = Passage.WAITING, 0
        return
    loop = opposite(least(now(relay.current).fundamental))  # clear of any open pole
    if has_slipped(state, relay.loops.each[loop], memory.event.age > _WINDOW * relay.line.cycle):
        locate(relay.line, relay.loops.each[loop], 0j)
        _trip(relay, signals, OUT_OF_STEP, loop, ALL_PHASES, True)
        memory.final = True


@kernel
def _trip(relay: Distance, signals: Signals, zone: int, loop: int, phases: int, fast: bool) -> None:
    """A `fast` trip is held until the phasors can hold it."""
    memory, fit, bay, cycle = relay.memory, relay.fit, relay.bay, relay.line.cycle
    if (fast and fit.loop != NO_LOOP) or _fit_is_credible(fit):  # it knows the fault better than unsettled phasors
        loop, phases, location, resistance = fit.loop, fit.phases, fit.location, fit.resistance
    else:
        location, resistance = relay.loops.each[loop].location, relay.loops.each[loop].resistance
    if memory.tripped == 0:
        values = signals.values
        values[0], values[1] = zone, NO_LOOP if phases == ALL_PHASES else loop
        values[2], values[3] = location, resistance
    # Unsettled phasors may name a sound phase, but not one whose current alone has departed as well.
    departed = memory.event.phases
    has_spread = departed & (departed - 1) == 0 and departed & phases & ~memory.tripped != 0
    switched = (bay.open_poles | bay.just_closed_poles) & ~memory.tripped != 0
    again = memory.tripped == 0 and (relay.reclaiming_for > 0 or memory.before.two_phased)
    if relay.single_pole and (phases & (phases - 1) or zone != 1 or switched or again):
        phases = ALL_PHASES
    is_settled = memory.event.age > 2 * cycle or memory.tripped & ~relay.seen.open_poles == 0
    if memory.tripped == 0 or (relay.single_pole and (has_spread or is_settled)):
        memory.tripped |= phases
    if relay.single_pole and memory.tripped & (memory.tripped - 1):
        memory.tripped = ALL_PHASES
    memory.sealed_for = FITTED_CYCLES * cycle if fast else max(memory.sealed_for, 2)
