"""Distance protection (21): one step, from the samples to the trip."""

from central_protection.measurement.band_pass import pass_band
from central_protection.measurement.meter import size
from central_protection.protection.function import ALL_PHASES, Signals, now
from central_protection.protection.line.distance_state import Distance
from central_protection.protection.line.distortion import distorted_phases
from central_protection.protection.line.disturbance import (
    BEHIND,
    begin,
    classify,
    departs,
    follow_frequency,
    restart,
    turn_in,
)
from central_protection.protection.line.fault_in_swing import Place, follow_fault, note_change
from central_protection.protection.line.incremental import FITTED_CYCLES, Fit, refit
from central_protection.protection.line.loops import (
    NO_LOOP,
    WINDOW,
    least,
    locate,
    may_be_faulted,
    measure,
    opposite,
    resolve,
)
from central_protection.protection.line.lost_voltage import (
    follow_collapse,
    follow_voltage,
    idles_without_voltage,
    is_long_refused,
    note_load,
    stands_dipped,
)
from central_protection.protection.line.measuring import faulted_phases, measure_zones, select_loops
from central_protection.protection.line.out_of_step import Passage, has_slipped
from central_protection.protection.line.prefault import bridge_gap, memorise, recall, remember
from central_protection.protection.line.swing import (
    Evidence,
    Mode,
    await_evidence,
    follow_phases,
    follow_rests,
    follow_swing,
    note_discontinuity,
    note_gap,
)
from central_protection.protection.line.switch_on import is_no_swing, is_on_the_line, shows_sound_line
from central_protection.protection.line.zone import Method, surely_contains
from central_protection.protection.line.zone_timer import ZoneTimer, picks_up
from central_protection.realtime.compiler import entry, kernel

SWITCH_ON, OUT_OF_STEP = 0, -1
"""In a trip's values, in place of the zone's number."""
_SAME_FAULT, _LEAST_IF_SATURATED = 0.2, 0.33
"""Of a fault's current. Once the window is full its phasor moves less, and a CT that soon recovers shows more."""
_FITS = 0.5
"""Of the voltage's fall. A CVT leaves less misfit than this; two events in one window leave more."""
_FARTHEST_FIT = 1.5
"""Of the line. A fit that lies further off is not of the fault that a quick zone has found."""

# Cycles.
_ENTRY, _ENTRY_IF_SATURATED = 2.5, 5.0
"""That a fault's impedance may take to reach its zone."""
_DATED = 8
"""A zone has found its evidence by then, or else its timer runs from the entry."""
_BRIDGED = 25
"""Over a gap so long, a frequency that is out by 0.1 Hz turns the remembered voltage by 18 degrees."""
_RECLAIM = 150
_BLOCKED_TO_ALARM, _ALARM = 2, 25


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
        turn = turn_in(event, signals.missed + 1)
        bridge_gap(memory.before, line, turn)
        memory.voltage_check.voltage *= turn
        return
    # An idle pole counts as open as soon as it is tripped, but no breaker is so quick.
    is_tripping = relay.bay.opening_poles != 0 and relay.swing.mode == Mode.FIRST_FAULT
    open_poles = relay.bay.open_poles & (seen.open_poles if is_tripping else ALL_PHASES)
    resolve(line, relay.currents.phasors, relay.voltages.phasors, open_poles, seen)
    was_near, relay.loops.near = relay.loops.near, 0
    if sudden or relay.swing.mode == Mode.SWINGING or may_be_faulted(line, seen):
        measure(line, seen, relay.currents, relay.voltages, relay.method == Method.INCREMENTAL, relay.loops)
    if relay.loops.near or was_near:
        follow_rests(relay.swing, line, seen, relay.loops)
    if sudden:
        _begin(relay)
    if memory.fault_age < _DATED * line.cycle:
        _keep_first_currents(relay)
    follow_frequency(event, line, seen, voltages)
    relay.period = event.period
    classify(event, line, seen, relay.currents, relay.voltages)
    remember(memory.before, line, seen, event, relay.swing.frozen.samples > line.cycle)
    follow_voltage(memory.voltage_check, line, seen, event, memory.started != 0)
    _follow_collapse(relay)
    follow_phases(relay.swing, line, seen, event, memory.started != 0)
    follow_swing(relay.swing, line, seen, event, memory.inside, memory.blocked, relay.distorted != 0)
    follow_fault(memory.in_swing, line, seen, relay.swing.age, relay.swing.follows_another)
    refitted = refit(relay.fit, line, event, currents, voltages, at, voltages_at, relay.vt_error)
    if relay.fit.phases & seen.open_poles:
        relay.fit.loop = NO_LOOP  # what changes in an open phase comes from the far end
    select_loops(relay)
    _judge(relay, signals, refitted)


@kernel
def _resume(relay: Distance, missed: int) -> None:
    memory = relay.memory
    if memory.event.period == 0 and relay.seen.sound and missed < _BRIDGED * relay.line.cycle:
        # The memory was emptied, but a fault that began in the gap may have left no voltage to go by.
        memory.event.period, memory.before.reference = relay.period, relay.seen.polarising
        note_load(memory.voltage_check, relay.seen)
    note_change(memory.in_swing, False)
    if memory.event.side == BEHIND:  # that fault may still stand
        memory.in_swing.place = Place.ELSEWHERE
    restart(memory.event, relay.current.meter)
    note_gap(relay.swing, relay.line, missed)
    if memory.tripped & ~relay.bay.open_poles == 0:  # the trip has done its work, and must not come back
        memory.tripped, memory.final = 0, False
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
        # The return of a pole that was open elsewhere adds current as a fault does.
        note_change(memory.in_swing, swinging and seen.live in (0, ALL_PHASES))
        await_evidence(relay.swing, line, relay.loops)
        for timer in memory.zones:
            timer.proven = False
    note_discontinuity(relay.swing, line, seen, seen.sound and is_clear, memory.event)
    was_dipped = stands_dipped(memory.voltage_check, line, seen, memory.event)
    begin(memory.event, seen.sound and is_clear, was_dipped)
    was_dead = seen.live == 0 and bay.open_poles | bay.just_closed_poles == ALL_PHASES
    memorise(memory.before, line, seen, memory.event.turn, swinging, was_dead)
    if was_dipped:
        memory.voltage_check.had_dipped, memory.voltage_check.gone_for = True, 0
    if memory.before.two_phased:  # inrush may leave a phase idle too, but is no sinusoid
        reading = now(relay.current)
        memory.before.two_phased = not distorted_phases(relay.currents, memory.event.period, reading, line.min_current)


@kernel
def _follow_collapse(relay: Distance) -> None:
    """A bank's ringing can hide the discontinuity of a weak end's fault. The collapse then stands in for it."""
    memory, line = relay.memory, relay.line
    check, had_answered = memory.voltage_check, memory.voltage_check.answered
    follow_collapse(check, line, relay.seen, memory.event)
    if check.answered and not had_answered and memory.before.remembered_for == 0 and relay.swing.mode == Mode.STEADY:
        recall(memory.before, line, check.voltage * line.phase_voltage)
        await_evidence(relay.swing, line, relay.loops)


@kernel
def _keep_first_currents(relay: Distance) -> None:
    memory = relay.memory
    if memory.fault_age == relay.line.cycle // 2 + 1:  # the side has just been found
        memory.first_side = memory.event.side
    is_full = memory.fault_age > WINDOW * relay.line.cycle
    for phase in range(3):
        run_on = memory.first_currents[phase] * memory.event.turn
        memory.first_currents[phase] = run_on if is_full else relay.currents.phasors[phase]


@kernel
def _judge(relay: Distance, signals: Signals, refitted: bool) -> None:
    memory, line = relay.memory, relay.line
    refused = False
    busy = relay.main != NO_LOOP or relay.shorted != 0 or relay.fit.loop != NO_LOOP or memory.started != 0
    if busy or memory.busy:
        refused = measure_zones(relay)
        memory.started = _run_timers(relay, signals, refitted)
    memory.busy = busy
    if _closes_on_fault(relay):
        _trip(relay, signals, SWITCH_ON, relay.main, faulted_phases(relay, relay.main), False)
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
    is_doubted = idles_without_voltage(memory.voltage_check, relay.bay, line, relay.seen) or is_lost
    relay.vt_proven = relay.seen.sound or (relay.vt_proven and not is_doubted)
    signals.alarms = (memory.alarm_for > 0) | is_lost << 1


@kernel
def _run_timers(relay: Distance, signals: Signals, refitted: bool) -> int:
    """Returns the phases that have started."""
    memory, fit, cycle = relay.memory, relay.fit, relay.line.cycle
    may_start = relay.method != Method.INCREMENTAL or memory.event.age >= WINDOW * cycle
    started, memory.inside, memory.blocked = 0, False, False
    for index in range(len(relay.zones)):
        zone, timer = relay.zones[index], memory.zones[index]
        timer.stays_for *= relay.loops.near != 0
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
        rested = relay.swing.rests[relay.main].samples if relay.evidence == Evidence.REST else 0
        inside_for = min(inside_for, max(int(_ENTRY * cycle), rested))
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
    relay.closed_on_sound_line = shows_sound_line(relay.bay, line, seen, relay.loops, relay.closed_on_sound_line)
    untried = 0 if relay.closed_on_sound_line else relay.bay.just_closed_poles
    armed = untried | (memory.tripped if memory.switched_on_for else 0)
    if not relay.switch_on_to_fault or main == NO_LOOP or not armed & faulted_phases(relay, main):
        memory.switched_on_for = 0
        return False
    loop, swinging = relay.loops.each[main], relay.swing.mode == Mode.SWINGING
    vt_works = relay.vt_proven and not relay.bay.voltage_suspect
    is_inside = is_on_the_line(line, seen, memory.event, loop, relay.distorted != 0, vt_works)
    memory.switched_on_for = memory.switched_on_for + 1 if is_inside else 0
    lasts = 2 * memory.switched_on_for > line.cycle
    return lasts and is_no_swing(line, seen, memory.event, loop, swinging, relay.evidence, memory.before)


@kernel
def _count_slips(relay: Distance, signals: Signals) -> None:
    state, memory = relay.out_of_step, relay.memory
    if relay.swing.mode != Mode.SWINGING:
        state.passage, state.slips = Passage.WAITING, 0
        return
    loop = opposite(least(now(relay.current).fundamental))  # clear of any open pole
    if has_slipped(state, relay.loops.each[loop], memory.event.age > WINDOW * relay.line.cycle):
        locate(relay.line, relay.loops.each[loop], 0j)
        _trip(relay, signals, OUT_OF_STEP, loop, ALL_PHASES, True)
        memory.final = True


@kernel
def _trip(relay: Distance, signals: Signals, zone: int, loop: int, phases: int, fast: bool) -> None:
    """A `fast` trip is held until the phasors can hold it."""
    memory, fit, bay, cycle = relay.memory, relay.fit, relay.bay, relay.line.cycle
    # The fit knows the fault better than unsettled phasors, unless the departure names their phases too.
    is_outvoted = fit.phases != phases == memory.event.phases
    if (fast and fit.loop != NO_LOOP) or (_fit_is_credible(fit) and not is_outvoted):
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
