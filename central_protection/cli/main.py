"""The `central-protection` command. Each subcommand is the function `command` in a file of its own."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from central_protection import __version__
from central_protection.inputs.errors import InputError

_SUMMARIES = {
    "demo": "Run the daemon against a simulated substation. Needs no root and no hardware.",
    "run": "Protect the station until stopped. SIGHUP reloads the station file.",
    "events": "List, filter and export the event log.",
    "init": "Draft a station file from an SCL file, a capture or a record.",
    "check": "Validate a station file and warn of doubtful settings.",
    "scl": "Describe this device in SCL, for a system tool or a test set.",
    "test": "Test every function against its settings, in signal time or live, and write a report.",
    "schema": "Print the station file's JSON Schema, with which an editor completes and checks it.",
    "replay": "Run a recording through the protection, at full speed.",
    "inspect": "Show what is in a capture, a fault record or an SCL file, or on the wire.",
    "generate": "Generate sampled values; on an interface, time the trips that come back.",
    "doctor": "Check this host and say what to change. It changes nothing itself.",
    "compile": "Fill the compile cache, so that the next start does not wait for the compiler.",
}
_MODULES = {"inspect": "inspect.command"}
"""Where a command's file is not simply named after it."""


def _show_version(asked: bool) -> None:
    if asked:
        print(f"central-protection {__version__}")
        raise typer.Exit


def _common(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the release.")] = False,
) -> None:
    from central_protection.cli.output import show_log

    show_log()


def _application(arguments: Sequence[str]) -> typer.Typer:
    """Only the chosen command is imported, to start quickly. The others are there to be listed."""
    app = typer.Typer(
        help="Centralised substation protection: IEC 61850 sampled values in, GOOSE trips out.",
        callback=_common,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    chosen = next((argument for argument in arguments if not argument.startswith("-")), None)
    for name, summary in _SUMMARIES.items():
        module = f"{__package__}.{_MODULES.get(name, name)}"
        app.command(name, help=summary)(import_module(module).command if name == chosen else lambda: None)
    return app


def main() -> None:
    # NumPy's linear algebra is hardly used, and its idle threads would spin beside the real-time loop.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        _application(sys.argv[1:])(prog_name="central-protection")
    except InputError as error:
        from central_protection.cli.output import visible

        print("error:", "\n".join(map(visible, str(error).split("\n"))), file=sys.stderr)
        sys.exit(2)
