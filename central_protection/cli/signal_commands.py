"""The commands for recorded and generated signals. Their work is imported only when they run, to start quickly."""

from pathlib import Path
from typing import Annotated

import typer

from central_protection.cli.options import Interfaces, Json, Station

app = typer.Typer()
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="A record's code page, if it is guessed wrongly.")]


@app.command()
def replay(
    station: Station,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A capture or a COMTRADE record.", show_default=False)],
    as_json: Json = False,
    goose_out: Annotated[Path | None, typer.Option(metavar="PCAP", help="Write the GOOSE frames here.")] = None,
    maps: Annotated[
        list[str] | None,
        typer.Option(
            "--map", metavar="BAY=IA,IB,IC[,VA,VB,VC]", help="A bay's channels in a record: names, or numbers from 1."
        ),
    ] = None,
    encoding: Encoding = None,
    records: Annotated[Path | None, typer.Option(metavar="DIR", help="Write disturbance records here.")] = None,
) -> None:
    """Run a recording through the protection, at full speed."""
    from central_protection.cli.replay import replay_file

    replay_file(station, file, as_json, goose_out, maps or [], encoding, records)


@app.command()
def inspect(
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
    """Show what is in a capture, a fault record or an SCL file, or on the wire."""
    from central_protection.cli.inspect.command import Request, inspect_input

    request = Request(
        as_json=as_json,
        seconds=seconds,
        currents=currents,
        encoding=encoding,
        stream=stream,
        start=start,
        end=float("inf") if end is None else end,
        csv=csv,
        comtrade=comtrade,
        plot=plot,
    )
    inspect_input(file, interfaces or [], request)


@app.command()
def generate(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="The scenario file.", show_default=False)],
    interfaces: Interfaces = None,
    output: Annotated[Path | None, typer.Option(metavar="PCAP", help="Write the frames here instead.")] = None,
    as_json: Json = False,
) -> None:
    """Generate sampled values; on an interface, time the trips that come back."""
    from central_protection.cli.generate import generate_scenario

    raise typer.Exit(generate_scenario(scenario, interfaces, output, as_json))
