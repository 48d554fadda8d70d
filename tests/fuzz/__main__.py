"""Fuzzes every parser with bounds checks on, and counts inputs and findings. See docs/evidence/fuzzing.md."""

import argparse
import faulthandler
import os
import resource
import shutil
import sys
import tempfile
import time
import traceback
from pathlib import Path

os.environ["NUMBA_BOUNDSCHECK"] = "1"  # before Numba is imported
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from tests.fuzz.harness import MOST_CPU_SECONDS, Finding, kind_of, run_case
from tests.fuzz.targets import TARGETS
from tests.support.compile import compile_all

_ADDRESS_SPACE = 6 << 30

parser = argparse.ArgumentParser(prog="python -m tests.fuzz", description=__doc__)
parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"{', '.join(TARGETS)}; by default all")
parser.add_argument("--seconds", type=float, default=100, help="of processor time for each target")
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--case", type=int, help="only this one, with its traceback")
options = parser.parse_args()
if unknown := set(options.targets) - set(TARGETS):
    parser.error(f"there is no target {min(unknown)!r}")

compile_all()
resource.setrlimit(resource.RLIMIT_AS, (_ADDRESS_SPACE, resource.getrlimit(resource.RLIMIT_AS)[1]))
faulthandler.enable()
root, kinds = Path(tempfile.mkdtemp(prefix="fuzz-")), set()
print(f"The files of the running case, and of each finding, are in {root}", file=sys.stderr)
print("| Target | Cases | Inputs | Accepted | Findings |\n|---|--:|--:|--:|--:|")
for name in options.targets or TARGETS:
    cases = inputs = accepted = findings = 0
    until = time.process_time() + options.seconds
    while time.process_time() < until if options.case is None else not cases:
        number = cases if options.case is None else options.case
        (folder := root / f"{name}-{number}").mkdir()
        faulthandler.dump_traceback_later(10 * MOST_CPU_SECONDS, exit=True)  # no signal interrupts compiled code
        cases += 1
        try:
            tried, taken = run_case(TARGETS[name], options.seed, number, folder)
            inputs, accepted = inputs + tried, accepted + taken
        except (Exception, Finding) as error:
            findings += 1
            if (kind := (name, kind_of(error))) not in kinds:
                kinds.add(kind)
                print(f"{name} --seed {options.seed} --case {number}: {kind[1]}: {error!s:.400}", file=sys.stderr)
                if options.case is not None:
                    traceback.print_exc()
                continue
        shutil.rmtree(folder)
    print(f"| `{name}` | {cases:,} | {inputs:,} | {accepted / max(inputs, 1):.0%} | {findings} |", flush=True)
if not kinds:
    root.rmdir()
sys.exit(bool(kinds))
