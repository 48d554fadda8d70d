"""Finds the three-phase sets of currents and voltages among a record's channels."""

import itertools
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from central_protection.records.channel_names import Signal
from central_protection.records.fault_record import AnalogChannel, FaultRecord, Quantity, latin
from central_protection.records.line_voltages import line_voltage_sets

_LETTERS = ("abc", "rst", "ryb", "rwb", "uvw")
_NEUTRAL = re.compile(r"(?<![a-z])(3?[iuv][ _]?[0o]|[iuv][ _]?(n|g|e|4|res)\d?|neutral|residual)(?![a-z])|零序")
_DERIVED = re.compile(r"(?<![a-z])(mag\w*|rms|ang|angle|i?diff?|i?bias|restr\w*|thd)(?![a-z])")
_PHASE_FIELD = re.compile(r"(?:phase ?|l|i|u|v)?(\w)(?:-?[nge])?")
_SYMBOL = re.compile(r"(?i)(?<![a-z])[iuv][ _]?l?\0[ng]?(?![a-z])|(?<![a-z])[iuv]\0|l?\0相?")
_SIZE = re.compile(r"(?<![a-z])(mag\w*|rms)(?![a-z])")
_ZERO_SEQUENCE = re.compile(r"(?<![a-z3])(?<!3[ *x])[uv][ _]?[0o](?![a-z0-9])")
_PHASE_CURRENT = re.compile(r"(?<![a-z])i[ _]?l?[abcrt13](?![a-z])|[ac]相")
_Group = tuple[int, ...]


@dataclass(frozen=True)
class PhaseSet:
    """Channels are indices into `record.analog`, from 0."""

    quantity: Quantity
    label: str
    """What the three names share besides the symbol, such as "HV"; it may be empty."""
    signals: tuple[Signal, Signal, Signal]
    """An empty one was not recorded. One such is minus the sum of the others."""
    fourth: Signal = ()
    """The neutral current, or the residual voltage."""
    line_to_line: bool = False
    """The signals are AB, BC and CA."""

    @property
    def is_residual(self) -> bool:
        """There is nothing but the fourth signal."""
        return not any(self.signals)

    @property
    def needs_fourth(self) -> bool:
        """The phases are worked out from it."""
        return self.line_to_line or self.is_residual

    @property
    def entries(self) -> list[Signal]:
        """What makes the three phases, as `--map` lists it."""
        return [signal for signal in (*self.signals, self.fourth) if signal] if self.needs_fourth else [*self.signals]

    @property
    def phases(self) -> tuple[int, ...]:
        """The channels that make the three phases."""
        return tuple(dict.fromkeys(index for signal in self.entries for index, _ in signal))

    @property
    def neutral(self) -> int | None:
        return self.fourth[0][0] if self.fourth and not self.needs_fourth else None

    @property
    def note(self) -> str:
        """How the phases are worked out, unless they were all recorded."""
        if self.is_residual:
            return f"only the residual {self.quantity} is known, so each phase is played as a third of it"
        if self.line_to_line:
            residual = "with the residual voltage" if self.fourth else "which then have no residual voltage"
            return f"line voltages are converted to phase voltages, {residual}"
        if () in self.signals:
            phase = "ABC"[self.signals.index(())]
            return f"with two CTs, phase {phase} is minus the sum of the others, which is wrong in an earth fault"
        return ""

    def without_neutral(self) -> "PhaseSet":
        return self if self.needs_fourth else replace(self, fourth=())


def find_phase_sets(record: FaultRecord) -> list[PhaseSet]:
    """In the file's order, but those whose phases must be worked out come last. Magnitudes belong to no set."""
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
        own = list(_take(quantity, _alike_in_name(free), free))
        # Before the phase fields, which often say A, B and C for line voltages too.
        lines = list(_take_line_voltages(free)) if quantity == "voltage" else []
        own += _take(quantity, _alike_otherwise(free), free)
        if quantity == "current":
            own += _take(quantity, _two_cts(free), free)
        own = [_with_fourth(found, free) for found in own]
        # Line voltages beside their phase voltages tell nothing more.
        labels = {found.label for found in own if lines and any(record.analog[index].rms for index in found.phases)}
        own += [_with_fourth(found, free) for found in lines if found.label not in labels]
        if quantity == "voltage" and not own:
            own = [
                PhaseSet(quantity, channel.circuit, ((), (), ()), residual_of(index, channel))
                for index, channel in free.items()
                if is_neutral(channel) and not _is_magnitude(channel)
            ]
        sets += own
    return sorted(sets, key=lambda found: (bool(found.note), found.phases))


def residual_of(index: int, channel: AnalogChannel) -> Signal:
    """The sum of the phases: three times a channel called U0, and any other as it stands."""
    return ((index, 3.0 if _ZERO_SEQUENCE.search(_plain(channel.name)) else 1.0),)


def _take(quantity: Quantity, groups: Iterator[_Group], free: dict[int, AnalogChannel]) -> Iterator[PhaseSet]:
    """A group of two is phases A and C."""
    for group in groups:
        if all(index in free for index in group) and not _is_neutral_named(free[group[0]]):
            channels = [free.pop(index) for index in group]
            if not all(map(_is_magnitude, channels)):
                first, *middle, last = (((index, 1.0),) for index in group)
                yield PhaseSet(quantity, _label(channels), (first, middle[0] if middle else (), last))


def _take_line_voltages(free: dict[int, AnalogChannel]) -> Iterator[PhaseSet]:
    for label, signals in list(line_voltage_sets(free)):
        found = PhaseSet("voltage", label, signals, line_to_line=True)
        channels = [free.pop(index) for index in found.phases]
        if not all(map(_is_magnitude, channels)):
            yield found


def _with_fourth(found: PhaseSet, free: dict[int, AnalogChannel]) -> PhaseSet:
    after = max(found.phases) + 1
    if after not in free or not is_neutral(free[after]):
        return found
    return replace(found, fourth=residual_of(after, free[after]) if found.line_to_line else ((after, 1.0),))


def _plain(name: str) -> str:
    return latin(name).lower()


def _alike_in_name(free: dict[int, AnalogChannel]) -> Iterator[_Group]:
    """The surest first. The caller takes channels out of `free` as it goes."""
    for letters in _LETTERS:
        yield from _differing_in(letters, free, lambda channel: _plain(channel.name))
    for letters in _LETTERS:  # terminal numbers differ too, as in F1-IA, F2-IB
        yield from _differing_in(letters, free, lambda channel: re.sub(r"\d", "", _plain(channel.name)))


def _alike_otherwise(free: dict[int, AnalogChannel]) -> Iterator[_Group]:
    for letters in (*_LETTERS, "123"):
        yield from _differing_in(letters, free, _phase_field)
    yield from _differing_in("123", free, _numbered_phase)
    # ATP names a branch by its two nodes, as in BUSA-LINA.
    yield from _differing_in("abc", free, lambda channel: _plain(channel.name), places=2)


def _two_cts(free: dict[int, AnalogChannel]) -> Iterator[_Group]:
    """Phases A and C. A current between the two is more likely phase B under an odd name."""
    named = {index: channel for index, channel in free.items() if _PHASE_CURRENT.search(_plain(channel.name))}
    for letters in ("ac", "rt", "13"):
        text = _numbered_phase if letters == "13" else lambda channel: _plain(channel.name)
        for pair in _differing_in(letters, named, text):
            names = [text(named[index]) for index in pair]
            symbols = {found[0] for name in names if (found := _PHASE_CURRENT.search(name))}
            if len(symbols) == 2 and abs(pair[0] - pair[1]) == 1:
                yield pair


def _phase_field(channel: AnalogChannel) -> str:
    found = _PHASE_FIELD.fullmatch(_plain(channel.phase))
    return found[1] if found else ""


def _numbered_phase(channel: AnalogChannel) -> str:
    """Only a digit straight after the symbol is a phase: "Feeder 1", "Feeder 2" and "Feeder 3" are no set."""
    name = _plain(channel.name)
    return name if re.search(r"(?<![a-z])([iuv][ _]?l?|l|phase ?)[123](?!\d)", name) else ""


def _differing_in(
    letters: str, free: dict[int, AnalogChannel], text: Callable[[AnalogChannel], str], places: int = 1
) -> list[_Group]:
    """Channels whose texts are the same but for one of these letters, in so many places."""
    groups: dict[tuple[str, ...], list[list[int]]] = defaultdict(lambda: [[] for _ in letters])
    for index, channel in free.items():
        name = text(channel)[:128]
        for phase, letter in enumerate(letters):
            found = [at for at, other in enumerate(name) if other == letter]
            for cuts in itertools.combinations(found if places == 1 else found[-6:], places):
                rest = tuple(name[start + 1 : end] for start, end in itertools.pairwise((-1, *cuts, len(name))))
                groups[rest][phase].append(index)
    alike = [members for group in groups.values() for members in zip(*group, strict=False)]
    return sorted(alike, key=lambda members: max(members) - min(members))


def is_named_as_size(channel: AnalogChannel) -> bool:
    return bool(_SIZE.search(_plain(channel.name)))


def _is_magnitude(channel: AnalogChannel) -> bool:
    """Never negative, and not just the noise of an idle input."""
    return not (channel.values < 0).any() and len(np.unique(channel.values[:20_000])) > 8


def is_neutral(channel: AnalogChannel) -> bool:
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
