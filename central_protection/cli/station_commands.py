"""The commands for station files. Each command's work is imported only when it runs, to start quickly."""

import typer

from central_protection.cli.options import Json, Station

app = typer.Typer()


@app.command()
def check(station: Station, as_json: Json = False) -> None:
    """Validate a station file and warn of doubtful settings."""
    from central_protection.cli.check import check_station

    check_station(station, as_json)
