"""The commands for station files. Each command's work is imported only when it runs, to start quickly."""

from pathlib import Path
from typing import Annotated

import typer

from central_protection.cli.options import Interfaces, Json, Station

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


@app.command()
def test(
    station: Station,
    plan: Annotated[
        Path | None, typer.Argument(metavar="PLAN", help="Tolerances, and tests of your own.", show_default=False)
    ] = None,
    output: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the HTML report and JUnit XML.")] = Path(),
    interfaces: Interfaces = None,
    simulate: Annotated[bool, typer.Option(help="Set the Simulate bit in what is sent on an interface.")] = True,
    repeat: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=10_000, help="Time each function's quickest shot N times.")
    ] = None,
) -> None:
    """Test every function against its settings, in signal time or live, and write a report."""
    from central_protection.cli.test import Wiring, commission

    raise typer.Exit(commission(station, plan, output, Wiring(interfaces or [], simulate), repeat))


@app.command()
def schema(
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Write here instead of printing.")] = None,
) -> None:
    """Print the station file's JSON Schema, with which an editor completes and checks it."""
    from central_protection.cli.result_file import deliver
    from central_protection.station.schema import schema_text

    deliver(schema_text(), output)
