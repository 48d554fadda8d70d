"""Draws sequences of events on circuits, and judges the protection in a closed loop. See docs/evidence/sequences.md."""

import argparse
import json
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from central_protection.records.pcap import writing_pcap
from tests.studies.sequences import report
from tests.studies.sequences.cases import FAMILIES, conduct, drawn, numbers
from tests.studies.sequences.judge import judge


def one_case(options):
    plan = drawn(options.case, options.seed, options.held_out)
    outcome = plan.run(capture=bool(options.capture))
    verdict = judge(plan, outcome)
    if options.circuit:
        print(json.dumps(plan.circuit, default=lambda ohms: {"r": ohms.real, "x": ohms.imag}), end="\n\n")
    report.explain(plan, outcome, verdict)
    if options.plot:
        report.plot(plan, outcome, options.plot)
    if options.capture:
        options.capture.with_suffix(".yaml").write_text(json.dumps(plan.station, indent=1))
        with writing_pcap(options.capture) as writer:
            for frame in outcome.frames:
                writer.write(frame)
    return bool(verdict.wrong)


def many_cases(options):
    run, cases = partial(conduct, seed=options.seed, held_out=options.held_out), numbers(options.cases, options.only)
    if options.jobs > 1:
        with ProcessPoolExecutor(options.jobs) as pool:
            results = list(pool.map(run, cases, chunksize=25))
    else:
        results = list(map(run, cases))
    report.print_tables(results)
    report.print_wrong_cases(results)
    return any(result.verdict.wrong for result in results)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tests.studies.sequences", description=__doc__)
    parser.add_argument("--cases", type=int, default=10_000, help="in all")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", choices=FAMILIES, help="one family")
    parser.add_argument("--held-out", action="store_true", help="other circuits and seeds, on which nothing is tuned")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    parser.add_argument("--case", type=int, metavar="N", help="explain this case")
    parser.add_argument("--circuit", action="store_true", help="with --case: print its circuit")
    parser.add_argument("--plot", type=Path, metavar="PNG", help="with --case: draw its waveforms")
    parser.add_argument("--capture", type=Path, metavar="PCAP", help="with --case: write its frames and its station")
    options = parser.parse_args()
    sys.exit(many_cases(options) if options.case is None else one_case(options))
