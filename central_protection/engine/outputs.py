"""Trip logic: from the functions' demands to each bay's GOOSE."""

from central_protection.engine.state import Breaker, Core
from central_protection.goose.publisher import announce, repeat
from central_protection.realtime.compiler import kernel
from central_protection.realtime.libc import NEVER
from central_protection.realtime.record import Bytes
from central_protection.wire.ber import element, write_unsigned
from central_protection.wire.goose import BIT_STRING, BOOLEAN, QUALITY_GOOD, QUALITY_INVALID
from central_protection.wire.port import transmit
from central_protection.wire.tape import record_frame

TRIP_MEMBERS = [element(BOOLEAN, b"\0"), element(BIT_STRING, b"\3" + QUALITY_INVALID.to_bytes(2))]
_TRIP_AT, _QUALITY_AT = 2, 6


@kernel
def update_breaker(core: Core, breaker: Breaker) -> None:
    """Sends at once if the trip or its quality has changed."""
    if breaker.demands > 0 and not breaker.tripping:
        breaker.pulse_ends = core.now + breaker.pulse
    tripping = breaker.demands > 0 or core.now < breaker.pulse_ends
    # A trip was decided on good data, and a subscriber would ignore it if it were marked invalid.
    valid = tripping or (breaker.guards > 0 and not core.stop)
    if core.now < breaker.pulse_ends:
        core.output_due = min(core.output_due, breaker.pulse_ends)
    publisher = breaker.publisher
    changed = tripping != breaker.tripping or valid != breaker.valid or publisher.st_num == 0
    breaker.tripping, breaker.valid = tripping, valid
    if changed and breaker.publishes:
        publisher.encoder.data[_TRIP_AT] = tripping
        write_unsigned(publisher.encoder.data, _QUALITY_AT, 2, QUALITY_GOOD if valid else QUALITY_INVALID)
        _send(core, announce(publisher, core.now, core.now + core.utc_offset, core.time_quality))
        core.output_due = min(core.output_due, publisher.due)


@kernel
def serve_outputs(core: Core) -> None:
    """Ends the pulses and sends the repeats that are due."""
    core.output_due = NEVER
    for breaker in core.breakers:
        update_breaker(core, breaker)
        if breaker.publishes:
            if breaker.publisher.due <= core.now:
                _send(core, repeat(breaker.publisher, core.now))
            core.output_due = min(core.output_due, breaker.publisher.due)


@kernel
def _send(core: Core, frame: Bytes) -> None:
    for port in core.ports.ports:
        transmit(port, frame)
    if len(core.ports.ports) == 0:
        record_frame(core.sent, frame, core.now + core.utc_offset)
