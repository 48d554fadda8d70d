"""Distance protection (21): one step, from the samples to the zones' timers."""

import math
from typing import Annotated

from central_protection.measurement.band_pass import BandPass, pass_band
from central_protection.measurement.meter import size
from central_protection.protection.bay import BayState
from central_protection.protection.function import ALL_PHASES, Input, Signals, now
from central_protection.protection.line.comparators import Comparators, compares_inside, load_loop
from central_protection.protection.line.distortion import distorted_phases
from central_protection.protection.line.disturbance import (
    Past,
    begin,
    forget,
    is_sound,
    remember,
    watch_currents,
    watch_poles,
)
from central_protection.protection.line.energising import Energising, closes_on_fault
from central_protection.protection.line.incremental import FITTED_CYCLES, Fit, refit
from central_protection.protection.line.loops import (
    FIRST_PHASE_LOOP,
    NO_LOOP,
    Line,
    Loop,
    Sequences,
    bearing,
    choose,
    distrust_fault_current,
    dot,
    is_load,
    locate,
    phases_of,
    resolve,
    select,
)
from central_protection.protection.line.swing import Swing, follow_impedance, is_fault, is_still_a_fault, may_swing
from central_protection.protection.line.zone import Method, Zone, contains, surely_contains
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import Link, Record, Table

MOST_ZONES = 6
SWITCH_ON = 0
"""In a trip's values, in place of the zone's number."""
_RESET_SCALE = 1.05
_BLOWN_FUSE = 0.2
"""Of the rated voltage. One or two fuses leave a third of it as negative sequence."""
_ENTRY, _ENTRY_IF_SATURATED = 2.5, 5.0
"""Cycles that a fault's impedance may take to reach its zone."""
_RECLAIM_CYCLES = 150
_RINGING_WEIGHT = 4.0
_FORWARD_AXIS, _FORWARD_COSINE = 0.5**0.5 * (1 + 1j), 0.17
"""The current lags the polarising voltage by 45 degrees, give or take 80."""
_STRONGEST_SOURCE = 0.25
"""Of the line. A reverse fault shows at least the whole line as its source of unbalance."""


class _ZoneState(Record):
    """Samples."""

    inside_for: int
    sure_for: int
    fits: int
    """Verdicts of the fast element in a row."""
    is_fault: bool
    """Not a swing."""
    lingering: int
    elapsed: int


class _Memory(Record):
    past: Past
    swing: Swing
    energising: Energising
    zones: Annotated[Table[_ZoneState], MOST_ZONES]
    explained: bool
    """The currents changed while the voltage was sound, so its fall is no blown fuse."""
    fault_age: int
    """Like `past.age`, but it runs on over the abrupt changes that a saturating CT makes."""
    distorted_at: int
    """The fault's age when its currents were last distorted."""
    busy: bool
    """The zones had something to judge at the last sample."""
    started: int
    tripped: int
    """Phase masks."""
    sealed_for: int
    reclaiming_for: int
    """Samples in which a new trip takes all poles. With little load, the currents do not show that one is open."""


class Distance(Record):
    current: Input
    voltage: Input
    bay: Link[BayState]
    method: Method
    line: Line
    zones: Table[Zone]
    outermost: float
    """Ohms that no zone reaches."""
    security_count: int
    vt_error: float
    """Of the voltage's fall, in the first cycles."""
    rated_current: float
    blocks_swings: bool
    switch_on_to_fault: bool
    single_pole: bool
    warm_up: int
    currents: BandPass
    voltages: BandPass
    seen: Sequences
    loop: Loop
    fit: Fit
    comparators: Comparators
    memory: _Memory


@entry
def step(relay: Distance, signals: Signals) -> None:
    memory, past, line, seen, meter = relay.memory, relay.memory.past, relay.line, relay.seen, relay.current.meter
    # One sample back, where the meters have mended any wild one.
    at, voltages_at, cycle = relay.current.position - 1, relay.voltage.position - 1, relay.currents.length
    pass_band(relay.currents, meter, at, signals.run == 0)
    pass_band(relay.voltages, relay.voltage.meter, voltages_at, signals.run == 0)
    if signals.run == 0:
        forget(past, meter)
        memory.fault_age = past.age
    abrupt = watch_currents(past, line, meter, at)
    memory.fault_age += 1
    if signals.run < relay.warm_up:
        return
    resolve(line, relay.currents.phasors, relay.voltages.phasors, seen)
    calm = is_sound(line, seen) and memory.started == 0
    if abrupt:
        begin(past, seen, calm and memory.swing.hold == 0, cycle)
        memory.explained |= calm
        if memory.fault_age > min(memory.distorted_at + 1, _ENTRY_IF_SATURATED * cycle):
            memory.fault_age = memory.distorted_at = 0
    elif calm and past.age > 3 * cycle:
        memory.explained = False
    remember(past, line, seen, relay.voltage.meter)
    refitted = refit(relay.fit, line, past, meter, relay.voltage.meter, at, voltages_at, relay.vt_error)
    _measure(relay)
    watch_poles(past, seen, relay.loop.index != NO_LOOP, cycle)
    follow_impedance(memory.swing, line, seen, relay.loop, past, signals.run, cycle)
    memory.swing.hold *= relay.blocks_swings
    _judge(relay, signals, refitted)


@kernel
def _measure(relay: Distance) -> None:
    """Leaves the faulted loop in `relay.loop`, or NO_LOOP if there is no sign of a fault within reach."""
    line, seen, loop, past = relay.line, relay.seen, relay.loop, relay.memory.past
    loop.index = NO_LOOP
    if seen.live == 0:
        return
    if seen.unbalanced or seen.earthed or not is_load(line, seen.u1 / seen.i1):
        select(line, seen, relay.currents, relay.voltages, relay.method == Method.INCREMENTAL, loop)
    distorted = 0
    if relay.method == Method.INCREMENTAL and _is_near(relay):
        distorted = distorted_phases(relay.currents, past)
        if loop.index < FIRST_PHASE_LOOP and distorted & ~phases_of(loop.index):
            choose(line, seen, relay.voltages, NO_LOOP, loop)  # what another phase's CT loses is no earth current
        if distorted:
            relay.memory.distorted_at = relay.memory.fault_age
    if not _is_near(relay) or not _flows(relay):
        loop.index = NO_LOOP
        if past.remembered_for == 0:
            past.fault_share = 1 + 0j
        return
    current = loop.drop / line.z1
    if relay.method == Method.INCREMENTAL:
        if seen.unbalanced and not relay.memory.past.pole_is_open:
            current = seen.i2 * bearing(line.operator.conjugate(), loop.index)
        elif past.fault_share.imag < 0:
            current *= past.fault_share
        current *= line.tilt
    locate(line, loop, current)
    if distorted:
        distrust_fault_current(line, loop)


@kernel
def _is_near(relay: Distance) -> bool:
    line, loop = relay.line, relay.loop
    if loop.index == NO_LOOP or size(loop.voltage) * size(line.z1) > relay.outermost * size(loop.drop):
        return False
    return loop.phases != ALL_PHASES or not is_load(line, loop.voltage * line.z1 / loop.drop)


@kernel
def _flows(relay: Distance) -> bool:
    """False for the echo that a spike, or a current that has ceased, leaves in the filters."""
    reading = now(relay.current)
    for phase in range(3):
        least = max(0.35 * reading.rms[phase], 0.5 * size(relay.currents.phasors[phase]))
        if relay.loop.phases >> phase & 1 and reading.fundamental[phase] < least:
            return False
    return True


@kernel
def _voltage_is_credible(relay: Distance) -> bool:
    """With balanced currents. Blown fuses leave a voltage that is unbalanced or gone, and currents like load."""
    memory, line, seen = relay.memory, relay.line, relay.seen
    if size(seen.u2) > _BLOWN_FUSE * line.phase_voltage and not memory.past.pole_is_open:
        return False
    if size(seen.i1) > line.most_load:
        return True
    if size(seen.u1) > 0.1 * line.phase_voltage + 4 * size(seen.u2):
        return memory.explained or memory.swing.slow.samples > relay.currents.length
    return memory.explained and memory.past.inductive


@kernel
def _faces(relay: Distance, zone: Zone, polarising: complex) -> bool:
    line, seen, current = relay.line, relay.seen, zone.sign * relay.loop.drop / relay.line.z1
    if (seen.unbalanced or seen.earthed) and not relay.memory.past.pole_is_open:
        drop = line.z1 * seen.i2 if seen.unbalanced else (line.z1 + 3 * line.mutual) * seen.i0
        source = dot(seen.u2 if seen.unbalanced else seen.u0, drop) / dot(drop, drop)
        if source > _STRONGEST_SOURCE if zone.sign > 0 else source < 0:
            return False
    return dot(polarising, current * _FORWARD_AXIS) > _FORWARD_COSINE * size(polarising) * size(current)


@kernel
def _doubt(relay: Distance) -> float:
    """How much further than it seems the fault may be, while a CVT rings."""
    loop, cycles = relay.loop, relay.memory.past.age / relay.currents.length
    if relay.method != Method.INCREMENTAL or cycles > 6:
        return 0.0
    sound = relay.line.phase_voltage * (1.0 if loop.index < FIRST_PHASE_LOOP else 3**0.5)
    fall = max(sound - size(loop.voltage), 0.0) / size(loop.drop)
    return (
        min(relay.vt_error, _RINGING_WEIGHT * relay.fit.ringing)
        * fall
        * math.pow(0.5, max(cycles - FITTED_CYCLES, 0.0))
    )


@kernel
def _place(relay: Distance, zone: Zone, state: _ZoneState, polarising: complex, unbalanced: bool) -> tuple[bool, bool]:
    """Whether the loop is in the zone, and whether surely enough to trip."""
    loop, past = relay.loop, relay.memory.past
    came_from_behind = past.behind and zone.sign > 0 and not unbalanced and state.lingering == 0
    if came_from_behind or not _faces(relay, zone, polarising):
        return False, False
    if relay.method >= Method.POLI1:
        inside = compares_inside(relay.comparators, zone, relay.method, loop.index)
        return inside, inside
    inside = contains(zone, loop, polarising, _RESET_SCALE if state.lingering else 1.0, 0.0)
    settled = relay.method == Method.DFT or past.age >= relay.currents.length
    return inside, inside and settled and contains(zone, loop, polarising, 1.0, _doubt(relay))


@kernel
def _judge(relay: Distance, signals: Signals, refitted: bool) -> None:
    memory, loop, cycle = relay.memory, relay.loop, relay.currents.length
    busy = loop.index != NO_LOOP or relay.fit.loop != NO_LOOP or memory.started != 0
    started = _run_zones(relay, signals, refitted) if busy or memory.busy else 0
    if relay.switch_on_to_fault and closes_on_fault(
        memory.energising, relay.line, relay.bay, relay.seen, loop, relay.rated_current, cycle
    ):
        _trip(relay, signals, SWITCH_ON, False)
    memory.busy, memory.started = busy, started
    memory.sealed_for = max(memory.sealed_for - 1, 0)
    if started == 0 and memory.sealed_for == 0:
        memory.tripped = 0
    memory.reclaiming_for = _RECLAIM_CYCLES * cycle if memory.tripped else max(memory.reclaiming_for - 1, 0)
    signals.start, signals.operate, signals.alarms = memory.tripped or started, memory.tripped, memory.swing.hold > 0


@kernel
def _run_zones(relay: Distance, signals: Signals, refitted: bool) -> int:
    """Returns the phases that have started."""
    memory, loop, seen, fit, cycle = relay.memory, relay.loop, relay.seen, relay.fit, relay.currents.length
    unbalanced = (seen.unbalanced or seen.earthed) and not relay.memory.past.pole_is_open
    released = loop.index != NO_LOOP and (unbalanced or _voltage_is_credible(relay))
    polarising = memory.past.reference * bearing(relay.line.operator, loop.index)
    if released and relay.method >= Method.POLI1:
        load_loop(relay.comparators, relay.line, loop, relay.currents, relay.voltages, polarising, memory.past.turn)
    started = 0
    for index in range(len(relay.zones)):
        zone, state = relay.zones[index], memory.zones[index]
        inside, sure = _place(relay, zone, state, polarising, unbalanced) if released else (False, False)
        state.inside_for = state.inside_for + 1 if inside else 0
        state.sure_for = state.sure_for + 1 if sure else 0
        if refitted:
            state.fits = state.fits + 1 if zone.is_fast and surely_contains(zone, relay.line, fit) else 0
        if _picks_up(relay, state, unbalanced):
            if state.lingering == 0:
                state.elapsed = _already_elapsed(relay, state)
            state.lingering = cycle
            started |= fit.phases if fit.loop != NO_LOOP else loop.phases
            lasts = unbalanced or not relay.blocks_swings or is_still_a_fault(memory.swing, memory.past, cycle)
            confirmed = state.fits > 1 or (lasts and state.sure_for >= relay.security_count)
            if confirmed and state.elapsed >= zone.delay:
                _trip(relay, signals, index + 1, state.fits > 1)
        elif state.lingering:
            state.lingering -= 1
            started |= memory.started
        state.elapsed = state.elapsed + 1 if state.lingering else 0
    return started


@kernel
def _already_elapsed(relay: Distance, state: _ZoneState) -> int:
    """A timer is dated back to the fault, unless the impedance came later than the filters and the CTs explain."""
    memory, cycle = relay.memory, relay.currents.length
    inside_for = 0 if may_swing(memory.swing, cycle) else state.inside_for
    entry_cycles = _ENTRY_IF_SATURATED if memory.distorted_at > 2 * cycle else _ENTRY
    return memory.fault_age if memory.fault_age - inside_for < entry_cycles * cycle else inside_for


@kernel
def _picks_up(relay: Distance, state: _ZoneState, unbalanced: bool) -> bool:
    past, cycle = relay.memory.past, relay.currents.length
    if state.lingering == 0:
        state.is_fault = False
    if state.fits > 1:
        state.is_fault = True
        return True
    if state.inside_for < (1 if state.lingering else relay.security_count):
        return False
    if state.lingering == 0 and relay.method == Method.INCREMENTAL and 4 * past.age < 5 * cycle:
        return False  # the phasors still hold some of what went before
    state.is_fault = state.is_fault or not relay.blocks_swings or is_fault(relay.memory.swing, past, unbalanced, cycle)
    return state.is_fault


@kernel
def _trip(relay: Distance, signals: Signals, zone: int, fast: bool) -> None:
    memory, fit, loop = relay.memory, relay.fit, relay.loop
    fitted = fit.loop != NO_LOOP  # it knows the fault better than phasors that have not settled
    phases = fit.phases if fitted else loop.phases
    again = memory.tripped == 0 and memory.reclaiming_for > 0
    if relay.single_pole and (phases & (phases - 1) or zone != 1 or memory.past.pole_is_open or again):
        phases = ALL_PHASES
    if memory.tripped == 0:
        values = signals.values
        values[0], values[1] = zone, fit.loop if fitted else loop.index
        values[2], values[3] = fit.location if fitted else loop.location, fit.resistance if fitted else loop.resistance
        if (fit.phases if fitted else loop.phases) == ALL_PHASES:
            values[1] = NO_LOOP
    if memory.tripped == 0 or (relay.single_pole and memory.past.age > 2 * relay.currents.length):
        memory.tripped |= phases
    memory.sealed_for = FITTED_CYCLES * relay.currents.length if fast else max(memory.sealed_for, 2)
