"""The loop's side of the event ring."""

from central_protection.engine.state import Core, Kind
from central_protection.realtime.compiler import kernel
from central_protection.realtime.memory import fence, slot


@kernel
def report(core: Core, kind: Kind, function: int, stream: int, detail: int) -> None:
    """Never waits: with a full ring the event is counted and dropped."""
    journal = core.journal
    fence()
    if journal.written - journal.read == len(journal.rows):
        journal.dropped += 1
        return
    row = journal.rows[slot(journal.rows, journal.written)]
    row.kind = kind
    row.function = function
    row.stream = stream
    row.detail = detail
    row.t = core.t
    row.time = core.arrival + core.utc_offset
    fence()
    journal.written += 1


@kernel
def report_alarms(core: Core, function: int, stream: int, before: int, after: int) -> None:
    """One event for each bit that differs between two masks of alarms."""
    bit = 0
    while (before ^ after) >> bit:
        if (before ^ after) >> bit & 1:
            report(core, Kind.ALARM if after >> bit & 1 else Kind.ALARM_CLEARED, function, stream, bit)
        bit += 1
