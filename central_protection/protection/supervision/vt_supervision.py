"""VT fuse-failure supervision (60): a sudden loss of voltage that no current and no switching explains is not real."""

import math
from collections.abc import Mapping
from enum import IntEnum
from typing import ClassVar

from central_protection.inputs.values import CurrentLevel, Level, Seconds
from central_protection.measurement.meter import RESIDUAL, history_at, size
from central_protection.measurement.sequence import negative_sequence, positive_sequence, rotation_operator
from central_protection.protection.bay import Bay, BayState, PoleState
from central_protection.protection.function import (
    ALL_PHASES,
    BayFunction,
    Element,
    Input,
    Plan,
    Quantity,
    Signals,
    Source,
    now,
)
from central_protection.protection.voltage.level import line_voltage
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import Link, PerPhase, Record

# Per unit of the rated phase voltage.
_DIP = 0.85 * math.sqrt(3)
"""A line voltage below any normal one."""
_RESIDUAL = 0.25
"""One fuse leaves at least this, even where the burdens feed its phase from the others."""
_GONE = 0.15
"""What induction may leave in a dead VT circuit."""
_BEFORE_COLLAPSE = 0.7
"""The largest sample a cycle before. The fastest pole slip takes several cycles from there to zero."""
_UNBALANCED = 0.12
"""Of negative sequence: more than any load causes."""
_LEFT_BY_A_FUSE = 0.35
"""Along the phase's own direction. What the burdens feed it from the other phases mostly points the other way."""
_BACK = 0.85
"""More than they feed it even during a fault."""
_SOUND_POSITIVE, _SOUND_NEGATIVE = 0.3, 0.08
"""All three phases are there, whatever their level."""

_WANDER = 0.2
"""Of a signal: what 3 Hz off nominal leaves in its second difference from cycle to cycle."""
_DRIFT = 0.005
"""Of the nominal frequency: what a current may turn by in a gap."""
_LOAD_UNBALANCE = 0.1
"""Of the positive-sequence current."""
_STIRRED, _STIRRED_LOAD = 0.05, 0.005
"""Of `min_current` and of the load: more than noise. A fuse changes the current's unbalance by nothing at all."""

# Cycles.
_TO_SEAL = 3
"""The current of any fault has shown by then."""
_SWITCHING = 10
"""After a pole has opened, for a CVT and the far end to follow."""
_POLE_SCATTER = 0.75
"""When a line is switched off, its last phase follows the first within this."""
_TO_OUTLAST_A_FAULT = 25
"""An earth fault elsewhere, which looks the same if it does not change the current, has been cleared by then."""
_TO_CLEAR = 10
"""The main protection and its breaker have cleared a fault elsewhere by then."""
_TO_RECOVER = 2


class Mode(IntEnum):
    """All but the first two block the functions that read the voltage."""

    HEALTHY = 0
    DEAD_LINE = 1
    """It had failed, and then the line was switched off. Closing on to a fault must trip, and load shows it anew."""
    SUSPECT = 2
    """Lost under load. A change of current says that it was a fault after all."""
    UNPROVEN = 3
    """Lost without load, so the primary voltage may really be gone. A fault current says that it is."""
    FAILED = 4
    """Load has flowed on without it, or no fault lasts so long. A later fault would be measured wrongly."""


class _Memory(Record):
    """Samples in a row."""

    steady_current_for: int
    steady_voltage_for: PerPhase[int]
    sound_for: int
    back_for: int
    implausible_for: int
    fault_current_for: int


class VtSupervision(Record):
    voltage: Input
    current: Input
    bay: Link[BayState]
    operator: complex
    per_volt: float
    min_current: float
    max_load: float
    delay: int

    # Outside the memory, so that a gap in the samples changes neither.
    mode: Mode
    age: int
    steps: int
    explained: bool
    """The currents changed, or a pole opened, and the voltage has not been sound since."""
    lost_phases: int
    """Mask of those that have been without voltage in this failure, while the current looked like load."""
    unbalance_before: float
    """Amperes, when the voltage was last sound."""
    knows_load: bool
    load: complex
    since_load: int
    """The positive-sequence current before a gap, and the samples since."""
    was_partial: bool
    """Some phase kept its voltage during this failure."""

    # Of this sample.
    is_load: bool
    carries_load: bool
    current_changed: bool
    is_gone: bool
    memory: _Memory


@entry
def step(stage: VtSupervision, signals: Signals) -> None:
    bay, cycle = stage.bay, stage.voltage.meter.window.length
    if stage.steps == 0 and bay.voltage_failed and stage.mode == Mode.HEALTHY:
        stage.mode = Mode.FAILED  # found under the settings before a reload
    stage.since_load += signals.missed + 1
    _observe(stage, cycle, signals.run)
    mode = _next_mode(stage, cycle)
    stage.age = stage.age + 1 if mode == stage.mode else 0
    stage.mode = mode
    bay.voltage_failed = mode.value >= Mode.SUSPECT.value
    bay.voltage_suspect = mode != Mode.HEALTHY
    stage.was_partial = bay.voltage_failed and (not stage.is_gone or (stage.was_partial and not stage.carries_load))
    stage.steps += 1
    signals.alarms = int(mode == Mode.FAILED or mode == Mode.DEAD_LINE)


@kernel
def _next_mode(stage: VtSupervision, cycle: int) -> Mode:
    """All the transitions."""
    memory, mode, is_off = stage.memory, stage.mode, stage.bay.open_poles == ALL_PHASES
    if mode != Mode.HEALTHY and stage.age > cycle and memory.sound_for > _TO_RECOVER * cycle and _has_all_phases(stage):
        return Mode.HEALTHY
    if stage.bay.voltage_failed and 2 * memory.back_for > cycle and (memory.sound_for or not stage.is_load):
        return Mode.HEALTHY  # what is still low, a fault has taken
    if memory.implausible_for > (_TO_RECOVER * cycle if mode == Mode.DEAD_LINE else stage.delay):
        return Mode.FAILED
    if mode == Mode.HEALTHY and not stage.explained and _has_dipped(stage):
        if stage.carries_load and (_has_residual(stage) or _has_collapsed(stage, cycle)):
            return Mode.SUSPECT
        may_be_idle = stage.is_load and not (stage.carries_load or is_off) and _has_residual(stage)
        if may_be_idle and _one_phase_carries_on(stage, cycle) and _one_phase_is_long_lost(stage):
            return Mode.UNPROVEN
    elif mode == Mode.SUSPECT:
        if stage.current_changed:
            return Mode.HEALTHY
        if stage.age >= (_TO_SEAL if stage.lost_phases else _TO_OUTLAST_A_FAULT) * cycle:
            return Mode.FAILED
    elif mode == Mode.UNPROVEN:
        if not (stage.is_load or is_off) and _may_flow_behind_a_fuse(stage, cycle):
            return mode
        if stage.is_gone or is_off or _is_fault_current(stage):
            return Mode.HEALTHY
        is_loaded = stage.carries_load and memory.steady_current_for > _TO_SEAL * cycle
        if is_loaded or (stage.age > _TO_OUTLAST_A_FAULT * cycle and _one_phase_carries_on(stage, cycle)):
            return Mode.FAILED
    elif mode == Mode.FAILED and stage.is_gone and is_off:
        # With all three lost, a load that has merely stopped looks the same.
        return Mode.DEAD_LINE if stage.was_partial or stage.bay.poles[0].switched else mode
    return mode


@kernel
def _observe(stage: VtSupervision, cycle: int, run: int) -> None:
    memory, bay, voltages, currents = stage.memory, stage.bay, now(stage.voltage).phasor, now(stage.current).phasor
    positive = size(positive_sequence(voltages, stage.operator)) * stage.per_volt
    negative = size(negative_sequence(voltages, stage.operator)) * stage.per_volt
    current = positive_sequence(currents, stage.operator)
    load = size(current)
    unbalance = max(size(negative_sequence(currents, stage.operator)), size(currents[RESIDUAL]) / 3)
    lacks_a_pole = bay.flowing_poles != 0 and bay.flowing_poles != ALL_PHASES and load > stage.min_current / 2
    stage.is_load = load < stage.max_load and unbalance < stage.min_current + _LOAD_UNBALANCE * load
    stage.carries_load = stage.is_load and load > stage.min_current
    stage.is_gone = max(positive, negative) < _GONE
    # Without two cycles to compare with, only their look and the load before the gap speak for a fault or an open pole.
    if now(stage.current).phases_run <= 2 * cycle:
        stage.current_changed = not stage.is_load or lacks_a_pole or _has_changed_in_gap(stage, current)
    else:
        stage.load, stage.since_load, stage.knows_load = current, 0, True
        stage.current_changed = _changing_phases(stage.current, stage.min_current) != 0
    changing = _changing_phases(stage.voltage, _GONE / stage.per_volt) if not stage.carries_load else 0
    if memory.sound_for:
        stage.unbalance_before = unbalance
    _follow_lost_phases(
        stage, abs(unbalance - stage.unbalance_before) > _STIRRED * stage.min_current + _STIRRED_LOAD * load
    )
    for phase in range(3):
        memory.steady_voltage_for[phase] = (
            0 if changing >> phase & 1 or run == 0 else memory.steady_voltage_for[phase] + 1
        )
    memory.steady_current_for = 0 if stage.current_changed else memory.steady_current_for + 1
    memory.fault_current_for = 0 if stage.is_load else memory.fault_current_for + 1
    memory.sound_for = memory.sound_for + 1 if positive > _SOUND_POSITIVE and negative < _SOUND_NEGATIVE else 0
    just_changed = memory.steady_current_for < min(cycle, run + 1)
    stage.explained = just_changed or _is_switching(bay, cycle) or (stage.explained and memory.sound_for <= cycle)
    open_pole = bay.open_poles != 0 and bay.open_poles != ALL_PHASES
    lost = (negative > _UNBALANCED and stage.is_load) or (positive < _GONE and stage.carries_load)
    memory.implausible_for = memory.implausible_for + 1 if lost and not open_pole else 0


@kernel
def _follow_lost_phases(stage: VtSupervision, is_stirred: bool) -> None:
    if stage.mode == Mode.HEALTHY:
        stage.lost_phases = stage.memory.back_for = 0
        return
    if stage.is_load and not stage.current_changed:
        stage.lost_phases |= ALL_PHASES if stage.is_gone else 0 if is_stirred else _lacking_phases(stage)
    low = 0
    for phase in range(3):
        low |= (now(stage.voltage).fundamental[phase] * stage.per_volt < _BACK) << phase
    stage.memory.back_for = stage.memory.back_for + 1 if stage.lost_phases and not stage.lost_phases & low else 0


@kernel
def _lacking_phases(stage: VtSupervision) -> int:
    """A mask. An earth fault on a parallel line may not change the current either, but mostly leaves some voltage."""
    voltages = now(stage.voltage).phasor
    own, lacking = positive_sequence(voltages, stage.operator), 0
    for phase in range(3):
        lacking |= ((voltages[phase] * own.conjugate()).real * stage.per_volt < _LEFT_BY_A_FUSE * size(own)) << phase
        own *= stage.operator.conjugate()
    return lacking


@kernel
def _has_changed_in_gap(stage: VtSupervision, current: complex) -> bool:
    """A weak source feeds a three-phase fault with no more than load, and an inverter may only turn its current."""
    angle = 2 * math.pi * stage.since_load / stage.current.meter.window.cycle
    turned = size(current - stage.load * complex(math.cos(angle), math.sin(angle))) - _DRIFT * angle * size(current)
    change = max(abs(size(current) - size(stage.load)), turned)
    return stage.knows_load and change > stage.min_current + _WANDER * size(current)


@kernel
def _is_switching(bay: BayState, cycle: int) -> bool:
    for pole in bay.poles:
        if pole.state == PoleState.OPENING or (pole.state == PoleState.OPEN and pole.age < _SWITCHING * cycle):
            return True
    return False


@kernel
def _changing_phases(source: Input, least: float) -> int:
    """Judged sample by sample, so that a fault shows in the currents before it shows in the voltage's phasor."""
    meter, position = source.meter, source.position
    newest, rms = history_at(meter, position), now(source).rms
    last = history_at(meter, position - meter.window.length)
    before = history_at(meter, position - 2 * meter.window.length)
    changing = 0
    for phase in range(3):
        change = abs(newest[phase] - 2 * last[phase] + before[phase])
        changing |= (change > math.sqrt(2) * (least + _WANDER * rms[phase])) << phase
    return changing


@kernel
def _has_all_phases(stage: VtSupervision) -> bool:
    """An earth fault on the phase of a blown fuse can cancel the fuse's negative sequence."""
    fundamental = now(stage.voltage).fundamental
    return min(fundamental[0], fundamental[1], fundamental[2]) * stage.per_volt > _GONE


@kernel
def _has_dipped(stage: VtSupervision) -> bool:
    """Line voltages, which an earth fault in an isolated or compensated network leaves alone."""
    phasors = now(stage.voltage).phasor
    return min(line_voltage(phasors, 0), line_voltage(phasors, 1), line_voltage(phasors, 2)) * stage.per_volt < _DIP


@kernel
def _has_residual(stage: VtSupervision) -> bool:
    """As one or two fuses leave. A balanced dip, or a fault between phases, does not."""
    return size(now(stage.voltage).phasor[RESIDUAL]) * stage.per_volt > _RESIDUAL


@kernel
def _highest_sample(stage: VtSupervision, age: int) -> float:
    sample = history_at(stage.voltage.meter, stage.voltage.position - age)
    return max(abs(sample[0]), abs(sample[1]), abs(sample[2])) * stage.per_volt


@kernel
def _has_collapsed(stage: VtSupervision, cycle: int) -> bool:
    """All three, and suddenly. A load's current cannot jump, and needs an eighth of a cycle to follow its source."""
    if max(_highest_sample(stage, 0), _highest_sample(stage, cycle // 8)) >= _GONE:
        return False
    return now(stage.voltage).phases_run <= 2 * cycle or _highest_sample(stage, cycle) > _BEFORE_COLLAPSE


@kernel
def _one_phase_carries_on(stage: VtSupervision, cycle: int) -> bool:
    """Unlike on a line that is switched off."""
    reading, carries_on = now(stage.voltage), False
    for phase in range(3):
        level = reading.fundamental[phase] * stage.per_volt
        steady = stage.memory.steady_voltage_for[phase] > cycle or stage.steps < cycle  # or blown before the start
        carries_on |= steady and level > _BEFORE_COLLAPSE
    return carries_on


@kernel
def _one_phase_is_long_lost(stage: VtSupervision) -> bool:
    """For longer than poles are apart."""
    rms = now(stage.voltage).rms
    return min(rms[0], rms[1], rms[2]) * stage.per_volt < math.sqrt(1 - _POLE_SCATTER)


@kernel
def _may_flow_behind_a_fuse(stage: VtSupervision, cycle: int) -> bool:
    """A current that began well after a phase was lost. If a fault elsewhere draws it, that is soon cleared."""
    flows_for, voltages = stage.memory.fault_current_for, now(stage.voltage).rms
    highest = max(voltages[0], voltages[1], voltages[2]) * stage.per_volt
    is_back = highest > _BEFORE_COLLAPSE and not _has_residual(stage)
    is_recent = stage.age - flows_for >= _TO_SEAL * cycle and flows_for <= _TO_CLEAR * cycle
    return stage.lost_phases != 0 and is_recent and not is_back


@kernel
def _is_fault_current(stage: VtSupervision) -> bool:
    """A step of load looks unbalanced too, but only while the window holds both sides of it."""
    rms, span = now(stage.current).rms, stage.current.meter.window.span
    return max(rms[0], rms[1], rms[2]) > stage.max_load or stage.memory.fault_current_for > span


class VtSupervisionSettings(BayFunction):
    min_current: CurrentLevel = Level(0.05, per_unit=True)
    max_load: CurrentLevel = Level(1.5, per_unit=True)
    delay: Seconds = 5.0
    node_class = "GAPC"
    needs_pole_states = True
    alarms: ClassVar[Mapping[str, str]] = {"vt_failure": "the voltage is lost but the currents show no fault"}

    def plan(self, bay: Bay) -> Plan:
        stage = VtSupervision(
            bay=bay.state,
            operator=rotation_operator(bay.rotation),
            per_volt=math.sqrt(3) / bay.need_rated_voltage("type"),
            min_current=self.min_current.of(bay.rated_current),
            max_load=self.max_load.of(bay.rated_current),
            delay=max(bay.samples(self.delay), bay.cycles(2)),
        )
        sources = [
            Source(stage.current, bay, takes_clipped=True),
            Source(stage.voltage, bay, Quantity.PHASE_VOLTAGES, supervises=True),
        ]
        return Plan([Element(step, stage, stage.memory, sources)], [])


FUNCTIONS = {"vt_supervision": VtSupervisionSettings}
