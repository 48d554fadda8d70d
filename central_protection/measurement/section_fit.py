"""The primary current of a saturating CT, fitted to the sections in which its flux is far from saturation.

The curve is a sinusoid on a parabola, which stands for the decaying offset. Ages count samples back.
"""

import cmath
import math
from typing import Annotated

from central_protection.measurement.ct_core import KEPT_CYCLES, Core, point
from central_protection.measurement.meter import size
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record, Table

_TERMS = 5
"""The parabola's three, then the cosine and the sine."""
_ATTEMPTS = ((1.5, 2.0), (KEPT_CYCLES, 3.0))
"""Cycles, and the most gain. The second is for a CT that leaves too few good samples for the first."""
_GUARD, _BOTH_WAYS = 0.3, 1.4
"""Flux: how far a good sample is from its extreme, and the swing at which the core may saturate both ways."""
_LEAST_SWING = 0.2
"""Of the flux. Less does not reach saturation from any remanence."""
_MOST_SCATTER, _MOST_ERROR = 0.02, 0.005
"""The doubt is the scatter times the gain, which is how much the choice of samples magnifies it."""
_LEAST_LOSS, _MOST_SURPLUS = 0.02, 0.1
"""Of the peak: what a saturated core must draw at some sample, and how far a sample may lie on the wrong side."""
_LOSS_OVER_SCATTER = 15


class Curve(Record):
    valid: bool
    saturated: bool
    scatter: float
    """RMS, over the sinusoid's peak."""
    lowest: float
    highest: float
    """Between these lies the flux of the good samples."""
    weights: Annotated[Table[float], _TERMS]


class SectionFit(Record):
    cycle: float
    stride: int
    terms: Annotated[Table[float], _TERMS + 1]
    """One sample's, with its current last."""
    sums: Annotated[Table[float], (_TERMS + 1) ** 2]
    trial: Curve


@kernel
def value_at(curve: Curve, cycles: float, turn: complex) -> float:
    """`cycles` after the fit, over which the fundamental has turned by `turn`."""
    weights = curve.weights
    return weights[0] + cycles * (weights[1] + cycles * weights[2]) + weights[3] * turn.real + weights[4] * turn.imag


@kernel
def phasor_of(curve: Curve) -> complex:
    """Peak, at the newest sample of the fit."""
    return complex(curve.weights[3], -curve.weights[4])


@kernel
def side_of(curve: Curve, flux: float) -> int:
    """The sign of the current that the core may be drawing at this flux; 0 among the good samples."""
    return int(flux >= curve.highest) - int(flux <= curve.lowest)


@kernel
def fit_sections(fit: SectionFit, core: Core, radians: float, best: Curve) -> None:
    """The remanence is unknown, so it tries each side on which the core may be saturating."""
    trial, back = fit.trial, cmath.rect(1.0, -radians * fit.stride)
    best.valid = best.saturated = False
    for cycles, most_gain in _ATTEMPTS:
        span, lowest, highest = int(cycles * fit.cycle), math.inf, -math.inf
        for age in range(0, span, fit.stride):
            lowest, highest = min(lowest, point(core, age).flux), max(highest, point(core, age).flux)
        guard, both = min(_GUARD, (highest - lowest) / 2), highest - lowest > _BOTH_WAYS
        for side in range(1 if both else 2):
            trial.lowest = lowest + guard if both or side == 0 else -math.inf
            trial.highest = highest - guard if both or side == 1 else math.inf
            if _solve(fit, core, span, back, most_gain) and (not best.valid or trial.scatter < best.scatter):
                best.scatter, best.lowest, best.highest = trial.scatter, trial.lowest, trial.highest
                for term in range(_TERMS):
                    best.weights[term] = trial.weights[term]
                best.valid = True
        if best.valid:
            _check_rejected(fit, core, span, back, best)
            best.saturated &= highest - lowest > _LEAST_SWING
            return


@kernel
def _solve(fit: SectionFit, core: Core, span: int, back: complex, most_gain: float) -> bool:
    """Least squares into `fit.trial`. False unless the samples lie on the curve and pin it down."""
    terms, sums, trial, width = fit.terms, fit.sums, fit.trial, _TERMS + 1
    for index in range(width * width):
        sums[index] = 0.0
    turn = 1 + 0j
    for age in range(0, span, fit.stride):
        sample, cycles = point(core, age), -age / fit.cycle
        if side_of(trial, sample.flux) == 0:
            terms[0], terms[1], terms[2] = 1.0, cycles, cycles * cycles
            terms[3], terms[4], terms[5] = turn.real, turn.imag, sample.current
            for row in range(width):
                for column in range(row, width):
                    sums[row * width + column] += terms[row] * terms[column]
        turn *= back
    count, per_cycle = sums[0], fit.cycle / fit.stride
    if count < max(per_cycle / 8, 2 * _TERMS):
        return False
    for pivot in range(_TERMS):
        if sums[pivot * width + pivot] < 1e-9:
            return False
        for row in range(pivot + 1, width):
            factor = sums[pivot * width + row] / sums[pivot * width + pivot]
            for column in range(row, width):
                sums[row * width + column] -= factor * sums[pivot * width + column]
    for row in range(_TERMS - 1, -1, -1):
        rest = sums[row * width + _TERMS]
        for column in range(row + 1, _TERMS):
            rest -= sums[row * width + column] * trial.weights[column]
        trial.weights[row] = rest / sums[row * width + row]
    # Elimination has left the squared residual in the corner, and the sinusoid's variances in the rows above it.
    cosine, mixed, sine = sums[3 * width + 3], sums[3 * width + 4], sums[4 * width + 4]
    variance = 1 / cosine + (1 + (mixed / cosine) ** 2) / sine
    peak = size(phasor_of(trial))
    if peak == 0:
        return False
    trial.scatter = math.sqrt(max(sums[width * width - 1], 0.0) / (count - _TERMS)) / peak
    gain = math.sqrt(variance * per_cycle / 80)
    return gain < most_gain and trial.scatter < _MOST_SCATTER and gain * trial.scatter < _MOST_ERROR


@kernel
def _check_rejected(fit: SectionFit, core: Core, span: int, back: complex, curve: Curve) -> None:
    """A core draws current with the sign of its flux. The gaps of inrush, and a cleared fault, have the other."""
    loss = surplus = 0.0
    turn = 1 + 0j
    for age in range(0, span, fit.stride):
        sample = point(core, age)
        drawn = side_of(curve, sample.flux) * (value_at(curve, -age / fit.cycle, turn) - sample.current)
        if age < fit.cycle:  # older samples may be from before the fault
            loss = max(loss, drawn)
        surplus = max(surplus, -drawn)
        turn *= back
    peak = size(phasor_of(curve))
    curve.valid = surplus < _MOST_SURPLUS * peak
    curve.saturated = curve.valid and loss > max(_LEAST_LOSS, _LOSS_OVER_SCATTER * curve.scatter) * peak
