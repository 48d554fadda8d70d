"""The instantaneous stage's `predictive` measurement: the peak that two samples imply, offset and all."""

import math

from central_protection.measurement.meter import history_at, reading_at
from central_protection.measurement.short_window import ShortWindow, bend, peak_through, set_up_short_window
from central_protection.protection.function import Input, now
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import PerPhase, Record, assign

_MARGIN = 1.2
"""The predictor acts this far above pickup; the fundamental covers the band in between."""
_LEAST_CHANGE = 0.25
"""Of the pickup's peak: how much the current must differ from the cycle before."""
_ROUGHNESS_WEIGHT = 3.0
_AGREEMENT = 0.15
"""Of the predicted peak: how far two successive predictions may differ."""


class PredictorMemory(Record):
    roughness: PerPhase[float]
    """How far harmonics and noise have lately thrown the prediction."""


class Predictor(Record):
    peak: float
    """The pickup's."""
    short: ShortWindow
    """Its points are 1/80 cycle apart at any rate; closer, noise would swamp it."""
    roughness_decay: float


def set_up_predictor(predictor: Predictor, cycle: float, pickup: float) -> None:
    assign(predictor, peak=math.sqrt(2) * pickup, roughness_decay=math.exp(-1 / (2 * cycle)))
    set_up_short_window(predictor.short, cycle, 4.5)


@kernel
def predicts_fault(predictor: Predictor, memory: PredictorMemory, current: Input, index: int) -> bool:
    """Judges the peak that each two neighbouring points imply. A step or a wild sample spoils two at most."""
    meter, position, stride = current.meter, current.position, predictor.short.spacing
    newest = now(current).raw[index]
    second = reading_at(meter, position - stride).raw[index]
    third = reading_at(meter, position - 2 * stride).raw[index]
    fourth = reading_at(meter, position - 3 * stride).raw[index]
    peak = predictor.peak
    threshold = max(_MARGIN * peak, peak + _ROUGHNESS_WEIGHT * _learn_roughness(predictor, memory, current, index))
    change = abs(newest - history_at(meter, position - meter.window.length)[index])
    if change < _LEAST_CHANGE * peak or now(current).unbridged_run <= 3 * stride:
        return False
    if min(newest, second, third) > _MARGIN * peak or max(newest, second, third) < -_MARGIN * peak:
        return True
    predicted = min(peak_through(predictor.short, newest, second), peak_through(predictor.short, second, third))
    if min(predicted, peak_through(predictor.short, third, fourth)) <= threshold:
        return False
    # A merging unit's filter spreads a step over a few samples. They are steep, but lie on no sinusoid.
    return _bend(predictor, newest, second, third) < _AGREEMENT * predicted or min(abs(newest), abs(second)) > peak


@kernel
def _bend(predictor: Predictor, later: float, middle: float, earlier: float) -> float:
    """How far three points are from lying on one sinusoid, as an error of the predicted peak."""
    return abs(bend(predictor.short, later, middle, earlier)) * predictor.short.cosecant


@kernel
def _learn_roughness(predictor: Predictor, memory: PredictorMemory, current: Input, index: int) -> float:
    """Holds the peak of the bend, taking the least of three so that a single step does not count."""
    meter, position, stride = current.meter, current.position, predictor.short.spacing
    least = math.inf
    later, middle = (
        history_at(meter, position - stride)[index],
        history_at(meter, position - 2 * stride)[index],
    )
    for back in range(3, 6):
        earlier = history_at(meter, position - back * stride)[index]
        least = min(least, _bend(predictor, later, middle, earlier))
        later, middle = middle, earlier
    memory.roughness[index] = max(least, memory.roughness[index] * predictor.roughness_decay)
    return memory.roughness[index]
