"""The `generate` command."""

import json
import signal
from contextlib import closing, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from rich import box
from rich.table import Table
from rich.text import Text

from central_protection.cli.interfaces import connected
from central_protection.cli.options import Interfaces, Json
from central_protection.cli.output import count, out, progress_bar, warn
from central_protection.inputs.errors import InputError
from central_protection.records.files import refuse_overwriting
from central_protection.records.pcap import writing_pcap
from central_protection.testset.generator import Generator
from central_protection.testset.scenario import Scenario, load_scenario
from central_protection.testset.sequencer import Sequencer
from central_protection.testset.shots import Shot, TripTimes, summarise
from central_protection.wire import ethernet
from central_protection.wire.tape import frames_on


def command(
    path: Annotated[Path, typer.Argument(metavar="SCENARIO", help="The scenario file.", show_default=False)],
    interfaces: Interfaces = None,
    output: Annotated[Path | None, typer.Option(metavar="PCAP", help="Write the frames here instead.")] = None,
    as_json: Json = False,
) -> None:
    if bool(interfaces) == bool(output):
        raise InputError("generate", "it needs one place to send to", "give either --interface or --output")
    scenario = load_scenario(path)
    for warning in scenario.library.warnings:
        warn(warning)
    if output is None:
        raise typer.Exit(_send(scenario, interfaces or [], as_json))
    refuse_overwriting(output, path, *scenario.library.files)
    with writing_pcap(output) as writer:
        generator = Generator(scenario)
        with progress_bar(output.name) as advance:
            for tape in generator.tapes():
                for frame in frames_on(tape):
                    writer.write(frame)
                advance(generator.elapsed / scenario.longest)
    if as_json:
        print(json.dumps({"frames": writer.frames, "seconds": generator.elapsed}))
    else:
        out.print(f"{output}: {count(writer.frames, 'frame')} in {generator.elapsed:.3f} s")


def _send(scenario: Scenario, interfaces: list[str], as_json: bool) -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    shots: list[Shot] = []
    with connected(interfaces, [ethernet.GOOSE]) as connections:
        generator = Generator(scenario, connections)
        sequencer = generator.sequencer
        with (
            progress_bar("states") as advance,
            suppress(KeyboardInterrupt),
            closing(generator.shots()) as running,
        ):
            for shot in running:
                shots.append(shot)
                advance(len(shots) / sequencer.total_steps)
    if sequencer.unsent_frames:
        warn(f"{count(sequencer.unsent_frames, 'frame')} could not be sent")
    (_print_json if as_json else _print_report)(shots, sequencer)
    failed = not all(shot.as_expected for shot in shots)
    if failed and generator.excuse:
        warn(generator.excuse)
    return int(failed)


def _print_json(shots: list[Shot], sequencer: Sequencer) -> None:
    report = {
        "frames": sequencer.frames,
        "late_share": sequencer.late_ticks / max(sequencer.ticks, 1),
        "worst_lateness": sequencer.worst_lateness / 1e9,
        "unexpected": sum(not shot.as_expected for shot in shots),
        "trip_times": [asdict(times) for times in summarise(shots)],
        "operations": [{"state": shot.state.name, **asdict(done)} for shot in shots for done in shot.operations],
    }
    print(json.dumps(report))


def _print_report(shots: list[Shot], sequencer: Sequencer) -> None:
    _print_times(summarise(shots))
    for shot in [shot for shot in shots if shot.operations][:20]:
        moves = (f"{done.breaker} {done.movement}s at {done.time * 1e3:.1f} ms" for done in shot.operations)
        out.print(f"{shot.state.name}: {', '.join(moves)}")
    late = f"{sequencer.late_ticks / max(sequencer.ticks, 1):.2%} more than 1 ms late"
    out.print(f"{count(sequencer.frames, 'frame')} sent, {late} (at worst {sequencer.worst_lateness / 1e6:.2f} ms)")
    for shot in [shot for shot in shots if not shot.as_expected][:20]:
        out.print(f"{shot.state.name}: {'; '.join(shot.surprises())}", style="red")


def _print_times(rows: list[TripTimes]) -> None:
    if not rows:
        out.print("No trip came back.")
        return
    table = Table("State", "goID", box=box.SIMPLE_HEAD)
    for heading in ("Trips", "Mean ms", "Deviation", "Best", "Worst"):
        table.add_column(heading, justify="right")
    for row in rows:
        times = (
            "-" if time is None else f"{time * 1e3:.3f}" for time in (row.mean, row.deviation, row.best, row.worst)
        )
        table.add_row(Text(row.state), Text(row.go_id), f"{row.trips}/{row.shots}", *times)
    out.print(table, soft_wrap=False)
