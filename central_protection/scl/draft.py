"""The first draft of a station file, and its text. Whatever the source does not state is marked as a guess."""

import itertools
import json
import math
import re
import textwrap
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from central_protection.inputs.values import format_mac, parse_name
from central_protection.station.settings import CURRENT_CHANNELS, FORMAT_VERSION, VOLTAGE_CHANNELS

LE_CHANNELS = {key: number for number, key in enumerate(CURRENT_CHANNELS + VOLTAGE_CHANNELS, 1)}
_LINE_KILOVOLTS = [
    *(0.1, 0.11, 0.4, 0.48, 0.6, 0.69, 3.3, 4.16, 6, 6.6, 10, 11, 12.47, 13.8, 15, 20, 22, 30, 33, 35),
    *(66, 69, 110, 115, 132, 138, 150, 220, 230, 275, 330, 345, 380, 400, 500, 750),
]
_YAML_WORDS = {"y", "n", "yes", "no", "on", "off", "true", "false", "null"}
_COMMENT_COLUMN = 36
MOST_SUBSCRIPTIONS = 500
Block = TypeVar("Block")


@dataclass(frozen=True)
class Entry:
    """A key with a value, or with entries below it."""

    key: str
    value: "str | Sequence[Entry]"
    note: str = ""
    guessed: bool = False
    """Then the note says why."""
    active: bool = True
    """False for a suggestion, which is commented out."""


def guess(key: str, value: str, why: str) -> Entry:
    return Entry(key, value, why, guessed=True)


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
        paragraphs = (textwrap.wrap(_one_line(remark), 110) for remark in (advice, *self.remarks))
        head = "\n#\n".join("\n".join(f"# {line}" for line in lines) for lines in paragraphs)
        blocks = ("\n".join(line for entry in block for line in _lines(entry)) for block in self._blocks())
        return head + "\n\n" + "\n\n".join(blocks) + "\n"

    def guesses(self) -> list[str]:
        """One message for each kind of guess, with the streams or bays that it was made for."""
        owners: dict[tuple[str, str], list[str]] = {}
        for entry, owner in _guessed([entry for block in self._blocks() for entry in block], ""):
            owners.setdefault((entry.key, entry.note), []).append(owner)
        return [
            _one_line(f"guessed {key}{' of ' + listed(names) if any(names) else ''}: {why}")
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


def _guessed(entries: Sequence[Entry], owner: str) -> Iterator[tuple[Entry, str]]:
    for entry in entries:
        if entry.active and entry.guessed:
            yield entry, owner
        if entry.active and not isinstance(entry.value, str):
            yield from _guessed(entry.value, entry.key)


def _lines(entry: Entry, margin: str = "") -> Iterator[str]:
    margin += "" if entry.active else "# "
    line = f"{margin}{scalar(entry.key)}:" + (f" {entry.value}" if isinstance(entry.value, str) else "")
    if entry.note:
        line = f"{line:<{_COMMENT_COLUMN - 2}}  # {'GUESS: ' if entry.guessed else ''}{_one_line(entry.note)}"
    yield line
    for child in () if isinstance(entry.value, str) else entry.value:
        yield from _lines(child, margin + "  ")


def _one_line(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _name(text: str) -> str:
    return _one_line(text).encode()[:120].decode(errors="ignore").strip()


def is_name(text: str) -> bool:
    """Whether a station file can hold it as an svID or a reference."""
    try:
        parse_name(text)
    except ValueError:
        return False
    return True


def listed(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def scalar(text: str) -> str:
    """Quoted unless every YAML reader would take it as this text."""
    plain = re.fullmatch(r"[A-Za-z][A-Za-z0-9_./$-]*", text) and text.lower() not in _YAML_WORDS
    return text if plain else json.dumps(text, ensure_ascii=False)


def appid(value: int) -> str:
    return f"0x{value:04X}"


def address_entries(number: int | None, destination: int | None, conf_rev: int | None) -> list[Entry]:
    """Those that are known."""
    values = {
        "appid": None if number is None else appid(number),
        "destination": None if destination is None else format_mac(destination),
        "conf_rev": None if conf_rev is None else str(conf_rev),
    }
    return [Entry(key, value) for key, value in values.items() if value is not None]


def channel_map(numbers: Mapping[str, int]) -> str:
    return "{" + ", ".join(f"{key}: {numbers[key]}" for key in LE_CHANNELS if key in numbers) + "}"


def volts(value: float) -> str:
    return f"{value / 1e3:.5g} kV" if value >= 1000 else f"{value:.5g} V"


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
