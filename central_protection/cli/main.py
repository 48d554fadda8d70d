"""The `central-protection` command."""

import os
import sys
from typing import Annotated

import typer

from central_protection import __version__
from central_protection.cli import host_commands, service_commands, signal_commands, station_commands
from central_protection.inputs.errors import InputError

app = typer.Typer(
    help="Centralised substation protection: IEC 61850 sampled values in, GOOSE trips out.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for commands in (service_commands, station_commands, signal_commands, host_commands):
    app.add_typer(commands.app)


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


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="central-protection")
    except InputError as error:
        from central_protection.cli.inspect.tables import visible

        print("error:", "\n".join(map(visible, str(error).split("\n"))), file=sys.stderr)
        sys.exit(2)
