"""The `init` command."""

from pathlib import Path

from central_protection.cli.output import count, err, progress_bar, warn
from central_protection.cli.result_file import deliver
from central_protection.inputs.errors import InputError
from central_protection.records.comtrade import read_record
from central_protection.records.files import refuse_overwriting
from central_protection.records.kinds import first_bytes, kind_of
from central_protection.scl.draft import Draft
from central_protection.scl.from_scl import draft_from_scl
from central_protection.scl.markup import looks_like_xml
from central_protection.scl.reader import read_scl
from central_protection.station.station import parse_station


def init_station(path: Path, output: Path | None, force: bool) -> None:
    refuse_overwriting(output, path)
    if output and not force and output.is_file() and output.stat().st_size:
        raise InputError(output, "it exists already", "name another output, or add --force to replace it")
    draft = _draft(path)
    text = draft.text()
    parse_station(text, f"the station drafted from {path}")
    for message in (*draft.remarks, *draft.guesses()):
        warn(message)
    deliver(text, output)
    totals = f"{count(len(draft.streams), 'stream')}, {count(len(draft.bays), 'bay')}"
    err.print(f"{output or 'drafted'}: {totals}. No protection is set; add each bay's functions, then run `check`.")


def _draft(path: Path) -> Draft:
    """By the file's content. The readers of signals are imported only when needed, to start quickly."""
    if not path.is_fifo() and looks_like_xml(first_bytes(path)):
        return draft_from_scl(read_scl(path))
    kind = kind_of(path)
    if kind == "capture":
        from central_protection.analyser.survey import survey_capture
        from central_protection.scl.from_capture import draft_from_capture

        with progress_bar(path.name) as advance:
            return draft_from_capture(path, survey_capture(path, progress=advance))
    if kind == "record":
        from central_protection.scl.from_record import draft_from_record

        return draft_from_record(path, read_record(path))
    cause = "it is not an SCL file, a capture or a COMTRADE record" if first_bytes(path) else "it is empty"
    raise InputError(path, cause, "give an SCD, CID, ICD, IID, pcap, pcapng, cfg or cff file")
