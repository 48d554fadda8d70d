"""The `replay` command."""

from collections import Counter
from collections.abc import Collection
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from central_protection.cli.event_text import print_event
from central_protection.cli.options import Encoding, Json, StationFile
from central_protection.cli.output import compile_progress, count, err, progress_bar, warn
from central_protection.cli.record_options import Ratios, Units
from central_protection.engine.build.compiled_code import entries_for
from central_protection.engine.engine import Engine
from central_protection.engine.observe.events import Event
from central_protection.engine.observe.fault_values import FaultValues
from central_protection.inputs.errors import InputError, quoted
from central_protection.realtime.batch import load_all
from central_protection.records.comtrade import record_files
from central_protection.records.corrections import Corrections
from central_protection.records.files import refuse_overwriting
from central_protection.records.kinds import kind_of
from central_protection.records.pcap import writing_pcap
from central_protection.records.record_folder import RecordFolder
from central_protection.replaying.record_tapes import RecordTapes
from central_protection.replaying.recordings import open_recording
from central_protection.service.recorder import Recorder, history_for
from central_protection.station.setting_warnings import ambiguous_values
from central_protection.station.station import load_station


def command(
    station_path: StationFile,
    path: Annotated[Path, typer.Argument(metavar="FILE", help="A capture or a COMTRADE record.", show_default=False)],
    as_json: Json = False,
    goose_out: Annotated[Path | None, typer.Option(metavar="PCAP", help="Write the GOOSE frames here.")] = None,
    maps: Annotated[
        list[str] | None,
        typer.Option(
            "--map",
            metavar="BAY=IA,IB,IC[,VA,VB,VC]",
            help="A bay's channels in a record: names, numbers from 1, or sums.",
        ),
    ] = None,
    ratios: Ratios = None,
    units: Units = None,
    encoding: Encoding = None,
    records: Annotated[Path | None, typer.Option(metavar="DIR", help="Write disturbance records here.")] = None,
) -> None:
    if path.suffix.lower() in (".yaml", ".yml") and station_path.is_file() and kind_of(station_path):
        raise InputError(station_path, "it is a recording, not a station file", "name the station file first")
    station = load_station(station_path)
    for warning in ambiguous_values(station):
        warn(warning)
    channels, corrections = _bay_channels(maps or [], station.bays), Corrections.from_options(ratios, units)
    recording, kinds = open_recording(station, path, channels, encoding, corrections), Counter[str]()
    refuse_overwriting(goose_out, station_path, path)
    if isinstance(recording, RecordTapes):
        refuse_overwriting(goose_out, *record_files(path))
        for choice in recording.choices:
            err.print(choice)

    def show(events: list[Event], *, last: bool = False) -> None:
        for event in fault_values.complete(events, last=last):
            kinds[event.event] += 1
            print_event(event, as_json=as_json)
        if records:
            for disturbance in recorder.follow(events, last=last):
                err.print(f"recorded {disturbance.save_in(RecordFolder(records))}")

    load_all(entries_for(station.plan_functions()), compile_progress)
    with ExitStack() as stack:
        writer = stack.enter_context(writing_pcap(goose_out)) if goose_out else None
        history = history_for(station, recording=records is not None)
        engine = Engine(station, on_goose=writer.write if writer else None, history=history)
        fault_values, recorder = FaultValues(engine), Recorder(engine)
        advance = stack.enter_context(progress_bar(path.name))
        for tape in recording:
            for events in engine.play_in_slices(tape):
                show(events)
            advance(recording.position / max(recording.size, 1))
        show(list(engine.finish()), last=True)
    for warning in (*recording.warnings, *engine.findings()):
        warn(warning)
    if not as_json:
        err.print(
            f"{count(recording.frames, 'frame')}, {count(kinds['trip'], 'trip')}, {count(kinds['alarm'], 'alarm')}"
        )


def _bay_channels(maps: list[str], bays: Collection[str]) -> dict[str, list[str]]:
    channels = {}
    for text in maps:
        # A name such as `=E01` has an equals sign of its own.
        known = [bay for bay in bays if text.startswith(f"{bay}=")]
        split_at = max(map(len, known), default=text.find("=", 1))
        bay, names = text[:split_at].strip(), text[split_at + 1 :].strip()
        if split_at < 0:
            raise InputError(f"--map {quoted(text)}", "it names no bay", "write it as BAY=IA,IB,IC[,VA,VB,VC]")
        if bay in channels:
            raise InputError(f"--map {quoted(bay)}", "the bay is mapped twice", "keep one")
        channels[bay] = names.split(",")
    return channels
