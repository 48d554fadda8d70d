"""Keeps compiled code between starts. No fault of the cache is more than a warning and a compile.

Numba's own cache needs a writable folder even to read, checks nothing, and loads anybody's pickles.
"""

import fcntl
import hashlib
import logging
import os
import stat
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

import llvmlite
import numba
from numba.core.registry import cpu_target

_DIGEST_SIZE = hashlib.sha256().digest_size
_PATIENCE = 60.0
"""Seconds to wait for another process that compiles the same entry. It may have been suspended."""
_PLAIN_FILE = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK
"""Follows no link, and does not wait at a named pipe."""
_log = logging.getLogger(__name__)


@cache
def cache_root() -> Path:
    shared = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (no home)
    return Path(os.environ.get("CENTRAL_PROTECTION_CACHE") or Path(shared, "central-protection"))


def why_unwritable() -> str | None:
    """Tries the folder with a small file."""
    try:
        with _draft(b"trial"):
            return None
    except OSError as error:
        return _cause(error)


class CacheFile:
    """One entry's code for this processor, after a checksum that also covers the file's name."""

    def __init__(self, name: str, identity: object) -> None:
        processor = cpu_target.target_context.codegen().magic_tuple()
        compiler = sys.version_info[:2], numba.__version__, llvmlite.__version__, numba.config.BOUNDSCHECK
        self.name = f"{name}-{hashlib.sha256(repr((identity, processor, compiler)).encode()).hexdigest()[:20]}.code"
        self._path = cache_root() / self.name

    def read(self) -> bytes | None:
        """The code, if it is there, whole and to be trusted. It needs no lock, as a file is only ever replaced."""
        try:
            with open(self._path, "rb", opener=lambda path, _: os.open(path, _PLAIN_FILE)) as file:
                _require_trust(file.fileno())
                digest, code = file.read(_DIGEST_SIZE), file.read()
        except (FileNotFoundError, NotADirectoryError):
            return None
        except OSError as error:
            warn_unusable(_cause(error))
            return None
        if digest != self._digest(code):
            warn_unusable("a file is damaged")
            return None
        return code

    def write(self, code: bytes) -> None:
        try:
            with _draft(self._digest(code) + code) as draft:
                draft.replace(self._path)
        except OSError as error:
            _warn_unwritable(_cause(error))

    @contextmanager
    def turn_to_compile(self) -> Iterator[None]:
        """So that two processes compile only once. Where that cannot be arranged, both do."""
        path, deadline = self._path.with_suffix(".lock"), time.monotonic() + _PATIENCE
        with ExitStack() as stack:
            with suppress(OSError):
                _make_root()
                lock = os.open(path, _PLAIN_FILE | os.O_CREAT, 0o600)
                stack.callback(os.close, lock)
                _require_trust(lock)  # or another user could hold up a start
                while not _take(lock) and time.monotonic() < deadline:
                    time.sleep(0.05)
                stack.callback(_remove, path)
            yield

    def _digest(self, code: bytes) -> bytes:
        return hashlib.sha256(self.name.encode() + code).digest()


def _require_trust(descriptor: int) -> None:
    """Whoever can write a file of code can run anything as this user. Asks the open file, as a name can be swapped."""
    status = os.fstat(descriptor)
    if not stat.S_ISREG(status.st_mode):
        raise PermissionError("an entry is no plain file")
    if status.st_uid not in (0, os.geteuid()):
        raise PermissionError(f"a file belongs to user {status.st_uid}, who is neither this user nor root")
    if status.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
        raise PermissionError("a file can be written by other users")


@contextmanager
def _draft(content: bytes) -> Iterator[Path]:
    _make_root()
    descriptor, name = tempfile.mkstemp(prefix=".", suffix=".part", dir=cache_root())
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(content)
            with suppress(OSError):  # not every file system has modes
                os.fchmod(descriptor, 0o644)  # whatever the umask, what root compiles serves the folder's user
            _require_trust(descriptor)
        yield Path(name)
    finally:
        _remove(Path(name))


def _make_root() -> None:
    cache_root().mkdir(mode=0o700, parents=True, exist_ok=True)


def _take(lock: int) -> bool:
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _cause(error: OSError) -> str:
    return error.strerror or str(error)


@cache
def warn_unusable(cause: str) -> None:
    """Once in a process for each cause."""
    _log.warning("cannot use compiled code in %s (%s), so it is compiled again", cache_root(), cause)


@cache
def _warn_unwritable(cause: str) -> None:
    _log.warning(
        "cannot keep compiled code in %s (%s), so every start compiles again; "
        "mend that, or set CENTRAL_PROTECTION_CACHE to a writable folder",
        cache_root(),
        cause,
    )
