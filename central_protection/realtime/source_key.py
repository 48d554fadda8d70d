"""Tells one version of a source file, with all that it imports, from another."""

import hashlib
import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^\s*(?:from|import) central_protection((?:\.\w+)*)", re.MULTILINE)


@cache
def _read(source: Path) -> tuple[bytes, list[Path]]:
    """A source file's digest, and the files of this package that it imports."""
    text = source.read_bytes()
    imported: list[Path] = []
    for name in _IMPORT.findall(text):
        target = _PACKAGE.joinpath(*name.decode().split("."))
        imported += target.glob("*.py") if target.is_dir() else [target.with_suffix(".py")]
    return hashlib.sha256(text).digest(), imported


@cache
def source_key(source: Path) -> str:
    """Changes with `source` or anything it imports. Numba alone would watch only the file itself."""
    seen, waiting = set(), [source]
    while waiting:
        path = waiting.pop()
        if path not in seen:
            seen.add(path)
            waiting += _read(path)[1]
    key = hashlib.sha256()
    for path in sorted(seen):
        key.update(_read(path)[0])
    return key.hexdigest()
