"""The `replay` command."""

from collections import Counter
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

from central_protection.cli.output import count, err, print_event, progress_bar, warn
from central_protection.engine.engine import Engine
from central_protection.engine.events import Event
from central_protection.records.files import refuse_overwriting
from central_protection.records.pcap import Capture, writing_pcap
from central_protection.station.station import load_station


def replay_file(station_path: Path, path: Path, as_json: bool, goose_out: Path | None) -> None:
    station = load_station(station_path)
    refuse_overwriting(goose_out, station_path, path)
    capture, kinds = Capture(path), Counter[str]()

    def show(events: Iterable[Event]) -> None:
        for event in events:
            kinds[event.event] += 1
            print_event(event, as_json=as_json)

    with ExitStack() as stack:
        writer = stack.enter_context(writing_pcap(goose_out)) if goose_out else None
        engine = Engine(station, on_goose=writer.write if writer else None)
        advance = stack.enter_context(progress_bar(path.name))
        for tape in capture:
            show(engine.play(tape))
            advance(capture.position / max(capture.size, 1))
        show(engine.finish())
    for warning in (*capture.warnings, *engine.findings()):
        warn(warning)
    if not as_json:
        err.print(f"{count(capture.frames, 'frame')}, {count(kinds['trip'], 'trip')}, {count(kinds['alarm'], 'alarm')}")
