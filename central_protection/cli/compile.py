"""The `compile` command."""

import os
from importlib import import_module
from pathlib import Path

from central_protection.cli.output import compile_progress, count, out
from central_protection.inputs.errors import InputError
from central_protection.realtime.batch import load_all
from central_protection.realtime.cache import cache_root
from central_protection.realtime.compiler import Entry

_PACKAGE = Path(__file__).parent.parent


def all_entries() -> list[Entry[..., object]]:
    """Found in the sources, so that a new one needs no registration."""
    found: list[Entry[..., object]] = []
    for source in sorted(_PACKAGE.rglob("*.py")):
        if b"\n@entry" in source.read_bytes():
            module = import_module(".".join(source.relative_to(_PACKAGE.parent).with_suffix("").parts))
            found += (value for value in vars(module).values() if isinstance(value, Entry))
    return list(dict.fromkeys(found))


def command() -> None:
    wanted = os.environ.get("CENTRAL_PROTECTION_CACHE")
    if wanted and cache_root() != Path(wanted):
        raise InputError(wanted, "compiled code cannot be kept there", "run this as the user who owns that folder")
    entries = all_entries()
    load_all(entries, compile_progress)
    out.print(f"{count(len(entries), 'compiled function')} in {cache_root()}")
