"""The `check` command."""

import json
from pathlib import Path
from typing import Annotated

import typer

from central_protection.cli.options import Json, StationFile
from central_protection.cli.output import count, out
from central_protection.scl.compare import Comparison
from central_protection.scl.reader import read_scl
from central_protection.station.setting_warnings import setting_warnings
from central_protection.station.station import load_station


def command(
    path: StationFile,
    scl_path: Annotated[
        Path | None, typer.Option("--scl", metavar="FILE", help="Compare with this SCL file; exit 1 if they disagree.")
    ] = None,
    as_json: Json = False,
) -> None:
    station = load_station(path)
    warnings, differences = setting_warnings(station), []
    if scl_path:
        comparison = Comparison(station, read_scl(scl_path))
        warnings, differences = warnings + comparison.warnings, comparison.differences
    totals = {
        "bay": len(station.bays),
        "stream": len(station.streams),
        "function": len(station.plan_functions()),
    }
    if as_json:
        result = {"name": station.name, **{f"{noun}s": n for noun, n in totals.items()}, "warnings": warnings}
        print(json.dumps(result | ({"differences": differences} if scl_path else {})))
        raise typer.Exit(1 if differences else 0)
    for warning in warnings:
        out.print(f"warning: {warning}", style="yellow")
    for difference in differences:
        out.print(f"difference: {difference}", style="red")
    totals["warning"] = len(warnings)
    out.print(f"{path} is valid: {', '.join(count(number, noun) for noun, number in totals.items())}")
    if differences:
        out.print(f"It disagrees with {scl_path} in {count(len(differences), 'place')}")
    elif scl_path:
        out.print(f"It agrees with {scl_path}")
    raise typer.Exit(1 if differences else 0)
