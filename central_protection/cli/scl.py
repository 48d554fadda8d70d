"""The `scl` command."""

from pathlib import Path
from typing import Annotated

import typer

from central_protection.cli.options import StationFile
from central_protection.cli.output import count, err, warn
from central_protection.cli.result_file import deliver
from central_protection.records.files import refuse_overwriting
from central_protection.scl.elements import as_text
from central_protection.scl.icd import describe_device, export_warnings
from central_protection.station.station import load_station


def command(
    path: StationFile,
    output: Annotated[Path | None, typer.Option(metavar="ICD", help="Write here instead of printing.")] = None,
) -> None:
    station = load_station(path)
    refuse_overwriting(output, path)
    deliver(as_text(describe_device(station)), output)
    for warning in export_warnings(station):
        warn(warning)
    if output:
        err.print(f"{output}: IED {station.settings.ied_name}, {count(len(station.control_blocks), 'control block')}")
