"""Magnetising inrush: a core switched on with an offset flux draws current whenever it saturates."""

import math
from typing import Annotated

from pydantic import Field

from central_protection.inputs.model import Model
from central_protection.inputs.values import CURRENT, RATIO, TIME, quantity
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import PerPhase, Record, assign

Flux = Annotated[float, quantity(RATIO, -0.95, 0.95)]


class InrushSettings(Model):
    peak: Annotated[float, quantity(CURRENT, 0, 2e6)]
    """The first peak if the breaker closes at the worst instant."""
    time_constant: Annotated[float, quantity(TIME, 0.01, 100)] = 0.3
    saturation_flux: Annotated[float, quantity(RATIO, 1.01, 1.9)] = 1.2
    residual_flux: Annotated[list[Flux], Field(min_length=3, max_length=3)] = [0.6, -0.3, -0.3]


class Inrush(Record):
    """Flux is per unit of its rated peak."""

    amperes_per_flux: float
    saturation_flux: float
    decay: float
    residual_flux: PerPhase[float]


def set_up_inrush(inrush: Inrush, settings: InrushSettings, rate: float) -> None:
    worst_flux = 2 + max(map(abs, settings.residual_flux))
    assign(
        inrush,
        amperes_per_flux=settings.peak / (worst_flux - settings.saturation_flux),
        saturation_flux=settings.saturation_flux,
        decay=math.exp(-1 / (settings.time_constant * rate)),
        residual_flux=settings.residual_flux,
    )


@kernel
def magnetising_current(inrush: Inrush, flux: float) -> float:
    return math.copysign(max(abs(flux) - inrush.saturation_flux, 0.0) * inrush.amperes_per_flux, flux)
