"""Trip logic: from the functions' demands to each bay's GOOSE."""

from central_protection.capture.supervision import is_up
from central_protection.engine.loop.records import BayOutput, Core, Member, MemberKind, layout_of
from central_protection.goose.publisher import announce, repeat
from central_protection.protection.bay import FINAL_KINDS, PROTECTION_KINDS, TripKind
from central_protection.realtime.compiler import kernel
from central_protection.realtime.libc import NEVER
from central_protection.realtime.record import Bytes
from central_protection.wire.ber import read_unsigned, write_unsigned
from central_protection.wire.goose import QUALITY_GOOD, QUALITY_INVALID, QUALITY_TEST
from central_protection.wire.port import transmit
from central_protection.wire.prp import SUPERVISION_INTERVAL, SUPERVISION_SEQUENCE_AT, with_trailer
from central_protection.wire.tape import record_frame

_RETRY = 20_000_000
"""Nanoseconds. A trip that could not be sent must not wait for a heartbeat."""


@kernel
def update_bay_output(core: Core, bay_output: BayOutput) -> None:
    """Sends at once if anything in the bay's data set has changed."""
    state = bay_output.state
    if state.in_test != bay_output.in_test:  # the rest of a test pulse would be a real trip
        state.in_test, state.poles, state.pulse_ends = bay_output.in_test, 0, 0
    poles, closes = _gather_demands(bay_output)
    if poles & ~state.poles:
        state.pulse_ends = core.now + bay_output.pulse
    if core.now < state.pulse_ends:
        poles |= state.poles
        core.output_due = min(core.output_due, state.pulse_ends)
    protected = len(bay_output.fault_detectors) == 0 and is_up(bay_output.stream)
    for detector in bay_output.fault_detectors:
        protected = protected or not detector.blocked
    state.poles, state.closing = poles, closes and poles == 0 and not core.stop
    # A trip was decided on good data, and a subscriber would ignore it if it were marked invalid.
    state.valid = poles != 0 or (protected and not core.stop and not bay_output.is_off)
    if not bay_output.publishes:
        return
    changed = state.publisher.st_num == 0
    for member in bay_output.members:
        size, value = 2 if member.is_quality else 1, _value_of(core, bay_output, member)
        changed |= read_unsigned(bay_output.encoder.data, member.offset, member.offset + size) != value
        write_unsigned(bay_output.encoder.data, member.offset, size, value)
    if changed:
        utc = core.now + core.utc_offset
        frame = announce(state.publisher, bay_output.encoder, bay_output.min_time, core.now, utc, core.time_quality)
        _publish(core, bay_output, frame)
        core.output_due = min(core.output_due, state.publisher.due)


@kernel
def _publish(core: Core, bay_output: BayOutput, frame: Bytes) -> None:
    state = bay_output.state
    state.unsent = not _send(core, frame)
    if state.unsent:
        state.publisher.due = min(state.publisher.due, core.now + _RETRY)


@kernel
def _gather_demands(bay_output: BayOutput) -> tuple[int, bool]:
    """The poles to trip and whether to close. The bay's functions learn of it too."""
    bay = bay_output.bay
    poles = kinds = protection = reclosable = 0
    closes = False
    if not bay_output.is_off:
        for demand in bay_output.demands:
            poles |= demand.poles
            kinds |= (demand.poles != 0) << demand.kind
            protection |= demand.poles * (PROTECTION_KINDS >> demand.kind & 1)
            reclosable |= demand.poles * (demand.kind == TripKind.FAULT)
            closes |= demand.closes
    for phase in range(3):
        bay.poles[phase].trips += (poles & ~bay.trip_poles) >> phase & 1
    bay.reclosable_trips += reclosable & ~bay.reclosable_poles != 0
    bay.trips += poles != 0 and bay.trip_poles == 0
    bay.final_trips += kinds & FINAL_KINDS != 0 and bay.trip_kinds & FINAL_KINDS == 0
    bay.trip_poles, bay.protection_poles, bay.reclosable_poles, bay.trip_kinds = poles, protection, reclosable, kinds
    return poles, closes


@kernel
def _value_of(core: Core, bay_output: BayOutput, member: Member) -> int:
    state = bay_output.state
    if member.shows == MemberKind.TRIP:
        value, valid = state.poles & member.poles != 0, state.valid
    elif member.shows == MemberKind.CLOSE:
        value, valid = state.closing, state.valid
    else:
        function = member.function
        value = function.tripped if member.shows == MemberKind.FUNCTION_TRIP else function.started
        value = value and not bay_output.is_off
        valid = value or not (function.blocked or core.stop or bay_output.is_off)
    if member.is_quality:
        return (QUALITY_GOOD if valid else QUALITY_INVALID) | QUALITY_TEST * bay_output.in_test
    return int(value)


@kernel
def serve_outputs(core: Core) -> None:
    """Ends the pulses and sends the repeats that are due."""
    core.output_due = NEVER
    for bay_output in layout_of(core).bay_outputs:
        update_bay_output(core, bay_output)
        if bay_output.publishes:
            publisher = bay_output.state.publisher
            if publisher.due <= core.now:
                _publish(core, bay_output, repeat(publisher, bay_output.encoder, bay_output.max_time, core.now))
            core.output_due = min(core.output_due, publisher.due)
    if len(core.ports.ports) > 1:
        if core.supervision_due <= core.now:
            core.supervision_due = core.now + SUPERVISION_INTERVAL
            core.supervision_count += 1
            write_unsigned(core.supervision, SUPERVISION_SEQUENCE_AT, 2, core.supervision_count)
            _send(core, core.supervision)
        core.output_due = min(core.output_due, core.supervision_due)


@kernel
def _send(core: Core, frame: Bytes) -> bool:
    """False if it could leave by no port."""
    ports = core.ports.ports
    if len(ports) == 0:
        record_frame(core.sent, frame, core.now + core.utc_offset)
        return True
    if len(ports) == 1:
        return transmit(ports[0], frame)
    core.prp_sequence += 1
    has_left = False
    for lan in range(len(ports)):
        has_left |= transmit(ports[lan], with_trailer(frame, core.prp_room, core.prp_sequence, lan))
    return has_left
