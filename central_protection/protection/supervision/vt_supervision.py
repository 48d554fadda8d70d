"""VT fuse-failure supervision (60): a voltage that collapses while the currents carry on is not real."""

import math
from collections.abc import Mapping
from typing import ClassVar

from central_protection.inputs.values import CurrentLevel, Level, Seconds
from central_protection.measurement.meter import RESIDUAL, history_at, size
from central_protection.measurement.sequence import negative_sequence, positive_sequence, rotation_operator
from central_protection.protection.bay import Bay, BayState
from central_protection.protection.function import BayFunction, Element, Input, Plan, Quantity, Signals, Source, now
from central_protection.protection.voltage.level import line_voltage
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import Link, Record

# Per unit of the rated phase voltage.
_DIP = 0.85 * math.sqrt(3)
_RESIDUAL = 0.25
_GONE = 0.15
_UNBALANCED = 0.12
_SOUND_POSITIVE, _SOUND_NEGATIVE = 0.3, 0.08

_WANDER = 0.2
"""Of a current: what 3 Hz off nominal leaves in its second difference from cycle to cycle."""
_CYCLES_TO_SEAL = 3


class _Memory(Record):
    """Samples in a row."""

    steady_current_for: int
    sound_for: int
    implausible_for: int
    explained: bool
    """The currents changed with the voltage, which has not been sound since."""
    sealing: int
    """Samples left in which a change of current may still take the verdict back."""


class VtSupervision(Record):
    voltage: Input
    current: Input
    bay: Link[BayState]
    operator: complex
    per_volt: float
    min_current: float
    max_load: float
    delay: int
    memory: _Memory


@entry
def step(stage: VtSupervision, signals: Signals) -> None:
    memory, bay, cycle = stage.memory, stage.bay, stage.voltage.meter.window.length
    voltages, currents = now(stage.voltage).phasor, now(stage.current).phasor
    positive = size(positive_sequence(voltages, stage.operator)) * stage.per_volt
    negative = size(negative_sequence(voltages, stage.operator)) * stage.per_volt
    load = size(positive_sequence(currents, stage.operator))
    is_load = _is_load(stage, load)
    carries_load = is_load and load > stage.min_current
    # Without two cycles to compare with, only how the currents look can speak for a fault.
    blind = now(stage.current).phases_run <= 2 * cycle
    changed = not is_load if blind else _current_changes(stage)
    memory.steady_current_for = 0 if changed else memory.steady_current_for + 1
    recent_change = memory.steady_current_for < min(cycle, signals.run + 1)
    sound = positive > _SOUND_POSITIVE and negative < _SOUND_NEGATIVE
    memory.sound_for = memory.sound_for + 1 if sound else 0
    memory.explained = recent_change or (memory.explained and memory.sound_for <= cycle)
    implausible = (negative > _UNBALANCED and is_load) or (positive < _GONE and carries_load)
    memory.implausible_for = memory.implausible_for + 1 if implausible else 0

    if not bay.voltage_failed:
        if not memory.explained and _has_dipped(stage) and _looks_blown(stage, carries_load):
            bay.voltage_failed, memory.sealing, memory.sound_for = True, _CYCLES_TO_SEAL * cycle, 0
        elif memory.implausible_for > stage.delay:
            bay.voltage_failed = True
    elif memory.sound_for > 2 * cycle or (memory.sealing > 0 and changed):
        bay.voltage_failed, memory.sealing = False, 0
    elif memory.sealing > 0:
        memory.sealing -= 1
    signals.alarms = int(bay.voltage_failed and memory.sealing == 0)


@kernel
def _has_dipped(stage: VtSupervision) -> bool:
    """Line voltages, which an earth fault in an isolated or compensated network leaves alone."""
    phasors = now(stage.voltage).phasor
    return min(line_voltage(phasors, 0), line_voltage(phasors, 1), line_voltage(phasors, 2)) * stage.per_volt < _DIP


@kernel
def _looks_blown(stage: VtSupervision, carries_load: bool) -> bool:
    """One or two fuses leave a residual voltage, and three leave nothing. A balanced dip does neither."""
    if size(now(stage.voltage).phasor[RESIDUAL]) * stage.per_volt > _RESIDUAL:
        return True
    # A load's current cannot jump, and needs an eighth of a cycle to show that its source has gone.
    meter, highest = stage.voltage.meter, 0.0
    for age in (0, meter.window.length // 8):
        sample = history_at(meter, stage.voltage.position - age)
        highest = max(highest, abs(sample[0]), abs(sample[1]), abs(sample[2]))
    return carries_load and highest * stage.per_volt < _GONE


@kernel
def _current_changes(stage: VtSupervision) -> bool:
    """Judged sample by sample, so that a fault shows here before it shows in the voltage's phasor."""
    meter, position = stage.current.meter, stage.current.position
    newest, rms = history_at(meter, position), now(stage.current).rms
    last = history_at(meter, position - meter.window.length)
    before = history_at(meter, position - 2 * meter.window.length)
    for phase in range(3):
        change = abs(newest[phase] - 2 * last[phase] + before[phase])
        if change > math.sqrt(2) * (stage.min_current + _WANDER * rms[phase]):
            return True
    return False


@kernel
def _is_load(stage: VtSupervision, positive: float) -> bool:
    phasors = now(stage.current).phasor
    unbalance = max(size(negative_sequence(phasors, stage.operator)), size(phasors[RESIDUAL]) / 3)
    return positive < stage.max_load and unbalance < stage.min_current + 0.1 * positive


class VtSupervisionSettings(BayFunction):
    min_current: CurrentLevel = Level(0.05, per_unit=True)
    max_load: CurrentLevel = Level(1.5, per_unit=True)
    delay: Seconds = 5.0
    node_class = "GAPC"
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
        sources = [Source(stage.current, bay), Source(stage.voltage, bay, Quantity.PHASE_VOLTAGES, supervises=True)]
        return Plan([Element(step, stage, stage.memory, sources)], [])


FUNCTIONS = {"vt_supervision": VtSupervisionSettings}
