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
from central_protection.realtime.lanes import Lanes, any_above, greater, lanes_reader, lesser, put, root
from central_protection.realtime.memory import slot
from central_protection.realtime.record import U8, Record, Rows, Table, ring_length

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
_LEAP = 0.5
"""Of the RMS value: a sample so far off the waveform may be wild."""
_all_channels, _measured_channels = lanes_reader(CHANNELS), lanes_reader(RESIDUAL)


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
    clipped: U8
    """Mask of the channels whose sample is flagged as out of range: the current was at least that large."""
    clipped_lately: U8
    """Mask of those with such a sample in the window. The residual is in neither, as it is then no bound at all."""


class _Sums(Record):
    """Over the window without its newest sample, which may yet turn out to be wild."""

    real: PerChannel[float]
    imaginary: PerChannel[float]
    """Of the samples, each turned by the fundamental's rotation since it came."""
    squares: PerChannel[float]


class _Suspicion(Record):
    raw: float
    open: bool
    rest: int
    mended_at: int
    """The position of the last wild sample."""


class Meter(Record):
    window: Window
    noise_floor: float
    """No jump smaller than this is taken for a wild sample."""
    position: int
    fresh_count: int
    sums: _Sums
    fresh_sums: _Sums
    """They start from nothing once a window and then replace the others, so rounding errors cannot pile up."""
    screening: bool
    """Some suspicion is open, or resting."""
    suspicions: PerChannel[_Suspicion]
    history: Table[Values]
    """Samples with wild ones mended. Like the other rings, indexed by position."""
    cosines: Table[Values]
    readings: Table[Reading]
    wild_samples: int
    tracker: Tracker
    retuned_at: int
    """The last position that was read with the tuning notably off."""
    clipped_until: Annotated[Table[int], RESIDUAL]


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
    raw = _measured_channels(reading.raw)
    reading.raw[RESIDUAL] = residual = raw[A] + raw[B] + raw[C]
    if meter.screening or _leaps(meter, raw, previous):
        _screen_all(meter, reading, previous)
    else:
        put(history_at(meter, meter.position), raw)
        history_at(meter, meter.position)[RESIDUAL] = residual
    _filter(meter, reading)
    meter.tracker.wait -= 1
    if meter.tracker.wait <= 0:
        _follow_frequency(meter, reading)


@kernel
def note_clipping(meter: Meter, clipped: int) -> None:
    """Call after `measure`, with the mask of the channels that are out of range."""
    reading, lately = reading_at(meter, meter.position), 0
    if clipped or reading_at(meter, meter.position - 1).clipped_lately:
        for channel in range(RESIDUAL):
            if clipped >> channel & 1:
                meter.clipped_until[channel] = meter.position + meter.window.span
            lately |= (meter.position <= meter.clipped_until[channel]) << channel
    reading.clipped, reading.clipped_lately = clipped, lately


@kernel
def _leaps(meter: Meter, raw: Lanes, previous: Reading) -> bool:
    """Whether `_screen` would suspect any channel."""
    last = _measured_channels(history_at(meter, meter.position - 1))
    before_last = _measured_channels(history_at(meter, meter.position - 2))
    leap = raw - (last * (2 * meter.window.turn.real) - before_last)
    return any_above(greater(leap, leap * -1.0), _measured_channels(previous.rms) * _LEAP + meter.noise_floor)


@kernel
def _screen_all(meter: Meter, reading: Reading, previous: Reading) -> None:
    meter.screening = False
    for channel in range(RESIDUAL):
        _screen(meter, channel, reading.raw[channel], previous.rms[channel])
        meter.screening |= meter.suspicions[channel].open or meter.suspicions[channel].rest > 0
    for position in range(meter.position - 1, meter.position + 1):
        values = history_at(meter, position)
        values[RESIDUAL] = values[A] + values[B] + values[C]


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
            meter.wild_samples, suspicion.mended_at = meter.wild_samples + 1, meter.position - 1
        else:
            last[channel] = suspicion.raw
            suspicion.rest = 1  # the step is still within what the next sample is expected from
    elif suspicion.rest:
        suspicion.rest -= 1
    elif abs(raw - expected) > _LEAP * rms + meter.noise_floor:
        suspicion.open = True
        suspicion.raw = raw
        newest[channel] = expected


@kernel
def _filter(meter: Meter, reading: Reading) -> None:
    """All channels at once."""
    window, position, trim = meter.window, meter.position, meter.window.end_trim
    new, old = (
        _all_channels(history_at(meter, position)),
        _all_channels(history_at(meter, position - window.length + 1)),
    )
    turned_real, turned_imaginary, squares = _slide(meter)
    turned_real = turned_real + new * (1 - trim) - old * trim * window.oldest_turn.real
    turned_imaginary = turned_imaginary - old * trim * window.oldest_turn.imag
    cosine = turned_real * window.centring.real - turned_imaginary * window.centring.imag
    lagged = _all_channels(meter.cosines[slot(meter.cosines, position - window.lag)].channel)
    put(meter.cosines[slot(meter.cosines, position)].channel, cosine)
    real = cosine * window.correction
    imaginary = (lagged - cosine * window.lag_cosine) * window.lag_cosecant * window.correction
    mean_square = greater(squares + (new * (1 - trim) * new - old * trim * old), 0.0) * (1 / window.cycle)
    # Off nominal frequency the mean square swings with twice the phasor's angle. After a step the phasor
    # is no guide, hence the bound.
    swing = lesser(greater(real * real - imaginary * imaginary, mean_square * -1.2), mean_square * 1.2)
    rms = root(mean_square - swing * window.ripple)
    put(reading.rms, rms)
    put(reading.fundamental, lesser(root(real * real + imaginary * imaginary), rms))
    for channel in range(CHANNELS):
        reading.phasor[channel] = complex(real[channel], imaginary[channel])


@kernel
def _slide(meter: Meter) -> tuple[Lanes, Lanes, Lanes]:
    """Moves the sums on by a sample, and gives them."""
    window, sums, fresh, turn = meter.window, meter.sums, meter.fresh_sums, meter.window.turn
    entering = _all_channels(history_at(meter, meter.position - 1))
    leaving = _all_channels(history_at(meter, meter.position - window.length))
    real, imaginary = _turned(_all_channels(fresh.real) + entering, _all_channels(fresh.imaginary), turn)
    squares = _all_channels(fresh.squares) + entering * entering
    meter.fresh_count += 1
    if meter.fresh_count == window.length - 1:
        meter.fresh_count = 0
        for channel in range(CHANNELS):
            fresh.real[channel] = fresh.imaginary[channel] = fresh.squares[channel] = 0.0
    else:
        _keep(fresh, real, imaginary, squares)
        real = _all_channels(sums.real) + entering - leaving * window.oldest_turn.real
        real, imaginary = _turned(real, _all_channels(sums.imaginary) - leaving * window.oldest_turn.imag, turn)
        squares = _all_channels(sums.squares) + (entering * entering - leaving * leaving)
    _keep(sums, real, imaginary, squares)
    return real, imaginary, squares


@kernel
def _turned(real: Lanes, imaginary: Lanes, turn: complex) -> tuple[Lanes, Lanes]:
    return real * turn.real - imaginary * turn.imag, real * turn.imag + imaginary * turn.real


@kernel
def _keep(sums: _Sums, real: Lanes, imaginary: Lanes, squares: Lanes) -> None:
    put(sums.real, real)
    put(sums.imaginary, imaginary)
    put(sums.squares, squares)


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
