"""Works out from an SV data set which channel carries which current or voltage."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

from central_protection.scl.model import Control, Member, Scl, Sensor
from central_protection.scl.values import positive

CURRENT, VOLTAGE = "i", "v"
"""The first letters of the keys in a channel map."""
_NO_SENSOR = Sensor("", "", {})
_PHASES = {"A": "a", "B": "b", "C": "c", "L1": "a", "L2": "b", "L3": "c", "N": "n", "RES": "n", "NEUT": "n"}
_PREFIX = re.compile(r"([IUV](?:\d*|nn)_?|.*(?:\d|_|[Pp]hs|[Pp]h)|)(A|B|C|N|L[123]|RES|NEUT)(\d*)", re.IGNORECASE)
_DESCRIPTIONS = [
    re.compile(pattern, re.IGNORECASE | re.ASCII)
    for pattern in (
        r"\b(?:phase|phs|ph)[ _.]*(A|B|C|N|L[123])\b",
        r"\b(A|B|C)[ -]?(?:phase|相)",
        r"\b[IUV]_?(A|B|C|N|L[123])\d?\b",
        r"\b(L[123])\b",
        r"\b(NEUT|RES)(?:ral|idual)\b",
    )
]
_ZERO_SEQUENCE = re.compile(r"3[IUV][0o]|零序", re.IGNORECASE)


@dataclass(frozen=True)
class Channel:
    number: int
    """From 1."""
    member: Member
    sensor: Sensor
    kind: str
    phase: str
    """a, b, c or n. Both this and `kind` are empty where the file does not tell."""

    @property
    def scale(self) -> float | None:
        """Amperes or volts per count."""
        values, name = self.sensor.values, self.member.data_object
        return positive(values.get(f"{name}.sVC.scaleFactor", ""), values.get(f"{name}.units.multiplier", ""))

    @property
    def offset(self) -> float | None:
        return positive(self.sensor.values.get(f"{self.member.data_object}.sVC.offset", "").lstrip("-"))


@dataclass(frozen=True)
class PhaseSet:
    """Three phases, and perhaps a neutral."""

    channels: dict[str, Channel]
    """By their keys in a channel map."""
    caveat: str = ""

    @property
    def first(self) -> Channel:
        return next(channel for key, channel in self.channels.items() if key[1] == "a")

    @property
    def numbers(self) -> dict[str, int]:
        return {key: channel.number for key, channel in self.channels.items()}


def channels_of(scl: Scl, control: Control) -> list[Channel]:
    """A channel is a value and its quality, which files list as one member or as two."""
    values = (member for member in control.members if member.attribute.rpartition(".")[2] not in ("q", "t"))
    channels = []
    for number, member in enumerate(values, 1):
        sensor = scl.sensors.get(member.node, _NO_SENSOR)
        kind = _kind(member)
        channels.append(Channel(number, member, sensor, kind, _phase(scl, member, sensor) if kind else ""))
    return channels


def _kind(member: Member) -> str:
    if member.data_object.startswith("Amp"):
        return CURRENT
    if member.data_object.startswith("Vol"):
        return VOLTAGE
    if "Rtg" in member.data_object:  # a rated delay, which some merging units send first
        return ""
    return {"TCTR": CURRENT, "TVTR": VOLTAGE}.get(member.node.ln_class, "")


def _phase(scl: Scl, member: Member, sensor: Sensor) -> str:
    if (placed := scl.placements.get(member.node)) and placed[1] in _PHASES:
        return _PHASES[placed[1]]
    if match := _PREFIX.fullmatch(member.node.prefix):
        return _PHASES[match[2].upper()]
    texts = [sensor.values.get(f"{member.data_object}.{key}", "") for key in ("desc", "dU", "d")]
    for text in (*texts, sensor.description):
        if _ZERO_SEQUENCE.search(text):
            return "n"
        for pattern in _DESCRIPTIONS:
            if match := pattern.search(text):
                return _PHASES[match[1].upper()]
    return ""


def phase_sets(channels: Sequence[Channel], kind: str) -> list[PhaseSet]:
    """By the phases that the file names, or failing that by position."""
    own = [channel for channel in channels if channel.kind == kind]
    sets = (
        _by_name(own, _measuring_point, "")
        or _by_name(own, lambda channel: channel.member.data_object, "the file names the phases but not their sets")
        or _by_position(own)
    )
    neutrals = [channel for channel in own if channel.phase == "n"]
    if len(sets) == len(neutrals) == 1:  # a residual input is often named unlike its phases
        sets[0].channels.setdefault(kind + "n", neutrals[0])
    return sets


def _measuring_point(channel: Channel) -> Hashable:
    node = channel.member.node
    match = _PREFIX.fullmatch(node.prefix)
    return node.ld_inst, channel.member.data_object, (match[1], match[3]) if match else node.prefix


def _by_name(channels: Sequence[Channel], point: Callable[[Channel], Hashable], caveat: str) -> list[PhaseSet]:
    points: dict[Hashable, dict[str, list[Channel]]] = {}
    for channel in channels:
        points.setdefault(point(channel), {phase: [] for phase in ("a", "b", "c", "n", "")})[channel.phase] += [channel]
    return [
        PhaseSet(
            {found[index].kind + phase: found[index] for phase, found in phases.items() if phase and found[index:]},
            caveat,
        )
        for phases in points.values()
        for index in range(min(len(phases[phase]) for phase in "abc"))
    ]


def _by_position(channels: Sequence[Channel]) -> list[PhaseSet]:
    copies: dict[str, list[Channel]] = {}  # a second converter's samples have a data object of their own
    for channel in channels:
        copies.setdefault(channel.member.data_object, []).append(channel)
    runs = [run for run in copies.values() if len(run) >= 3] or [list(channels)]
    sets = []
    for run in runs:
        size = 3 if len(run) % 4 and not len(run) % 3 else 4
        for start in range(0, len(run) - 2, size):
            pairs = list(zip("abcn", run[start : start + size], strict=False))
            chosen = {channel.kind + phase: channel for phase, channel in pairs if channel.phase in ("", phase)}
            if all(channel.phase in ("", phase) for phase, channel in pairs[:3]):
                sets.append(PhaseSet(chosen, "the file does not name the phases, so they are taken in order"))
    return sets


def rating(sensor: Sensor, name: str) -> float | None:
    """A setting such as ARtg, in its unit without a multiplier."""
    multiplier = sensor.values.get(f"{name}.units.multiplier", "")
    values = (
        positive(sensor.values.get(f"{name}.{key}", ""), multiplier) for key in ("setMag.f", "setMag.i", "setVal")
    )
    return next(filter(None, values), None)


def stated_frequencies(scl: Scl) -> set[int]:
    """Those of 50 and 60 Hz that the voltage levels give, or else the instrument transformers."""
    levels = {bay.frequency for bay in scl.bays}
    sensors = {rating(sensor, "HzRtg") for sensor in scl.sensors.values()}
    return {value for value in (50, 60) if value in levels} or {value for value in (50, 60) if value in sensors}
