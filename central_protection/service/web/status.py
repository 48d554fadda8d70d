"""The state of the whole station at this moment."""

from collections.abc import Sequence
from typing import Any

from central_protection.capture.cause import EXPLANATIONS, Cause, reasons_in
from central_protection.capture.stream import Counters, Stream
from central_protection.capture.supervision import is_up
from central_protection.engine.build.affected_bays import watched_bays
from central_protection.engine.build.built_station import BuiltStation
from central_protection.engine.engine import Engine
from central_protection.engine.loop.records import Subscription
from central_protection.engine.observe.present_state import (
    block_reasons,
    can_trip,
    fault_detectors,
    function_alarms,
    rms_values,
)

Json = dict[str, Any]
_EXPLAINED = {cause.name.lower(): text for cause, text in EXPLANATIONS.items()}
_SUBSCRIBER_COUNTERS = ("frames", "refused_frames", "stale_frames", "missed_states")


def status(engine: Engine, built: BuiltStation) -> Json:
    functions = [function_status(built, index) for index in range(len(built.planned))]
    protecting: dict[str, list[Json]] = {name: [] for name in built.bays}
    for planned, function in zip(built.planned, functions, strict=True):
        watched = set(watched_bays(planned))
        for name in {planned.source, *watched.intersection(bay.name for bay in planned.plan.trips)} & protecting.keys():
            protecting[name].append(function)
    detectors = fault_detectors(built)
    return {
        "bays": [_bay(built, name, protecting[name], detectors[name]) for name in built.bays],
        "functions": functions,
        "streams": [_stream(sv_id, stream) for sv_id, stream in built.streams.items()],
        "subscriptions": [_subscription(name, one) for name, one in built.subscriptions.items()],
        "interfaces": [
            {"name": one.name, "up": one.is_up(), "frames": one.port.received, "send_errors": one.port.send_errors}
            for one in engine.connections
        ],
        "malformed_frames": engine.core.malformed_frames,
        "strangers": engine.unknown_streams(),
    }


def function_status(built: BuiltStation, index: int) -> Json:
    planned, state = built.planned[index], built.functions[index].state
    explained = _EXPLAINED | dict(planned.settings.alarms)
    flags = {"tripping": state.tripped, "started": state.started, "blocked": state.blocked, "ready": True}
    return {
        "source": planned.source,
        "name": planned.name,
        "type": planned.settings.type,
        "state": next(name for name, holds in flags.items() if holds),
        "blocks": [
            {"reason": reason, "detail": explained.get(reason, ""), "stream": stream or None}
            for reason, stream in (block_reasons(built, index) if flags["blocked"] else ())
        ],
        "alarms": [{"reason": reason, "detail": explained[reason]} for reason in function_alarms(built, index)],
        "starts": state.start_count,
        "trips": state.trip_count,
    }


def _bay(built: BuiltStation, name: str, protecting: Sequence[Json], detectors: Sequence[bool]) -> Json:
    station, breaker = built.station, built.bay_outputs[name]
    settings = station.settings.bays[name]
    flags = {
        "off": settings.mode == "off",
        "tripping": breaker.state.poles != 0 and not breaker.state.unsent,
        "measuring": not detectors,
        "unprotected": not (can_trip(breaker) and any(detectors)),
        "started": any(function["state"] == "started" for function in protecting),
        "test": settings.mode == "test",
        "unpublished": not breaker.publishes,
        "degraded": any(function["state"] == "blocked" for function in protecting),
        "protected": True,
    }
    return {
        "name": name,
        "state": next(state for state, holds in flags.items() if holds),
        "mode": settings.mode,
        "publishes": breaker.publishes,
        "position": built.bays[name].position.name.lower() if settings.inputs.breaker_position else None,
        "currents": rms_values(built, station.current_channels[name]),
        "voltages": rms_values(built, station.voltage_channels[name]),
    }


def _alarms(mask: int) -> list[Json]:
    return [{"reason": reason, "detail": _EXPLAINED.get(reason, "")} for reason in reasons_in(mask)]


def _stream(sv_id: str, stream: Stream) -> Json:
    up, alarms, counters = is_up(stream), stream.alarms, stream.counters
    lans = {"A": Cause.LAN_A_SILENT, "B": Cause.LAN_B_SILENT} if stream.redundant else {}
    return {
        "name": sv_id,
        "up": up,
        "rate": stream.rate,
        "smp_synch": stream.samples[stream.position % len(stream.samples)].smp_synch if up else None,
        "lans": {lan: up and not alarms >> cause & 1 for lan, cause in lans.items()},
        "alarms": _alarms(alarms),
        "counters": {name: getattr(counters, name) for name in Counters.fields},
    }


def _subscription(name: str, subscription: Subscription) -> Json:
    subscriber = subscription.state.subscriber
    return {
        "name": name,
        "up": subscriber.alive,
        "alarms": _alarms(subscription.state.alarms),
        "counters": {name: getattr(subscriber, name) for name in _SUBSCRIBER_COUNTERS},
    }
