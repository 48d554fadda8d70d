"""The `schema` command."""

from pathlib import Path
from typing import Annotated

import typer

from central_protection.cli.result_file import deliver
from central_protection.station.schema import schema_text


def command(
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Write here instead of printing.")] = None,
) -> None:
    deliver(schema_text(), output)
