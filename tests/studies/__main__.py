"""Prints the table in docs/evidence/study.md: python -m tests.studies [--cases N] [--seed N] [--only TEXT]"""

import argparse
import sys

import numpy as np

from tests.studies.cases import all_studies, conduct

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--cases", type=int, default=1000, help="of each kind, for each function")
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--only", default="", help="the functions whose name has this text")
options = parser.parse_args()

print("| Function | Missed | False | Earliest | Median | 99 % | Latest |\n|---|--:|--:|--:|--:|--:|--:|")
wrong = False
for study in all_studies():
    if options.only.lower() in study.name.lower():
        outcome = conduct(study, options.cases, options.seed)
        times = " | ".join(f"{time * 1e3 + 1e-9:.2f}" for time in np.percentile(outcome.errors, [0, 50, 99, 100]))
        print(f"| {study.name} | {len(outcome.missed)} | {len(outcome.false)} | {times} |", flush=True)
        if outcome.missed or outcome.false:
            wrong = True
            print(f"missed: {outcome.missed[:20]}, false: {outcome.false[:20]}", file=sys.stderr)
sys.exit(wrong)
