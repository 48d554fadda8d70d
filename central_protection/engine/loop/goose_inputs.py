"""GOOSE inputs: from a subscribed frame to the state of the bays that it is wired to."""

from central_protection.capture.cause import Cause
from central_protection.engine.loop.demands import update_function
from central_protection.engine.loop.journal import report_alarms, take_time_from_clock
from central_protection.engine.loop.records import (
    NOBODY,
    BayGooseInputs,
    Core,
    GooseInput,
    InputRole,
    Subscription,
    layout_of,
)
from central_protection.goose.subscriber import Refusal, Subscriber, receive
from central_protection.protection.bay import Position
from central_protection.protection.function import ALL_PHASES
from central_protection.realtime.compiler import kernel
from central_protection.realtime.libc import NEVER
from central_protection.realtime.memory import part
from central_protection.realtime.record import Bytes
from central_protection.wire.ber import BROKEN
from central_protection.wire.data_set import NO_QUALITY, count_entries, find_member, quality_beside, read_quality
from central_protection.wire.defects import DefectKind, refuse
from central_protection.wire.directory import UNKNOWN, look_up
from central_protection.wire.goose import BIT_STRING, BOOLEAN, ENTRIES, QUALITY_TEST, QUALITY_VALIDITY, decode_goose

REFUSALS = (
    Cause.TIME_ALLOWED_EXPIRED,
    Cause.WRONG_APPID,
    Cause.WRONG_DESTINATION,
    Cause.WRONG_CONF_REV,
    Cause.WRONG_DATA_SET,
    Cause.NEEDS_COMMISSIONING,
    Cause.SIMULATED,
)
"""What it means that a subscription is not alive, by its last `Refusal`."""
assert len(REFUSALS) == len(Refusal)
_MOVING, _OPEN, _CLOSED = 0, 1, 2


@kernel
def take_goose(core: Core, frame: Bytes) -> bool:
    """False if the frame is malformed."""
    layout, message, defect = layout_of(core), core.goose, core.envelope.defect
    if not decode_goose(frame, core.envelope, message):
        return False
    index = look_up(layout.gocb_refs, part(frame, message.gocb_ref_start, message.gocb_ref_length))
    if index == UNKNOWN:
        return True
    entries = count_entries(frame, message, defect)
    if entries == BROKEN:
        return False
    if message.entries != 0 and message.entries != entries:
        return refuse(defect, DefectKind.WRONG_COUNT, message.entries_at, ENTRIES, message.entries, entries)
    message.entries = entries
    subscription = layout.subscriptions[index]
    subscriber = subscription.state.subscriber
    if receive(subscriber, frame, core.envelope, message, core.arrival) or not subscriber.alive:
        core.silence_due = min(core.silence_due, subscriber.expires)
        read_goose_inputs(core, subscription)
    return True


@kernel
def read_goose_inputs(core: Core, subscription: Subscription) -> None:
    """Call whenever the subscriber's data or life has changed."""
    take_time_from_clock(core)
    state, subscriber = subscription.state, subscription.state.subscriber
    alarms = 0
    just_begun = subscriber.expires != NEVER and subscriber.refusal == Refusal.NONE
    if not subscriber.alive and not just_begun:
        alarms = 1 << REFUSALS[subscriber.refusal.value]
    for goose_input in subscription.goose_inputs:
        value, defect = _read(goose_input, subscriber)
        alarms |= (defect != Cause.NONE) << defect
        known = subscriber.alive and defect == Cause.NONE
        if goose_input.role == InputRole.BREAKER_POSITION:
            _show(goose_input, _position(value, goose_input.inverted) if known else Position.UNKNOWN)
        else:
            goose_input.block.active = (value == _CLOSED) != goose_input.inverted if known else goose_input.if_lost
        if goose_input.role == InputRole.TRIP and goose_input.block.active != (goose_input.status.operate != 0):
            goose_input.status.operate = ALL_PHASES * goose_input.block.active
            update_function(core, goose_input.function)
    report_alarms(core, NOBODY, subscription.subject, state.alarms, alarms)
    state.alarms = alarms
    for bay in subscription.bays:
        _combine(bay)


@kernel
def _read(goose_input: GooseInput, subscriber: Subscriber) -> tuple[int, Cause]:
    """The member as a double point, and what is wrong with it."""
    if not subscriber.alive:
        return _MOVING, Cause.NONE
    data = part(subscriber.data, 0, subscriber.data_length)
    tag, start, end = find_member(data, goose_input.member)
    if tag == BOOLEAN and end - start == 1:
        value = _CLOSED if data[start] else _OPEN
    elif tag == BIT_STRING and end - start == 2 and data[start] == 6 and goose_input.role == InputRole.BREAKER_POSITION:
        value = data[start + 1] >> 6
    else:
        return _MOVING, Cause.WRONG_DATA_SET
    named = goose_input.quality_member
    quality = read_quality(data, named) if named else quality_beside(data, goose_input.member)
    if quality == NO_QUALITY:
        return value, Cause.WRONG_DATA_SET
    if quality & QUALITY_VALIDITY:
        return value, Cause.BAD_QUALITY
    return value, Cause.TEST_QUALITY if quality & QUALITY_TEST and not goose_input.accepts_test else Cause.NONE


@kernel
def _position(value: int, inverted: bool) -> Position:
    if value == _OPEN or value == _CLOSED:
        return Position.CLOSED if (value == _CLOSED) != inverted else Position.OPEN
    return Position.MOVING if value == _MOVING else Position.UNKNOWN


@kernel
def _show(goose_input: GooseInput, position: Position) -> None:
    bay = goose_input.bay
    for phase in range(3):
        if goose_input.poles >> phase & 1:
            bay.poles[phase].position = position
    bay.position = position
    for pole in bay.poles:
        if pole.position != bay.position and bay.position != Position.UNKNOWN:
            bay.position = Position.UNKNOWN if pole.position == Position.UNKNOWN else Position.MOVING


@kernel
def _combine(wired: BayGooseInputs) -> None:
    bay = wired.bay
    bay.breaker_failure_start, bay.reset = 0, False
    for goose_input in wired.goose_inputs:
        if goose_input.block.active and goose_input.role == InputRole.BREAKER_FAILURE_START:
            bay.breaker_failure_start |= goose_input.poles
        bay.reset |= goose_input.block.active and goose_input.role == InputRole.RESET
