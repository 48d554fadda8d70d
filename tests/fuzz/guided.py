"""Fuzzes the parsers in plain Python, guided by coverage. See docs/evidence/fuzzing.md."""

import argparse
import os
import shutil
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy is imported, as the searches are forked

from tests.fuzz.parsers import PARSERS
from tests.fuzz.search import attempt, instrument, search
from tests.support.compile import compile_all

parser = argparse.ArgumentParser(prog="python -m tests.fuzz.guided", description=__doc__)
parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"{', '.join(PARSERS)}; by default all")
parser.add_argument("--seconds", type=int, default=100, help="for each target")
parser.add_argument("--inputs", type=int, help="for each target, in place of --seconds")
parser.add_argument("--seed", type=int, default=1, help="0 is a random one")
parser.add_argument("--folder", type=Path, help="keeps the inputs that reached new code, and goes on from them")
parser.add_argument("--repeat", type=Path, metavar="FILE", help="only this finding, with its traceback")
options = parser.parse_args()
if unknown := set(options.targets) - set(PARSERS):
    parser.error(f"there is no target {min(unknown)!r}")
if options.repeat and len(options.targets) != 1:
    parser.error("--repeat needs one target")
if not options.repeat and not find_spec("atheris"):
    parser.error("atheris is not installed; it comes with the extra `dev` on x86-64 and Python 3.11 to 3.13")

compile_all()
if options.repeat:
    with tempfile.TemporaryDirectory() as scratch:
        (target := PARSERS[options.targets[0]]).samples(Path(scratch))
        print("accepted" if attempt(target, options.repeat.read_bytes(), Path(scratch)) else "refused")
    sys.exit()

instrument()
root, found = (options.folder or Path(tempfile.mkdtemp(prefix="fuzz-"))).absolute(), False
limit = f"-max_total_time={options.seconds}" if options.inputs is None else f"-runs={options.inputs}"
print("| Target | Processor time | Inputs | Branches, samples | Branches, end | Findings |\n|---|--:|--:|--:|--:|--:|")
for name in options.targets or PARSERS:
    one = search(PARSERS[name], root / name, [limit, f"-seed={options.seed}", "-reload=0"])
    counts = " | ".join(f"{count:,}" for count in (one.inputs, one.branches_at_first, one.branches, len(one.findings)))
    print(f"| `{name}` | {one.seconds:.0f} s | {counts} |", flush=True)
    for finding in one.findings:
        found, told = True, finding.with_suffix(".txt")
        kind = told.read_text().partition("\n")[0] if told.exists() else f"see {root / name / 'log'}"
        print(f"{name} --repeat {finding}: {kind}", file=sys.stderr)
if not found and not options.folder:
    shutil.rmtree(root)
sys.exit(found)
