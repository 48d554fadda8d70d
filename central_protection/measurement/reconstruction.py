"""Feeds a meter with a saturating CT's primary current where that is known, and else with the samples as they are.

The engine calls `mend_samples` before the meter measures, and `mend_reading` after.
"""

import cmath
import math

from central_protection.measurement.ct_core import (
    KEPT_CYCLES,
    Core,
    CtModel,
    Kinks,
    follow_flux,
    point,
    set_up_core,
    set_up_kinks,
)
from central_protection.measurement.flux_difference import Switch, follow_knee, fundamental
from central_protection.measurement.meter import CHANNELS, RESIDUAL, Meter, reading_at, size
from central_protection.measurement.section_fit import Curve, SectionFit, fit_sections, phasor_of, side_of, value_at
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import Link, PerPhase, Record, assign

_FITS_PER_CYCLE = 8
_AGREEMENT = 0.05


class _Phase(Record):
    core: Core
    curve: Curve
    switch: Switch
    high_for: int
    """Samples until the last one above `least_peak` is a cycle old."""
    phasor: complex
    """Peak, at the last estimate."""
    valid: bool
    saturated: bool


class Reconstruction(Record):
    plain: Link[Meter]
    """Takes the same samples unmended, and takes each one first."""
    by_flux_difference: bool
    least_peak: float
    interval: int
    age: int
    """Samples between estimates, and since the last."""
    mended: int
    """Phase mask."""
    kinks: Kinks
    fit: SectionFit
    phases: PerPhase[_Phase]


def new_reconstruction(model: CtModel, plain: Meter) -> Reconstruction:
    cycle = plain.window.cycle
    state = Reconstruction(least_peak=math.sqrt(2) * model.least_current, interval=round(cycle / _FITS_PER_CYCLE))
    state.plain = plain
    set_up_kinks(state.kinks, model, cycle)
    assign(state.fit, cycle=cycle, stride=max(int(cycle / 80), 1))
    for phase in state.phases:
        set_up_core(phase.core, model, cycle)
        if model.saturated_reactance:
            state.by_flux_difference = True
            phase.switch.amperes_per_flux = math.sqrt(2) * model.saturation_voltage / model.saturated_reactance
    return state


@kernel
def _radians(meter: Meter) -> float:
    return 2 * math.pi * meter.window.tuned_to / meter.window.cycle


@entry
def reconstruct_samples(state: Reconstruction, meter: Meter) -> None:
    raw = reading_at(meter, meter.position + 1).raw
    for index in range(3):
        phase = state.phases[index]
        follow_flux(phase.core, raw[index])
        if state.by_flux_difference:
            follow_knee(phase.switch, phase.core, state.kinks, phase.high_for > 0)
        phase.high_for = meter.window.length if abs(raw[index]) > state.least_peak else max(phase.high_for - 1, 0)
    state.age += 1
    if (meter.position + 1) % state.interval == 0:
        _estimate(state, meter)
    for index in range(3):
        if state.mended >> index & 1:
            raw[index] += _drawn(state, state.phases[index])


@kernel
def _estimate(state: Reconstruction, meter: Meter) -> None:
    """Mending one saturated phase and not another would make up an earth current, so it is all or none."""
    state.age = state.mended = 0
    known = reading_at(meter, meter.position).phases_run >= KEPT_CYCLES * meter.window.cycle
    for index in range(3):
        phase = state.phases[index]
        if phase.high_for == 0:
            phase.valid = phase.saturated = False
            continue
        fit_sections(state.fit, phase.core, _radians(state.plain), phase.curve)
        phase.phasor, phase.valid = phasor_of(phase.curve), phase.curve.valid
        if state.by_flux_difference:
            # Alone it takes a step for the knee, and may then read several times the current.
            fitted = phase.phasor
            phase.phasor, undistorted = fundamental(phase.core, state.kinks, meter.window.length)
            phase.valid &= undistorted and size(phase.phasor - fitted) < _AGREEMENT * size(fitted)
        # Once begun, it goes on while the saturation fades.
        phase.saturated = phase.valid and (phase.saturated or phase.curve.saturated)
        known &= phase.valid
        state.mended |= phase.saturated << index
    state.mended *= known


@kernel
def _drawn(state: Reconstruction, phase: _Phase) -> float:
    """What the core takes of the newest sample."""
    if state.by_flux_difference:
        return phase.switch.drawn
    sample, turn = point(phase.core, 0), cmath.rect(1.0, _radians(state.plain) * state.age)
    side = side_of(phase.curve, sample.flux)
    return side * max(side * (value_at(phase.curve, state.age / state.fit.cycle, turn) - sample.current), 0.0)


@entry
def reconstruct_reading(state: Reconstruction, meter: Meter) -> None:
    """Each reading is the estimate or the plain meter's: a filter overshoots on a window that is only partly mended."""
    reading, plain = reading_at(meter, meter.position), reading_at(state.plain, state.plain.position)
    for channel in range(CHANNELS):
        reading.phasor[channel], reading.rms[channel] = plain.phasor[channel], plain.rms[channel]
        reading.fundamental[channel] = plain.fundamental[channel]
    if state.mended == 0:
        return
    to_mid_window = cmath.rect(math.sqrt(0.5), _radians(state.plain) * (state.age - (meter.window.length - 1) / 2))
    for index in range(3):
        if state.mended >> index & 1:
            reading.phasor[index] = state.phases[index].phasor * to_mid_window
            reading.fundamental[index] = size(reading.phasor[index])
            reading.rms[index] = max(reading.rms[index], reading.fundamental[index])
    reading.phasor[RESIDUAL] = reading.phasor[0] + reading.phasor[1] + reading.phasor[2]
