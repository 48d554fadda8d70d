"""Sliding RMS values and phasors of one set of currents or voltages, renewed every sample.

The phasor comes from a cosine filter, which rejects harmonics and decaying DC. It turns with the signal,
so only angles between phasors of the same sample mean anything.
"""

import math
from typing import Annotated, TypeVar

from central_protection.measurement.window import Window, set_up_window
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


def new_meter(rate: int, frequency: float, rating: float, readings: int) -> Meter:
    """A meter that keeps at least its latest `readings` readings."""
    meter = Meter(noise_floor=0.02 * rating, readings=Rows(Reading, ring_length(readings)))
    set_up_window(meter.window, rate, frequency)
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
    per_cycle = 1 / window.cycle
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
        phasor = complex(cosine, (lagged[channel] - cosine * window.lag_cosine) * window.lag_cosecant)
        rms = math.sqrt(max(sums.squares + (1 - trim) * new * new - trim * old * old, 0.0) * per_cycle)
        reading.phasor[channel] = phasor
        reading.rms[channel] = rms
        reading.fundamental[channel] = min(size(phasor), rms)
