"""The first draft of a station file. Whatever the source does not state is marked as a guess."""

import itertools
import math
import textwrap
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from central_protection.inputs.values import parse_name
from central_protection.scl.entries import (
    Entry,
    appid,
    guess,
    guessed_in,
    one_line,
    scalar,
    volts,
    yaml_lines,
)
from central_protection.station.settings import FORMAT_VERSION

_LINE_KILOVOLTS = [
    *(0.1, 0.11, 0.4, 0.48, 0.6, 0.69, 3.3, 4.16, 6, 6.6, 10, 11, 12.47, 13.8, 15, 20, 22, 30, 33, 35),
    *(66, 69, 110, 115, 132, 138, 150, 220, 230, 275, 330, 345, 380, 400, 500, 750),
]
MOST_SUBSCRIPTIONS = 500
Block = TypeVar("Block")


@dataclass
class Draft:
    source: Path
    name: str
    frequency: Entry
    streams: list[Entry] = field(default_factory=list)
    subscriptions: list[Entry] = field(default_factory=list)
    bays: list[Entry] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    """What the user must know. It heads the file."""
    taken_appids: Collection[int | None] = ()

    def __post_init__(self) -> None:
        self._appids = (appid for appid in range(1, 0x10000) if appid not in self.taken_appids)
        self._bay_names: set[str] = set()

    def add_bay(self, name: str, entries: Sequence[Entry], note: str = "") -> None:
        """Gives it a name of its own, a GOOSE address and suggestions for its protection."""
        name = _name(name) or "bay"
        names = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
        name = next(name for name in names if name not in self._bay_names)
        self._bay_names.add(name)
        address = f"{{appid: {appid(next(self._appids, 0))}}}"
        stages = [
            Entry("high-set", "{type: instantaneous_overcurrent, pickup: 10 pu}"),
            Entry("backup", "{type: overcurrent, pickup: 1.5 pu, curve: iec_standard_inverse, time_multiplier: 0.1}"),
        ]
        goose = guess("goose", address, "the next APPID that the file does not use")
        functions = Entry("functions", stages, "examples only: set them from your study", active=False)
        self.bays.append(Entry(name, [*entries, goose, functions], note))

    def offer_subscription(self, name: str, gocb_ref: str, entries: Sequence[Entry]) -> None:
        if not is_name(gocb_ref):
            return
        name = _name(name)
        while any(name == other.key for other in self.subscriptions):
            name = f"{_name(name)}-{len(self.subscriptions) + 1}"
        self.subscriptions.append(Entry(name, [Entry("gocb_ref", scalar(gocb_ref)), *entries]))

    def limited(self, blocks: Sequence[Block]) -> Sequence[Block]:
        """As many GOOSE control blocks as a draft lists."""
        if len(blocks) > MOST_SUBSCRIPTIONS:
            self.remarks.append(
                f"Only the first {MOST_SUBSCRIPTIONS} of {len(blocks)} GOOSE control blocks are listed."
            )
        return blocks[:MOST_SUBSCRIPTIONS]

    def add_placeholder_bay(self, why: str) -> None:
        self.remarks.append(f"{why}, so this is only a skeleton.")
        self.add_bay("bay-1", [unknown_stream(1), UNKNOWN_CURRENT, UNKNOWN_VOLTAGE])

    def text(self) -> str:
        advice = (
            f"Drafted from {self.source.name}. Confirm each line marked GUESS. No protection is set: "
            "nothing trips until you give the bays their functions."
        )
        paragraphs = (textwrap.wrap(one_line(remark), 110) for remark in (advice, *self.remarks))
        head = "\n#\n".join("\n".join(f"# {line}" for line in lines) for lines in paragraphs)
        blocks = ("\n".join(line for entry in block for line in yaml_lines(entry)) for block in self._blocks())
        return head + "\n\n" + "\n\n".join(blocks) + "\n"

    def guesses(self) -> list[str]:
        """One message for each kind of guess, with the streams or bays that it was made for."""
        owners: dict[tuple[str, str], list[str]] = {}
        for entry, owner in guessed_in([entry for block in self._blocks() for entry in block], ""):
            owners.setdefault((entry.key, entry.note), []).append(owner)
        return [
            one_line(f"guessed {key}{' of ' + listed(names) if any(names) else ''}: {why}")
            for (key, why), names in owners.items()
        ]

    def _blocks(self) -> Iterator[list[Entry]]:
        yield [
            Entry("version", str(FORMAT_VERSION)),
            Entry("name", scalar(_name(self.name) or "station")),
            self.frequency,
            Entry("interfaces", "[eth1]", "the process bus; two names for PRP", active=False),
        ]
        if self.streams:
            yield [Entry("streams", self.streams, "the key is the svID")]
        if self.subscriptions:
            note = "for a bay's `inputs`, such as trip: {subscription: NAME, member: 1}"
            yield [Entry("subscriptions", self.subscriptions, note, active=False)]
        yield [Entry("bays", self.bays)]


def _name(text: str) -> str:
    return one_line(text).encode()[:120].decode(errors="ignore").strip()


def is_name(text: str) -> bool:
    """Whether a station file can hold it as an svID or a reference."""
    try:
        parse_name(text)
    except ValueError:
        return False
    return True


def listed(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def usual_line_voltage(*candidates: float) -> float:
    """The usual system voltage nearest to any candidate, or the first candidate if none is within 12 %."""
    error, nearest = min(
        (abs(math.log(value / (1e3 * usual))), 1e3 * usual) for value in candidates for usual in _LINE_KILOVOLTS
    )
    return nearest if error < 0.12 else float(f"{candidates[0]:.3g}")


def guess_voltage(measured: float) -> Entry:
    """From the line-to-line voltage."""
    if not 50 <= measured <= 1.5e6:
        return UNKNOWN_VOLTAGE
    return guess("rated_voltage", volts(usual_line_voltage(measured)), "rounded from the voltage measured")


def guess_frequency(value: int) -> Entry:
    return guess("frequency", f"{value} Hz", "the file does not show it; 50 or 60")


def unknown_stream(number: int) -> Entry:
    return guess("stream", f"MU{number:02}", "a placeholder for the merging unit's svID")


UNKNOWN_CURRENT = guess("rated_current", "1000 A", "a placeholder, as the file gives no rating")
UNKNOWN_VOLTAGE = Entry("rated_voltage", "22 kV", "line to line; needed by functions that use voltage", active=False)
