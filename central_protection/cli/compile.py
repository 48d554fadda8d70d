"""The `compile` command."""

from importlib import import_module
from pathlib import Path

from central_protection.cli.output import compile_progress, count, out
from central_protection.inputs.errors import InputError
from central_protection.realtime.batch import load_all
from central_protection.realtime.cache import cache_root, why_unwritable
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
    entries = all_entries()
    if not _all_kept(entries) and (cause := why_unwritable()):
        raise _not_kept(cause)
    load_all(entries, compile_progress)
    if not _all_kept(entries):
        raise _not_kept(why_unwritable() or "a file could not be written")
    out.print(f"{count(len(entries), 'compiled function')} in {cache_root()}")


def _all_kept(entries: list[Entry[..., object]]) -> bool:
    return all(entry.cache_file.read() is not None for entry in entries)


def _not_kept(cause: str) -> InputError:
    remedy = "check the disk's space, and run this as the user who owns that folder"
    return InputError(cache_root(), f"compiled code cannot be kept there ({cause})", remedy)
