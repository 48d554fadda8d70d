"""The `run` command. Its slow imports wait until it obeys signals, so that an early one does not kill it."""

import os
from functools import partial

import typer

from central_protection.cli.options import DataDir, Interfaces, Json, Listen, StationFile
from central_protection.inputs.errors import InputError
from central_protection.service.signals import obeying_signals


def command(
    path: StationFile,
    interfaces: Interfaces = None,
    listen: Listen = None,
    data_dir: DataDir = None,
    as_json: Json = False,
) -> None:
    with obeying_signals() as requests:
        from central_protection.cli.event_text import log_event
        from central_protection.cli.output import compile_progress
        from central_protection.service.daemon import Options, serve
        from central_protection.station.station import load_station

        station = load_station(path)
        options = Options(path, interfaces, _endpoint(listen) if listen else None, data_dir)
        code, at_rest = serve(station, options, requests, partial(log_event, as_json=as_json), compile_progress)
        if not at_rest:
            os._exit(code)  # an orderly exit would wait for the blocked stream, or free memory under the loop
        raise typer.Exit(code)


def _endpoint(listen: str) -> tuple[str, int]:
    from central_protection.inputs.values import parse_endpoint

    try:
        return parse_endpoint(listen)
    except ValueError as error:
        raise InputError("--listen", str(error)) from None
