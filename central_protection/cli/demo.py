"""The `demo` command."""

import signal
from contextlib import suppress
from typing import Annotated

import typer
from rich.text import Text

from central_protection.cli.options import Listen
from central_protection.cli.output import compile_progress, out, warn
from central_protection.station.station import load_station
from central_protection.testset.demo import SCENARIO, STATION, running_demo
from central_protection.testset.scenario import load_scenario
from central_protection.testset.shots import Shot


def command(
    keep_running: Annotated[bool, typer.Option("--keep-running", help="Repeat the faults until stopped.")] = False,
    listen: Listen = None,
) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    station, states = load_station(STATION), load_scenario(SCENARIO).states
    seen = wrong = 0
    died = False
    listen = listen or ("127.0.0.1:9850" if keep_running else "127.0.0.1:0")
    with suppress(KeyboardInterrupt), running_demo(listen, compile_progress) as demo:
        out.print(f"{station.name}: the daemon protects {', '.join(station.bays)}", style="bold")
        out.print(f"Watch it at {demo.url}/" + ("; stop with Ctrl-C\n" if keep_running else "\n"))
        for shot, functions in demo.shots(endless=keep_running):
            seen += 1
            wrong += not shot.as_expected
            if shot.state.name != states[0].name or not shot.as_expected:
                out.print(_line(shot, functions))
        died = not demo.running
        if wrong and demo.excuse:
            warn(demo.excuse)
    if wrong or died or (seen < len(states) and not keep_running):
        out.print("\nThe demo did not get its expected result.", style="bold red")
        raise typer.Exit(1)
    out.print("\nEvery fault opened the right breakers, and nothing else did.", style="bold green")


def _line(shot: Shot, functions: list[str]) -> Text:
    outcome = "no trip"
    if shot.trips:
        outcome = f"opened {', '.join(shot.trips)} in {max(shot.trips.values()) * 1e3:.1f} ms ({', '.join(functions)})"
    if shot.as_expected:
        return Text.assemble(("  ok  ", "green"), f"{shot.state.name}: ", (outcome, "bold"))
    expected = ", ".join(shot.state.expect or ["no trip"])
    return Text.assemble(("WRONG ", "bold red"), f"{shot.state.name}: {outcome}; expected {expected}")
