"""The keys and values of a drafted station file, as commented YAML."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from central_protection.inputs.values import format_mac
from central_protection.station.settings import CURRENT_CHANNELS, VOLTAGE_CHANNELS

LE_CHANNELS = {key: number for number, key in enumerate(CURRENT_CHANNELS + VOLTAGE_CHANNELS, 1)}
_YAML_WORDS = {"y", "n", "yes", "no", "on", "off", "true", "false", "null"}
_COMMENT_COLUMN = 36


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


def guessed_in(entries: Sequence[Entry], owner: str) -> Iterator[tuple[Entry, str]]:
    for entry in entries:
        if entry.active and entry.guessed:
            yield entry, owner
        if entry.active and not isinstance(entry.value, str):
            yield from guessed_in(entry.value, entry.key)


def yaml_lines(entry: Entry, margin: str = "") -> Iterator[str]:
    margin += "" if entry.active else "# "
    line = f"{margin}{scalar(entry.key)}:" + (f" {entry.value}" if isinstance(entry.value, str) else "")
    if entry.note:
        line = f"{line:<{_COMMENT_COLUMN - 2}}  # {'GUESS: ' if entry.guessed else ''}{one_line(entry.note)}"
    yield line
    for child in () if isinstance(entry.value, str) else entry.value:
        yield from yaml_lines(child, margin + "  ")


def one_line(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def scalar(text: str) -> str:
    """Quoted unless every YAML reader would take it as this text."""
    plain = re.fullmatch(r"[A-Za-z][A-Za-z0-9_./$-]*", text) and text.lower() not in _YAML_WORDS
    return text if plain else json.dumps(text, ensure_ascii=False)


def appid(value: int) -> str:
    return f"0x{value:04X}"


def vlan(value: int) -> str:
    """Also as SCL spells it, where that differs."""
    return f"{value} (0x{value:03X})" if value > 9 else str(value)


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
