"""Metering: fundamentals, sequences, distortion, power and energy of one bay. It trips nothing."""

import math
from collections.abc import Iterator, Mapping
from typing import cast

from central_protection.measurement.frequency import FrequencyFit, fit_frequency, set_up_frequency_fit
from central_protection.measurement.meter import history_at, size
from central_protection.measurement.sequence import negative_sequence, positive_sequence, rotation_operator
from central_protection.measurement.spectrum import (
    Block,
    Spectrum,
    add_sample,
    advance_block,
    begin_block,
    clear_spectrum,
    finish_spectrum,
)
from central_protection.protection.bay import Bay
from central_protection.protection.function import BayFunction, Element, Input, Plan, Quantity, Readout, Signals, Source
from central_protection.protection.voltage.frequency import frequency_readout
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import PerPhase, Record

_LEAST_SIGNAL = 0.01
"""Of the rating: below it, frequency, distortion and power factor would be those of noise."""
_ENERGIES = {
    "active": ("active_energy_joules_total", "Active energy; forward is from the busbar into the line."),
    "reactive": ("reactive_energy_var_seconds_total", "Reactive energy; forward is a lagging forward current."),
}
_DIRECTIONS = ("forward", "reverse")


class _Set(Record):
    """Another thread reads the results one by one, so each is complete in itself."""

    source: Input
    least: float
    spectrum: Spectrum
    fundamental: PerPhase[float]
    sequence: PerPhase[float]
    """Zero, positive and negative."""


class _Energy(Record):
    forward: float
    reverse: float


class _Memory(Record):
    wait: int
    power_sum: float
    has_results: bool


class Metering(Record):
    current: _Set
    voltage: _Set
    has_voltage: bool
    rate: int
    operator: complex
    fit: FrequencyFit
    block: Block
    hertz: float
    """0 where neither voltage nor current gives one."""
    power: complex
    apparent_power: float
    power_factor: float
    active: _Energy
    reactive: _Energy
    memory: _Memory


@entry
def step(metering: Metering, signals: Signals) -> None:
    block, memory, current, voltage = metering.block, metering.memory, metering.current, metering.voltage
    if signals.run == 0:
        memory.wait = metering.fit.length - current.source.meter.window.span + 1
        memory.has_results, block.left = False, 0
    if memory.wait:
        memory.wait -= 1
        return
    if block.left == 0:
        _begin(metering)
    advance_block(block)
    # The newest sample may still be held back as wild.
    amperes = history_at(current.source.meter, current.source.position - 1)
    add_sample(current.spectrum, block, amperes)
    if metering.has_voltage:
        volts = history_at(voltage.source.meter, voltage.source.position - 1)
        add_sample(voltage.spectrum, block, volts)
        memory.power_sum += volts[0] * amperes[0] + volts[1] * amperes[1] + volts[2] * amperes[2]
    if block.left == 0:
        _finish_set(metering, current)
        if metering.has_voltage:
            _finish_set(metering, voltage)
            _finish_power(metering)
        memory.has_results = True


@kernel
def _begin(metering: Metering) -> None:
    fit, hertz = metering.fit, 0.0
    for choice in range(0 if metering.has_voltage else 1, 2):
        signal = metering.current if choice else metering.voltage
        clear_spectrum(signal.spectrum)
        if not hertz and fit_frequency(fit, signal.source.meter, signal.source.position, signal.least):
            hertz = fit.hertz
    metering.hertz, metering.memory.power_sum = hertz, 0.0
    begin_block(metering.block, metering.rate / (hertz or fit.nominal))


@kernel
def _finish_set(metering: Metering, signal: _Set) -> None:
    finish_spectrum(signal.spectrum, metering.block)
    phasors = signal.spectrum.phasor
    for phase in range(3):
        signal.fundamental[phase] = size(phasors[phase])
    signal.sequence[0] = size(phasors[0] + phasors[1] + phasors[2]) / 3
    signal.sequence[1] = size(positive_sequence(phasors, metering.operator))
    signal.sequence[2] = size(negative_sequence(phasors, metering.operator))


@kernel
def _finish_power(metering: Metering) -> None:
    power = 0j
    for phase in range(3):
        power += metering.voltage.spectrum.phasor[phase] * metering.current.spectrum.phasor[phase].conjugate()
    metering.power, metering.apparent_power = power, size(power)
    metering.power_factor = power.real / size(power) if size(power) > 0 else 0.0
    _count(metering.active, metering.memory.power_sum / metering.rate)
    _count(metering.reactive, power.imag * metering.block.length / metering.rate)


@kernel
def _count(energy: _Energy, amount: float) -> None:
    if amount > 0:
        energy.forward += amount
    else:
        energy.reverse -= amount


class MeteringSettings(BayFunction):
    node_class = "MMXU"

    def plan(self, bay: Bay) -> Plan:
        metering = Metering(rate=bay.sample_rate, operator=rotation_operator(bay.rotation))
        set_up_frequency_fit(metering.fit, bay.sample_rate, bay.frequency)
        metering.current.least = _LEAST_SIGNAL * bay.rated_current
        sources, warnings = [Source(metering.current.source, bay)], []
        if bay.rated_voltage is None:
            warnings.append(f"{bay.name} has no rated_voltage, so only its currents are metered")
        else:
            metering.has_voltage = True
            metering.voltage.least = _LEAST_SIGNAL * bay.rated_voltage / math.sqrt(3)
            sources.append(Source(metering.voltage.source, bay, Quantity.PHASE_VOLTAGES))
        return Plan([Element(step, metering, metering.memory, sources)], [], warnings)

    def readouts(self, plan: Plan) -> Iterator[Readout]:
        metering = _metering(plan)
        for kind, direction, value in _energies(metering):
            yield Readout(*_ENERGIES[kind], value, {"direction": direction})
        if not (plan.elements[0].signals.available and metering.memory.has_results):
            return
        if hertz := metering.hertz:
            yield frequency_readout(hertz)
        yield from _set_readouts(metering.current, "current", "amperes")
        if metering.has_voltage:
            yield from _set_readouts(metering.voltage, "voltage", "volts")
            yield Readout("active_power_watts", "Fundamental P, from the busbar into the line.", metering.power.real)
            yield Readout("reactive_power_vars", "Fundamental Q, positive for a lagging current.", metering.power.imag)
            yield Readout("apparent_power_volt_amperes", "The size of P + jQ.", metering.apparent_power)
            if all(max(signal.fundamental) >= signal.least for signal in (metering.current, metering.voltage)):
                yield Readout("power_factor_ratio", "P over the size of P + jQ.", metering.power_factor)

    def save(self, plan: Plan) -> dict[str, float]:
        return {f"{kind}_{direction}": value for kind, direction, value in _energies(_metering(plan))}

    def restore(self, plan: Plan, saved: Mapping[str, float], seconds_since: float) -> None:
        for kind, direction, _ in _energies(_metering(plan)):
            if 0 <= (value := saved.get(f"{kind}_{direction}", 0.0)) < math.inf:
                setattr(getattr(_metering(plan), kind), direction, value)


def _metering(plan: Plan) -> Metering:
    return cast(Metering, plan.elements[0].state)


def _energies(metering: Metering) -> Iterator[tuple[str, str, float]]:
    for kind in _ENERGIES if metering.has_voltage else ():
        for direction in _DIRECTIONS:
            yield kind, direction, getattr(getattr(metering, kind), direction)


def _set_readouts(signal: _Set, noun: str, unit: str) -> Iterator[Readout]:
    for index, phase in enumerate("ABC"):
        fundamental, labels = float(signal.fundamental[index]), {"phase": phase}
        yield Readout(f"fundamental_{noun}_{unit}", f"RMS value of the {noun}'s fundamental.", fundamental, labels)
        if fundamental >= signal.least:
            distortion = float(signal.spectrum.distortion[index])
            yield Readout(f"{noun}_distortion_ratio", f"THD of the {noun}, with noise.", distortion, labels)
    for sequence, value in zip(("zero", "positive", "negative"), signal.sequence, strict=True):
        yield Readout(f"sequence_{noun}_{unit}", f"Sequence {noun}s.", float(value), {"sequence": sequence})


FUNCTIONS = {"metering": MeteringSettings}
