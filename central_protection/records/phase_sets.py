"""Finds the three-phase sets of currents and voltages among a record's channels."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from central_protection.records.fault_record import AnalogChannel, FaultRecord, Quantity, latin

_LETTERS = ("abc", "rst", "ryb", "rwb", "uvw")
_NEUTRAL = re.compile(r"(?<![a-z])(3?[iuv][ _]?[0o]|[iuv][ _]?(n|g|e|4|res)\d?|neutral|residual)(?![a-z])|零序")
_DERIVED = re.compile(r"(?<![a-z])(mag\w*|rms|ang|angle|i?diff?|i?bias|restr\w*|thd)(?![a-z])")
_PHASE_FIELD = re.compile(r"(?:phase ?|l|i|u|v)?(\w)(?:-?[nge])?")
_SYMBOL = re.compile(r"(?i)(?<![a-z])[iuv][ _]?l?\0[ng]?(?![a-z])|(?<![a-z])[iuv]\0|l?\0相?")
_Triple = tuple[int, int, int]


@dataclass(frozen=True)
class PhaseSet:
    """Channels are indices into `record.analog`, from 0."""

    quantity: Quantity
    label: str
    """What the three names share besides the symbol, such as "HV"; it may be empty."""
    phases: _Triple
    neutral: int | None


def find_phase_sets(record: FaultRecord) -> list[PhaseSet]:
    """In the file's order. Magnitude, angle and line-to-line channels belong to no set."""
    sets: list[PhaseSet] = []
    with_angle = {_plain(channel.name).removesuffix(" angle") for channel in record.analog if not channel.quantity}
    quantity: Quantity
    for quantity in ("current", "voltage"):
        free = {
            index: channel
            for index, channel in enumerate(record.analog)
            if channel.quantity == quantity
            and not _DERIVED.search(_plain(channel.name))
            and _plain(channel.name) not in with_angle
        }
        triples = []
        for phases in _candidates(free):
            if all(index in free for index in phases) and not _is_neutral_named(free[phases[0]]):
                channels = [free.pop(index) for index in phases]
                if not all(map(_is_magnitude, channels)):
                    triples.append((phases, _label(channels)))
        for phases, label in triples:
            after = max(phases) + 1
            neutral = after if after in free and _is_neutral(free[after]) else None
            sets.append(PhaseSet(quantity, label, phases, neutral))
    return sorted(sets, key=lambda found: found.phases)


def _plain(name: str) -> str:
    return latin(name).lower()


def _candidates(free: dict[int, AnalogChannel]) -> Iterator[_Triple]:
    """The surest first. The caller takes channels out of `free` as it goes."""
    for letters in _LETTERS:
        yield from _differing_in(letters, free, lambda channel: _plain(channel.name))
    for letters in _LETTERS:  # terminal numbers differ too, as in F1-IA, F2-IB
        yield from _differing_in(letters, free, lambda channel: re.sub(r"\d", "", _plain(channel.name)))
    for letters in (*_LETTERS, "123"):
        yield from _differing_in(letters, free, _phase_field)
    yield from _differing_in("123", free, _numbered_phase)


def _phase_field(channel: AnalogChannel) -> str:
    found = _PHASE_FIELD.fullmatch(_plain(channel.phase))
    return found[1] if found else ""


def _numbered_phase(channel: AnalogChannel) -> str:
    """Only a digit straight after the symbol is a phase: "Feeder 1", "Feeder 2" and "Feeder 3" are no set."""
    name = _plain(channel.name)
    return name if re.search(r"(?<![a-z])([iuv][ _]?l?|l|phase ?)[123](?!\d)", name) else ""


def _differing_in(letters: str, free: dict[int, AnalogChannel], text: Callable[[AnalogChannel], str]) -> list[_Triple]:
    """Channels whose texts are the same but for one of these three letters in one place."""
    groups: dict[tuple[str, str], tuple[list[int], list[int], list[int]]] = defaultdict(lambda: ([], [], []))
    for index, channel in free.items():
        name = text(channel)[:128]
        for at, letter in enumerate(name):
            if letter in letters:
                groups[name[:at], name[at + 1 :]][letters.index(letter)].append(index)
    triples = [triple for group in groups.values() for triple in zip(*group, strict=False)]
    return sorted(triples, key=lambda triple: max(triple) - min(triple))


def _is_magnitude(channel: AnalogChannel) -> bool:
    """Never negative, and not just the noise of an idle input."""
    return not (channel.values < 0).any() and len(np.unique(channel.values[:20_000])) > 8


def _is_neutral(channel: AnalogChannel) -> bool:
    return _plain(channel.phase) in ("n", "g", "e", "0") or bool(_NEUTRAL.search(_plain(channel.name)))


def _is_neutral_named(channel: AnalogChannel) -> bool:
    """The neutrals of lines A, B and C are no set."""
    return bool(re.search(r"(?<![a-z])(3?[iuv]0|[iuv][nge])$", _plain(channel.name)))


def _label(channels: list[AnalogChannel]) -> str:
    names = [channel.name for channel in channels]
    folded = [latin(name) for name in names]
    before = len(os.path.commonprefix(folded))  # noqa: RUF071
    after = len(os.path.commonprefix([name[before:][::-1] for name in folded]))  # noqa: RUF071
    if before + after + 1 != len(names[0]):
        return channels[0].circuit
    shared = _SYMBOL.sub(" ", names[0][:before] + "\0" + names[0][before + 1 :])
    return " ".join(shared.strip(" _-:./").split()) or channels[0].circuit
