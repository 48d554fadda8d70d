"""The commands that prepare a host. Their work is imported only when they run, to start quickly."""

from pathlib import Path
from typing import Annotated

import typer

from central_protection.cli.options import Interfaces, Json

app = typer.Typer()


@app.command()
def doctor(
    station: Annotated[
        Path | None, typer.Argument(metavar="STATION", help="The station file to judge by.", show_default=False)
    ] = None,
    interfaces: Interfaces = None,
    as_json: Json = False,
) -> None:
    """Check this host and say what to change. It changes nothing itself."""
    from central_protection.cli.doctor import show_findings

    raise typer.Exit(show_findings(station, interfaces or [], as_json))


@app.command("compile")
def compile_code() -> None:
    """Fill the compile cache, so that the next start does not wait for the compiler."""
    from central_protection.cli.compile import fill_cache

    fill_cache()
