"""What the tests found."""

import re
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, get_args

Verdict = Literal["passed", "failed", "not tested"]
Point = tuple[float, float]


@dataclass(frozen=True)
class Check:
    name: str
    verdict: Verdict
    expected: str = ""
    measured: str = ""
    note: str = ""
    point: Point | None = None
    """Where the measurement lies on the section's chart."""
    repeats: Sequence[float] = ()
    """The operate times of a repeated shot."""

    @property
    def finding(self) -> str:
        values = f"expected {self.expected}, measured {self.measured}" if self.expected else ""
        return "; ".join(filter(None, (values, self.note)))


@dataclass(frozen=True)
class Chart:
    """A characteristic, drawn from its formula."""

    x_label: str
    y_label: str
    curves: Sequence[Sequence[Point]]
    scale: Literal["linear", "log", "equal"] = "linear"


@dataclass
class Section:
    """The checks of one function, or of one of the plan's own tests."""

    source: str
    name: str
    kind: str
    settings: str = ""
    checks: list[Check] = field(default_factory=list)
    chart: Chart | None = None
    seconds: float = 0.0

    @property
    def title(self) -> str:
        return f"{self.source} / {self.name}"

    @property
    def verdict(self) -> Verdict:
        return _overall(self.checks)

    @property
    def tally(self) -> str:
        return _tally(self.checks)


@dataclass(frozen=True)
class Results:
    station: str
    checksum: str
    method: str
    tolerances: str
    started: datetime
    sections: Sequence[Section]
    remarks: Sequence[str] = ()

    @property
    def checks(self) -> list[Check]:
        return [check for section in self.sections for check in section.checks]

    @property
    def verdict(self) -> Verdict:
        return _overall(self.checks)

    @property
    def tally(self) -> str:
        return _tally(self.checks)


def _overall(checks: Sequence[Check]) -> Verdict:
    verdicts = {check.verdict for check in checks}
    return "failed" if "failed" in verdicts else "passed" if "passed" in verdicts else "not tested"


def _tally(checks: Sequence[Check]) -> str:
    counts = Counter(check.verdict for check in checks)
    return ", ".join(f"{counts[verdict]:,} {verdict}" for verdict in get_args(Verdict) if counts[verdict]) or "none"


def printable(text: str) -> str:
    """File names and foreign goIDs may hold what XML cannot."""
    return re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", "\N{REPLACEMENT CHARACTER}", text)


def amount(value: float, unit: str) -> str:
    if unit == "s" and abs(value) < 1:
        return f"{value * 1e3:.1f} ms"
    if unit in ("A", "V", "W", "var") and abs(value) >= 10_000:
        value, unit = value / 1e3, f"k{unit}"
    if unit == "%":
        value *= 100
    return f"{value:.3f} Hz" if unit == "Hz" else f"{float(f'{value:.4g}'):g} {unit}"


def spread(times: Sequence[float]) -> str:
    deviation = statistics.stdev(times) if len(times) > 1 else 0.0
    figures = {"mean": statistics.fmean(times), "deviation": deviation, "best": min(times), "worst": max(times)}
    return ", ".join(f"{name} {value * 1e3:.2f} ms" for name, value in figures.items())
