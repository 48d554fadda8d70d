"""Puts a circuit's samples and breaker positions on a tape, as frames."""

from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.libc import NANOSECONDS
from central_protection.realtime.record import Link, Record, Table
from central_protection.testset.network.sensing import CHANNELS, Sensor, convert
from central_protection.wire.goose import GooseEncoder, encode_goose
from central_protection.wire.sv_encoder import SvEncoder, put_channel, put_counters
from central_protection.wire.tape import Tape, record_frame

EPOCH = 1_767_225_600 * NANOSECONDS
"""The Unix time of the first sample: the start of 2026."""
_GLOBAL_CLOCK = 2
_TIME_ALLOWED_MS = 60_000
"""Longer than any run, so that a position needs no repeats."""


class Wire(Record):
    """From a channel of a measuring point to a channel of a stream."""

    sensor: Link[Sensor]
    source: int
    channel: int
    counts: float
    """For each ampere or volt."""


class Unit(Record):
    encoder: Link[SvEncoder]
    wires: Table[Wire]
    sensors: Table[Link[Sensor]]
    """Those that it is the first to need."""
    lost: Table[bool]
    rate: int
    substeps: int
    sample: int
    """The next to be sent."""


class Units(Record):
    units: Table[Link[Unit]]
    tape: Link[Tape]


@kernel
def _send(unit: Unit, tape: Tape) -> None:
    sample = unit.sample
    unit.sample += 1
    for sensor in unit.sensors:
        convert(sensor, sample)
    if unit.lost[sample]:
        return
    put_counters(unit.encoder, 0, sample % unit.rate, _GLOBAL_CLOCK, False)
    for wire in unit.wires:
        at = sample * CHANNELS + wire.source
        put_channel(unit.encoder, 0, wire.channel, wire.sensor.readings[at] * wire.counts, wire.sensor.quality[at])
    record_frame(tape, unit.encoder.frame, EPOCH + (sample * NANOSECONDS + unit.rate // 2) // unit.rate)


@entry
def send_samples(units: Units, last: int) -> None:
    """Those up to this step, in order of time."""
    while True:
        step = last + 1
        for unit in units.units:
            step = min(step, unit.sample * unit.substeps)
        if step > last:
            return
        for unit in units.units:
            if unit.sample * unit.substeps == step:
                _send(unit, units.tape)


@entry
def send_state(encoder: GooseEncoder, tape: Tape, time: int, st_num: int) -> None:
    record_frame(tape, encode_goose(encoder, _TIME_ALLOWED_MS, time, 0, st_num, 0), time)
