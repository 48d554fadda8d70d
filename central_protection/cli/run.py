"""The `run` command."""

import os
from pathlib import Path

from central_protection.cli.event_text import print_event
from central_protection.cli.output import discard_stdout
from central_protection.engine.observe.events import Event
from central_protection.inputs.errors import InputError
from central_protection.inputs.values import parse_endpoint
from central_protection.service.daemon import Options, serve
from central_protection.service.signals import Requests
from central_protection.station.station import load_station


def run_daemon(
    path: Path,
    interfaces: list[str] | None,
    listen: str | None,
    data_dir: Path | None,
    as_json: bool,
    requests: Requests,
) -> int:
    """The exit code."""
    station = load_station(path)
    try:
        endpoint = parse_endpoint(listen) if listen else None
    except ValueError as error:
        raise InputError("--listen", str(error)) from None

    def show(event: Event) -> None:
        try:
            print_event(event, as_json=as_json, wall_clock=True)
        except OSError:
            discard_stdout()  # losing the reader of the log is no reason to stop protecting

    code, at_rest = serve(station, Options(path, interfaces, endpoint, data_dir), requests, show)
    if not at_rest:
        os._exit(code)  # an orderly exit would wait for the blocked stream, or free memory under the loop
    return code
