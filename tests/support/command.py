"""Runs the command line, in this process where that is enough."""

import io
import json
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from unittest.mock import patch

from central_protection.cli.main import main

COMMAND = [sys.executable, "-m", "central_protection"]


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    def events(self, kind=None):
        return [event for event in map(json.loads, self.out.splitlines()) if kind in (None, event["event"])]


def command(*arguments):
    out, err, code = io.StringIO(), io.StringIO(), 0
    with (
        patch.object(sys, "argv", ["central-protection", *map(str, arguments)]),
        redirect_stdout(out),
        redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stop:
            code = stop.code or 0
    return Result(code, out.getvalue(), err.getvalue())
