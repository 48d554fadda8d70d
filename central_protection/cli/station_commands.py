"""The commands for station files. Each command's work is imported only when it runs, to start quickly."""

from pathlib import Path
from typing import Annotated

import typer

from central_protection.cli.options import Json, Station

app = typer.Typer()


@app.command()
def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An SCL file, a capture or a COMTRADE record.")],
    output: Annotated[Path | None, typer.Option(metavar="STATION", help="Write here instead of printing.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the output if it exists.")] = False,
) -> None:
    """Draft a station file from an SCL file, a capture or a record."""
    from central_protection.cli.init import init_station

    init_station(file, output, force)


@app.command()
def check(
    station: Station,
    scl: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Compare with this SCL file; exit 1 if they disagree.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Validate a station file and warn of doubtful settings."""
    from central_protection.cli.check import check_station

    if not check_station(station, scl, as_json):
        raise typer.Exit(1)


@app.command()
def scl(
    station: Station,
    output: Annotated[Path | None, typer.Option(metavar="ICD", help="Write here instead of printing.")] = None,
) -> None:
    """Describe this device in SCL, for a system tool or a test set."""
    from central_protection.cli.scl import export_scl

    export_scl(station, output)
