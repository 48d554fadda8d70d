"""The commands that run the daemon. Each command's work is imported only when it runs, to start quickly."""

from pathlib import Path
from typing import Annotated

import typer

from central_protection.cli.options import Interfaces, Json, Listen, Station

app = typer.Typer()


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
    data_dir: Annotated[Path | None, typer.Option(metavar="DIR", help="Where the daemon keeps its files.")] = None,
    as_json: Json = False,
) -> None:
    """Protect the station until stopped."""
    from central_protection.cli.run import run_daemon

    run_daemon(station, interfaces, listen, data_dir, as_json)
