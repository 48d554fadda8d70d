"""Sliding RMS values and phasors of one set of currents or voltages, renewed every sample.

The phasor comes from a cosine filter, which rejects harmonics and decaying DC. It turns with the signal,
so only angles between phasors of the same sample mean anything. The window keeps its nominal length; its
constants follow the frequency of the meter's own signal.
"""

import math
from typing import Annotated, TypeVar

from central_protection.measurement.tracking import TRACKED, Tracker, has_lost_track, track
from central_protection.measurement.window import Window, set_up_window, tune
from central_protection.realtime.compiler import kernel
from central_protection.realtime.memory import slot
from central_protection.realtime.record import Record, Rows, Table, ring_length

T = TypeVar("T")
A, B, C, NEUTRAL, RESIDUAL = range(5)
"""Channels: the phases, the measured neutral, and the sum of the phases."""
CHANNELS = 5
PerChannel = Annotated[Table[T], CHANNELS]
_HISTORY_CYCLES = 3.2
"""As far back as the search for a fault's inception reads."""
_EVEN_HARMONICS = 0.015
"""Of the fundamental: with more second harmonic than this, the frequency is not followed."""
_NOTABLE_RETUNING = 0.005


class Values(Record):
    channel: PerChannel[float]


class Reading(Record):
    raw: PerChannel[float]
    """The sample as it arrived, wild or not."""
    phasor: PerChannel[complex]
    rms: PerChannel[float]
    fundamental: PerChannel[float]
    """The phasor's size, capped by the RMS value, which does not overshoot after a step."""
    phases_run: int
    neutral_run: int
    """Usable samples in a row, this one included."""
    unbridged_run: int
    real_run: int
    """Samples in a row that are not from a test."""


class _Sums(Record):
    """Over the window without its newest sample, which may yet turn out to be wild.

    The fresh sums start from nothing once a window and then replace the running ones, so rounding
    errors cannot pile up.
    """

    turning: complex
    squares: float
    fresh_turning: complex
    fresh_squares: float


class _Suspicion(Record):
    raw: float
    open: bool
    rest: int


class Meter(Record):
    window: Window
    noise_floor: float
    """No jump smaller than this is taken for a wild sample."""
    position: int
    fresh_count: int
    sums: PerChannel[_Sums]
    suspicions: PerChannel[_Suspicion]
    history: Table[Values]
    """Samples with wild ones mended. Like the other rings, indexed by position."""
    cosines: Table[Values]
    readings: Table[Reading]
    wild_samples: int
    tracker: Tracker
    retuned_at: int
    """The last position that was read with the tuning notably off."""


def new_meter(rate: int, frequency: float, rating: float, readings: int) -> Meter:
    """A meter that keeps at least its latest `readings` readings."""
    meter = Meter(noise_floor=0.02 * rating, readings=Rows(Reading, ring_length(readings)))
    set_up_window(meter.window, rate, frequency)
    meter.tracker.least_level = 0.01 * rating if math.isfinite(rating) else 0.0
    meter.history = Rows(Values, ring_length(_HISTORY_CYCLES * meter.window.cycle + readings - 1))
    meter.cosines = Rows(Values, ring_length(meter.window.lag + 1))
    return meter


@kernel
def reading_at(meter: Meter, position: int) -> Reading:
    return meter.readings[slot(meter.readings, position)]


@kernel
def history_at(meter: Meter, position: int) -> Table[float]:
    return meter.history[slot(meter.history, position)].channel


@kernel
def just_retuned(meter: Meter, position: int) -> bool:
    """True for half a cycle after the readings lost a ripple. A start that the ripple caused should not be held."""
    return 0 < position - meter.retuned_at <= meter.window.length // 2


@kernel
def size(phasor: complex) -> float:
    """abs(), without its slow guard against overflows that cannot happen here."""
    return math.sqrt(phasor.real * phasor.real + phasor.imag * phasor.imag)


@kernel
def measure(meter: Meter, phases_usable: bool, neutral_usable: bool, bridged: bool, from_test: bool) -> None:
    """Takes the sample that the caller has put in the next reading's `raw`, the residual aside."""
    previous = reading_at(meter, meter.position)
    meter.position += 1
    reading = reading_at(meter, meter.position)
    reading.phases_run = previous.phases_run + 1 if phases_usable else 0
    reading.neutral_run = previous.neutral_run + 1 if neutral_usable else 0
    reading.unbridged_run = 0 if bridged else previous.unbridged_run + 1
    reading.real_run = 0 if from_test else previous.real_run + 1
    reading.raw[RESIDUAL] = reading.raw[A] + reading.raw[B] + reading.raw[C]
    for channel in range(RESIDUAL):
        _screen(meter, channel, reading.raw[channel], previous.rms[channel])
    for position in range(meter.position - 1, meter.position + 1):
        values = history_at(meter, position)
        values[RESIDUAL] = values[A] + values[B] + values[C]
    _filter(meter, reading)
    meter.tracker.wait -= 1
    if meter.tracker.wait <= 0:
        _follow_frequency(meter, reading)


@kernel
def _screen(meter: Meter, channel: int, raw: float, rms: float) -> None:
    """Holds back a sample that leaps off the waveform until the next one shows whether it was real."""
    suspicion = meter.suspicions[channel]
    newest, last = history_at(meter, meter.position), history_at(meter, meter.position - 1)
    before_last = history_at(meter, meter.position - 2)[channel]
    twice_cosine = 2 * meter.window.turn.real
    expected = twice_cosine * last[channel] - before_last
    newest[channel] = raw
    if suspicion.open:
        suspicion.open = False
        if abs(raw - expected) < 0.4 * abs(suspicion.raw - last[channel]):
            last[channel] = (raw + before_last) / twice_cosine
            meter.wild_samples += 1
        else:
            last[channel] = suspicion.raw
            suspicion.rest = 1  # the step is still within what the next sample is expected from
    elif suspicion.rest:
        suspicion.rest -= 1
    elif abs(raw - expected) > 0.5 * rms + meter.noise_floor:
        suspicion.open = True
        suspicion.raw = raw
        newest[channel] = expected


@kernel
def _filter(meter: Meter, reading: Reading) -> None:
    window, position = meter.window, meter.position
    turn, oldest_turn, centring, trim = window.turn, window.oldest_turn, window.centring, window.end_trim
    newest, last = history_at(meter, position), history_at(meter, position - 1)
    oldest, gone = (
        history_at(meter, position - window.length + 1),
        history_at(meter, position - window.length),
    )
    cosines = meter.cosines[slot(meter.cosines, position)].channel
    lagged = meter.cosines[slot(meter.cosines, position - window.lag)].channel
    per_cycle, correction, ripple = 1 / window.cycle, window.correction, window.ripple
    lag_cosine, lag_cosecant = window.lag_cosine, window.lag_cosecant
    meter.fresh_count += 1
    renew = meter.fresh_count == window.length - 1
    if renew:
        meter.fresh_count = 0
    for channel in range(CHANNELS):
        sums = meter.sums[channel]
        new, entering, old, leaving = newest[channel], last[channel], oldest[channel], gone[channel]
        sums.turning = (sums.turning + entering - leaving * oldest_turn) * turn
        sums.squares += entering * entering - leaving * leaving
        sums.fresh_turning = (sums.fresh_turning + entering) * turn
        sums.fresh_squares += entering * entering
        if renew:
            sums.turning, sums.squares = sums.fresh_turning, sums.fresh_squares
            sums.fresh_turning, sums.fresh_squares = 0j, 0.0
        cosine = ((sums.turning + (1 - trim) * new - trim * old * oldest_turn) * centring).real
        cosines[channel] = cosine
        real, imaginary = cosine * correction, (lagged[channel] - cosine * lag_cosine) * lag_cosecant * correction
        mean_square = max(sums.squares + (1 - trim) * new * new - trim * old * old, 0.0) * per_cycle
        # Off nominal frequency the mean square swings with twice the phasor's angle. After a step the phasor
        # is no guide, hence the bound.
        bound = 1.2 * mean_square
        mean_square -= ripple * min(max(real * real - imaginary * imaginary, -bound), bound)
        rms = math.sqrt(mean_square)
        reading.phasor[channel] = complex(real, imaginary)
        reading.rms[channel] = rms
        reading.fundamental[channel] = min(size(complex(real, imaginary)), rms)


@kernel
def _follow_frequency(meter: Meter, reading: Reading) -> None:
    window, tracker = meter.window, meter.tracker
    tracker.wait = window.lag
    channels = 0 if reading.phases_run < window.length else TRACKED - (reading.neutral_run < window.length)
    ratio = track(tracker, window, meter.cosines[slot(meter.cosines, meter.position)].channel, channels)
    if has_lost_track(tracker) and window.tuned_to != 1:
        tune(window, 1.0)
    elif ratio and _half_waves_match(meter, channels, window.cycle / (2 * ratio)):
        if abs(ratio - window.tuned_to) > _NOTABLE_RETUNING:
            meter.retuned_at = meter.position
        tune(window, ratio)


@kernel
def _half_waves_match(meter: Meter, channels: int, half_period: float) -> bool:
    """False for inrush and a saturating CT, whose fundamental drifts in phase, and for noise.

    Adding samples half a period apart leaves the even harmonics and the offset. The bend of that sum over
    quarter periods drops the offset, and holds the second harmonic eight times.
    """
    whole, quarter, stride = int(half_period), int(half_period / 2), meter.window.lag // 2
    part, fundamental = half_period - whole, reading_at(meter, meter.position).fundamental
    uneven = allowed = 0.0
    for channel in range(channels):
        for age in range(1, 2 * whole, stride):
            bend = 0.0
            for point in range(3):
                at = meter.position - age - point * quarter
                near, far = history_at(meter, at - whole)[channel], history_at(meter, at - whole - 1)[channel]
                bend += (history_at(meter, at)[channel] + near + part * (far - near)) * (-2 if point == 1 else 1)
            uneven += bend * bend
            allowed += fundamental[channel] * fundamental[channel]
    return uneven < (8 * _EVEN_HARMONICS) ** 2 * allowed
