"""Sets up a measuring point's instruments, and holds what they have sampled."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray
from scipy import signal

from central_protection.realtime.record import assign, ring_length
from central_protection.testset.ct import set_up_ct
from central_protection.testset.network.circuit import Point
from central_protection.testset.network.equations import Complexes, Floats
from central_protection.testset.network.parts import Cvt
from central_protection.testset.network.sensing import CHANNELS, NEUTRAL, SECTION_ROWS, VOLTAGES, Sensor
from central_protection.testset.network.steady import Tones

_SUPPRESSOR_RESISTANCE, _SUPPRESSOR_REACTANCE = 0.75, 1.0
"""Per unit of the burden: a resistor in series with a tank that is tuned to nominal frequency."""
_FIR_PERIODS = 4
"""The sharp filter's length, in periods of its corner frequency. It delays by half of that."""
_CURRENTS, _VOLTAGES = slice(0, NEUTRAL), slice(VOLTAGES, VOLTAGES + NEUTRAL)


@dataclass(frozen=True)
class Terminal:
    """One measuring point. Each array has a row of three phases for each sample, in primary A or V."""

    currents: Floats
    """Positive from the bus into the line."""
    voltages: Floats
    primary_currents: Floats
    """What ideal instruments would give."""
    primary_voltages: Floats
    channels: Floats
    """All eight of 9-2LE, with the neutrals."""
    quality: NDArray[np.uint16]
    """Their quality words."""
    lost: NDArray[np.bool_]
    """For each sample, whether its frame is lost."""


@lru_cache(maxsize=32)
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
def _butterworth(corner: float, rate: float) -> Floats:
    return np.asarray(signal.butter(2, corner, fs=rate, output="sos"))


@lru_cache(maxsize=32)
def _sharp_filter(corner: float, rate: float) -> Floats:
    return np.asarray(signal.firwin(2 * round(_FIR_PERIODS * rate / corner / 2) + 1, corner, fs=rate))


def _side_by_side(sections: Floats, channels: slice) -> Floats:
    """As `Sensor` has them. The other channels pass unchanged."""
    table = np.zeros((len(sections), SECTION_ROWS, CHANNELS))
    table[:, 0] = 1
    table[:, :5, channels] = sections[:, [0, 1, 2, 4, 5], None]
    return table


class Instruments:
    """Until `start`, samples come from phasors. The filters then begin in their steady state."""

    def __init__(self, point: Point, steady: Tones, frequency: float, step_rate: int, rate: int, count: int) -> None:
        self.point, self.rate, self.count = point, rate, count
        self._steady, self._step_rate = steady, step_rate
        none = np.zeros((0, 6))
        cvt = _cvt_sections(point.cvt, frequency, step_rate) if point.cvt else none
        anti_alias = _butterworth(point.anti_alias, step_rate) if point.anti_alias else none
        self._sections = _side_by_side(cvt, _VOLTAGES), _side_by_side(anti_alias, slice(None))
        taps = _sharp_filter(point.sharp_filter, step_rate) if point.sharp_filter else np.ones(1)
        self._primary, self._filtered, self._readings = np.zeros((3, count, CHANNELS))
        self._quality = np.zeros((count, CHANNELS), np.uint16)
        self.sensor = Sensor(
            has_ct=point.ct is not None,
            cvt=self._sections[0].ravel(),
            connected=1,
            anti_alias=self._sections[1].ravel(),
            taps=taps,
            past=np.zeros(CHANNELS * ring_length(len(taps))),
            substeps=step_rate // rate,
            primary=self._primary.ravel(),
            filtered=self._filtered.ravel(),
            readings=self._readings.ravel(),
            quality=self._quality.ravel(),
            ranges=np.repeat([point.current_range or math.inf, point.voltage_range or math.inf], VOLTAGES),
            has_neutral=point.neutral != "sum",
        )
        if point.ct:
            for ct in self.sensor.cts:
                set_up_ct(ct, point.ct, step_rate, frequency)
        self._states: list[tuple[Floats, Complexes]] = []
        self._before_taps = Tones(steady.omegas, self._through_sections())
        gains = np.exp(-1j * np.outer(steady.omegas, np.arange(len(taps))) / step_rate) @ taps
        self._after_taps = Tones(steady.omegas, self._before_taps.phasors * gains[:, None])
        self.lost = np.zeros(count, bool)
        for failure in point.failures:
            if failure.kind == "lost_frames":
                self.lost[round(failure.time * rate) : round((failure.until or count) * rate)] = True

    def _through_sections(self) -> Complexes:
        phasors, delay = self._steady.phasors, np.exp(-1j * self._steady.omegas / self._step_rate)[:, None]
        for section in (*self._sections[0], *self._sections[1]):
            b0, b1, b2, a1, a2, near, far = section
            result = phasors * (b0 + (b1 + b2 * delay) * delay) / (1 + (a1 + a2 * delay) * delay)
            held = b2 * phasors - a2 * result
            self._states += [(near, b1 * phasors - a1 * result + held * delay), (far, held)]
            phasors = result
        return phasors

    def add_noise(self, chance: np.random.Generator) -> None:
        point = self.point
        for channels, noise in ((_CURRENTS, point.current_noise), (_VOLTAGES, point.voltage_noise)):
            if noise:
                self._readings[:, channels] = chance.normal(0, noise, (self.count, 3))
        if self.sensor.has_neutral and point.current_noise:
            self._readings[:, NEUTRAL] = chance.normal(0, point.current_noise, self.count)

    def sample_steady_state(self, last_step: int) -> None:
        count = min(last_step // self.sensor.substeps + 1, self.count)
        both = Tones(self._steady.omegas, np.hstack([self._steady.phasors, self._after_taps.phasors]))
        self._primary[:count], self._filtered[:count] = np.hsplit(both.at(np.arange(count) / self.rate), 2)

    def start(self, step: int) -> None:
        """The state that this step leaves behind."""
        sensor, turned = self.sensor, np.exp(1j * self._steady.omegas * step / self._step_rate)
        for state, phasors in self._states:
            state[:] = (turned @ phasors).real
        past = np.asarray(sensor.past).reshape(-1, CHANNELS)
        steps = step - np.arange(len(past))
        past[steps % len(past)] = self._before_taps.at(steps / self._step_rate)
        sensor.due = (step // sensor.substeps + 1) * sensor.substeps
        if settings := self.point.ct:
            currents = (turned @ self._steady.phasors[:, _CURRENTS]).real / settings.ratio
            for ct, flux, current in zip(sensor.cts, self.point.remanence, currents, strict=True):
                assign(ct, flux=flux, ideal=current, secondary=current)

    def reconnect(self, time: float) -> None:
        """Makes the fuses and the CT circuits as they are at this time."""
        connected = np.ones(CHANNELS)
        for failure in self.point.failures:
            if failure.kind != "lost_frames" and failure.time <= time < (failure.until or math.inf):
                first = VOLTAGES if failure.kind == "blown_fuse" else 0
                connected[[first + "ABC".index(phase) for phase in failure.phases]] = 0
        assign(self.sensor, connected=connected)

    def terminal(self) -> Terminal:
        readings, primary = self._readings, self._primary
        measured, ideal = ([values[:, _CURRENTS], values[:, _VOLTAGES]] for values in (readings, primary))
        return Terminal(measured[0], measured[1], ideal[0], ideal[1], readings, self._quality, self.lost)
