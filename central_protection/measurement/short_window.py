"""The size of a sinusoid from two or three of its samples: quick, but trusting it to be one."""

import math

from central_protection.measurement.meter import Meter, history_at
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record, assign


class ShortWindow(Record):
    spacing: int
    cosine: float
    cosecant: float


def set_up_short_window(window: ShortWindow, cycle: float, degrees: float) -> None:
    spacing = max(1, round(cycle * degrees / 360))
    angle = 2 * math.pi * spacing / cycle
    assign(window, spacing=spacing, cosine=math.cos(angle), cosecant=1 / math.sin(angle))


@kernel
def peak_through(window: ShortWindow, later: float, earlier: float) -> float:
    quadrature = (earlier - later * window.cosine) * window.cosecant
    return math.sqrt(later * later + quadrature * quadrature)


@kernel
def bend(window: ShortWindow, later: float, middle: float, earlier: float) -> float:
    """Zero for three points on a sinusoid of nominal frequency."""
    return later - 2 * window.cosine * middle + earlier


@kernel
def two_point_peak(window: ShortWindow, meter: Meter, position: int, channel: int) -> float:
    """Takes an offset for part of the sinusoid."""
    later, earlier = history_at(meter, position)[channel], history_at(meter, position - window.spacing)[channel]
    return peak_through(window, later, earlier)


@kernel
def three_point_peak(window: ShortWindow, meter: Meter, position: int, channel: int) -> float:
    """Blind to an offset, at the price of more noise."""
    later = history_at(meter, position)[channel]
    middle = history_at(meter, position - window.spacing)[channel]
    earlier = history_at(meter, position - 2 * window.spacing)[channel]
    slope = (later - earlier) * window.cosecant / 2
    curvature = (later - 2 * middle + earlier) / (2 - 2 * window.cosine)
    return math.sqrt(slope * slope + curvature * curvature)


@kernel
def distortion(window: ShortWindow, meter: Meter, position: int, channel: int) -> float:
    """Zero while four points lie on one sinusoid with any offset."""
    first = history_at(meter, position)[channel]
    second = history_at(meter, position - window.spacing)[channel]
    third = history_at(meter, position - 2 * window.spacing)[channel]
    fourth = history_at(meter, position - 3 * window.spacing)[channel]
    return abs(bend(window, first, second, third) - bend(window, second, third, fourth))


def distortion_gain(window: ShortWindow, order: int) -> float:
    """The peak of `distortion` for a harmonic of peak 1."""
    angle = order * math.acos(window.cosine)
    return abs(4 * (math.cos(angle) - window.cosine) * math.sin(angle / 2))
