"""Runs one case, and decides what counts as a finding."""

import json
import random
import resource
import signal
import sys
import traceback
import warnings
from contextlib import contextmanager
from pathlib import Path

from tests.support.command import command

MOST_CPU_SECONDS = 20
MOST_GROWTH = 500_000
"""Of the process's peak memory in one case, in kilobytes."""


class Finding(BaseException):
    """Not an Exception, so that no handler in the product can swallow it."""


@contextmanager
def watched(seconds=MOST_CPU_SECONDS):
    """Raises Finding for a failed bounds check, a numeric warning, a hang or runaway memory."""
    unraisable = []

    def note(report):  # compiled code cannot raise, and its caller may then never return
        unraisable.append(f"{report.exc_value!r} in {report.object}")
        signal.setitimer(signal.ITIMER_PROF, 0.001)

    def stop(*_):
        raise Finding(unraisable[0] if unraisable else "it hangs")

    hook, sys.unraisablehook = sys.unraisablehook, note
    handler, peak = signal.signal(signal.SIGPROF, stop), _peak_memory()
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, handler)
        sys.unraisablehook = hook
    if unraisable:
        stop()
    if _peak_memory() - peak > MOST_GROWTH:
        raise Finding("its memory runs away")


def _peak_memory():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def run_case(target, seed, number, folder):
    """The case follows from its target, seed and number alone. Gives its inputs, and how many were accepted."""
    with watched():
        return target(random.Random(f"{target.__name__} {seed} {number}"), folder)


def as_user(folder, *arguments):
    """Whether the command took its input. A refusal must name a file in `folder`."""
    result = command(*arguments)
    if result.code == 2:
        refusal = result.err.rpartition("\nerror: ")[2]
        if str(folder) not in refusal:
            raise Finding(f"a refusal names no file: {refusal[:300]!r}")
    if "\x1b" in result.out + result.err:
        raise Finding(f"`{arguments[0]}` passes an escape sequence to the terminal")
    if "--json" in arguments and result.code != 2:
        for line in result.out.splitlines():
            json.loads(line, parse_constant=_not_json)
    return result.code != 2


def _not_json(constant):
    raise Finding(f"{constant} is in the JSON")


def kind_of(error):
    """What makes two findings the same: the error, and the last line of the product that it passed."""
    ours = [frame for frame in traceback.extract_tb(error.__traceback__) if "/central_protection/" in frame.filename]
    place = f" at {'/'.join(Path(ours[-1].filename).parts[-2:])}:{ours[-1].lineno}" if ours else ""
    return f"{str(error).partition(':')[0] if isinstance(error, Finding) else type(error).__name__}{place}"
