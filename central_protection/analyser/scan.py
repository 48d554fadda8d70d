"""The compiled part of the analyser: turns frames into rows that NumPy can work on."""

from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.libc import MONOTONIC, Timespec, read_clock
from central_protection.realtime.memory import part
from central_protection.realtime.record import Bytes, Record, Table
from central_protection.wire.ber import BROKEN
from central_protection.wire.data_set import count_entries
from central_protection.wire.ethernet import GOOSE, SV, Envelope, open_envelope
from central_protection.wire.goose import GooseMessage, decode_goose
from central_protection.wire.irregular_frames import DropLog, actual_length, log_drop
from central_protection.wire.port import PortSet, earliest_waiting, held_frame, release, wait_for_frame
from central_protection.wire.sv import MOST_ASDUS, SvMessage, decode_sv
from central_protection.wire.tape import Tape, erase, frame_at, record_frame


class SvRow(Record):
    """One ASDU. Positions are offsets into the tape's data."""

    publisher: int
    """A hash of all that tells one stream from another."""
    frame: int
    time: int
    first_in_frame: bool
    asdus: int
    name_start: int
    name_length: int
    smp_cnt: int
    conf_rev: int
    smp_synch: int
    samples_start: int
    channels: int
    stated_length: int
    actual_length: int


class GooseRow(Record):
    publisher: int
    frame: int
    time: int
    st_num: int
    sq_num: int
    time_allowed_ms: int
    stated_length: int
    actual_length: int


class Scan(Record):
    envelope: Envelope
    sv_message: SvMessage
    goose_message: GooseMessage
    sv_rows: Table[SvRow]
    sv_count: int
    goose_rows: Table[GooseRow]
    goose_count: int
    malformed_frames: int
    drop_log: DropLog
    other_frames: int


@entry
def scan_tape(scan: Scan, tape: Tape, first: int) -> int:
    """Fills the rows from frame `first` on, and returns where it stopped for want of room."""
    scan.sv_count = scan.goose_count = 0
    envelope = scan.envelope
    for index in range(first, tape.count):
        if scan.sv_count + MOST_ASDUS > len(scan.sv_rows) or scan.goose_count == len(scan.goose_rows):
            return index
        frame = frame_at(tape, index)
        whole = open_envelope(frame, envelope)
        if envelope.ether_type != SV and envelope.ether_type != GOOSE:
            scan.other_frames += 1
        elif whole and envelope.ether_type == SV and decode_sv(frame, envelope, scan.sv_message):
            _note_sv(scan, tape, index)
        elif whole and envelope.ether_type == GOOSE and _is_sound_goose(frame, envelope, scan.goose_message):
            _note_goose(scan, tape, index)
        else:
            scan.malformed_frames += 1
            log_drop(scan.drop_log, frame, envelope, tape.times[index])
    return tape.count


@kernel
def _is_sound_goose(frame: Bytes, envelope: Envelope, message: GooseMessage) -> bool:
    return decode_goose(frame, envelope, message) and count_entries(frame, message, envelope.defect) != BROKEN


@kernel
def _mix(value: int, more: int) -> int:
    value = (value ^ more) * 0x100000001B3  # FNV's prime
    return value ^ value >> 29


@kernel
def _publisher(envelope: Envelope, name: Bytes, variant: int) -> int:
    value = _mix(_mix(_mix(1, envelope.source), envelope.destination), envelope.appid << 1 | envelope.simulated)
    for octet in name:
        value = _mix(value, octet)
    return _mix(value, variant)


@kernel
def _note_sv(scan: Scan, tape: Tape, index: int) -> None:
    frame, start, message = frame_at(tape, index), tape.starts[index], scan.sv_message
    for number in range(message.count):
        asdu, row = message.asdus[number], scan.sv_rows[scan.sv_count]
        row.publisher = _publisher(scan.envelope, part(frame, asdu.sv_id_start, asdu.sv_id_length), asdu.channels)
        row.first_in_frame = True
        for earlier in part(scan.sv_rows, scan.sv_count - number, number):
            row.first_in_frame &= earlier.publisher != row.publisher
        row.frame, row.time, row.asdus = index, tape.times[index], message.count
        row.name_start, row.name_length = start + asdu.sv_id_start, asdu.sv_id_length
        row.smp_cnt, row.conf_rev, row.smp_synch = asdu.smp_cnt, asdu.conf_rev, asdu.smp_synch
        row.samples_start, row.channels = start + asdu.samples_start, asdu.channels
        row.stated_length, row.actual_length = scan.envelope.length, actual_length(scan.envelope)
        scan.sv_count += 1


@kernel
def _note_goose(scan: Scan, tape: Tape, index: int) -> None:
    message, row = scan.goose_message, scan.goose_rows[scan.goose_count]
    name = part(frame_at(tape, index), message.gocb_ref_start, message.gocb_ref_length)
    row.publisher = _publisher(scan.envelope, name, message.simulated + 0)
    row.frame, row.time = index, tape.times[index]
    row.st_num, row.sq_num, row.time_allowed_ms = message.st_num, message.sq_num, message.time_allowed_ms
    row.stated_length, row.actual_length = scan.envelope.length, actual_length(scan.envelope)
    scan.goose_count += 1


class Listener(Record):
    ports: PortSet
    scratch: Timespec


@entry
def listen(listener: Listener, tape: Tape, nanoseconds: int) -> None:
    """Records what arrives, for this long or until the tape is full."""
    erase(tape)
    until = read_clock(MONOTONIC, listener.scratch) + nanoseconds
    while True:
        left = until - read_clock(MONOTONIC, listener.scratch)
        if left <= 0:
            return
        waiting = earliest_waiting(listener.ports)
        if waiting < 0:
            wait_for_frame(listener.ports, left)
            continue
        port = listener.ports.ports[waiting]
        if not record_frame(tape, held_frame(port), port.arrived_at):
            return
        release(port)
