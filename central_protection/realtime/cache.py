"""Where compiled code is kept between starts."""

import atexit
import fcntl
import hashlib
import logging
import os
import pickle
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numba
from numba.core.caching import UserProvidedCacheLocator
from numba.core.registry import cpu_target

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^\s*(?:from|import) central_protection((?:\.\w+)*)", re.MULTILINE)
_log = logging.getLogger(__name__)


@cache
def cache_root() -> Path:
    """The user's cache folder, or a temporary one if that cannot be written."""
    shared = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (no home)
    root = Path(os.environ.get("CENTRAL_PROTECTION_CACHE") or Path(shared, "central-protection"))
    try:
        root.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError as error:
        _log.warning(
            "cannot keep compiled code in %s (%s), so every start compiles again; "
            "set CENTRAL_PROTECTION_CACHE to a writable folder",
            root,
            error.strerror,
        )
        root = Path(tempfile.mkdtemp(prefix="central-protection-"))
        atexit.register(shutil.rmtree, root, ignore_errors=True)
    return root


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


def _discard_torn_files(folder: Path) -> None:
    """A power cut can leave one empty or short, and Numba would then fail at every start."""
    for path in folder.glob("*/*.nb[ci]"):
        if not path.read_bytes().endswith(pickle.STOP):
            path.unlink()


class Locator(UserProvidedCacheLocator):
    """Numba would keep each installation's code apart. The folder's name already tells different sources apart."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return "code"

    def get_source_stamp(self) -> str:
        return "see the folder's name"


@cache
def folder_for(name: str, sources: str) -> Path:
    """For the entry of this name and `source_key`, on this processor."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    compiler = sys.version_info[:2], numba.__version__, numba.config.BOUNDSCHECK
    return cache_root() / f"{name}-{hashlib.sha256(repr((sources, processor, compiler)).encode()).hexdigest()[:20]}"


def has_code(folder: Path) -> bool:
    return any(folder.glob("*/*.nbc"))


@contextmanager
def using(folder: Path) -> Iterator[None]:
    """Points Numba at this folder, locked so that two processes compile only once."""
    folder.mkdir(exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        _discard_torn_files(folder)
        config = numba.config
        previous = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = str(folder), f"{__name__}.{Locator.__name__}"
        try:
            yield
        finally:
            config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = previous
