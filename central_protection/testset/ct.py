"""A saturating current transformer, after the IEEE PSRC model: no hysteresis, remanence as starting flux."""

import math
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from central_protection.inputs.model import Model
from central_protection.inputs.values import CURRENT, IMPEDANCE, RATIO, VOLTAGE, quantity
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.record import Record, Table, assign

_SUBSTEPS = 8
_SLIGHT_EXCITATION = 0.05
"""Of that at the saturation flux. Below it, a sample needs no sub-steps."""


class CtSettings(Model):
    ratio: Annotated[float, quantity(RATIO, 1, 1e5)]
    saturation_voltage: Annotated[float, quantity(VOLTAGE, 0.1, 1e5)] = 150.0
    """RMS secondary voltage at which the core draws `exciting_current`."""
    exciting_current: Annotated[float, quantity(CURRENT, 1e-3, 1e3)] = 2.0
    exponent: Annotated[float, quantity(RATIO, 2, 50)] = 22.0
    resistance: Annotated[float, quantity(IMPEDANCE, 1e-3, 1e4)] = 12.0
    """Of winding and burden together."""
    reactance: Annotated[float, quantity(IMPEDANCE, 0, 1e4)] = 0.0


class Ct(Record):
    """Flux is per unit of the saturation flux; currents are secondary amperes."""

    ratio: float
    exponent: float
    peak_excitation: float
    resistive: float
    inductive: float
    """Flux gained in one sample for each ampere, and for each ampere of change."""
    linear_flux: float
    flux: float
    ideal: float
    secondary: float


def set_up_ct(ct: Ct, settings: CtSettings, rate: float, frequency: float) -> None:
    omega, exponent = 2 * math.pi * frequency, settings.exponent
    saturation_flux = math.sqrt(2) * settings.saturation_voltage / omega
    rms_over_peak = math.sqrt(math.gamma(exponent + 0.5) / (math.sqrt(math.pi) * math.gamma(exponent + 1)))
    assign(
        ct,
        ratio=settings.ratio,
        exponent=exponent,
        peak_excitation=settings.exciting_current / rms_over_peak,
        resistive=settings.resistance / (rate * saturation_flux),
        linear_flux=_SLIGHT_EXCITATION ** (1 / exponent),
        inductive=settings.reactance / (omega * saturation_flux),
    )


@kernel
def transform(ct: Ct, primary: float) -> float:
    """What the CT reports for the next sample, in primary amperes."""
    start, end = ct.ideal, primary / ct.ratio
    reach = abs(ct.flux) + ct.resistive * max(abs(start), abs(end)) + ct.inductive * abs(end - start)
    substeps = 1 if reach < ct.linear_flux else _SUBSTEPS
    resistive = ct.resistive / (2 * substeps)
    gain = resistive + ct.inductive
    for substep in range(1, substeps + 1):
        ideal = start + (end - start) * substep / substeps
        # The trapezoidal rule: flux + gain * excitation(flux) = drive.
        drive = ct.flux + gain * ideal + (resistive - ct.inductive) * ct.secondary
        ct.flux = math.copysign(_solve(abs(drive), gain * ct.peak_excitation, ct.exponent), drive)
        ct.secondary = ideal - (drive - ct.flux) / gain
    ct.ideal = end
    return ct.secondary * ct.ratio


@kernel
def _solve(drive: float, weight: float, exponent: float) -> float:
    """Newton's method on flux + weight * flux^exponent = drive. From above, it cannot overshoot."""
    flux: float = drive if drive < 1 and weight < 1 else min(drive, (drive / weight) ** (1 / exponent))
    whole = int(exponent)
    for _ in range(50):
        power = weight * (flux ** (whole - 1) if whole == exponent else flux ** (exponent - 1))
        change = (flux + power * flux - drive) / (1 + exponent * power)
        flux -= change
        if change < 1e-7:  # the next would be its square
            break
    return flux


class _Job(Record):
    ct: Ct
    values: Table[float]


@entry
def _transform_all(job: _Job) -> None:
    for index in range(len(job.values)):
        job.values[index] = transform(job.ct, job.values[index])


def saturate(
    primary: NDArray[np.float64], settings: CtSettings, rate: float, frequency: float, remanence: float = 0.0
) -> NDArray[np.float64]:
    """One phase's samples through a CT whose core starts at `remanence` times its saturation flux."""
    job = _Job(values=np.array(primary, float))
    set_up_ct(job.ct, settings, rate, frequency)
    assign(job.ct, flux=remanence, ideal=primary[0] / settings.ratio, secondary=primary[0] / settings.ratio)
    _transform_all(job)
    return np.asarray(job.values)
