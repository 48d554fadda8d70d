"""From primary values to samples: CT, CVT, anti-alias filter, sampler and noise."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import Polynomial
from scipy import signal

from central_protection.testset.ct import saturate
from central_protection.testset.network.circuit import Floats
from central_protection.testset.network.description import Cvt, Instruments
from central_protection.testset.network.transient import Solution, Tones

_SUPPRESSOR_RESISTANCE, _SUPPRESSOR_REACTANCE = 0.75, 1.0
"""Per unit of the burden: a resistor in series with a tank that is tuned to nominal frequency."""


@dataclass(frozen=True)
class Terminal:
    """One end of one circuit. Each array has a row of three phases for each sample, in primary A or V."""

    currents: Floats
    """Positive from the bus into the line."""
    voltages: Floats
    primary_currents: Floats
    """What ideal instruments would give."""
    primary_voltages: Floats


def _cvt_sections(cvt: Cvt, frequency: float, rate: float) -> Floats:
    """The divider's capacitance and the tuning reactor in series, feeding the burden. `s` is per unit of omega."""
    omega, s = 2 * math.pi * frequency, Polynomial([0, 1])
    series = (s**2 + 1) / (omega * cvt.capacitance) + cvt.resistance * s  # over s
    admittance, below = Polynomial([1 / cvt.burden]), Polynomial([1])
    if cvt.suppression == "active":
        below = _SUPPRESSOR_RESISTANCE * (s**2 + 1) + _SUPPRESSOR_REACTANCE * s
        admittance = (below + s**2 + 1) / cvt.burden
    top, bottom = s * below, s * below + series * admittance
    gain = top.coef[-1] / bottom.coef[-1] * abs(bottom(1j) / top(1j))
    zeros, poles = (np.asarray(part.roots(), np.complex128) for part in (top, bottom))
    return np.asarray(signal.zpk2sos(*signal.bilinear_zpk(zeros, poles, gain, rate / omega)))


@lru_cache(maxsize=32)
def _sections(cvt: Cvt | None, anti_alias: float | None, frequency: float, rate: float) -> Floats:
    sections = [np.zeros((0, 6))]
    if cvt:
        sections.append(_cvt_sections(cvt, frequency, rate))
    if anti_alias:
        sections.append(signal.butter(2, anti_alias, fs=rate, output="sos"))
    return np.vstack(sections)


class Sampler:
    """Filters only what departs from the steady state, so that no filter needs time to settle."""

    def __init__(self, solution: Solution, frequency: float, rate: int, substeps: int, count: int) -> None:
        self._solution, self._frequency, self._substeps = solution, frequency, substeps
        self._step_rate, self._times = rate * substeps, np.arange(count) / rate
        self._undisturbed = solution.steady.at((solution.first + np.arange(len(solution.values))) / self._step_rate)

    def terminal(self, number: int, instruments: Instruments, chance: np.random.Generator) -> Terminal:
        amperes, volts = slice(6 * number, 6 * number + 3), slice(6 * number + 3, 6 * number + 6)
        primary, voltages = self._solution.values[:, amperes], self._solution.values[:, volts]
        currents = primary
        if instruments.ct:
            phases = zip(primary.T, instruments.remanence, strict=True)
            currents = np.column_stack(
                [saturate(phase, instruments.ct, self._step_rate, self._frequency, flux) for phase, flux in phases]
            )
        measured = [
            self._sample(currents, amperes, None, instruments.anti_alias),
            self._sample(voltages, volts, instruments.cvt, instruments.anti_alias),
        ]
        for samples, noise in zip(measured, (instruments.current_noise, instruments.voltage_noise), strict=True):
            if noise:
                samples += chance.normal(0, noise, samples.shape)
        return Terminal(measured[0], measured[1], self._sample(primary, amperes), self._sample(voltages, volts))

    def _sample(self, values: Floats, columns: slice, cvt: Cvt | None = None, corner: float | None = None) -> Floats:
        omegas, phasors = self._solution.steady.omegas, self._solution.steady.phasors[:, columns]
        departure = values - self._undisturbed[:, columns]
        sections = _sections(cvt, corner, self._frequency, self._step_rate)
        if len(sections):
            departure = signal.sosfilt(sections, departure, axis=0)
            delays = np.exp(-1j * np.outer(np.arange(3), omegas) / self._step_rate)
            phasors = phasors * np.prod(sections[:, :3] @ delays / (sections[:, 3:] @ delays), axis=0)[:, None]
        samples = Tones(omegas, phasors).at(self._times)
        sampled = departure[-self._solution.first % self._substeps :: self._substeps]
        samples[len(samples) - len(sampled) :] += sampled
        return samples
