"""Three phases through the filters of a distance relay, and their full-cycle phasors.

A second-order Butterworth low-pass at 1.872 times nominal frequency is followed by a difference, which takes out
the offset and the slow part of a CVT's transient. The phasors turn with the signal.
"""

import cmath
import math

from central_protection.measurement.meter import Meter, history_at
from central_protection.realtime.compiler import kernel
from central_protection.realtime.memory import slot
from central_protection.realtime.record import PerPhase, Record, Rows, Table, assign, ring_length

_CORNER = 1.872
_KEPT_CYCLES = 2.5
"""Two periods at the lowest frequency."""
_FADING = 1 - 1e-7
"""A sample, so that rounding errors die away."""


class Phases(Record):
    phase: PerPhase[float]


class _Channel(Record):
    last: float
    before_last: float
    total: complex


class BandPass(Record):
    length: int
    gain: float
    feedback_last: float
    feedback_before: float
    turn: complex
    full_turn: complex
    per_step: float
    count: int
    channels: PerPhase[_Channel]
    outputs: Table[Phases]
    """Indexed by `count`. The fundamental keeps its size."""
    phasors: PerPhase[complex]
    """RMS, half a sample back."""
    slopes: PerPhase[complex]
    """Their rate of change, per radian of the nominal frequency. It obeys an inductance's law through any transient."""


def set_up_band_pass(band: BandPass, cycle: float) -> None:
    length, corner = round(cycle), math.tan(math.pi * _CORNER / cycle)
    scale = 1 + math.sqrt(2) * corner + corner**2
    last, before = 2 * (corner**2 - 1) / scale, (1 - math.sqrt(2) * corner + corner**2) / scale
    delay, turn = cmath.rect(1, -2 * math.pi / cycle), cmath.rect(_FADING, 2 * math.pi / length)
    assign(
        band,
        length=length,
        gain=abs((1 + last * delay + before * delay**2) / ((1 + delay) ** 2 * (1 - delay))),
        feedback_last=last,
        feedback_before=before,
        turn=turn,
        full_turn=turn**length,
        per_step=1 / math.tan(math.pi / cycle),
        outputs=Rows(Phases, ring_length(_KEPT_CYCLES * length)),
    )


@kernel
def filtered(band: BandPass, age: int) -> Table[float]:
    return band.outputs[slot(band.outputs, band.count - age)].phase


@kernel
def pass_band(band: BandPass, meter: Meter, position: int, restart: bool) -> None:
    """Takes the meter's sample at `position`. After a `restart`, which takes a cycle at once, wait a cycle more."""
    if restart:
        for phase in range(3):
            channel = band.channels[phase]
            channel.last, channel.before_last, channel.total = 0.0, 0.0, 0j
            for index in range(len(band.outputs)):
                band.outputs[index].phase[phase] = 0.0
    scale = 1 / (math.sqrt(2) * band.length)
    for at in range(position - band.length * restart, position + 1):
        band.count += 1
        newest, last = history_at(meter, at), history_at(meter, at - 1)
        before_last, oldest = history_at(meter, at - 2), history_at(meter, at - 3)
        entering, leaving = filtered(band, 0), filtered(band, band.length)
        for phase in range(3):
            channel = band.channels[phase]
            change = newest[phase] + last[phase] - (before_last[phase] + oldest[phase])
            value = band.gain * change - band.feedback_last * channel.last - band.feedback_before * channel.before_last
            if abs(value) < 1e-30:  # subnormal numbers are slow
                value = 0.0
            channel.last, channel.before_last = value, channel.last
            entering[phase] = value
            total = channel.total * band.turn + value - leaving[phase] * band.full_turn
            band.phasors[phase] = (total + channel.total) * scale
            band.slopes[phase] = (total - channel.total) * (scale * band.per_step)
            channel.total = total
