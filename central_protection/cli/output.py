"""Printing. Users' text is never read as markup."""

import contextlib
import logging
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.text import Text

if TYPE_CHECKING:  # the engine is slow to import, and the daemon must have its signal handlers first
    from central_protection.engine.events import Event

out = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
err = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)
_STYLES = {"trip": "bold red", "alarm": "yellow", "blocked": "yellow", "start": "cyan"}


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


def describe(event: Mapping[str, Any], *, wall_clock: bool) -> Text:
    """One line for an event in its JSON form."""
    when = event["time"].replace("T", " ").removesuffix("Z") if wall_clock else f"{event['t']:11.5f} s"
    words = [event["source"], event.get("function")]
    if event.get("phases"):
        words.append(f"phases {event['phases']}")
    if event.get("bays"):
        words.append(f"{'closes' if event['event'] == 'close' else 'opens'} {', '.join(event['bays'])}")
    if "reason" in event:
        blamed = f" ({event['stream']})" if "stream" in event else ""
        explained = event["event"] != "alarm_cleared" and "detail" in event
        words.append(event["reason"] + blamed + (f": {event['detail']}" if explained else ""))
    cycles = [cycle for bay in event.get("fault", {}).values() for cycle in bay.values()]
    if currents := [value["rms"] for cycle in cycles for name, value in cycle.items() if name[0] == "I"]:
        words.append(f"at {max(currents):,.0f} A")
    if "arc" in event:
        said = {"arc": f"arc of {event.get('arc_voltage', 0):,} V", "no_arc": "no arc"}
        words.append(said.get(event["arc"], f"arc unknown ({event.get('arc_reason')})"))
    kind = (f"{event['event']:<13}", _STYLES.get(event["event"], ""))
    return Text.assemble(when, "  ", kind, "  ", "  ".join(filter(None, words)))


def print_event(event: "Event", *, as_json: bool, wall_clock: bool = False) -> None:
    if as_json:
        print(event.as_json(), flush=True)
    elif out.is_terminal:
        out.print(describe(event.as_dict(), wall_clock=wall_clock))
    else:
        print(describe(event.as_dict(), wall_clock=wall_clock).plain, flush=True)


def discard_stdout() -> None:
    """For when the reader has gone: later writes, and the flush at exit, then fail no more."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the share done. The bar shows on a terminal only, and leaves no trace."""
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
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


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")
