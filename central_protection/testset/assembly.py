"""Builds the generator's records from a scenario."""

import cmath
import math

import numpy as np

from central_protection.measurement.sequence import rotation_operator
from central_protection.realtime.libc import NEVER, IoVector, nanoseconds
from central_protection.realtime.record import Rows, assign
from central_protection.testset.chance import seed
from central_protection.testset.ct import set_up_ct
from central_protection.testset.inrush import set_up_inrush
from central_protection.testset.merging_unit import MOST_FRAMES_AT_ONCE, MergingUnit, Signal, Waves
from central_protection.testset.scenario import Condition, Current, Scenario, State, Voltage
from central_protection.testset.sequencer import Message, Sequencer, Stage, Step
from central_protection.testset.switchgear import Operation
from central_protection.testset.switchgear_assembly import new_breaker, set_up_switching
from central_protection.testset.trip_monitor import Sender, Trip
from central_protection.wire import ethernet, sv
from central_protection.wire.conventions import SV_APPID, SV_GROUP, USUAL_ASDUS
from central_protection.wire.directory import fill_directory
from central_protection.wire.sv_encoder import set_up_sv_encoder
from central_protection.wire.tape import blank_tape

_QUALITY_WORDS = {"good": 0, "invalid": 1, "questionable": 3, "test": sv.TEST}


def assemble(scenario: Scenario, source_address: int) -> Sequencer:
    frames = MOST_FRAMES_AT_ONCE * len(scenario.streams) + len(scenario.breakers)
    units = {sv_id: _unit(scenario, index, sv_id, source_address) for index, sv_id in enumerate(scenario.streams)}
    breakers = {
        name: new_breaker(name, index, settings, units, source_address)
        for index, (name, settings) in enumerate(scenario.breakers.items())
    }
    sequencer = Sequencer(
        units=list(units.values()),
        stages=[_stage(state) for state in scenario.states],
        total_steps=scenario.repeat * len(scenario.states),
        steps=Rows(Step, 16_384),
        ends=NEVER,
        tape=blank_tape(frames + 4096, 2 * ethernet.MAX_FRAME),
        messages=Rows(Message, frames),
        vectors=Rows(IoVector, frames),
    )
    seed(sequencer.chance, scenario.seed)
    assign(sequencer.monitor, senders=Rows(Sender, 2048), trips=Rows(Trip, 16_384))
    assign(sequencer.switchgear, breakers=list(breakers.values()), operations=Rows(Operation, 16_384))
    fill_directory(sequencer.switchgear.names, list(breakers))
    for stage, state in zip(sequencer.stages, scenario.states, strict=True):
        set_up_switching(stage.switching, state, breakers)
    return sequencer


def _stage(state: State) -> Stage:
    expected = list(dict.fromkeys(state.expect or ()))
    stage = Stage(
        duration=nanoseconds(state.duration),
        random_extension=nanoseconds(state.random_extension),
        until_trip=state.until_trip,
        breaker_time=nanoseconds(state.breaker_time),
        tripped_in=np.zeros(len(expected)),
    )
    fill_directory(stage.expected, expected)
    return stage


def _unit(scenario: Scenario, index: int, sv_id: str, source_address: int) -> MergingUnit:
    settings, rate = scenario.streams[sv_id], scenario.sample_rate(sv_id)
    bearings = [rotation_operator(scenario.rotation) ** -phase for phase in range(3)]
    unit = MergingUnit(
        rate=rate,
        signals=[_signal(scenario, sv_id, state, bearings) for state in scenario.states],
        bearings=bearings,
        has_ct=settings.ct is not None,
    )
    destination = SV_GROUP + index % 0x200 if settings.destination is None else settings.destination
    set_up_sv_encoder(
        unit.encoder,
        link_header=ethernet.link_header(destination, source_address, settings.vlan, settings.priority, ethernet.SV),
        appid=SV_APPID + index if settings.appid is None else settings.appid,
        sv_id=sv_id,
        conf_rev=settings.conf_rev,
        asdus=settings.asdus_per_frame or USUAL_ASDUS.get(rate, 1),
        channels=8,
    )
    _set_phasors(unit.normal_currents, unit.normal_voltages, settings.normal, bearings)
    unit.held = np.zeros(len(unit.encoder.frame), np.uint8)
    seed(unit.chance, scenario.seed, index + 1)
    if settings.ct:
        for pole in unit.poles:
            set_up_ct(pole.ct, settings.ct, rate, scenario.frequency)
    return unit


def _peak(phasor: Current | Voltage | None, bearing: complex) -> complex:
    """Without an angle, a phasor points along `bearing`."""
    if phasor is None:
        return 0j
    return math.sqrt(2) * phasor.rms * (bearing if phasor.angle is None else cmath.rect(1, math.radians(phasor.angle)))


def _set_waves(
    waves: Waves,
    balanced: Current | Voltage | None,
    singles: list[Current | Voltage | None],
    harmonics: dict[int, float],
    bearings: list[complex],
) -> None:
    turn = cmath.rect(1, math.radians(balanced.angle or 0)) if balanced else 1
    peaks = [
        _peak(single, turn * bearing) if single else _peak(balanced, 1) * bearing
        for single, bearing in zip(singles, bearings, strict=True)
    ]
    assign(waves, peaks=peaks, orders=list(harmonics), shares=list(harmonics.values()))


def _set_phasors(currents: Waves, voltages: Waves, given: Condition, bearings: list[complex]) -> None:
    _set_waves(currents, given.current, [given.ia, given.ib, given.ic], given.current_harmonics, bearings)
    _set_waves(voltages, given.voltage, [given.va, given.vb, given.vc], given.voltage_harmonics, bearings)


def _signal(scenario: Scenario, sv_id: str, state: State, bearings: list[complex]) -> Signal:
    condition, rate = scenario.condition(sv_id, state), scenario.sample_rate(sv_id)
    signal = Signal(
        has_neutral=condition.neutral_current is not None,
        neutral=_peak(condition.neutral_current, 1),
        radians_per_sample=2 * math.pi * (condition.frequency or scenario.frequency) / rate,
        dc_decay=math.exp(-1 / (condition.dc_time_constant * rate)) if condition.dc_time_constant else 0,
        sets_remanence=condition.remanence is not None,
        remanence=condition.remanence or 0,
        loss=condition.loss,
        duplicates=condition.duplicates,
        reordering=condition.reordering,
        delay=nanoseconds(condition.delay),
        quality=_QUALITY_WORDS[condition.quality],
        smp_synch=condition.smp_synch,
        simulated=condition.simulated,
    )
    currents, voltages = signal.currents, signal.voltages
    _set_phasors(currents, voltages, condition, bearings)
    currents.noise, voltages.noise = condition.current_noise, condition.voltage_noise
    if condition.inrush:
        set_up_inrush(signal.inrush, condition.inrush, rate)
    if playback := scenario.playback(sv_id, state):
        assign(
            signal.recording,
            values=playback.values.ravel(),
            quality=playback.quality.ravel(),
            lost=playback.lost,
            has_currents=playback.has_currents,
            has_neutral=playback.has_neutral,
            has_voltages=playback.has_voltages,
        )
    return signal
