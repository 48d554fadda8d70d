"""The records that the real-time loop works on.

A `Layout` is the wiring of one version of the settings. What it points to and must outlast a reload
(streams, meters, elements, and the records named `...State`) holds no link back into it.
"""

from enum import IntEnum
from typing import Annotated

from central_protection.capture.alignment import Alignment
from central_protection.capture.cause import Cause
from central_protection.capture.stream import Origin, Stream
from central_protection.engine.loop.history import History
from central_protection.engine.loop.host_clock import HostClock
from central_protection.goose.publisher import Publisher
from central_protection.goose.subscriber import Subscriber
from central_protection.measurement.meter import Meter
from central_protection.protection.bay import BayState, TripKind
from central_protection.protection.function import TRIP_VALUES, Input, Signals
from central_protection.realtime.compiler import kernel
from central_protection.realtime.libc import Timespec
from central_protection.realtime.record import Bytes, Link, Record, Table
from central_protection.wire.directory import Directory
from central_protection.wire.ethernet import Envelope
from central_protection.wire.goose import GooseEncoder, GooseMessage
from central_protection.wire.irregular_frames import DropLog
from central_protection.wire.port import PortSet
from central_protection.wire.sv import SvMessage
from central_protection.wire.tape import Tape

NOBODY = -1
LATENCY_BOUNDS = (5_000, 10_000, 20_000, 50_000, 100_000, 200_000, 500_000, 1_000_000, 3_000_000, 10_000_000)
"""Nanoseconds."""


class EventKind(IntEnum):
    START = 0
    TRIP = 1
    RESET = 2
    BLOCKED = 3
    UNBLOCKED = 4
    ALARM = 5
    ALARM_CLEARED = 6
    CLOSE = 7


class EventRow(Record):
    kind: EventKind
    generation: int
    function: int
    subject: int
    """Indices in that layout, or NOBODY. Subjects are the streams and then the subscriptions."""
    cause: Cause
    detail: int
    """A phase mask, or which of the function's own alarms."""
    output: int
    unsent: bool
    values: Annotated[Table[float], TRIP_VALUES]
    t: float
    time: int


class Journal(Record):
    """A ring with one writer, the loop, and one reader."""

    rows: Table[EventRow]
    written: int
    read: int
    dropped: int


class FunctionState(Record):
    started: bool
    tripped: bool
    blocked: bool
    told_causes: int
    """Mask of the causes reported during this block."""
    alarms: int
    start_count: int
    trip_count: int
    started_at: int
    withheld_at: int
    """When it operated, if its command has yet to be sent because of a stall; else 0."""


class Demand(Record):
    """What one function asks of one set of breakers."""

    poles: int
    closes: bool
    kind: TripKind
    outlasts_stalls: bool
    """Another device's command, or a fault inside the station: neither is over just because it has ended."""
    owed: int
    """The poles of such a trip that came during a stall."""


class BayOutputState(Record):
    publisher: Publisher
    poles: int
    """Those being tripped, the minimum pulse included."""
    closing: bool
    valid: bool
    in_test: bool
    pulse_ends: int
    unsent: bool
    """Its last frame could leave by no interface."""


class ElementStatus(Record):
    """What the engine last saw of an element."""

    signals: Link[Signals]
    stepped_at: int
    start: int
    operate: int
    closes: bool
    final: bool
    alarms: int
    blocked: bool
    cause: Cause
    culprit: int


class MemberKind(IntEnum):
    """What a member of a data set shows."""

    TRIP = 0
    CLOSE = 1
    FUNCTION_START = 2
    FUNCTION_TRIP = 3


class Member(Record):
    shows: MemberKind
    poles: int
    is_quality: bool
    offset: int
    function: Link[FunctionState]


class BayOutput(Record):
    """A bay's outputs."""

    state: Link[BayOutputState]
    bay: Link[BayState]
    demands: Table[Link[Demand]]
    fault_detectors: Table[Link[ElementStatus]]
    """The elements that both watch this bay and trip it. Without any, its quality follows its stream."""
    stream: Link[Stream]
    pulse: int
    in_test: bool
    is_off: bool
    publishes: bool
    min_time: int
    max_time: int
    encoder: Link[GooseEncoder]
    members: Table[Member]


class FunctionOutput(Record):
    state: Link[Demand]
    statuses: Table[Link[ElementStatus]]
    kind: TripKind
    single_pole: bool
    tells_spread: bool
    reclosers: Table[Link[ElementStatus]]
    """Those of the bay, which must all permit a single pole to be tripped."""


class Function(Record):
    index: int
    state: Link[FunctionState]
    statuses: Table[Link[ElementStatus]]
    outputs: Table[FunctionOutput]
    bay_outputs: Table[Link[BayOutput]]


class ExternalBlock(Record):
    """Blocks elements from outside."""

    active: bool
    cause: Cause
    subject: int


class ElementInput(Record):
    """One source of an element."""

    input: Link[Input]
    stream: Link[Stream]
    stream_index: int
    neutral: bool
    needs_sound_voltage: bool
    unclipped: int
    """Mask of the meter's channels that must be within range."""
    bay: Link[BayState]


class RunningElement(Record):
    """Runs one element."""

    step: int
    state: int
    """Addresses."""
    memory: Bytes
    inputs: Table[ElementInput]
    blocks: Table[Link[ExternalBlock]]
    accepts_test: bool
    warm_up: int
    longest_pause: int
    status: Link[ElementStatus]
    function: Link[Function]


class AlignedGroup(Record):
    """The elements that read the same set of streams."""

    alignment: Link[Alignment]
    stream_indices: Table[int]
    elements: Table[Link[RunningElement]]


class MeterInput(Record):
    """Feeds a meter from four of a stream's channels."""

    meter: Link[Meter]
    channels: Annotated[Table[int], 4]
    scale: float
    phase_mask: int
    neutral_mask: int
    reconstruction: int
    reconstruct_samples: int
    reconstruct_reading: int
    """Addresses of a saturating CT's state and its two steps; 0 for a meter that takes the samples as they are."""


class WatchedBay(Record):
    """A bay whose poles are followed."""

    step: int
    watch: int
    """Addresses."""
    bay: Link[BayState]
    current: Link[Meter]


class StreamWiring(Record):
    """A stream and all that hangs on it."""

    index: int
    stream: Link[Stream]
    history: Link[History]
    meter_inputs: Table[MeterInput]
    watched_bays: Table[WatchedBay]
    elements: Table[Link[RunningElement]]
    """Elements that read this stream alone."""
    groups: Table[Link[AlignedGroup]]
    outputs_without_detectors: Table[Link[BayOutput]]
    up: bool
    follower: int
    """The stream whose frame last came after this one's."""


class InputRole(IntEnum):
    BREAKER_POSITION = 0
    BLOCK = 1
    TRIP = 2
    BREAKER_FAILURE_START = 3
    RESET = 4


class GooseInput(Record):
    """One member of a subscribed data set, wired to a bay."""

    role: InputRole
    poles: int
    """Mask of those that a position, or a start of breaker failure, speaks of."""
    member: int
    quality_member: int
    inverted: bool
    if_lost: bool
    accepts_test: bool
    bay: Link[BayState]
    block: ExternalBlock
    """Active while the input is true, whatever its role."""
    status: Link[ElementStatus]
    function: Link[Function]
    """For a trip."""


class BayGooseInputs(Record):
    """The inputs whose roles a bay takes together."""

    bay: Link[BayState]
    goose_inputs: Table[Link[GooseInput]]


class SubscriptionState(Record):
    subscriber: Subscriber
    alarms: int


class Subscription(Record):
    subject: int
    state: Link[SubscriptionState]
    goose_inputs: Table[Link[GooseInput]]
    bays: Table[Link[BayGooseInputs]]


class Layout(Record):
    generation: int
    sv_ids: Directory
    wirings: Table[Link[StreamWiring]]
    last_served: int
    gocb_refs: Directory
    subscriptions: Table[Link[Subscription]]
    functions: Table[Link[Function]]
    bay_outputs: Table[Link[BayOutput]]


class UnknownStream(Record):
    """A stream on the wire that the station does not use."""

    sv_id: Annotated[Bytes, 129]
    sv_id_length: int
    appid: int


class Core(Record):
    """The engine's clock is nanoseconds that never step; adding `utc_offset` gives Unix time."""

    even_layout: Link[Layout]
    odd_layout: Link[Layout]
    generation: int
    wanted_generation: int
    """Python fills the idle layout and raises this; the loop takes it up between two frames."""
    origin: Link[Origin]
    journal: Journal
    ports: PortSet
    sent: Link[Tape]
    """Takes the GOOSE frames when there are no ports."""
    envelope: Envelope
    message: SvMessage
    goose: GooseMessage
    scratch: Timespec
    prp_room: Bytes
    prp_sequence: int
    supervision: Bytes
    supervision_count: int
    supervision_due: int

    started: bool
    stop: bool
    utc_offset: int
    time_quality: int
    arrival: int
    """Of the frame in hand. Supervision goes by this, so a stall of the loop decides nothing."""
    now: int
    played_at: int
    """Of the last frame from a tape."""
    slice: int
    """Time after which playing a tape returns, so that its reader keeps up with the history."""
    t: float
    silence_due: int
    output_due: int
    host_clock: HostClock

    turns: int
    malformed_frames: int
    malformed_goose_frames: int
    drop_log: DropLog
    foreign_frames: int
    unknown_streams: Annotated[Table[UnknownStream], 16]
    unknown_stream_count: int
    latency_counts: Annotated[Table[int], len(LATENCY_BOUNDS) + 1]
    latency_sum: float


@kernel
def layout_of(core: Core) -> Layout:
    return core.odd_layout if core.generation & 1 else core.even_layout
