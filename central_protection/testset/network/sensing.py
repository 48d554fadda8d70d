"""A measuring point in compiled code: CT or CVT, filters, sampler, noise and clipping, on eight channels at once."""

from typing import Annotated

from central_protection.realtime.compiler import entry, kernel
from central_protection.realtime.lanes import Lanes, lanes_reader, put
from central_protection.realtime.memory import part
from central_protection.realtime.record import U16, PerPhase, Record, Table
from central_protection.testset.ct import Ct, transform

CHANNELS = 8
"""As in 9-2LE: three currents and their neutral, then the voltages."""
NEUTRAL, VOLTAGES = 3, 4
CLIPPED = 0x000B
"""The quality word: questionable, and out of range."""
SECTION_ROWS = 7
"""b0, b1, b2, a1, a2 and two states of the transposed direct form, each with a value for every channel."""
_eight = lanes_reader(CHANNELS)


class Sensor(Record):
    """Tables of samples have a row of channels for each."""

    unknowns: Annotated[Table[int], CHANNELS]
    has_ct: bool
    cts: PerPhase[Ct]
    cvt: Table[float]
    connected: Annotated[Table[float], CHANNELS]
    """Zero behind a blown fuse or an open CT."""
    anti_alias: Table[float]
    taps: Table[float]
    past: Table[float]
    """A ring of the FIR filter's inputs, whose length is a power of two."""
    secondary: Annotated[Table[float], CHANNELS]
    substeps: int
    due: int
    """The step of the next sample."""
    primary: Table[float]
    filtered: Table[float]
    readings: Table[float]
    """Noise at first, to which `convert` adds the signal."""
    quality: Table[U16]
    ranges: Annotated[Table[float], CHANNELS]
    has_neutral: bool


@kernel
def _row(table: Table[float], row: int) -> Table[float]:
    return part(table, row * CHANNELS, CHANNELS)


@kernel
def _through(sections: Table[float], values: Lanes) -> Lanes:
    for first in range(0, len(sections) // CHANNELS, SECTION_ROWS):
        near, far = _row(sections, first + 5), _row(sections, first + 6)
        result = _eight(_row(sections, first)) * values + _eight(near)
        put(near, _eight(_row(sections, first + 1)) * values - _eight(_row(sections, first + 3)) * result + _eight(far))
        put(far, _eight(_row(sections, first + 2)) * values - _eight(_row(sections, first + 4)) * result)
        values = result
    return values


@kernel
def sense(sensor: Sensor, unknowns: Table[float], step: int) -> None:
    for channel in range(CHANNELS):
        sensor.secondary[channel] = unknowns[sensor.unknowns[channel]]
    if sensor.has_ct:
        for phase in range(3):
            sensor.secondary[phase] = transform(sensor.cts[phase], sensor.secondary[phase])
    values = _through(sensor.anti_alias, _through(sensor.cvt, _eight(sensor.secondary)) * _eight(sensor.connected))
    mask = len(sensor.past) // CHANNELS - 1
    put(_row(sensor.past, step & mask), values)
    if step == sensor.due:
        sample = step // sensor.substeps
        sensor.due += sensor.substeps
        values = values * sensor.taps[0]
        for age in range(1, len(sensor.taps)):
            values = values + _eight(_row(sensor.past, (step - age) & mask)) * sensor.taps[age]
        put(_row(sensor.filtered, sample), values)
        for channel in range(CHANNELS):
            sensor.primary[sample * CHANNELS + channel] = unknowns[sensor.unknowns[channel]]


@kernel
def convert(sensor: Sensor, sample: int) -> None:
    """Call once for each sample. A neutral that is the sum of its phases has their quality."""
    readings, quality = _row(sensor.readings, sample), part(sensor.quality, sample * CHANNELS, CHANNELS)
    for channel in range(CHANNELS):
        value, most = readings[channel] + sensor.filtered[sample * CHANNELS + channel], sensor.ranges[channel]
        readings[channel], quality[channel] = min(max(value, -most), most), CLIPPED * (abs(value) > most)
    for first in range(VOLTAGES if sensor.has_neutral else 0, CHANNELS, VOLTAGES):
        readings[first + NEUTRAL] = readings[first] + readings[first + 1] + readings[first + 2]
        quality[first + NEUTRAL] = quality[first] | quality[first + 1] | quality[first + 2]


@entry
def convert_from(sensor: Sensor, first: int) -> None:
    for sample in range(first, len(sensor.readings) // CHANNELS):
        convert(sensor, sample)
