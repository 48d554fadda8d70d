"""Brings into the cache what the next frame will need, while the loop is busy with this one.

A station's rings outgrow the core's own cache, and each sample takes fresh lines of them. Streams mostly arrive
in the same order at every sample. A wrong guess changes nothing but the time taken.
"""

from central_protection.capture.stream import counts_at, sample_at
from central_protection.engine.loop.records import Layout, StreamWiring
from central_protection.measurement.meter import Meter, Reading, history_at, reading_at
from central_protection.realtime.compiler import kernel
from central_protection.realtime.memory import address_of, part, prefetch, slot
from central_protection.realtime.record import Bytes

_LINE = 64
_READING_SIZE = Reading.dtype.itemsize


@kernel
def fetch_frame(frame: Bytes) -> None:
    """As much as a 9-2LE frame takes."""
    for line in range(3):
        prefetch(address_of(frame) + line * _LINE)


@kernel
def fetch_follower(layout: Layout, served: StreamWiring) -> None:
    """For the stream that came after this one last time."""
    layout.wirings[layout.last_served].follower = served.index
    layout.last_served = served.index
    wiring = layout.wirings[served.follower]
    stream, history, position = wiring.stream, wiring.history, wiring.stream.position + 1
    prefetch(address_of(sample_at(stream, position)))
    prefetch(address_of(sample_at(stream, position - 1)))
    prefetch(address_of(counts_at(stream, position)) + _LINE - 1)
    if len(history.positions):
        at = slot(history.positions, position)
        prefetch(address_of(part(history.positions, at, 1)))
        prefetch(address_of(part(history.invalid_channels, at, 1)))
        prefetch(address_of(part(history.counts, (at + 1) * stream.channels - 1, 1)))
    for meter_input in wiring.meter_inputs:
        _fetch_meter(meter_input.meter)


@kernel
def _fetch_meter(meter: Meter) -> None:
    position, window = meter.position + 1, meter.window
    for offset in range(0, _READING_SIZE + _LINE, _LINE):
        prefetch(address_of(reading_at(meter, position)) + offset)
        prefetch(address_of(reading_at(meter, position - 1)) + offset)
    for age in range(-1, 3):
        prefetch(address_of(history_at(meter, position - age)))
        prefetch(address_of(history_at(meter, position - window.length + age)))
    for age in range(2):
        prefetch(address_of(meter.cosines[slot(meter.cosines, position + age)]))
        prefetch(address_of(meter.cosines[slot(meter.cosines, position + age - window.lag)]))
