"""The study's tables, and the account of one case."""

from collections import Counter, defaultdict

import numpy as np

from tests.studies.sequences.cases import FAMILIES
from tests.studies.sequences.truth import RATE

_KINDS = ("missed", "late", "false")
_MOST_LISTED = 12


def _row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |")


def print_tables(results):
    families = {name: own for name in FAMILIES if (own := [one for one in results if one.family == name])}
    print("| Family | Cases | Must trip | Missed | Late | False | Wrong cases |\n|---|--:|--:|--:|--:|--:|--:|")
    for name, own in families.items():
        counts = Counter(kind for one in own for kind, _, _ in one.verdict.wrong)
        duties, wrong = sum(one.verdict.duties for one in own), sum(bool(one.verdict.wrong) for one in own)
        _row(name, len(own), duties, *(counts[kind] for kind in _KINDS), wrong)
    print("\n| Family | Fault or stage | Trips | Median, ms | 99 % | Latest |\n|---|---|--:|--:|--:|--:|")
    for name, own in families.items():
        times = defaultdict(list)
        for duty, seconds in (pair for one in own for pair in one.verdict.times):
            times[duty].append(seconds * 1e3)
        for duty, taken in sorted(times.items()):
            _row(name, duty, len(taken), *(f"{time:.1f}" for time in np.percentile(taken, [50, 99, 100])))


def print_wrong_cases(results):
    groups = defaultdict(dict)
    for one in results:
        for kind, what, _ in one.verdict.wrong:
            groups[one.family, kind, what][one.number] = None
    print(end="\n" * bool(groups))
    for (family, kind, what), cases in sorted(groups.items()):
        listed = " ".join(map(str, list(cases)[:_MOST_LISTED])) + " ..." * (len(cases) > _MOST_LISTED)
        print(f"{family}, {kind}, {what} ({len(cases)}): {listed}")


def explain(plan, outcome, verdict):
    print(*plan.notes, sep="\n", end="\n\n" * bool(plan.notes))
    lines = [(time, f"* {name}" + f": {text}" * bool(text)) for time, name, text in plan.sequence]
    lines += [(one.time, f"> {one.bay}: {one.action} {one.poles}") for one in outcome.commands]
    moves = outcome.waveforms.movements
    lines += [(one.time, f"  {one.breaker} {one.pole} {'closes' if one.closed else 'parts'}") for one in moves]
    for name, times in outcome.waveforms.openings.items():
        lines += [(time, f"  {name} goes out") for time in times[:3] if name.startswith("fault")]
    for event in outcome.events:
        details = (event.source, event.function, event.event, event.phases, event.reason, dict(event.extra))
        lines.append((event.t, "    " + " ".join(str(detail) for detail in details if detail)))
    for time, text in sorted(lines, key=lambda line: line[0]):
        print(f"{time:7.4f} {text}")
    print()
    for name, seconds in verdict.times:
        print(f"{name}: {seconds * 1e3:.1f} ms")
    for kind, what, text in verdict.wrong:
        print(f"{kind.upper()}, {what}: {text}")
    print("wrong" if verdict.wrong else "right")


def plot(plan, outcome, path):
    """What each merging unit sent, over the true values in grey."""
    from matplotlib.figure import Figure

    traces = []
    for name, point in plan.circuit["points"].items():
        seen = outcome.waveforms[name]
        traces.append((f"{name}, A", seen.primary_currents, seen.currents))
        traces += [(f"{name}, V", seen.primary_voltages, seen.voltages)] * ("voltage" in point)
    figure = Figure(figsize=(16, 2.6 * len(traces)), layout="constrained")
    for axes, (label, true, sent) in zip(figure.subplots(len(traces), sharex=True), traces, strict=True):
        times = np.arange(len(true)) / RATE
        axes.plot(times, true, color="0.8", linewidth=0.8)
        axes.plot(times, sent, linewidth=0.8)
        axes.set(ylabel=label, xlim=(plan.sequence[0][0] - 0.05, plan.end))
        for command in outcome.commands:
            axes.axvline(command.time, color="red" if command.action == "trip" else "black", linestyle=":")
    figure.savefig(path)
