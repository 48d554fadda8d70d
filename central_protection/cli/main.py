"""The `central-protection` command. Each command's work is imported only when it runs, to start quickly."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from central_protection import __version__
from central_protection.inputs.errors import InputError

app = typer.Typer(
    help="Centralised substation protection: IEC 61850 sampled values in, GOOSE trips out.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
Station = Annotated[Path, typer.Argument(metavar="STATION", help="The station file.", show_default=False)]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, on standard output.")]
Listen = Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Where to serve HTTP.")]
Interfaces = Annotated[
    list[str] | None,
    typer.Option("--interface", metavar="IF", help="The process bus. Give it twice for PRP."),
]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"central-protection {__version__}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the release.")] = False,
) -> None:
    # NumPy's linear algebra is hardly used, and its idle threads would spin beside the real-time loop.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from central_protection.cli.output import show_log

    show_log()


@app.command()
def demo(
    keep_running: Annotated[bool, typer.Option("--keep-running", help="Repeat the faults until stopped.")] = False,
    listen: Listen = None,
) -> None:
    """Run the daemon against a simulated substation. Needs no root and no hardware."""
    from central_protection.cli.demo import show_demo

    raise typer.Exit(show_demo(keep_running, listen))


@app.command()
def run(
    station: Station,
    interfaces: Interfaces = None,
    listen: Listen = None,
    data_dir: Annotated[Path | None, typer.Option(metavar="DIR", help="Where the daemon keeps its files.")] = None,
    as_json: Json = False,
) -> None:
    """Protect the station until stopped."""
    from central_protection.cli.run import run_daemon

    run_daemon(station, interfaces, listen, data_dir, as_json)


@app.command()
def check(station: Station, as_json: Json = False) -> None:
    """Validate a station file and warn of doubtful settings."""
    from central_protection.cli.check import check_station

    check_station(station, as_json)


@app.command()
def replay(
    station: Station,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A pcap or pcapng file.", show_default=False)],
    as_json: Json = False,
    goose_out: Annotated[Path | None, typer.Option(metavar="PCAP", help="Write the GOOSE frames here.")] = None,
) -> None:
    """Run a recording through the protection, at full speed."""
    from central_protection.cli.replay import replay_file

    replay_file(station, file, as_json, goose_out)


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


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="central-protection")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
