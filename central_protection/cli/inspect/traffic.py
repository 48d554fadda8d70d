"""The report of `inspect` on a capture or an interface."""

import json
from typing import Any

from central_protection.analyser.goose_blocks import GooseSurvey
from central_protection.analyser.publisher import Publisher
from central_protection.analyser.survey import Survey
from central_protection.analyser.sv_streams import StreamSurvey
from central_protection.cli.inspect.tables import phasor_cells, phasor_json, print_table, size_text
from central_protection.cli.output import count, out, visible
from central_protection.inputs.values import format_mac

_CLOCKS = {0: "none", 1: "a local clock", 2: "the global clock"}


def print_traffic(place: str, survey: Survey, as_json: bool) -> None:
    if as_json:
        lists = {"streams": list(map(_as_json, survey.streams)), "goose": list(map(_as_json, survey.goose))}
        lists["malformed"] = [vars(one) | {"source": format_mac(one.source)} for one in survey.malformed]
        print(json.dumps(vars(survey) | lists))
        return
    totals = [count(len(survey.streams), "SV stream"), count(len(survey.goose), "GOOSE control block")]
    totals += [count(survey.malformed_frames, "malformed frame"), count(survey.other_frames, "other frame")]
    out.print(f"{place}: {count(survey.frames, 'frame')} in {survey.duration:.3f} s; {', '.join(totals)}")
    for stream in survey.streams:
        _print_stream(stream)
    for block in survey.goose:
        _print_block(block)
    if survey.malformed_frames:
        _print_malformed(survey)


def _print_malformed(survey: Survey) -> None:
    out.print("\nMalformed frames", style="bold")
    for one in survey.malformed:
        out.print(visible(f"  {count(one.frames, f'{one.protocol} frame')} {one}"), style="yellow")
    if rest := survey.malformed_frames - sum(one.frames for one in survey.malformed):
        out.print(f"  {rest:,} more, of earlier senders and defects", style="yellow")


def _as_json(publisher: Publisher) -> dict[str, Any]:
    fields = vars(publisher) | {
        "destination": format_mac(publisher.destination),
        "source": format_mac(publisher.source),
    }
    if isinstance(publisher, StreamSurvey) and publisher.phasors:
        fields["phasors"] = list(map(phasor_json, publisher.phasors))
    return fields


def _print_facts(title: str, publisher: Publisher, facts: dict[str, str]) -> None:
    link = [f"APPID 0x{publisher.appid:04X}", f"{format_mac(publisher.source)} to {format_mac(publisher.destination)}"]
    if publisher.vlan is not None:
        link.append(f"VLAN {publisher.vlan} priority {publisher.priority}")
    link += filter(None, (publisher.redundancy, "simulated" * publisher.simulated))
    out.print("\n" + visible(title), style="bold")
    for name, text in {"link": ", ".join(link), **facts}.items():
        out.print(f"  {name:<11}{visible(text)}")
    for departure in publisher.departures:
        out.print(f"  {'departure':<11}{departure}", style="yellow")


def _print_stream(stream: StreamSurvey) -> None:
    clocks = (f"{_CLOCKS.get(value, 'a named clock')} (smpSynch {value})" for value in stream.smp_synch)
    flags = (f"{flag} in {count(samples, 'sample')}" for flag, samples in stream.quality.items())
    facts = {
        "format": f"{stream.sample_rate or 'unknown'} samples/s, {count(stream.asdus_per_frame, 'ASDU')} a frame, "
        f"{count(stream.channels, 'channel')}, confRev {stream.conf_rev}",
        "received": f"{count(stream.frames, 'frame')}; {count(stream.lost_samples, 'sample')} lost, "
        f"{stream.duplicate_samples:,} repeated, {stream.reordered_samples:,} late; "
        + count(stream.restarts, "restart"),
        "arrival": f"jitter {stream.jitter * 1e6:.0f} us RMS, longest interval {stream.longest_interval * 1e3:.3f} ms",
        "clock": ", ".join(clocks),
        "quality": ", ".join(flags) or "good",
        "frequency": f"{stream.frequency:.3f} Hz" if stream.frequency else "no steady signal",
    }
    _print_facts(f"SV {stream.sv_id}", stream, facts)
    phasors = dict(enumerate(stream.phasors or ()))
    rows = [
        (f"{index + 1:<2} {name:<6}", size_text(rms, unit), *phasor_cells(phasors.get(index), unit))
        for index, (name, unit, rms) in enumerate(zip(stream.names, stream.units, stream.rms, strict=True))
    ]
    print_table(("channel", "RMS, all", "phasor, at start", "angle"), rows, "  ")


def _print_block(block: GooseSurvey) -> None:
    facts = {
        "data set": f"goID {block.go_id or '-'}, {count(block.entries, 'member')}, confRev {block.conf_rev}",
        "received": f"{count(block.frames, 'frame')}, {count(block.state_changes, 'change')}; {block.lost_frames:,} "
        f"lost, {block.duplicate_frames:,} repeated, {block.expiries:,} after the time allowed to live",
    }
    _print_facts(f"GOOSE {block.go_cb_ref}", block, facts)
