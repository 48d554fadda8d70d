"""A short guided search of each parser. `python -m tests.fuzz.guided` runs a long one."""

import os
import subprocess
import sys
from importlib.util import find_spec

import pytest

from central_protection.inputs.errors import InputError
from tests.fuzz.parsers import PARSERS, Parser
from tests.fuzz.search import attempt, keep_if_finding
from tests.support.compile import compile_all
from tests.support.needs import ROOT, missing

INPUTS = 150


@pytest.mark.parametrize("name", PARSERS)
def test_a_search_begins_from_input_that_is_accepted(tmp_path, name):
    compile_all()  # or compiling would count as a hang
    parser = PARSERS[name]
    assert any(attempt(parser, sample, tmp_path) for sample in parser.samples(tmp_path))


def test_the_shortest_input_of_each_kind_of_finding_is_kept(tmp_path):
    def read(data, folder):
        if data.startswith(b"refuse"):
            raise InputError(folder if b"here" in data else "somewhere", "it is bad")
        return 1 / int(data)

    for data in (b"1", b"refuse here", b"refuse", b"000", b"0", b"00"):
        keep_if_finding(Parser(read, list), data, tmp_path, tmp_path)
    kinds = {told.read_text().split("\n")[0]: told.with_suffix("").read_bytes() for told in tmp_path.glob("*.txt")}
    assert kinds == {"a refusal names no file": b"refuse", "ZeroDivisionError": b"0"}


def test_a_short_search_reaches_new_code_and_finds_nothing(tmp_path):
    if not find_spec("atheris"):
        missing("atheris is not installed; it has wheels for x86-64 and Python 3.11 to 3.13")
    command = [sys.executable, "-m", "tests.fuzz.guided", "--inputs", str(INPUTS), "--folder", tmp_path]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | {"PYTHONHASHSEED": "0"}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    rows = [line.replace(",", "").strip("| ").split(" | ") for line in done.stdout.splitlines()[2:]]
    assert [row[0].strip("`") for row in rows] == list(PARSERS)
    inputs, at_first, at_the_end = ([int(row[column]) for row in rows] for column in (2, 3, 4))
    assert set(inputs) == {INPUTS}
    assert min(at_first) > 0 and sum(at_the_end) > sum(at_first)
