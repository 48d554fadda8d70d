import os
import subprocess
from pathlib import Path

import central_protection
from central_protection.cli.compile import all_entries
from tests.support.command import COMMAND


def run(*arguments, env=None):
    return subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, env=env)


def test_it_covers_every_entry_and_a_second_run_compiles_nothing():
    sources = Path(central_protection.__file__).parent.rglob("*.py")
    declared = sum(line.strip() == "@entry" for source in sources for line in source.read_text("utf-8").splitlines())
    assert len(all_entries()) == declared
    assert run("compile").returncode == 0
    again = run("compile")
    assert (again.returncode, again.stderr) == (0, "")
    assert again.stdout.startswith(f"{declared} compiled functions in ")


def test_a_cache_that_cannot_be_written_is_an_error(tmp_path):
    (tmp_path / "file").touch()
    done = run("compile", env=os.environ | {"CENTRAL_PROTECTION_CACHE": str(tmp_path / "file" / "cache")})
    assert (done.returncode, done.stdout) == (2, "")
    assert "file/cache: compiled code cannot be kept there" in done.stderr
