"""Says what arrives in place of a stream or subscription that is missing."""

from collections.abc import Iterator
from dataclasses import replace

from central_protection.capture.cause import EXPLANATIONS, Cause
from central_protection.capture.stream import Stream
from central_protection.engine.build.built_station import BuiltStation
from central_protection.engine.loop.goose_inputs import REFUSALS
from central_protection.engine.loop.records import Core
from central_protection.engine.observe.events import Event
from central_protection.goose.subscriber import Refusal
from central_protection.inputs.errors import quoted
from central_protection.inputs.values import format_mac
from central_protection.realtime.record import text_of


def unknown_streams(core: Core) -> list[str]:
    """The first few streams seen that the station does not use."""
    seen = list(core.unknown_streams)[: core.unknown_stream_count]
    return [f"{quoted(text_of(one.sv_id, one.sv_id_length))} (APPID 0x{one.appid:04X})" for one in seen]


def _why_absent(core: Core, stream: Stream) -> str:
    cause, seen = stream.rejection, stream.rejected_value
    if cause == Cause.NONE:
        others = ", ".join(unknown_streams(core))
        return "no frame has this svID" + (f"; the svID of those that arrive is {others}" if others else "")
    comparisons = {
        Cause.WRONG_APPID: f"0x{seen:04X}, not 0x{stream.appid:04X}",
        Cause.WRONG_DESTINATION: f"{format_mac(seen)}, not {format_mac(max(stream.destination, 0))}",
        Cause.WRONG_CONF_REV: f"{seen}, not {stream.conf_rev}",
        Cause.WRONG_CHANNELS: f"{seen} channels, not {stream.channels}",
    }
    return EXPLANATIONS[cause] + (f" ({comparisons[cause]})" if cause in comparisons else "")


def explained(event: Event, core: Core, built: BuiltStation) -> Event:
    """An alarm for a missing stream gains what was seen instead."""
    stream = built.streams.get(event.source)
    if event.event != "alarm" or event.function or stream is None:
        return event
    never_seen = event.reason == Cause.SILENT.name.lower() and not stream.ever_received
    refused = event.reason == stream.rejection.name.lower()
    return replace(event, detail=_why_absent(core, stream)) if never_seen or refused else event


def findings(core: Core, built: BuiltStation) -> Iterator[str]:
    """What a user should know about a recording once it has ended."""
    for kind, count in (("SV", core.malformed_frames), ("GOOSE", core.malformed_goose_frames)):
        if count:
            yield f"malformed {kind} frames were dropped: {count}"
    for sv_id, stream in built.streams.items():
        if not stream.ever_received:
            yield f"stream {quoted(sv_id)} gave no samples: {_why_absent(core, stream)}"
    for name, subscription in built.subscriptions.items():
        subscriber = subscription.state.subscriber
        if not subscriber.frames:
            refused = subscriber.refusal != Refusal.NONE
            why = EXPLANATIONS[REFUSALS[subscriber.refusal]] if refused else "no frame has its gocb_ref"
            yield f"subscription {quoted(name)} gave no data: {why}"
