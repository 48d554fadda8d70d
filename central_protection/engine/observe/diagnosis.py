"""Says what arrives in place of a stream or subscription that is missing, and what is wrong with frames."""

from collections.abc import Iterator
from dataclasses import replace

from central_protection.capture.cause import EXPLANATIONS, Cause
from central_protection.capture.stream import RateSymptom, Stream
from central_protection.engine.build.built_station import BuiltStation
from central_protection.engine.loop.goose_inputs import REFUSALS
from central_protection.engine.loop.records import Core
from central_protection.engine.observe.events import Event
from central_protection.goose.subscriber import Refusal
from central_protection.inputs.errors import quoted
from central_protection.inputs.values import SAMPLE_RATES, format_mac
from central_protection.realtime.barrier import barrier
from central_protection.realtime.record import text_of
from central_protection.wire.frame_reports import DroppedFrames, dropped_frames, wrong_length_text


def unknown_streams(core: Core) -> list[str]:
    """The first few streams seen that the station does not use."""
    seen = list(core.unknown_streams)[: core.unknown_stream_count]
    return [f"{quoted(text_of(one.sv_id, one.sv_id_length))} (APPID 0x{one.appid:04X})" for one in seen]


def _why_dropped(core: Core, protocol: str, name: str, since: int | None = None) -> str | None:
    """If frames with this svID or gocbRef were malformed."""
    own = [one for one in dropped_frames(core.drop_log, since) if (one.protocol, one.name) == (protocol, name)]
    return f"its frames arrive, but are malformed: {own[-1].problem}" if own else None


def _why_wrong_rate(stream: Stream) -> str:
    symptom, seen, rate = stream.rate_check.symptom, stream.rate_check.seen, stream.rate
    standard = next((one for one in SAMPLE_RATES if one != rate and abs(seen / one - 1) < 0.01), None)
    if symptom == RateSymptom.COUNTS_ON:
        return f"smpCnt reaches {seen:.0f}; at a sample_rate of {rate} it must wrap after {rate - 1}"
    if symptom == RateSymptom.WRAPS_EARLY:
        each_cycle = ", which is each cycle" if round(rate / seen) in (50, 60) else ""
        return (
            f"smpCnt wraps after {seen - 1:.0f}{each_cycle}; at a sample_rate of {rate} it must wrap after {rate - 1}"
        )
    if standard:
        return f"{standard} samples arrive each second, but its sample_rate is {rate}"
    about = f"{seen:.0f}" if seen >= 10 else f"{seen:.2g}"
    pace = "slow" if seen < rate else "fast"
    return f"its publisher is too {pace}: about {about} samples arrive each second, but its sample_rate is {rate}"


def _why_absent(core: Core, sv_id: str, stream: Stream) -> str:
    cause, seen = stream.rejection, stream.rejected_value
    if cause == Cause.NONE:
        if stream.rate_check.symptom == RateSymptom.COUNTS_ON:
            return _why_wrong_rate(stream)
        if dropped := _why_dropped(core, "SV", sv_id):
            return dropped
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
    """An alarm for a missing stream, or one at a wrong rate, gains what was seen instead."""
    stream = built.streams.get(event.source)
    if event.event != "alarm" or event.function or stream is None:
        return event
    if event.reason == Cause.WRONG_RATE.name.lower():
        return replace(event, detail=_why_wrong_rate(stream))
    silent = event.reason == Cause.SILENT.name.lower()
    if event.reason == stream.rejection.name.lower() or (silent and not stream.ever_received):
        return replace(event, detail=_why_absent(core, event.source, stream))
    if silent and (dropped := _why_dropped(core, "SV", event.source, stream.heard_at)):
        return replace(event, detail=dropped)
    return event


def wrong_lengths(built: BuiltStation) -> Iterator[tuple[str, str, str]]:
    """Whose frames were taken in spite of their Length field: "stream" or "subscription", its name, and the facts."""
    notes = [("stream", sv_id, stream.wrong_length) for sv_id, stream in built.streams.items()]
    notes += [("subscription", name, one.state.subscriber.wrong_length) for name, one in built.subscriptions.items()]
    for kind, name, wrong in notes:
        if wrong.frames:
            barrier()
            sender = f"in frames from {format_mac(wrong.source)}, APPID 0x{wrong.appid:04X}"
            yield kind, name, f"{sender}, {wrong_length_text(wrong.stated, wrong.actual)}; they are whole, and are used"


def _malformed(protocol: str, total: int, dropped: list[DroppedFrames]) -> Iterator[str]:
    own = [one for one in dropped if one.protocol == protocol]
    for one in own:
        yield f"malformed {protocol} frames were dropped: {one.frames} {one}"
    if rest := total - sum(one.frames for one in own):
        yield f"malformed {protocol} frames were dropped: {rest} more, of earlier senders and defects"


def findings(core: Core, built: BuiltStation) -> Iterator[str]:
    """What a user should know about a recording once it has ended."""
    dropped = dropped_frames(core.drop_log)
    yield from _malformed("SV", core.malformed_frames, dropped)
    yield from _malformed("GOOSE", core.malformed_goose_frames, dropped)
    for kind, name, facts in wrong_lengths(built):
        yield f"{kind} {quoted(name)}: {facts}"
    for sv_id, stream in built.streams.items():
        if not stream.ever_received:
            yield f"stream {quoted(sv_id)} gave no samples: {_why_absent(core, sv_id, stream)}"
    for name, subscription in built.subscriptions.items():
        subscriber = subscription.state.subscriber
        if subscriber.frames:
            continue
        if subscriber.refusal != Refusal.NONE:
            why = EXPLANATIONS[REFUSALS[subscriber.refusal]]
        else:
            gocb_ref = built.station.settings.subscriptions[name].gocb_ref
            why = _why_dropped(core, "GOOSE", gocb_ref) or "no frame has its gocb_ref"
        yield f"subscription {quoted(name)} gave no data: {why}"
