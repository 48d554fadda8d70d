"""Printing. Users' text is never read as markup."""

import contextlib
import logging
import os
import sys
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    ProgressColumn,
    TaskProgressColumn,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)
from rich.text import Text

out = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
err = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)


def visible(text: str) -> str:
    """Names come from the wire or a file, and must not steer the terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def warn(message: str) -> None:
    err.print(Text.assemble(("warning: ", "yellow"), message))


class _ToStderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        with contextlib.suppress(OSError):
            prefix = {logging.WARNING: "warning: ", logging.ERROR: "error: "}.get(record.levelno, "")
            print(prefix + record.getMessage(), file=sys.stderr, flush=True)


def show_log() -> None:
    logger = logging.getLogger("central_protection")
    logger.handlers = [_ToStderr()]
    logger.setLevel(logging.INFO)


def discard_stdout() -> None:
    """For when the reader has gone: later writes, and the flush at exit, then fail no more."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextlib.contextmanager
def progress_bar(
    title: str, clock: Callable[[], ProgressColumn] = TimeRemainingColumn
) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the share done. The bar shows on a terminal only, and leaves no trace."""
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        clock(),
    )
    with Progress(
        *columns,
        console=err,
        transient=True,
        disable=not err.is_terminal,
        redirect_stdout=sys.stdout.isatty(),
    ) as progress:
        task = progress.add_task(title, total=1)
        yield lambda share: progress.update(task, completed=share)


@contextlib.contextmanager
def compile_progress() -> Iterator[Callable[[float], None]]:
    """A bar on a terminal. Elsewhere, as in a service's log, a line for each step."""
    told = 0.0

    def tell(share: float) -> None:
        nonlocal told
        if share > told:
            told = share
            logging.getLogger(__name__).info("compiling: %.0f %% done", 100 * share)

    with progress_bar("compiling", TimeElapsedColumn) as advance:
        yield advance if err.is_terminal else tell


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")
