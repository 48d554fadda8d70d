"""The `events` command."""

import json
import sys
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated

import typer

from central_protection.cli.event_text import show_event
from central_protection.cli.options import DataDir, Json
from central_protection.cli.output import err
from central_protection.inputs.errors import InputError, quoted, suggest
from central_protection.inputs.values import Kind, parse_quantity
from central_protection.records.csv_text import csv_row
from central_protection.records.event_log import EventLog, LoggedEvent, Query, looks_like_log
from central_protection.records.files import refuse_overwriting, replacing
from central_protection.service.data_directory import EVENT_LOG, default_path, path_before_move

_KINDS = ("start", "trip", "reset", "close", "blocked", "unblocked", "alarm", "alarm_cleared", "settings", "warning")
_COLUMNS = ("time", "t", "event", "source", "function", "phases", "bays", "reason", "stream", "detail")
_AGE = Kind("an age", {"s": 1, "min": 60, "h": 3600, "d": 86_400})


def command(
    place: Annotated[
        Path | None,
        typer.Argument(metavar="DIR|STATION", help="The data directory, or the station file for its default one."),
    ] = None,
    data_dir: DataDir = None,
    kinds: Annotated[list[str] | None, typer.Option("--event", metavar="KIND", help="Such as trip or alarm.")] = None,
    sources: Annotated[
        list[str] | None, typer.Option("--source", metavar="NAME", help="A bay, zone or stream.")
    ] = None,
    functions: Annotated[list[str] | None, typer.Option("--function", metavar="NAME", help="A function.")] = None,
    since: Annotated[str | None, typer.Option(metavar="TIME", help="A time in UTC, or an age such as 12h.")] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="Likewise.")] = None,
    last: Annotated[int | None, typer.Option(metavar="N", min=0, max=10**9, help="Only the newest N.")] = None,
    as_json: Json = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Export as JSON lines, or as .csv.")] = None,
) -> None:
    query = _query(kinds or [], sources or [], functions or [], since, until, last)
    _show(_find_log(place, data_dir), query, as_json=as_json, as_csv=as_csv, output=output)


def _find_log(place: Path | None, data_dir: Path | None) -> EventLog:
    """`place` is a data directory, a log, or the station file of a daemon that was given no directory."""
    if data_dir:
        path = data_dir / EVENT_LOG
    elif place is None:
        raise InputError("events", "it is not said which log to read", "give the data directory, or the station file")
    elif place.suffix.lower() in (".sqlite", ".db") or looks_like_log(place):
        path = place
    elif place.is_file():
        path = (path_before_move(place) or default_path(place)) / EVENT_LOG
    else:
        path = place / EVENT_LOG
    if not path.is_file():
        raise InputError(path, "there is no event log here", "give the directory that the daemon has as --data-dir")
    return EventLog(path)


def _query(
    kinds: list[str], sources: list[str], functions: list[str], since: str | None, until: str | None, last: int | None
) -> Query:
    kinds = [kind.strip().lower() for given in kinds for kind in given.split(",")]
    for kind in kinds:
        if kind not in _KINDS:
            raise InputError("--event", f"{quoted(kind)} is no kind of event", suggest(kind, _KINDS))
    start, end = _moment("--since", since), _moment("--until", until)
    return Query(kinds=kinds, sources=sources, functions=functions, since=start, until=end, limit=last)


def _moment(option: str, given: str | None) -> datetime | None:
    if given is None:
        return None
    try:
        if given.strip().lower().endswith(tuple(_AGE.units)):
            return datetime.now(UTC) - timedelta(seconds=parse_quantity(given, _AGE, 0, 4e9))
        time = datetime.fromisoformat(given.strip().upper())
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        remedy = "write it like 2026-01-05T10:00 (UTC), or as an age like 30min, 12h or 7d"
        raise InputError(option, f"{quoted(given)} is not a time", remedy) from None


def _show(log: EventLog, query: Query, *, as_json: bool, as_csv: bool, output: Path | None) -> None:
    if as_json and as_csv:
        raise InputError("--json and --csv", "they exclude each other", "keep one")
    events = log.read(query)
    if output:
        refuse_overwriting(output, log.path)
        as_csv = as_csv or (not as_json and output.suffix.lower() == ".csv")
        with replacing(output) as file:
            file.write("\N{BYTE ORDER MARK}".encode() if as_csv else b"")  # spreadsheets need it to see UTF-8
            file.writelines(line.encode(errors="replace") for line in (_csv if as_csv else _json)(events))
    elif as_json or as_csv:
        sys.stdout.writelines((_csv if as_csv else _json)(events))
    else:
        shown = False
        for event in events:
            show_event(event.fields, wall_clock=True)
            shown = True
        if not shown:
            err.print("no events")


def _json(events: Iterable[LoggedEvent]) -> Iterator[str]:
    return (event.line + "\n" for event in events)


def _csv(events: Iterable[LoggedEvent]) -> Iterator[str]:
    yield csv_row([*_COLUMNS, "more"])
    for event in events:
        fields = event.fields
        fields["bays"] = ", ".join(fields.get("bays", ()))
        cells = [fields.pop(column, "") for column in _COLUMNS]
        yield csv_row([*cells, json.dumps(fields, ensure_ascii=False) if fields else ""])
