"""Prometheus metrics, read straight from the loop's plain counters at each scrape."""

import math
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import Any

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric

from central_protection import __version__
from central_protection.capture.cause import Cause, reasons_in
from central_protection.capture.supervision import is_up
from central_protection.engine.engine import Engine
from central_protection.engine.loop.host_clock import STALL
from central_protection.engine.loop.records import LATENCY_BOUNDS
from central_protection.engine.observe.present_state import block_reasons, can_trip, function_alarms, rms_values
from central_protection.realtime.libc import NANOSECONDS
from central_protection.service.alarms import INTERFACE_REASONS, REASONS, SERVICE
from central_protection.service.archive import Archive
from central_protection.service.view import ServiceView

PREFIX = "central_protection_"
Samples = Iterable[tuple[list[str], float]]
_STREAM_COUNTERS = {
    "frames": "Frames taken. With PRP the two copies count as one.",
    "samples": "Samples handed to the protection, bridged ones included.",
    "lost_samples": "Samples that did not arrive in time, bridged ones included.",
    "bridged_samples": "Lost samples replaced by interpolation.",
    "duplicate_samples": "Samples that arrived again.",
    "reordered_samples": "Samples that arrived after a later one.",
    "invalid_samples": "Samples with bad or test quality in a channel that a function uses.",
    "rejected_frames": "Frames with this svID that were refused; the stream's alarm says why.",
    "restarts": "Jumps of smpCnt that lost samples do not explain.",
}


def _family(name: str, meaning: str, labels: list[str], samples: Samples) -> Metric:
    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    family = kind(PREFIX + name, meaning, labels=labels)
    for values, number in samples:
        family.add_metric(values, float(number))
    return family


def _single(name: str, meaning: str, number: float) -> Metric:
    return _family(name, meaning, [], [([], number)])


class EngineCollector:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def collect(self) -> Iterator[Metric]:
        info = [([__version__, self._engine.station.name], 1)]
        yield _family("info", "The release and the station's name.", ["version", "station"], info)
        yield from self._streams()
        yield from self._subscriptions()
        yield from self._functions()
        yield from self._readouts()
        yield from self._bays()
        yield from self._loop()

    def _streams(self) -> Iterator[Metric]:
        streams, core = self._engine.built.streams.items(), self._engine.core
        for name, meaning in _STREAM_COUNTERS.items():
            counts = (([sv_id], getattr(stream.counters, name)) for sv_id, stream in streams)
            yield _family(f"sv_{name}_total", meaning, ["stream"], counts)
        yield _single("sv_malformed_frames_total", "SV frames dropped as malformed.", core.malformed_frames)
        yield _single("sv_foreign_frames_total", "SV frames of streams that no bay uses.", core.foreign_frames)
        up = (([sv_id], is_up(stream)) for sv_id, stream in streams)
        yield _family("stream_up", "1 while samples arrive at the configured rate.", ["stream"], up)
        alarms = (([sv_id, reason], 1) for sv_id, stream in streams for reason in reasons_in(stream.alarms))
        yield _family("stream_alarm", "1 for each alarm that stands.", ["stream", "reason"], alarms)
        lans = (
            ([sv_id, lan], is_up(stream) and not stream.alarms >> cause & 1)
            for sv_id, stream in streams
            for lan, cause in (("A", Cause.LAN_A_SILENT), ("B", Cause.LAN_B_SILENT))
            if stream.redundant
        )
        yield _family("stream_lan_up", "With PRP, 1 while the stream arrives on this LAN.", ["stream", "lan"], lans)

    def _subscriptions(self) -> Iterator[Metric]:
        states = [(name, subscription.state) for name, subscription in self._engine.built.subscriptions.items()]
        for name, field, meaning in (
            ("subscription_up", "alive", "1 while the last frame is within its time allowed to live."),
            ("subscription_frames_total", "frames", "GOOSE frames taken."),
            ("subscription_refused_frames_total", "refused_frames", "Frames refused; the alarm says why."),
            ("subscription_stale_frames_total", "stale_frames", "Frames that were no newer than the last."),
            ("subscription_missed_states_total", "missed_states", "Values of stNum that were never seen."),
        ):
            yield _family(name, meaning, ["subscription"], (([key], getattr(s.subscriber, field)) for key, s in states))
        alarms = (([name, reason], 1) for name, state in states for reason in reasons_in(state.alarms))
        yield _family("subscription_alarm", "1 for each alarm that stands.", ["subscription", "reason"], alarms)
        malformed = self._engine.core.malformed_goose_frames
        yield _single("goose_malformed_frames_total", "GOOSE frames dropped as malformed.", malformed)

    def _readouts(self) -> Iterator[Metric]:
        families: dict[str, Any] = {}
        for planned in self._engine.built.planned:
            for readout in planned.settings.readouts(planned.plan):
                if readout.name not in families:
                    labels = ["source", "function", *readout.labels]
                    families[readout.name] = _family(readout.name, readout.meaning, labels, ())
                families[readout.name].add_metric(
                    [planned.source, planned.name, *readout.labels.values()], readout.value
                )
        yield from families.values()

    def _functions(self) -> Iterator[Metric]:
        built, labels = self._engine.built, ["source", "function"]
        names = [[planned.source, planned.name] for planned in built.planned]
        for name, field, meaning in (
            ("trips_total", "trip_count", "Trips."),
            ("starts_total", "start_count", "Starts."),
            ("function_started", "started", "1 while the function has started."),
            ("function_blocked", "blocked", "1 while the function cannot protect."),
        ):
            yield _family(
                name, meaning, labels, zip(names, (getattr(f.state, field) for f in built.functions), strict=True)
            )
        reasons = (
            ([*name, reason, stream], 1)
            for index, name in enumerate(names)
            for reason, stream in block_reasons(built, index)
        )
        meaning = "1 for each reason why a function is blocked, with the stream to blame."
        yield _family("function_blocked_reason", meaning, [*labels, "reason", "stream"], reasons)
        alarms = (([*name, reason], 1) for index, name in enumerate(names) for reason in function_alarms(built, index))
        yield _family("function_alarm", "1 for each alarm that stands.", [*labels, "reason"], alarms)

    def _bays(self) -> Iterator[Metric]:
        built = self._engine.built
        station = built.station
        for name, channel_sets, what in (
            ("current_amperes", station.current_channels, "current"),
            ("voltage_volts", station.voltage_channels, "voltage to earth"),
        ):
            values = (
                ([bay, phase], math.nan if value is None else value)
                for bay, channel_set in channel_sets.items()
                for phase, value in rms_values(built, channel_set).items()
            )
            yield _family(name, f"True RMS {what} over one cycle; NaN without good samples.", ["bay", "phase"], values)
        modes = (([name, bay.mode], 1) for name, bay in station.settings.bays.items())
        yield _family("bay_mode", "1 for the mode that the bay is in.", ["bay", "mode"], modes)
        positions = (([name, state.position.name.lower()], 1) for name, state in built.bays.items())
        yield _family("breaker_position", "1 for the breaker's position.", ["bay", "position"], positions)
        breakers = built.bay_outputs.items()
        meaning = "1 while the bay's GOOSE quality is good, and its frames can be sent."
        yield _family("bay_protected", meaning, ["bay"], (([bay], can_trip(breaker)) for bay, breaker in breakers))
        meaning = "1 while the bay's trip output is on."
        yield _family(
            "bay_tripping", meaning, ["bay"], (([bay], breaker.state.poles != 0) for bay, breaker in breakers)
        )
        frames = (([bay], breaker.state.publisher.frames) for bay, breaker in breakers if breaker.publishes)
        yield _family("goose_frames_total", "GOOSE frames published.", ["bay"], frames)

    def _loop(self) -> Iterator[Metric]:
        core, connections = self._engine.core, self._engine.connections
        for name, meaning, values in (
            ("interface_up", "1 while the interface is up.", [c.is_up() for c in connections]),
            ("interface_link_losses_total", "Losses of the carrier.", [c.link_losses() for c in connections]),
            ("interface_frames_total", "Frames read.", [c.port.received for c in connections]),
            (
                "interface_dropped_frames_total",
                "Frames lost to a full ring.",
                [c.dropped_frames() for c in connections],
            ),
            (
                "interface_send_errors_total",
                "Frames that could not be sent.",
                [c.port.send_errors for c in connections],
            ),
        ):
            yield _family(name, meaning, ["interface"], zip(([c.name] for c in connections), values, strict=True))
        yield _single("events_dropped_total", "Events lost because nothing collected them.", core.journal.dropped)
        yield _single(
            "loop_stalls_total", f"Times that the loop did not run for {STALL / 1e6:g} ms.", core.host_clock.stalls
        )
        yield _single("clock_steps_total", "Steps of the wall clock.", core.host_clock.clock_steps)
        bounds = [*(repr(bound / NANOSECONDS) for bound in LATENCY_BOUNDS), "+Inf"]
        yield HistogramMetricFamily(
            PREFIX + "processing_latency_seconds",
            "From a frame's arrival in the kernel until it has been judged and any trip sent.",
            buckets=list(zip(bounds, accumulate(map(float, core.latency_counts)), strict=True)),
            sum_value=core.latency_sum,
        )


class ServiceCollector:
    def __init__(self, view: ServiceView, archive: Archive) -> None:
        self._view, self._archive = view, archive

    def collect(self) -> Iterator[Metric]:
        view, standing = self._view, self._view.alarms
        known = [(SERVICE, reason) for reason in REASONS]
        connections = view.engine.connections if view.engine else ()
        known += [(connection.name, reason) for connection in connections for reason in INTERFACE_REASONS]
        alarms = ((list(key), key in standing) for key in dict.fromkeys([*known, *standing]))
        yield _family("service_alarm", "1 while this alarm of the daemon stands.", ["source", "reason"], alarms)
        yield _family("settings_info", "The settings in force.", ["checksum"], [([view.settings_checksum], 1)])
        loaded = view.settings_time.timestamp()
        yield _single("settings_loaded_timestamp_seconds", "When the settings came into force.", loaded)
        quality = view.time_quality
        yield _family("clock_lock", "1 for the state of the host's clock.", ["state"], [([quality.lock.value], 1)])
        meaning = "The most by which time stamps may differ from UTC; NaN if that is not known."
        yield _single("clock_error_seconds", meaning, math.nan if quality.most_error is None else quality.most_error)
        yield _single("records_written_total", "Disturbance records written.", self._archive.written)
        yield _single("records_lost_total", "Disturbance records that could not be written.", self._archive.lost)
