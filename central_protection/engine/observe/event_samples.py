"""The samples around one event, from every stream on one time scale."""

from collections.abc import Mapping

import numpy as np

from central_protection.capture.clocks import names_a_clock
from central_protection.capture.stream import Stream
from central_protection.capture.supervision import is_up
from central_protection.engine.build.affected_bays import watched_bays
from central_protection.engine.build.built_station import BuiltStation
from central_protection.engine.observe.events import Event
from central_protection.engine.observe.history import recall
from central_protection.measurement.arc import Floats
from central_protection.realtime.libc import NANOSECONDS
from central_protection.station.station import ChannelSet

CURRENT_NAMES, VOLTAGE_NAMES = ("IA", "IB", "IC", "IN"), ("VA", "VB", "VC", "VN")
_JITTER = 0.02


class EventSamples:
    """Make it soon after the event. Times are those of the event's own stream."""

    def __init__(self, built: BuiltStation, event: Event) -> None:
        self.built, self.event = built, event
        causes = (one for one in built.planned if (one.source, one.name) == (event.source, event.function))
        planned = next(causes, None)  # a reload may have removed it since
        self.bays = watched_bays(planned) if planned else [bay for bay in event.bays if bay in built.bays]
        own = [built.streams[built.station.current_channels[bay].sv_id] for bay in self.bays or built.bays]
        reference = min(own, key=lambda stream: abs(stream.position / stream.rate - event.t))
        self.offsets: Mapping[str, float] = {sv_id: _ahead(one, reference) for sv_id, one in built.streams.items()}

    def has_passed(self, sv_id: str, t: float) -> bool:
        """Whether waiting would bring no more samples up to `t`."""
        stream = self.built.streams[sv_id]
        return not is_up(stream) or stream.position > self._position(sv_id, t)

    def _position(self, sv_id: str, t: float) -> int:
        return round((t + self.offsets[sv_id]) * self.built.streams[sv_id].rate)

    def samples(self, channel_set: ChannelSet, start: float, count: int, rate: int) -> dict[int, Floats]:
        """Primary values, with the merging unit's polarity, by the place of each channel that the set has."""
        own_rate, history = self.built.streams[channel_set.sv_id].rate, self.built.histories[channel_set.sv_id]
        if own_rate == rate:
            counts = recall(history, self._position(channel_set.sv_id, start), count)
        else:
            places = (start + self.offsets[channel_set.sv_id] + np.arange(count) / rate) * own_rate
            first = int(np.floor(places[0]))
            known = recall(history, first, int(places[-1]) - first + 2)
            counts = np.column_stack([np.interp(places - first, np.arange(len(known)), one) for one in known.T])
        channels = enumerate(channel_set.channels)
        return {
            place: counts[:, channel] * abs(channel_set.scale) for place, channel in channels if channel is not None
        }


def _ahead(stream: Stream, reference: Stream) -> float:
    """Each stream counts its own signal time, and they part when a clock runs free or is set."""
    if not (stream.ever_received and reference.ever_received):
        return 0.0
    (by_arrival, second), (reference_by_arrival, reference_second) = _bearings(stream), _bearings(reference)
    rough = by_arrival - reference_by_arrival
    if second is None or reference_second is None:
        return rough if abs(rough) > _JITTER else 0.0
    exact = second - reference_second
    return exact + round(rough - exact)


def _bearings(stream: Stream) -> tuple[float, float | None]:
    """Its signal time at the engine's time 0 and, if it is synchronised, at the top of some second."""
    while True:
        position, smp_cnt, heard_at = stream.position, stream.smp_cnt, stream.heard_at
        if (position, smp_cnt) == (stream.position, stream.smp_cnt):  # the loop did not move it meanwhile
            break
    smp_synch = stream.samples[position % len(stream.samples)].smp_synch
    synchronised = smp_synch == 1 or names_a_clock(smp_synch)
    return position / stream.rate - heard_at / NANOSECONDS, (position - smp_cnt) / stream.rate if synchronised else None
