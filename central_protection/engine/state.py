"""The records that the real-time loop works on. `engine.build` makes them from a station."""

from enum import IntEnum
from typing import Annotated

from central_protection.capture.alignment import Alignment
from central_protection.capture.cause import Cause
from central_protection.capture.stream import Stream
from central_protection.goose.publisher import Publisher
from central_protection.measurement.meter import Meter
from central_protection.protection.function import Input, Signals
from central_protection.realtime.libc import Timespec
from central_protection.realtime.record import Bytes, Link, Record, Table
from central_protection.wire.directory import Directory
from central_protection.wire.ethernet import Envelope
from central_protection.wire.port import PortSet
from central_protection.wire.sv import SvMessage
from central_protection.wire.tape import Tape

NOBODY = -1
LATENCY_BOUNDS = (5_000, 10_000, 20_000, 50_000, 100_000, 200_000, 500_000, 1_000_000, 3_000_000, 10_000_000)
"""Nanoseconds."""


class Kind(IntEnum):
    START = 0
    TRIP = 1
    RESET = 2
    BLOCKED = 3
    UNBLOCKED = 4
    ALARM = 5
    ALARM_CLEARED = 6


class EventRow(Record):
    kind: Kind
    function: int
    stream: int
    """Indices, or NOBODY. With both, the stream is to blame for the function's block."""
    detail: int
    """A phase mask; a `Cause`; or, for a function with no stream to blame, which of its own alarms."""
    t: float
    time: int


class Journal(Record):
    """A ring with one writer, the loop, and one reader."""

    rows: Table[EventRow]
    written: int
    read: int
    dropped: int


class Breaker(Record):
    """A bay's trip output."""

    publishes: bool
    publisher: Publisher
    pulse: int
    demands: int
    """Functions that are tripping it."""
    guards: int
    """Elements that watch this bay and can trip it now."""
    tripping: bool
    valid: bool
    pulse_ends: int


class Status(Record):
    """What the engine last saw of an element."""

    signals: Link[Signals]
    start: int
    operate: int
    alarms: int
    blocked: bool
    cause: Cause
    culprit: int


class Function(Record):
    index: int
    statuses: Table[Link[Status]]
    trips: Table[Link[Breaker]]
    started: bool
    tripped: bool
    blocked: bool
    told_causes: int
    """Mask of the causes reported during this block."""
    alarms: int
    start_count: int
    trip_count: int


class Need(Record):
    """One source of an element."""

    input: Link[Input]
    stream: Link[Stream]
    stream_index: int
    neutral: bool


class Runner(Record):
    """Runs one element."""

    step: int
    state: int
    """Addresses."""
    memory: Bytes
    needs: Table[Need]
    warm_up: int
    longest_pause: int
    stepped_at: int
    status: Status
    function: Link[Function]
    guarded: Table[Link[Breaker]]
    """The bays that it both watches and trips."""


class Group(Record):
    """The elements that read the same set of streams."""

    alignment: Alignment
    stream_indices: Table[int]
    runners: Table[Link[Runner]]


class Probe(Record):
    """Feeds a meter from four of a stream's channels."""

    meter: Link[Meter]
    channels: Annotated[Table[int], 4]
    scale: float
    phase_mask: int
    neutral_mask: int


class Feed(Record):
    """A stream and all that hangs on it."""

    index: int
    stream: Link[Stream]
    probes: Table[Probe]
    runners: Table[Link[Runner]]
    """Elements that read this stream alone."""
    groups: Table[Link[Group]]
    unguarded: Table[Link[Breaker]]
    """Bays that no function watches: their quality follows the stream."""
    up: bool
    told_alarms: int


class Stranger(Record):
    """A stream on the wire that the station does not use."""

    sv_id: Annotated[Bytes, 129]
    sv_id_length: int
    appid: int


class Core(Record):
    """The engine's clock is nanoseconds that never step; adding `utc_offset` gives Unix time."""

    directory: Directory
    feeds: Table[Link[Feed]]
    breakers: Table[Link[Breaker]]
    journal: Journal
    ports: PortSet
    sent: Link[Tape]
    """Takes the GOOSE frames when there are no ports."""
    envelope: Envelope
    message: SvMessage
    scratch: Timespec

    started: bool
    stop: bool
    utc_offset: int
    time_quality: int
    arrival: int
    """Of the frame in hand. Supervision goes by this, so a stall of the loop decides nothing."""
    now: int
    played_at: int
    """Of the last frame from a tape."""
    t: float
    silence_due: int
    output_due: int

    turns: int
    malformed_frames: int
    foreign_frames: int
    strangers: Annotated[Table[Stranger], 16]
    stranger_count: int
    latency_counts: Annotated[Table[int], len(LATENCY_BOUNDS) + 1]
    latency_sum: float
