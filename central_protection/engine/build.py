"""Allocates and links every record that a station needs, so that the loop never has to."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from central_protection.capture.cause import Cause
from central_protection.capture.stream import ANY, RING, Origin, Sample, Stream
from central_protection.engine.outputs import TRIP_MEMBERS
from central_protection.engine.state import NOBODY, Breaker, Feed, Function, Group, Need, Probe, Runner
from central_protection.measurement.meter import Meter, new_meter
from central_protection.protection.function import Element, Plan, Quantity
from central_protection.realtime.libc import NANOSECONDS, NEVER
from central_protection.realtime.record import Rows, address, assign, memory_of
from central_protection.station.station import PlannedFunction, Station, Tap, needed_channels
from central_protection.wire import ethernet
from central_protection.wire.goose import set_up_encoder

_LONGEST_PAUSE = 0.1
"""Seconds of block that a function's timers outlast."""
_BRIDGED_TIME = 0.00075
"""Three samples at the protection rates, and one whole frame at the higher ones."""


def _nanoseconds(seconds: float) -> int:
    return round(seconds * NANOSECONDS)


def _mask(channels: Sequence[int | None]) -> int:
    return sum(1 << channel for channel in channels if channel is not None)


class Plant:
    """A station's records, by the names that the station gives them."""

    def __init__(self, station: Station, source_address: int, lans: int) -> None:
        self.station = station
        self.planned = station.plan_functions()
        self._elements = [element for function in self.planned for element in function.plan.elements]
        self._taps: dict[str, list[Tap]] = defaultdict(list)
        for tap in dict.fromkeys([*station.current_taps.values(), *station.voltage_taps.values()]):
            if _mask(tap.channels):
                self._taps[tap.sv_id].append(tap)
        origin = Origin()
        self.streams = {sv_id: self._stream(sv_id, origin, lans) for sv_id in station.streams}
        self._indices = {sv_id: index for index, sv_id in enumerate(self.streams)}
        self.meters = self._meters()
        self.breakers = {name: self._breaker(name, source_address) for name in station.bays}
        self._runners: dict[tuple[str, ...], list[Runner]] = defaultdict(list)
        self._guarded: set[str] = set()
        self.functions = [self._function(index, function) for index, function in enumerate(self.planned)]
        groups = {sv_ids: self._group(sv_ids) for sv_ids in self._runners if len(sv_ids) > 1}
        self.feeds = [self._feed(sv_id, groups) for sv_id in self.streams]

    def _stream(self, sv_id: str, origin: Origin, lans: int) -> Stream:
        settings, rate = self.station.streams[sv_id], self.station.sample_rate(sv_id)
        channels = max((_mask(tap.channels).bit_length() for tap in self._taps[sv_id]), default=1)
        mapped = self.station.is_mapped(sv_id)
        channels = channels if mapped else 8
        bridged = settings.max_bridged_samples
        return Stream(
            appid=ANY if settings.appid is None else settings.appid,
            destination=ANY if settings.destination is None else settings.destination,
            conf_rev=ANY if settings.conf_rev is None else settings.conf_rev,
            channels=channels,
            mapped=mapped,
            rate=rate,
            radians_per_sample=2 * math.pi * self.station.settings.frequency / rate,
            most_bridged=int(_BRIDGED_TIME * rate) if bridged is None else bridged,
            # What one LAN lost may still come by the other.
            patience=math.ceil(self.station.settings.max_skew * rate) if lans > 1 else 0,
            silence=_nanoseconds(settings.silence_timeout),
            origin=origin,
            samples=Rows(Sample, RING),
            counts=np.zeros(RING * channels),
            last_break=Cause.STARTING,
            silent_at=NEVER,
        )

    def _sv_ids(self, element: Element) -> tuple[str, ...]:
        return tuple(sorted({self.station.tap(source).sv_id for source in element.sources}))

    def _wait(self, sv_ids: Sequence[str]) -> int:
        """The skew allowed, and the time that a stream may take to bridge a lost frame on top of it."""
        if len(sv_ids) == 1:
            return 0
        streams = [self.streams[sv_id] for sv_id in sv_ids]
        frame = 2 if streams[0].rate <= 4800 else 8
        mending = max(stream.most_bridged + stream.patience for stream in streams) + 2 * frame
        return min(math.ceil(self.station.settings.max_skew * streams[0].rate) + mending, RING // 2 - 2)

    def _meters(self) -> dict[Tap, Meter]:
        readings: dict[Tap, int] = defaultdict(lambda: 2)
        for element in self._elements:
            wait = self._wait(self._sv_ids(element))
            for source in element.sources:
                tap = self.station.tap(source)
                readings[tap] = max(readings[tap], wait + source.look_back + 2)
                needed = [tap.channels[index] for index in needed_channels(source.quantity)]
                self.streams[tap.sv_id].watched_channels |= _mask(needed)
        ratings = {}
        for name, bay in self.station.bays.items():
            ratings[self.station.current_taps[name]] = bay.rated_current
            ratings[self.station.voltage_taps[name]] = bay.rated_voltage or 1000.0
        frequency = self.station.settings.frequency
        return {
            tap: new_meter(self.streams[sv_id].rate, frequency, ratings[tap], readings[tap])
            for sv_id, taps in self._taps.items()
            for tap in taps
        }

    def _breaker(self, name: str, source_address: int) -> Breaker:
        block = self.station.control_blocks.get(name)
        breaker = Breaker(
            publishes=block is not None, pulse=_nanoseconds(self.station.settings.bays[name].min_trip_pulse)
        )
        if block:
            goose = block.settings
            assign(
                breaker.publisher,
                min_time=_nanoseconds(goose.min_time),
                max_time=_nanoseconds(goose.max_time),
            )
            set_up_encoder(
                breaker.publisher.encoder,
                link_header=ethernet.link_header(
                    block.destination, source_address, goose.vlan, goose.priority, ethernet.GOOSE
                ),
                appid=goose.appid,
                gocb_ref=block.gocb_ref,
                dat_set=block.dat_set,
                go_id=block.go_id,
                conf_rev=goose.conf_rev,
                members=TRIP_MEMBERS,
            )
        return breaker

    def _function(self, index: int, planned: PlannedFunction) -> Function:
        plan = planned.plan
        function = Function(index=index, trips=[self.breakers[bay.name] for bay in plan.trips], blocked=True)
        function.statuses = [self._runner(element, plan, function).status for element in plan.elements]
        return function

    def _runner(self, element: Element, plan: Plan, function: Function) -> Runner:
        guarded = {source.bay.name for source in element.sources} & {bay.name for bay in plan.trips}
        self._guarded |= guarded
        needs = Rows(Need, len(element.sources))
        for need, source in zip(needs, element.sources, strict=True):
            tap = self.station.tap(source)
            source.input.meter = self.meters[tap]
            assign(
                need,
                input=source.input,
                stream=self.streams[tap.sv_id],
                stream_index=self._indices[tap.sv_id],
                neutral=source.quantity == Quantity.NEUTRAL_CURRENT,
            )
        sv_ids, bay = self._sv_ids(element), element.sources[0].bay
        runner = Runner(
            step=element.step.load(),
            state=address(element.state),
            memory=memory_of(element.memory),
            needs=needs,
            # Streams on the edge of the allowed skew must not block and unblock with every sample.
            warm_up=max(element.warm_up, bay.cycles(0.25) if len(sv_ids) > 1 else 0),
            longest_pause=bay.samples(_LONGEST_PAUSE),
            stepped_at=-NEVER,
            function=function,
            guarded=[self.breakers[name] for name in sorted(guarded)],
        )
        assign(runner.status, signals=element.signals, blocked=True, cause=Cause.STARTING, culprit=NOBODY)
        self._runners[sv_ids].append(runner)
        return runner

    def _group(self, sv_ids: tuple[str, ...]) -> Group:
        group = Group(stream_indices=[self._indices[sv_id] for sv_id in sv_ids], runners=self._runners[sv_ids])
        assign(
            group.alignment,
            streams=[self.streams[sv_id] for sv_id in sv_ids],
            wait=self._wait(sv_ids),
            trusts_local_clock=self.station.settings.trust_local_clock,
        )
        return group

    def _feed(self, sv_id: str, groups: dict[tuple[str, ...], Group]) -> Feed:
        probes = Rows(Probe, len(self._taps[sv_id]))
        for probe, tap in zip(probes, self._taps[sv_id], strict=True):
            assign(
                probe,
                meter=self.meters[tap],
                channels=[-1 if channel is None else channel for channel in tap.channels],
                scale=tap.scale,
                phase_mask=_mask(tap.channels[:3]),
                neutral_mask=_mask(tap.channels[3:]),
            )
        bays = [name for name, tap in self.station.current_taps.items() if tap.sv_id == sv_id]
        return Feed(
            index=self._indices[sv_id],
            stream=self.streams[sv_id],
            probes=probes,
            runners=self._runners.get((sv_id,), []),
            groups=[group for sv_ids, group in groups.items() if sv_id in sv_ids],
            unguarded=[self.breakers[name] for name in bays if name not in self._guarded],
        )
