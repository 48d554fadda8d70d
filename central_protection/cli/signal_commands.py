"""The commands for recorded and generated signals. Each command's work is imported only when it runs, to start quickly."""

from pathlib import Path
from typing import Annotated

import typer

from central_protection.cli.options import Interfaces, Json, Station

app = typer.Typer()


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
