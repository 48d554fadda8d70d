"""The `run` command."""

import signal
import sys
from pathlib import Path

from central_protection.cli.output import discard_stdout, print_event, warn
from central_protection.engine.events import Event
from central_protection.inputs.errors import InputError
from central_protection.inputs.values import parse_endpoint
from central_protection.service.daemon import Daemon, LoopDiedError
from central_protection.station.doubts import find_doubts
from central_protection.station.station import load_station


def run_daemon(
    path: Path, interfaces: list[str] | None, listen: str | None, data_dir: Path | None, as_json: bool
) -> None:
    station = load_station(path)
    try:
        endpoint = parse_endpoint(listen) if listen else station.settings.listen
    except ValueError as error:
        raise InputError("--listen", str(error)) from None
    daemon = Daemon(station, interfaces or station.settings.interfaces, endpoint)
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: daemon.stop())

    def show(event: Event) -> None:
        try:
            print_event(event, as_json=as_json, wall_clock=True)
        except OSError:
            discard_stdout()  # losing the reader of the log is no reason to stop protecting

    def show_doubts() -> None:
        for doubt in find_doubts(station):
            warn(doubt)

    try:
        daemon.serve(show, on_open=show_doubts)
    except LoopDiedError as error:
        sys.exit(f"error: {error}")
