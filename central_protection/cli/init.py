"""The `init` command."""

from pathlib import Path
from typing import Annotated

import typer

from central_protection.cli.file_kind import file_kind
from central_protection.cli.output import count, err, progress_bar, warn
from central_protection.cli.record_options import Ratios, Units
from central_protection.cli.result_file import deliver
from central_protection.inputs.errors import InputError
from central_protection.records.comtrade import read_record
from central_protection.records.corrections import Corrections
from central_protection.records.files import refuse_overwriting
from central_protection.scl.draft import Draft
from central_protection.scl.from_scl import draft_from_scl
from central_protection.scl.reader import read_scl
from central_protection.station.station import parse_station


def command(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="An SCL file, a capture or a COMTRADE record.")],
    output: Annotated[Path | None, typer.Option(metavar="STATION", help="Write here instead of printing.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the output if it exists.")] = False,
    ratios: Ratios = None,
    units: Units = None,
) -> None:
    refuse_overwriting(output, path)
    if output and not force and output.is_file() and output.stat().st_size:
        raise InputError(output, "it exists already", "name another output, or add --force to replace it")
    draft = _draft(path, Corrections.from_options(ratios, units))
    text = draft.text()
    station = parse_station(text, f"the station drafted from {path}")
    for message in (*draft.remarks, *draft.guesses()):
        warn(message)
    deliver(text, output)
    totals = f"{count(len(station.streams), 'stream')}, {count(len(station.bays), 'bay')}"
    err.print(f"{output or 'drafted'}: {totals}. No protection is set; add each bay's functions, then run `check`.")


def _draft(path: Path, corrections: Corrections) -> Draft:
    """The readers of signals are imported only when needed, to start quickly."""
    kind = file_kind(path)
    if kind != "record":
        corrections.refuse_for(path)
    if kind == "scl":
        return draft_from_scl(read_scl(path))
    if kind == "record":
        from central_protection.scl.from_record import draft_from_record

        draft = draft_from_record(path, corrections.applied_to(read_record(path), path))
        if corrections != Corrections():
            draft.remarks.append("This file does not hold --ratio and --unit; give them to `replay` too.")
        return draft
    from central_protection.analyser.survey import survey_capture
    from central_protection.scl.from_capture import draft_from_capture

    with progress_bar(path.name) as advance:
        return draft_from_capture(path, survey_capture(path, progress=advance))
