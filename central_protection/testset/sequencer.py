"""The generator's compiled loop. Times are nanoseconds from the scenario's first sample."""

import socket

from central_protection.realtime import libc
from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.libc import (
    MONOTONIC,
    NANOSECONDS,
    NEVER,
    IoVector,
    MessageHeader,
    Timespec,
    read_clock,
)
from central_protection.realtime.memory import address_of, fence, part, slot
from central_protection.realtime.record import U32, Bytes, Link, Record, Table
from central_protection.testset.chance import Chance, uniform
from central_protection.testset.merging_unit import (
    MergingUnit,
    emit_frame,
    enter_state,
    make_sample,
)
from central_protection.testset.switchgear import Switchgear, Switching, give_orders, switch, take_commands
from central_protection.testset.trip_monitor import NO_TRIP, TripMonitor, name_of, watch
from central_protection.wire.directory import UNKNOWN, Directory, look_up
from central_protection.wire.port import PortSet, earliest_waiting, held_frame, release, wait_for_frame
from central_protection.wire.tape import Tape, erase, frame_at

_NO_SIGNAL = int(socket.MSG_NOSIGNAL)
_LATE = 1_000_000
_MOST_MESSAGES = 1024
"""What one sendmmsg takes."""


class Stage(Record):
    """A state's rule for moving on."""

    duration: int
    random_extension: int
    until_trip: bool
    breaker_time: int
    expected: Directory
    tripped_in: Table[int]
    """For each expected name, the step in which it last tripped."""
    switching: Switching


class Step(Record):
    """One visit to a state."""

    start: int
    state: int


class Message(Record):
    """struct mmsghdr"""

    header: MessageHeader
    sent: U32


class Sequencer(Record):
    units: Table[Link[MergingUnit]]
    stages: Table[Link[Stage]]
    total_steps: int
    chance: Chance
    steps: Table[Step]
    """A ring; a delayed stream is still in an earlier step."""
    step_count: int
    step_ends: int
    awaited: int
    ends: int
    tape: Link[Tape]
    epoch: int
    """Unix time of the first sample."""
    time: int
    pauses_at: int
    """Without ports, no frame is made from this time on."""
    switchgear: Switchgear

    ports: PortSet
    messages: Table[Message]
    """One for each frame that a tick can make."""
    vectors: Table[IoVector]
    monitor: TripMonitor
    scratch: Timespec
    started_at: int
    """The first sample on the monotonic clock."""
    stop: bool
    frames: int
    unsent_frames: int
    ticks: int
    late_ticks: int
    worst_lateness: int


@entry
def run(sequencer: Sequencer, heard: Tape) -> bool:
    """Sends the whole scenario in real time or, with no ports, fills the tape once. True when it is over.

    It first takes the GOOSE on `heard`, as if that had come from a port.
    """
    live = len(sequencer.ports.ports) > 0
    tape = sequencer.tape
    erase(tape)
    for index in range(heard.count):
        _hear(sequencer, frame_at(heard, index), heard.times[index])
    while not sequencer.stop:
        due = NEVER
        for unit in sequencer.units:
            due = min(due, _frame_due(sequencer, unit))
        if due == NEVER:
            break
        if live:
            _listen_until(sequencer, due)
        elif due >= sequencer.pauses_at or tape.count + len(sequencer.messages) > len(tape.times):
            return False
        sequencer.time = max(sequencer.time, due)
        while sequencer.step_ends <= sequencer.time:
            _begin_step(sequencer)
        if len(sequencer.switchgear.breakers):
            switching = _present_stage(sequencer).switching
            switch(sequencer.switchgear, switching, sequencer.units, tape, sequencer.time, sequencer.epoch)
        for unit in sequencer.units:
            if _frame_due(sequencer, unit) <= due:
                _make_frame(sequencer, unit)
        if live:
            _send_tape(sequencer)
        fence()
    return True


@kernel
def _time_of(sample: int, rate: int) -> int:
    return sample // rate * NANOSECONDS + (sample % rate * NANOSECONDS + rate // 2) // rate


@kernel
def _present_stage(sequencer: Sequencer) -> Stage:
    return sequencer.stages[sequencer.steps[slot(sequencer.steps, sequencer.step_count - 1)].state]


@kernel
def _frame_due(sequencer: Sequencer, unit: MergingUnit) -> int:
    last_sample = _time_of(unit.sample + unit.encoder.asdus - 1, unit.rate)
    return NEVER if last_sample >= sequencer.ends else last_sample + unit.signals[unit.state].delay


@kernel
def _begin_step(sequencer: Sequencer) -> None:
    start = sequencer.step_ends
    if sequencer.step_count == sequencer.total_steps:
        sequencer.ends, sequencer.step_ends = start, NEVER
        return
    step = sequencer.steps[slot(sequencer.steps, sequencer.step_count)]
    step.start, step.state = start, sequencer.step_count % len(sequencer.stages)
    stage = sequencer.stages[step.state]
    extension = int(uniform(sequencer.chance) * stage.random_extension)
    sequencer.step_ends = _on_a_sample(sequencer, start + stage.duration + extension)
    sequencer.awaited = max(len(stage.tripped_in), 1)
    give_orders(sequencer.switchgear, stage.switching, start)
    fence()
    sequencer.step_count += 1


@kernel
def _on_a_sample(sequencer: Sequencer, time: int) -> int:
    """States change on a sample of the first stream, so that trip times count from a faulted sample."""
    rate = sequencer.units[0].rate
    return _time_of(time // NANOSECONDS * rate - (1 - time % NANOSECONDS) * rate // NANOSECONDS, rate)


@kernel
def _make_frame(sequencer: Sequencer, unit: MergingUnit) -> None:
    for asdu in range(unit.encoder.asdus):
        while unit.step < sequencer.step_count:
            step = sequencer.steps[slot(sequencer.steps, unit.step)]
            if step.start > _time_of(unit.sample, unit.rate):
                break
            enter_state(unit, step.state)
            unit.step += 1
        make_sample(unit, asdu)
    emit_frame(unit, sequencer.tape, sequencer.epoch + sequencer.time)


@kernel
def _listen_until(sequencer: Sequencer, due: int) -> None:
    while True:
        waiting = earliest_waiting(sequencer.ports)
        if waiting >= 0:
            port = sequencer.ports.ports[waiting]
            _hear(sequencer, held_frame(port), port.arrived_at)
            release(port)
            continue
        lateness = read_clock(MONOTONIC, sequencer.scratch) - sequencer.started_at - due
        if lateness >= 0:
            sequencer.ticks += 1
            sequencer.late_ticks += lateness > _LATE
            sequencer.worst_lateness = max(sequencer.worst_lateness, lateness)
            return
        wait_for_frame(sequencer.ports, -lateness)


@kernel
def _hear(sequencer: Sequencer, frame: Bytes, unix_time: int) -> None:
    time = unix_time - sequencer.epoch
    _note_trip(sequencer, watch(sequencer.monitor, frame, time), time)
    take_commands(sequencer.switchgear, sequencer.monitor, frame, time)


@kernel
def _note_trip(sequencer: Sequencer, sender: int, time: int) -> None:
    if sender == NO_TRIP or sequencer.step_count == 0 or sequencer.ends != NEVER:
        return
    stage = _present_stage(sequencer)
    if len(stage.tripped_in):
        index = look_up(stage.expected, name_of(sequencer.monitor.senders[sender]))
        if index == UNKNOWN or stage.tripped_in[index] == sequencer.step_count:
            return
        stage.tripped_in[index] = sequencer.step_count
    sequencer.awaited -= 1
    if stage.until_trip and sequencer.awaited == 0:
        opens = _on_a_sample(sequencer, max(time + stage.breaker_time, sequencer.time) + 2)
        sequencer.step_ends = min(sequencer.step_ends, opens)


@kernel
def _send_tape(sequencer: Sequencer) -> None:
    tape = sequencer.tape
    for index in range(tape.count):
        frame, vector, header = (
            frame_at(tape, index),
            sequencer.vectors[index],
            sequencer.messages[index].header,
        )
        vector.base, vector.length = address_of(frame), len(frame)
        header.vectors, header.vector_count = address_of(vector), 1
    for port in sequencer.ports.ports:
        done = 0
        while done < tape.count:
            batch = part(sequencer.messages, done, min(tape.count - done, _MOST_MESSAGES))
            sent = libc.sendmmsg(port.fd, address_of(batch), len(batch), _NO_SIGNAL)
            sequencer.unsent_frames += sent <= 0
            done += max(sent, 1)
    sequencer.frames += tape.count
    erase(tape)
