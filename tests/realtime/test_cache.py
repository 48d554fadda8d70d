"""The compile cache, tried on a copy of the package with a tiny entry, each start in a process of its own."""

import fcntl
import os
import shutil
import subprocess
import sys

import pytest

from tests.support.compile import compile_all
from tests.support.daemon import high_set_bay, saved
from tests.support.needs import ROOT, missing, program

SOURCES = {
    "factor": "FACTOR = 2\n",
    "unrelated": "",
    "scaling": """
from central_protection.factor import FACTOR
from central_protection.realtime.compiler import kernel

@kernel
def scaled(value: int) -> int:
    return FACTOR * value
""",
    "tiny": """
from central_protection.realtime.compiler import entry
from central_protection.scaling import scaled

@entry
def answer(value: int) -> int:
    return scaled(value)
""",
}
START = "import logging; logging.basicConfig(level='INFO'); from central_protection.tiny import *; print(answer(21))"


class Install:
    def __init__(self, folder):
        self.package, self.cache = folder / "site" / "central_protection", folder / "cache"
        self.through = []
        realtime = ROOT / "central_protection" / "realtime"
        shutil.copytree(realtime, self.package / "realtime", ignore=shutil.ignore_patterns("__pycache__"))
        for name, text in {"__init__": "", **SOURCES}.items():
            self.write(name, text)

    def write(self, name, text):
        (self.package / f"{name}.py").write_text(text)

    def launch(self, script=START, user=None):
        # Root would write to a read-only folder all the same.
        unprivileged = [program("setpriv"), "--bounding-set=-all", "--inh-caps=-all"] if os.geteuid() == 0 else []
        return subprocess.Popen(
            [*self.through, *(user or unprivileged), sys.executable, "-Bc", script],
            cwd=self.package.parent,
            env=os.environ | {"CENTRAL_PROTECTION_CACHE": str(self.cache)},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def outcome(self, process):
        """The entry's result, and whether the start said that it compiled."""
        result, self.log = process.communicate(timeout=300)
        assert process.returncode == 0, self.log
        return int(result), "compiling" in self.log

    def start(self, script=START, user=None):
        return self.outcome(self.launch(script, user))

    @property
    def code(self):
        [file] = self.cache.iterdir()
        return file

    @property
    def warnings(self):
        return [line.split(":", 2)[2] for line in self.log.splitlines() if line.startswith("WARNING")]

    def unusable(self, cause):
        return f"cannot use compiled code in {self.cache} ({cause}), so it is compiled again"


@pytest.fixture
def install(tmp_path):
    return Install(tmp_path)


def test_it_compiles_once_and_again_only_when_an_imported_source_changes(install):
    assert install.start() == (42, True)
    install.write("unrelated", "FACTOR = 5\n")
    assert install.start() == (42, False)
    assert install.log == ""
    install.write("factor", "FACTOR = 3\n")
    assert install.start() == (63, True)


def test_a_read_only_install_is_cached(install):
    subprocess.run(["chmod", "-R", "a-w", install.package.parent], check=True)
    assert [install.start(), install.start()] == [(42, True), (42, False)]


def test_an_unwritable_cache_folder_names_the_remedy_and_still_runs(install):
    install.cache.mkdir(mode=0o500)
    assert install.start() == (42, True)
    assert str(install.cache) in install.log
    assert "CENTRAL_PROTECTION_CACHE" in install.log


def test_of_two_processes_at_once_one_compiles(install):
    both = [install.launch(), install.launch()]
    assert sorted(map(install.outcome, both)) == [(42, False), (42, True)]


def flip_a_bit(file):
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)


def make_a_pipe(file):
    file.unlink()
    os.mkfifo(file)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda file: os.truncate(file, 0), "a file is damaged"),
        (lambda file: os.truncate(file, 100), "a file is damaged"),
        (flip_a_bit, "a file is damaged"),
        (lambda file: file.chmod(0o664), "a file can be written by other users"),
        (lambda file: file.chmod(0), "Permission denied"),
        (make_a_pipe, "an entry is no plain file"),
    ],
    ids=["empty", "short", "one bit", "group may write", "unreadable", "pipe"],
)
def test_a_spoilt_file_is_named_and_replaced(install, spoil, cause):
    install.start()
    spoil(install.code)
    assert install.start() == (42, True)
    assert install.warnings == [install.unusable(cause)]
    assert (install.start(), install.log) == ((42, False), "")


def test_sound_code_under_another_name_is_not_run(install):
    install.start()
    doubling = install.code.read_bytes()
    install.code.unlink()
    install.write("factor", "FACTOR = 3\n")
    install.start()
    install.code.write_bytes(doubling)
    assert install.start() == (63, True)


def test_whole_code_that_does_not_load_is_replaced(install):
    install.start(START + "; answer.cache_file.write(b'no pickle')")
    assert install.start() == (42, True)
    assert install.warnings == [install.unusable("loading it raised UnpicklingError")]
    assert install.start() == (42, False)


def test_a_complete_read_only_cache_is_used_without_a_word(install):
    install.start()
    subprocess.run(["chmod", "-R", "a-w", install.cache], check=True)
    assert (install.start(), install.log) == ((42, False), "")


def give_away(path, user):
    try:
        os.chown(path, user, user)
    except OSError:
        pytest.skip("only root can make another user's files")


def test_the_code_of_another_user_is_not_run(install):
    install.start()
    give_away(install.code, 4321)
    assert install.start() == (42, True)
    assert install.warnings == [install.unusable("a file belongs to user 4321, who is neither this user nor root")]
    assert install.start() == (42, False)


def test_what_root_compiled_under_a_strict_umask_serves_the_owner_of_the_folder(install):
    install.start("import os; os.umask(0o077); " + START)
    give_away(install.cache, 4321)
    assert install.code.stat().st_mode & 0o777 == 0o644
    # It may read anything, as the interpreter and the test's folder may be root's alone.
    reading = ["--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search"]
    as_owner = [program("setpriv"), "--reuid=4321", "--regid=4321", "--clear-groups", *reading]
    assert (install.start(user=as_owner), install.log) == ((42, False), "")


def test_a_suspended_compiler_does_not_hold_up_a_start_for_ever(install):
    install.start()
    lock = install.code.rename(install.code.with_suffix(".lock"))
    with lock.open() as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert install.start("from central_protection.realtime import cache; cache._PATIENCE = 0.2; " + START)[0] == 42


def test_a_second_installation_of_the_same_sources_shares_the_cache(install, tmp_path_factory):
    install.start()
    second = Install(tmp_path_factory.mktemp("second"))
    second.cache = install.cache
    assert second.start() == (42, False)


IN_A_BATCH = """
import contextlib, logging, pathlib, sys
from numba.core import event
from central_protection.realtime.batch import load_all
from central_protection.tiny import answer
logging.basicConfig(level="INFO")
{meanwhile}
with event.install_recorder("numba:run_pass") as passes:
    load_all([answer], lambda: contextlib.nullcontext(lambda share: print("share", share, file=sys.stderr)))
print("compiled here:", bool(passes.buffer), file=sys.stderr)
print(answer(21))
"""


def test_a_batch_is_compiled_in_another_process_and_shows_progress(install):
    assert install.start(IN_A_BATCH.format(meanwhile="")) == (42, True)
    assert "share 0.0" in install.log and "compiled here: False" in install.log
    assert install.start(IN_A_BATCH.format(meanwhile="")) == (42, False)
    assert "share" not in install.log


def test_an_upgrade_under_a_running_process_mixes_no_code(install):
    upgrade = "pathlib.Path('central_protection/factor.py').write_text('FACTOR = 3')"
    assert install.start(IN_A_BATCH.format(meanwhile=upgrade)) == (42, True)
    assert install.start()[0] == 63


def test_it_is_compiled_here_if_no_other_process_can_start(install):
    assert install.start(IN_A_BATCH.format(meanwhile="sys.executable = '/nowhere'")) == (42, True)
    assert "compiled here: True" in install.log


def test_on_a_full_disk_another_process_still_compiles_and_one_line_says_why(install):
    own_mounts = [program("unshare"), "--map-root-user", "--mount"]
    if subprocess.run([*own_mounts, "true"]).returncode:
        missing("this user may not make a mount namespace")
    install.cache.mkdir()
    fill = 'mount -t tmpfs -o size=4k none "$0" && head -c 4096 /dev/zero > "$0/ballast" && TMPDIR="$0" exec "$@"'
    install.through = [*own_mounts, "sh", "-c", fill, install.cache]
    assert install.start(IN_A_BATCH.format(meanwhile="")) == (42, True)
    assert "compiled here: False" in install.log
    [warning] = install.warnings
    assert warning.startswith(f"cannot keep compiled code in {install.cache} (No space left on device), so every start")


RUN_STATIONS = """
import sys
from numba.core import event
from central_protection import load_station
from central_protection.engine.engine import Engine
from central_protection.wire.tape import tape_of
from tests.support.signals import stream, three, wave

with event.install_recorder("numba:run_pass") as compiler_passes:
    for path in sys.argv[1:]:
        station = load_station(path)
        rate, frequency = station.sample_rate("MU01"), station.settings.frequency
        currents = wave((0.2, three(100)), (0.2, three(9000)), rate=rate, frequency=frequency)
        assert any(e.event == "trip" for e in Engine(station).play(tape_of(stream(currents, rate=rate))))
print(len(compiler_passes.buffer))
"""


def test_after_the_compile_command_no_station_file_causes_a_compile(tmp_path):
    compile_all()
    stages = [
        {"type": "instantaneous_overcurrent", "pickup": "2 kA", "measurement": "fundamental"},
        {"type": "overcurrent", "pickup": "1 pu", "delay": "50 ms", "measurement": "rms"},
        {"type": "overcurrent", "pickup": "1 pu", "curve": "ieee_very_inverse", "time_multiplier": 0.1},
    ]
    paths = []
    for stage, (frequency, rate, count) in zip(stages, [(50, 4000, 1), (60, 4800, 3), (60, 15360, 9)], strict=True):
        bays = {f"bay-{n}": high_set_bay(appid=n + 1) | {"functions": {"stage": stage}} for n in range(count)}
        station = {"frequency": frequency, "streams": {"MU01": {"sample_rate": rate}}, "bays": bays}
        paths.append(saved(tmp_path / f"{rate}.yaml", station))
    done = subprocess.run([sys.executable, "-c", RUN_STATIONS, *paths], cwd=ROOT, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("0\n", "")
