"""Groups a stream's channels into the sets of phases that a bay can use."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

from central_protection.scl.channels import CURRENT, VOLTAGE, Channel
from central_protection.scl.model import SubstationBay
from central_protection.scl.phase_names import NEUTRAL, NO_PHASE

_CONVERTER = re.compile(r"A/?D ?[12]", re.IGNORECASE)
_COPY_NUMBER = re.compile(r"(?<=[相流压])[12]")
_METERING = re.compile(r"测量|计量|\bmeter|\bmeasur(?:ing|ement)|\bMesskern", re.IGNORECASE)
_PROTECTION = re.compile(r"保护|protect", re.IGNORECASE)


@dataclass(frozen=True)
class PhaseSet:
    """Three phases, and perhaps a neutral; or what there is of them in a stream that has no three."""

    channels: dict[str, Channel]
    """By their keys in a channel map."""
    caveat: str = ""

    @property
    def phases(self) -> list[Channel]:
        """In the order A, B, C."""
        return [self.channels[key] for key in sorted(self.channels) if key[1] != NEUTRAL]

    @property
    def first(self) -> Channel:
        return self.channels[min(self.channels)]

    @property
    def bay(self) -> SubstationBay | None:
        return next((channel.bay for channel in (*self.phases, self.first) if channel.bay), None)

    @property
    def numbers(self) -> dict[str, int]:
        return {key: channel.number for key, channel in self.channels.items()}


def phase_sets(channels: Sequence[Channel], kind: str) -> list[PhaseSet]:
    """By the phases that the file names, or failing that by their order. Spare channels are in none."""
    spare = second_converters(channels) | metering_cores(channels)
    usable = [channel for channel in channels if channel.number not in spare]
    own = [channel for channel in usable if channel.kind == kind]
    if not (sets := _three_phase_sets(own)):
        return _lone_phases(own, usable)
    neutrals = [channel for channel in own if channel.phase == NEUTRAL]
    if len(sets) == len(neutrals) == 1:  # a residual input is often named unlike its phases
        sets[0].channels.setdefault(kind + NEUTRAL, neutrals[0])
    return sets


def second_converters(channels: Sequence[Channel]) -> set[int]:
    """The numbers of channels that repeat an earlier one, for a relay to check its converter against."""
    uses = Counter((one.member.node, one.kind) for one in channels)
    nodes: set[Hashable] = set()
    described: dict[Hashable, int] = {}
    copies = set()
    for one in (one for one in channels if one.kind):
        node, text = one.member.node, " ".join(one.descriptions).strip()
        name = (one.kind, one.phase, node.ld_inst, node.prefix, id(one.bay), _without_converter(text))
        same_node = (node, one.kind, one.phase) in nodes and (one.phase or uses[node, one.kind] == 2)
        same_name = one.phase and name in described and (described[name] == one.number - 1 or _CONVERTER.search(text))
        if same_node or (text and same_name):
            copies.add(one.number)
        nodes.add((node, one.kind, one.phase))
        described[name] = one.number
    return copies


def _without_converter(text: str) -> str:
    return _COPY_NUMBER.sub("", _CONVERTER.sub("", text))


def metering_cores(channels: Sequence[Channel]) -> set[int]:
    """The numbers of channels described as for metering, where their bay has three others. They saturate in a fault."""
    numbers: set[int] = set()
    for kind in (CURRENT, VOLTAGE):
        texts = {one.number: " ".join(one.descriptions) for one in channels if one.kind == kind}
        marked = {number for number, text in texts.items() if _METERING.search(text) and not _PROTECTION.search(text)}
        others = [one for one in channels if one.number in texts and one.number not in marked]
        bays = {id(one.bay) for one in _three_phase_sets(others)} if marked else set()
        numbers |= {
            one.number for one in channels if one.number in marked and bays and (not one.bay or id(one.bay) in bays)
        }
    return numbers


def _three_phase_sets(channels: Sequence[Channel]) -> list[PhaseSet]:
    return (
        _by_name(channels, lambda one: (one.member.node.ld_inst, one.member.data_object, one.point), "")
        or _by_name(channels, lambda one: one.member.data_object, "the file names the phases but not their sets")
        or _by_order([one for one in channels if one.phase != NO_PHASE])
    )


def _by_name(channels: Sequence[Channel], point: Callable[[Channel], Hashable], caveat: str) -> list[PhaseSet]:
    points: dict[Hashable, dict[str, list[Channel]]] = {}
    for channel in channels:
        if channel.phase not in ("", NO_PHASE):
            points.setdefault(point(channel), {phase: [] for phase in "abcn"})[channel.phase].append(channel)
    return [
        PhaseSet({found[index].kind + phase: found[index] for phase, found in phases.items() if found[index:]}, caveat)
        for phases in points.values()
        for index in range(min(len(phases[phase]) for phase in "abc"))
    ]


def _by_order(channels: Sequence[Channel]) -> list[PhaseSet]:
    size = 3 if len(channels) % 4 and not len(channels) % 3 else 4
    sets = []
    for start in range(0, len(channels) - 2, size):
        listed = channels[start : start + size]
        phases = [one for one in listed if one.phase != NEUTRAL]
        run = _by_number(phases)
        pairs = list(zip("abcn", run + [one for one in listed if one.phase == NEUTRAL], strict=False))
        chosen = {channel.kind + phase: channel for phase, channel in pairs if channel.phase in ("", phase)}
        if all(channel.phase in ("", phase) for phase, channel in pairs[:3]):
            order = "in order" if run == phases else "by their nodes' numbers"
            sets.append(PhaseSet(chosen, f"the file does not name the phases, so they are taken {order}"))
    return sets


def _by_number(channels: list[Channel]) -> list[Channel]:
    """Sorted by the numbers in their prefixes, or else of their instances, if those follow each other."""
    nodes = [channel.member.node for channel in channels]
    for texts in ([node.prefix for node in nodes], [node.inst for node in nodes]):
        numbers = [int(match[0]) for text in texts if (match := re.search(r"[0-9]{1,9}\Z", text))]
        if numbers and sorted(numbers) == list(range(min(numbers), min(numbers) + len(channels))):
            return [channels[numbers.index(number)] for number in sorted(numbers)]
    return channels


def _lone_phases(own: Sequence[Channel], stream: Sequence[Channel]) -> list[PhaseSet]:
    """Such as two CTs, or one busbar voltage. An unnamed channel is guessed at only if the stream has no set."""
    named = {one.kind + one.phase: one for one in reversed(own) if one.phase not in ("", NO_PHASE)}
    if named:
        return [PhaseSet(named, "the file shows no three-phase set of them" if len(named) < len(own) else "")]
    unnamed = [one for one in own if not one.phase]
    if not unnamed or _three_phase_sets([one for one in stream if one.kind not in ("", own[0].kind)]):
        return []
    return [PhaseSet({own[0].kind + "a": unnamed[0]}, "the file does not name its phase")]
