"""The `inspect` command."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from central_protection.analyser.export import Collector, part_of, write_csv
from central_protection.analyser.plot import MOST_PANELS, picture_format, plot_record
from central_protection.analyser.record_survey import survey_record
from central_protection.analyser.survey import Surveyor, survey_capture, survey_wire
from central_protection.cli.file_kind import file_kind
from central_protection.cli.inspect.record import print_record
from central_protection.cli.inspect.scl import inspect_scl
from central_protection.cli.inspect.traffic import print_traffic
from central_protection.cli.interfaces import connected
from central_protection.cli.options import Encoding, Interfaces, Json
from central_protection.cli.output import err, progress_bar, warn
from central_protection.inputs.errors import InputError
from central_protection.records.comtrade import read_record, record_files
from central_protection.records.comtrade_writer import write_record, written_files
from central_protection.records.fault_record import FaultRecord
from central_protection.records.files import refuse_overwriting
from central_protection.wire import ethernet


@dataclass(frozen=True, kw_only=True)
class Request:
    """The command's options."""

    as_json: bool
    seconds: float
    currents: int | None
    encoding: str | None
    stream: str | None
    start: float
    end: float
    csv: Path | None
    comtrade: Path | None
    plot: Path | None

    @property
    def outputs(self) -> list[Path]:
        record = written_files(self.comtrade) if self.comtrade else ()
        return [path for path in (self.csv, self.plot, *record) if path]


def command(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="A capture, a COMTRADE record or an SCL file.", show_default=False),
    ] = None,
    interfaces: Interfaces = None,
    as_json: Json = False,
    seconds: Annotated[float, typer.Option(metavar="S", help="How long to listen on an interface.")] = 3.0,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Export the samples as CSV.")] = None,
    comtrade: Annotated[Path | None, typer.Option(metavar="CFG", help="Export them as COMTRADE 2013.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw them as .png, .svg or .pdf.")] = None,
    stream: Annotated[str | None, typer.Option(metavar="SVID", help="Which stream to export or draw.")] = None,
    start: Annotated[float, typer.Option("--from", metavar="S", help="Where phasors and exports start.")] = 0.0,
    end: Annotated[float | None, typer.Option("--to", metavar="S", help="Where exports end.")] = None,
    currents: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="How many of a stream's channels are currents.")
    ] = None,
    encoding: Encoding = None,
) -> None:
    request = Request(
        as_json=as_json,
        seconds=seconds,
        currents=currents,
        encoding=encoding,
        stream=stream,
        start=start,
        end=math.inf if end is None else end,
        csv=csv,
        comtrade=comtrade,
        plot=plot,
    )
    _inspect(file, interfaces or [], request)


def _inspect(path: Path | None, interfaces: list[str], request: Request) -> None:
    if bool(path) == bool(interfaces):
        raise InputError("inspect", "it needs one thing to look at", "give either a file or --interface")
    if not 0 <= request.start < request.end:
        raise InputError("--from", "it must be 0 or more, and before --to", "give both in seconds")
    if not 0 < request.seconds < math.inf:
        raise InputError("--seconds", "it must be a number above 0", "give how long to listen")
    if request.plot:
        picture_format(request.plot)
    if path is None:
        _inspect_traffic(None, interfaces, request)
    elif (kind := file_kind(path)) == "capture":
        _inspect_traffic(path, [], request)
    elif kind == "record":
        _inspect_record(path, request)
    else:
        _inspect_scl(path, request)


def _inspect_scl(path: Path, request: Request) -> None:
    if request.outputs:
        raise InputError(path, "an SCL file has no samples to export", "leave out --csv, --comtrade and --plot")
    inspect_scl(path, request.as_json)


def _inspect_record(path: Path, request: Request) -> None:
    for output in request.outputs:
        refuse_overwriting(output, *record_files(path))
    record = read_record(path, request.encoding)
    for warning in record.warnings:
        warn(warning)
    if request.outputs:
        _export(part_of(record, path, request.start, request.end), path.name, request)
    print_record(path, record, survey_record(record, request.start), request.as_json)


def _inspect_traffic(path: Path | None, interfaces: list[str], request: Request) -> None:
    place = str(path or "interface " + " and ".join(interfaces))
    collector = Collector(place, request.stream, request.start, request.end)
    surveyor = Surveyor(request.currents, request.start, collector.take if request.outputs else None)
    if path:
        for output in request.outputs:
            refuse_overwriting(output, path)
        with progress_bar(path.name) as advance:
            survey = survey_capture(path, surveyor, advance)
    else:
        with connected(interfaces, [ethernet.SV, ethernet.GOOSE], slots=32_768) as connections:
            survey = survey_wire(connections, request.seconds, surveyor)
    for warning in survey.warnings:
        warn(warning)
    if request.outputs:
        record = collector.record(survey)
        _export(record, record.station, request)
    print_traffic(place, survey, request.as_json)


def _export(record: FaultRecord, title: str, request: Request) -> None:
    if request.csv:
        write_csv(request.csv, record)
    if request.comtrade:
        write_record(request.comtrade, record)
    if request.plot and plot_record(request.plot, record, title, request.start):
        warn(f"{request.plot}: only the first {MOST_PANELS} panels are drawn")
    err.print("wrote " + ", ".join(map(str, request.outputs)))
