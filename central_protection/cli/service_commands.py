"""The commands that run the daemon. Each command's work is imported only when it runs, to start quickly."""

from pathlib import Path
from typing import Annotated

import typer

from central_protection.cli.options import Interfaces, Json, Listen, Station

app = typer.Typer()
DataDir = Annotated[Path | None, typer.Option(metavar="DIR", help="Where the daemon keeps its events and records.")]


@app.command()
def demo(
    keep_running: Annotated[bool, typer.Option("--keep-running", help="Repeat the faults until stopped.")] = False,
    listen: Listen = None,
) -> None:
    """Run the daemon against a simulated substation. Needs no root and no hardware."""
    from central_protection.cli.demo import show_demo

    raise typer.Exit(show_demo(keep_running, listen))


@app.command()
def run(
    station: Station,
    interfaces: Interfaces = None,
    listen: Listen = None,
    data_dir: DataDir = None,
    as_json: Json = False,
) -> None:
    """Protect the station until stopped. SIGHUP reloads the station file."""
    from central_protection.service.signals import obeying_signals

    with obeying_signals() as requests:
        from central_protection.cli.run import run_daemon

        raise typer.Exit(run_daemon(station, interfaces, listen, data_dir, as_json, requests))


@app.command()
def events(
    place: Annotated[
        Path | None,
        typer.Argument(metavar="DIR|STATION", help="The data directory, or the station file for its default one."),
    ] = None,
    data_dir: DataDir = None,
    kinds: Annotated[list[str] | None, typer.Option("--event", metavar="KIND", help="Such as trip or alarm.")] = None,
    sources: Annotated[
        list[str] | None, typer.Option("--source", metavar="NAME", help="A bay, zone or stream.")
    ] = None,
    functions: Annotated[list[str] | None, typer.Option("--function", metavar="NAME", help="A function.")] = None,
    since: Annotated[str | None, typer.Option(metavar="TIME", help="A time in UTC, or an age such as 12h.")] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="Likewise.")] = None,
    last: Annotated[int | None, typer.Option(metavar="N", min=0, max=10**9, help="Only the newest N.")] = None,
    as_json: Json = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Export as JSON lines, or as .csv.")] = None,
) -> None:
    """List, filter and export the event log."""
    from central_protection.cli.events import find_log, make_query, show_events

    query = make_query(kinds or [], sources or [], functions or [], since, until, last)
    show_events(find_log(place, data_dir), query, as_json=as_json, as_csv=as_csv, output=output)
