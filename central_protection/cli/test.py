"""The `test` command."""

import os
import signal
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path
from typing import Annotated

import typer
from rich.text import Text

from central_protection.cli.interfaces import connected
from central_protection.cli.options import Interfaces, StationFile
from central_protection.cli.output import compile_progress, out, progress_bar, warn
from central_protection.commissioning.derived import chosen_functions, derived_sections
from central_protection.commissioning.junit import junit_report
from central_protection.commissioning.link import Link
from central_protection.commissioning.live_bench import LiveBench
from central_protection.commissioning.own_tests import PreparedTest
from central_protection.commissioning.plan import TestPlan, load_plan
from central_protection.commissioning.report import html_report
from central_protection.commissioning.results import Check, Results, Section
from central_protection.commissioning.signal_bench import SignalBench
from central_protection.engine.build.compiled_code import entries_for
from central_protection.inputs.errors import InputError, file_error
from central_protection.realtime.batch import load_all
from central_protection.records.files import refuse_overwriting, replacing
from central_protection.service.changes import checksum
from central_protection.station.setting_warnings import ambiguous_values
from central_protection.station.station import Station, load_station
from central_protection.wire import ethernet

REPORT, JUNIT = "commissioning.html", "commissioning.xml"
_STYLES = {"passed": "green", "failed": "bold red", "not tested": "yellow"}


@dataclass(frozen=True)
class Wiring:
    interfaces: list[str]
    simulated: bool

    def in_words(self) -> str:
        if not self.interfaces:
            return "the engine in signal time; no network, relay or breaker took part"
        return f"live on {' and '.join(self.interfaces)}, {'with' if self.simulated else 'without'} the Simulate bit"


def command(
    station_path: StationFile,
    plan_path: Annotated[
        Path | None, typer.Argument(metavar="PLAN", help="Tolerances, and tests of your own.", show_default=False)
    ] = None,
    folder: Annotated[
        Path, typer.Option("--output", metavar="DIR", help="Where to write the HTML report and JUnit XML.")
    ] = Path(),
    interfaces: Interfaces = None,
    simulate: Annotated[bool, typer.Option(help="Set the Simulate bit in what is sent on an interface.")] = True,
    repeat: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=10_000, help="Time each function's quickest shot N times.")
    ] = None,
) -> None:
    wiring = Wiring(interfaces or [], simulate)
    station = load_station(station_path)
    for warning in ambiguous_values(station):
        warn(warning)
    plan = load_plan(plan_path, station) if plan_path else TestPlan()
    plan = plan.model_copy(update={"repeat": repeat or plan.repeat})
    own = [PreparedTest(station, plan, test, plan_path) for test in plan.tests if plan_path]
    _prepare(folder, station_path, plan_path or station_path, *(test.path for test in own))
    load_all(entries_for(station.plan_functions()), compile_progress)
    tolerances, mark = plan.tolerances.in_words(bool(wiring.interfaces)), checksum(station.document.content)
    results = Results(station.name, mark, wiring.in_words(), tolerances, datetime.now(UTC), [])
    with ExitStack() as stack:
        link = _connect(stack, station, wiring)
        bench = LiveBench(station, link, plan.tolerances.latency) if link else SignalBench(station)
        running = chain(derived_sections(station, plan, bench), (test.run(link) for test in own))
        stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, signal.default_int_handler))
        results = replace(results, sections=_follow(running, len(chosen_functions(station, plan)) + len(own)))
    if link and results.verdict == "failed" and (silence := link.silence(list(station.control_blocks))):
        results = replace(results, remarks=[f"{silence[0].upper()}{silence[1:]}."])
        warn(silence)
    if results.verdict == "not tested":
        warn("nothing was tested" if results.sections else "nothing was tested: the station has no functions")
    for name, report in ((JUNIT, junit_report), (REPORT, html_report)):
        with replacing(folder / name) as file:
            file.write(report(results))
    out.print(Text(f"Checks: {results.tally}", _STYLES[results.verdict]))
    out.print(f"Settings checksum {mark}. Wrote {folder / REPORT} and {folder / JUNIT}")
    raise typer.Exit(int(results.verdict == "failed"))


def _prepare(folder: Path, *inputs: Path) -> None:
    """Before the run, which may be long."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise file_error(folder, error, "make a folder of") from None
    for name in (REPORT, JUNIT):
        refuse_overwriting(folder / name, *inputs)
        if (folder / name).is_dir() or not os.access(folder, os.W_OK):
            raise InputError(folder / name, "it cannot be written", "name another folder with --output")


def _connect(stack: ExitStack, station: Station, wiring: Wiring) -> Link | None:
    if not wiring.interfaces:
        return None
    connections = stack.enter_context(connected(wiring.interfaces, [ethernet.GOOSE]))
    if not wiring.simulated:
        warn("without the Simulate bit the relay takes the shots for real faults, and opens its breakers")
    return Link(station, connections, wiring.simulated)


def _follow(running: Iterable[Section], total: int) -> list[Section]:
    """An interrupted run keeps what it has found, and fails."""
    sections: list[Section] = []
    try:
        with progress_bar("testing") as advance:
            for section in running:
                sections.append(section)
                advance(len(sections) / total)
                _print(section)
    except KeyboardInterrupt:
        stopped = Check("Completion", "failed", note=f"interrupted after {len(sections)} of {total}")
        sections.append(Section("run", "interrupted", "run", checks=[stopped]))
        _print(sections[-1])
    return sections


def _print(section: Section) -> None:
    out.print(Text.assemble((f"{section.verdict:<11}", _STYLES[section.verdict]), f"{section.title}: {section.tally}"))
    for check in section.checks:
        if check.verdict != "passed":
            out.print(Text(f"{'':<11}  {check.name}: {check.finding}", _STYLES[check.verdict]))
