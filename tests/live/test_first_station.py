"""Follows docs/guide/first-station.md as a reader does, in one shell.

A `yaml` block is saved under the name in its first line, an `sh` block is typed, and a `text` block is awaited in the
output. Only the installation is left out, which .ci/installed proves.
"""

import os
import re
import shlex
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from tests.support.command import COMMAND
from tests.support.manual import DOCS, ROOT, code_blocks
from tests.support.needs import program
from tests.support.network import Network, wait_until

pytestmark = pytest.mark.live

GUIDE = DOCS / "guide/first-station.md"
COMPILE_PATIENCE = 900


class Terminal:
    """A shell that ends at the first command that fails, as does any shell started from it."""

    def __init__(self, folder, programs):
        (folder / "bin").mkdir()
        for name, command in programs.items():
            (folder / "bin" / name).write_text(f'#!/bin/sh\nexec {shlex.join(map(str, command))} "$@"\n')
            (folder / "bin" / name).chmod(0o755)
        path = f"{folder / 'bin'}:{os.environ['PATH']}"
        environment = os.environ | {"PATH": path, "PYTHONPATH": str(ROOT), "SHELLOPTS": "errexit"}
        self._screen, self._start, self._blocks = folder / "screen", 0, 0
        with self._screen.open("a") as screen:
            self._shell = subprocess.Popen(
                ["bash"],
                stdin=subprocess.PIPE,
                stdout=screen,
                stderr=screen,
                cwd=folder,
                env=environment,
                text=True,
                start_new_session=True,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with self._shell, suppress(ProcessLookupError):
            os.killpg(self._shell.pid, signal.SIGKILL)

    def _output(self):
        output = self._screen.read_bytes()[self._start :].decode(errors="replace")
        assert self._shell.poll() is None, f"a command failed:\n{output}"
        return output

    def type(self, commands):
        self._start, self._blocks = self._screen.stat().st_size, self._blocks + 1
        done = f"block {self._blocks} is done"
        self._shell.stdin.write(f"{commands}echo {done}\n")
        self._shell.stdin.flush()
        wait_until(lambda: done in self._output(), lambda: f"{commands}in:\n{self._output()}", COMPILE_PATIENCE)

    def shows(self, lines):
        """In this order, since the last commands were typed. `…` stands for any text within a line."""
        patterns = [".*".join(re.escape(part.strip()) for part in line.split("…")) for line in lines.splitlines()]
        pattern = re.compile(r"$[\s\S]*?^ *".join(patterns).join(("^ *", "$")), re.MULTILINE)
        wait_until(lambda: pattern.search(self._output()), lambda: f"{lines}in:\n{self._output()}")


def test_every_step_gives_what_the_guide_shows(tmp_path):
    Network().close()  # skips where the guide says that `unshare` is refused
    programs = {
        "central-protection": COMMAND,
        "ip": [program("ip")],
        "chromium": [sys.executable, "-m", "tests.support.page_tour", program("chromium"), GUIDE],
    }
    (_, installation), *steps = code_blocks(GUIDE)
    assert "pip install" in installation
    with Terminal(tmp_path, programs) as terminal:
        for language, text in steps:
            if language == "yaml":
                terminal.type(f"cat > {text.split()[1]} <<'END'\n{text}END\n")
            else:
                {"sh": terminal.type, "text": terminal.shows}[language](text)
    assert "My station" in (tmp_path / "my-station/commissioning.html").read_text()
    assert "toured: Station, feeder, Events, record" in (tmp_path / "screen").read_text()
