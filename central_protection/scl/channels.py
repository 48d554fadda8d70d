"""Works out from an SV data set which channel carries which current or voltage."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from central_protection.scl.model import Control, Member, Scl, Sensor, SubstationBay
from central_protection.scl.phase_names import DESCRIPTIONS, NO_PHASE, PREFIXES, Naming, named_phases
from central_protection.scl.values import positive

CURRENT, VOLTAGE = "i", "v"
"""The first letters of the keys in a channel map."""
_NO_SENSOR = Sensor("", "", {})


@dataclass(frozen=True)
class Channel:
    number: int
    """From 1."""
    member: Member
    sensor: Sensor
    kind: str
    is_float: bool
    bay: SubstationBay | None
    phase: str = ""
    """a, b, c, NEUTRAL or NO_PHASE. Both this and `kind` are empty where the file does not tell."""
    point: str = ""
    """Its node's prefix, without the phase."""

    @property
    def scale(self) -> float | None:
        """Amperes or volts per count."""
        values, name = self.sensor.values, self.member.data_object
        return positive(values.get(f"{name}.sVC.scaleFactor", ""), values.get(f"{name}.units.multiplier", ""))

    @property
    def offset(self) -> float | None:
        return positive(self.sensor.values.get(f"{self.member.data_object}.sVC.offset", "").lstrip("-"))

    @property
    def descriptions(self) -> tuple[str, ...]:
        """The most particular first."""
        own = (self.sensor.values.get(f"{self.member.data_object}.{key}", "") for key in ("desc", "dU", "d"))
        return (*own, self.sensor.description)


def channels_of(scl: Scl, control: Control) -> list[Channel]:
    """A channel is a value and its quality, which files list as one member or as two."""
    values = (member for member in control.members if member.attribute.rpartition(".")[2] not in ("q", "t"))
    return channels_from(scl, list(values))


def channels_from(scl: Scl, members: Sequence[Member]) -> list[Channel]:
    channels = []
    for number, member in enumerate(members, 1):
        sensor = scl.sensors.get(member.node, _NO_SENSOR)
        kind = _kind(member, sensor)
        channels.append(Channel(number, member, sensor, kind, _is_float(scl, member), scl.bay_of(member.node)))
    return _with_phases(scl, channels)


def has_float_samples(channels: Sequence[Channel]) -> bool:
    """A float beside whole currents and voltages, such as a temperature, does no harm."""
    return any(channel.is_float for channel in [one for one in channels if one.kind] or channels)


def _kind(member: Member, sensor: Sensor) -> str:
    if member.data_object.startswith("Amp"):
        return CURRENT
    if member.data_object.startswith("Vol"):
        return VOLTAGE
    if "Rtg" in member.data_object or member.fc == "ST":  # such as the rated delay that some merging units send first
        return ""
    by_unit = {"A": CURRENT, "V": VOLTAGE}.get(sensor.values.get(f"{member.data_object}.units.SIUnit", ""))
    return by_unit or {"TCTR": CURRENT, "TVTR": VOLTAGE}.get(member.node.ln_class, "")


def _is_float(scl: Scl, member: Member) -> bool:
    values = scl.types.values(member.node_type, member.path, member.fc) or ()
    return member.path[-1] == "f" or any(value.basic_type.startswith("FLOAT") for value in values)


def _with_phases(scl: Scl, channels: Sequence[Channel]) -> list[Channel]:
    groups = [(one.kind, one.member.node.ld_inst, one.member.data_object) for one in channels]
    placed = [scl.placements.get(one.member.node, (None, ""))[1] for one in channels]
    by_prefix = named_phases([one.member.node.prefix for one in channels], groups, PREFIXES)
    sources = [
        {index: Naming(NO_PHASE, "") for index, phase in enumerate(placed) if phase in ("AB", "BC", "CA")},
        named_phases(placed, range(len(placed)), PREFIXES),
        by_prefix,
        *(named_phases(texts, groups, DESCRIPTIONS) for texts in zip(*(c.descriptions for c in channels), strict=True)),
    ]
    return [
        replace(
            channel,
            phase=next((source[index].phase for source in sources if index in source and channel.kind), ""),
            point=by_prefix[index].rest if index in by_prefix else channel.member.node.prefix,
        )
        for index, channel in enumerate(channels)
    ]
