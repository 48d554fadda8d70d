"""The state of one SV stream."""

from enum import IntEnum
from typing import Annotated

from central_protection.capture.cause import Cause
from central_protection.realtime.compiler import kernel
from central_protection.realtime.memory import part, slot
from central_protection.realtime.record import Link, Record, Table
from central_protection.wire.irregular_frames import WrongLength

ANY = -1
RING = 256
"""Samples kept: those that wait for an earlier one, and those that bridging looks back on."""
PACE_WINDOWS = 4


class Sample(Record):
    position: int
    """Which sample this slot of the ring holds."""
    smp_synch: int
    grandmaster: int
    invalid_channels: int
    clipped_channels: int
    test_channels: int
    bridged: bool


class Origin(Record):
    """The first sample of any stream: signal time 0."""

    known: bool
    fraction_of_second: float
    latest_t: float
    latest_arrival: int
    """Of the last sample of any stream. The host's clock drifts from theirs, so time is reckoned from here."""


class Pace(Record):
    """See `capture.pace`. Delays are nanoseconds, from that of the run's first frame."""

    error: float
    """By what share the samples take longer than they should; 0 if they are not known to."""
    catching_up: bool
    """The run began with frames that had been held up."""
    first_position: int
    first_arrival: int
    window: int
    """In samples."""
    window_ends: int
    windows: int
    least_delays: Annotated[Table[float], PACE_WINDOWS]
    positions: Annotated[Table[int], PACE_WINDOWS]
    last_arrival: int
    last_delay: float
    last_step: float
    roughness: float
    frames: int
    """Since the last verdict. `roughness` sums how much each one's interval differs from the one before."""


class RateSymptom(IntEnum):
    """The comments say what `RateCheck.seen` holds."""

    PACE = 0  # samples a second
    COUNTS_ON = 1  # a count that the rate does not reach
    WRAPS_EARLY = 2  # the counts from one wrap to the next


class RateCheck(Record):
    proven: bool
    """The counter has wrapped where it should."""
    miscounts: bool
    """It has wrapped elsewhere, or not at all."""
    wrong: bool
    settled: bool
    """Counter and pace are both right, so arrival times decide nothing more in this run."""
    beyond: int
    patience: int
    """Added to the silence timeout, so that a slow publisher is not called silent between its frames."""
    early_wrap: int
    symptom: RateSymptom
    seen: float
    """What first showed the rate to be wrong."""
    pace: Pace


class ArrivalTiming(Record):
    """How long after its smpCnt a stream's quickest frame arrives, in nanoseconds and give or take whole seconds.

    Queues only ever add to that, so the least in a window shows where the merging unit's clock stands.
    """

    window: int
    least: float
    settled: float
    windows: int
    """How many have begun since the run did. The first is not whole, so `settled` counts from the third."""


class Counters(Record):
    frames: int
    samples: int
    lost_samples: int
    bridged_samples: int
    duplicate_samples: int
    reordered_samples: int
    invalid_samples: int
    rejected_frames: int
    restarts: int


class Stream(Record):
    """Times are nanoseconds of the engine's clock."""

    appid: int
    destination: int
    conf_rev: int
    channels: int
    mapped: bool
    """Without a channel map only 9-2LE's eight channels are safe to interpret."""
    rate: int
    radians_per_sample: float
    watched_channels: int
    """Mask of the channels that some function reads."""
    current_channels: int
    """Mask of those whose clipped samples are of use. A clipped voltage is merely invalid."""
    accepts_test: bool
    accepts_simulation: bool
    most_bridged: int
    redundant: bool
    lan_skew: int
    """Samples by which one LAN may trail the other."""
    silence: int
    origin: Link[Origin]

    samples: Table[Sample]
    counts: Table[float]
    """`channels` values for each slot of `samples`."""

    receiving: bool
    ever_received: bool
    source: int
    simulated: bool
    heard_at: int
    silent_at: int
    position: int
    """Signal time of the last sample handed on, in samples."""
    smp_cnt: int
    run: int
    """Samples handed on since the last break."""
    newest: int
    waiting: int
    frame_size: int
    stray_samples: int
    last_lan: int
    """The one that brought the last new sample."""
    repeated_at: int
    """The position at which an older sample last came again."""
    integer_channels: int
    """Mask of those that have shown, in this run, that their large counts are no floating-point numbers."""
    floats_seen_at: int
    timing: ArrivalTiming
    rate_check: RateCheck

    last_break: Cause
    rejection: Cause
    rejected_value: int
    """What the refused frame had in the field that differs."""
    rival_heard_at: int
    flagged_at: int
    lan_heard_at: Annotated[Table[int], 2]
    alarms: int
    told_alarms: int
    counters: Counters
    wrong_length: WrongLength


@kernel
def sample_at(stream: Stream, position: int) -> Sample:
    return stream.samples[slot(stream.samples, position)]


@kernel
def counts_at(stream: Stream, position: int) -> Table[float]:
    return part(stream.counts, slot(stream.samples, position) * stream.channels, stream.channels)


@kernel
def counter_distance(later: int, earlier: int, rate: int) -> int:
    """How far one smpCnt is past another, the short way round the second."""
    distance = later - earlier
    if 2 * distance > rate:
        return distance - rate
    return distance + rate if 2 * distance <= -rate else distance
