"""The loop's side of the event ring."""

from central_protection.capture.cause import Cause
from central_protection.engine.loop.records import NOBODY, Core, EventKind, EventRow
from central_protection.realtime.compiler import kernel
from central_protection.realtime.libc import NANOSECONDS
from central_protection.realtime.memory import fence, slot


@kernel
def draft(core: Core, kind: EventKind, function: int, detail: int) -> EventRow:
    """The next row, to be completed and then `commit`ted. One row always stays free for this."""
    row = core.journal.rows[slot(core.journal.rows, core.journal.written)]
    row.kind, row.generation, row.function, row.detail = kind, core.generation, function, detail
    row.subject, row.cause = NOBODY, Cause.NONE
    row.t, row.time = core.t, core.arrival + core.utc_offset
    return row


@kernel
def commit(core: Core) -> None:
    """Never waits: with a full ring the event is counted and dropped."""
    journal = core.journal
    fence()
    if journal.written - journal.read == len(journal.rows) - 1:
        journal.dropped += 1
    else:
        journal.written += 1


@kernel
def report(core: Core, kind: EventKind, function: int, detail: int) -> None:
    draft(core, kind, function, detail)
    commit(core)


@kernel
def report_alarms(core: Core, function: int, subject: int, before: int, after: int) -> None:
    """One event for each bit that differs between two masks: a subject's causes, or a function's own alarms."""
    bit = 0
    while (before ^ after) >> bit:
        if (before ^ after) >> bit & 1:
            draft(
                core, EventKind.ALARM if after >> bit & 1 else EventKind.ALARM_CLEARED, function, bit
            ).subject = subject
            commit(core)
        bit += 1


@kernel
def take_time_from_clock(core: Core) -> None:
    """Signal time for an event that no sample decided."""
    origin = core.origin
    core.t = origin.latest_t + (core.arrival - origin.latest_arrival) / NANOSECONDS if origin.known else 0.0
