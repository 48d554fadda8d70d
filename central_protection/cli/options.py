"""Arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

StationFile = Annotated[Path, typer.Argument(metavar="STATION", help="The station file.", show_default=False)]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, on standard output.")]
Listen = Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Where to serve HTTP.")]
DataDir = Annotated[Path | None, typer.Option(metavar="DIR", help="Where the daemon keeps its events and records.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="A record's code page, if it is guessed wrongly.")]
Interfaces = Annotated[
    list[str] | None,
    typer.Option("--interface", metavar="IF", help="The process bus. Give it twice for PRP."),
]
