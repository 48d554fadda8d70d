"""A simulated merging unit: it works out each sample of its present condition and frames it."""

import math
from typing import Annotated

from central_protection.protection.function import ALL_PHASES
from central_protection.realtime.compiler import kernel
from central_protection.realtime.memory import copy
from central_protection.realtime.record import U16, Bytes, Link, PerPhase, Record, Table
from central_protection.testset.chance import Chance, happens, noise
from central_protection.testset.ct import Ct, transform
from central_protection.testset.inrush import Inrush, magnetising_current
from central_protection.wire.sv_encoder import SvEncoder, put_channel, put_counters
from central_protection.wire.tape import Tape, record_frame

_COUNTS_PER_AMPERE, _COUNTS_PER_VOLT = 1000.0, 100.0
_DERIVED, _INVALID = 0x2000, 1


class Waves(Record):
    """Three phases. A harmonic is a share of its phase's fundamental, and crosses zero with it."""

    peaks: PerPhase[complex]
    orders: Table[int]
    shares: Table[float]
    noise: float


class Recording(Record):
    """While it lasts, it takes the place of the waves that it has."""

    values: Table[float]
    """Eight to a sample; NaN is sent as invalid."""
    quality: Table[U16]
    lost: Table[bool]
    """Of a circuit's measuring point: a word for each value, and a flag for each sample. A record has neither."""
    has_currents: bool
    has_neutral: bool
    has_voltages: bool


class Signal(Record):
    """A scenario's condition, ready for the loop."""

    currents: Waves
    voltages: Waves
    has_neutral: bool
    neutral: complex
    radians_per_sample: float
    dc_decay: float
    inrush: Inrush
    recording: Recording
    sets_remanence: bool
    remanence: PerPhase[float]
    loss: float
    duplicates: float
    reordering: float
    delay: int
    quality: int
    smp_synch: int
    simulated: bool


class _Pole(Record):
    ct: Ct
    offset: float
    flux_offset: float
    primary: float
    """The last sample's current."""
    switched: bool
    """It did not carry the state's own current then."""


class MergingUnit(Record):
    encoder: SvEncoder
    rate: int
    signals: Table[Link[Signal]]
    """One for each state of the scenario."""
    bearings: PerPhase[complex]
    """Where each phase of a healthy voltage points."""
    has_ct: bool
    chance: Chance
    state: int
    step: int
    sample: int
    played: int
    """Values of the state's recording that have been sent."""
    smp_cnt: int
    angle: float
    poles: PerPhase[_Pole]
    values: Annotated[Table[float], 8]
    held: Bytes
    holding: bool
    losing: bool
    """The frame that is being filled holds a sample that the recording has as lost."""
    normal_currents: Waves
    normal_voltages: Waves
    open_poles: int
    """Mask of the phases whose current has been interrupted."""

    # Set by the switchgear.
    breaking: bool
    """Each phase's current ends at its next zero."""
    dead_poles: int
    relieved_poles: int
    """Masks of the phases that have no voltage, and of those that are back to normal."""


@kernel
def enter_state(unit: MergingUnit, state: int) -> None:
    """Takes effect with the next sample."""
    before, signal = unit.signals[unit.state], unit.signals[state]
    turning = complex(math.cos(unit.angle), math.sin(unit.angle))
    for phase in range(3):
        pole = unit.poles[phase]
        # The current in an inductance cannot jump: a decaying offset makes up the difference.
        jump = ((before.currents.peaks[phase] - signal.currents.peaks[phase]) * turning).imag
        pole.offset = pole.offset + jump if signal.dc_decay > 0 else 0.0
        if before.inrush.amperes_per_flux == 0 or unit.sample == 0:
            pole.flux_offset = signal.inrush.residual_flux[phase] + (unit.bearings[phase] * turning).real
        if signal.sets_remanence:
            pole.ct.flux = signal.remanence[phase]
    unit.state = state
    unit.played = 0


@kernel
def _wave(waves: Waves, phase: int, turning: complex) -> float:
    fundamental = waves.peaks[phase] * turning
    value = fundamental.imag
    if len(waves.orders):
        size, angle = abs(fundamental), math.atan2(fundamental.imag, fundamental.real)
        for index in range(len(waves.orders)):
            value += waves.shares[index] * size * math.sin(waves.orders[index] * angle)
    return value


@kernel
def _recorded(unit: MergingUnit, recording: Recording, channel: int) -> float:
    value = recording.values[unit.played + channel]
    return 0.0 if math.isnan(value) else value


@kernel
def _switched_current(unit: MergingUnit, phase: int, current: float, turning: complex) -> float:
    """What the breakers leave of the state's `current`."""
    pole, relieved = unit.poles[phase], unit.relieved_poles >> phase & 1 != 0
    if relieved:
        current = _wave(unit.normal_currents, phase, turning)
    if not unit.breaking:
        unit.open_poles &= ~(1 << phase)
    elif current * pole.primary <= 0:
        unit.open_poles |= 1 << phase
    is_open = unit.open_poles >> phase & 1 != 0
    if is_open or relieved:
        pole.offset = 0.0
    elif pole.switched and unit.signals[unit.state].dc_decay > 0:
        pole.offset, current = pole.offset + pole.primary - current, pole.primary
    pole.switched, pole.primary = is_open or relieved, 0.0 if is_open else current
    return pole.primary


@kernel
def make_sample(unit: MergingUnit, asdu: int) -> None:
    signal, values = unit.signals[unit.state], unit.values
    recording, turning = signal.recording, complex(math.cos(unit.angle), math.sin(unit.angle))
    playing, flagged = unit.played < len(recording.values), unit.played < len(recording.quality)
    for phase in range(3):
        pole = unit.poles[phase]
        current = _wave(signal.currents, phase, turning) + pole.offset
        current += magnetising_current(signal.inrush, pole.flux_offset - (unit.bearings[phase] * turning).real)
        voltage = _wave(signal.voltages, phase, turning)
        if playing and recording.has_currents:
            current = _recorded(unit, recording, phase)
        if playing and recording.has_voltages:
            voltage = _recorded(unit, recording, 4 + phase)
        current = _switched_current(unit, phase, current, turning)
        if unit.dead_poles >> phase & 1:
            voltage = 0.0
        elif unit.relieved_poles >> phase & 1:
            voltage = _wave(unit.normal_voltages, phase, turning)
        pole.offset = pole.offset * signal.dc_decay if abs(pole.offset) > 1e-9 else 0.0
        pole.flux_offset = pole.flux_offset * signal.inrush.decay if abs(pole.flux_offset) > 1e-9 else 0.0
        values[phase] = (transform(pole.ct, current) if unit.has_ct else current) + noise(
            unit.chance, signal.currents.noise
        )
        values[4 + phase] = voltage + noise(unit.chance, signal.voltages.noise)
    values[3] = (signal.neutral * turning).imag if signal.has_neutral else values[0] + values[1] + values[2]
    if playing and recording.has_neutral:
        values[3] = _recorded(unit, recording, 3)
    if unit.open_poles | unit.relieved_poles == ALL_PHASES:
        values[3] = values[0] + values[1] + values[2]
    values[7] = values[4] + values[5] + values[6]
    put_counters(unit.encoder, asdu, unit.smp_cnt, signal.smp_synch, signal.simulated)
    for channel in range(8):
        derived = channel == 7 or (channel == 3 and not (signal.has_neutral or (playing and recording.has_neutral)))
        unknown = playing and math.isnan(recording.values[unit.played + channel])
        count = values[channel] * (_COUNTS_PER_AMPERE if channel < 4 else _COUNTS_PER_VOLT)
        quality = recording.quality[unit.played + channel] if flagged else 0
        quality |= signal.quality | _DERIVED * derived | _INVALID * unknown
        put_channel(unit.encoder, asdu, channel, count, quality)
    unit.losing = (unit.losing and asdu > 0) or (flagged and recording.lost[unit.played // 8])
    unit.played += 8 * playing
    unit.sample += 1
    unit.smp_cnt = unit.smp_cnt + 1 if unit.smp_cnt + 1 < unit.rate else 0
    unit.angle += signal.radians_per_sample
    if unit.angle >= 2 * math.pi:
        unit.angle -= 2 * math.pi


MOST_FRAMES_AT_ONCE = 3


@kernel
def emit_frame(unit: MergingUnit, tape: Tape, time: int) -> None:
    """Puts the finished frame on the tape, as well or as badly as the network of this state would."""
    signal, frame = unit.signals[unit.state], unit.encoder.frame
    if unit.losing:
        return
    if not unit.holding and happens(unit.chance, signal.reordering):
        copy(unit.held, frame)
        unit.holding = True
        return
    if not happens(unit.chance, signal.loss):
        record_frame(tape, frame, time)
        if happens(unit.chance, signal.duplicates):
            record_frame(tape, frame, time)
    if unit.holding:
        record_frame(tape, unit.held, time)
        unit.holding = False
