"""What is kept of an SCL file."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from central_protection.scl.qualities import Qualities
from central_protection.scl.wire_values import MOST_VALUES, DataTypes, Value


class NodeName(NamedTuple):
    """Names a logical node."""

    ied: str
    ld_inst: str
    prefix: str
    ln_class: str
    inst: str

    def __str__(self) -> str:
        return f"{self.ld_inst}/{self.prefix}{self.ln_class}{self.inst}"


@dataclass(frozen=True, slots=True)
class Member:
    """An entry of a data set (FCDA)."""

    node: NodeName
    data_object: str
    attribute: str
    """Empty if the entry is the whole data object."""
    fc: str = "ST"
    node_type: str = field(default="", compare=False)

    @property
    def path(self) -> list[str]:
        """Within its node."""
        return f"{self.data_object}.{self.attribute}".strip(".").split(".")

    def __str__(self) -> str:
        return ".".join(filter(None, (str(self.node), self.data_object, self.attribute)))


@dataclass(frozen=True, slots=True)
class Address:
    appid: int | None = None
    destination: int | None = None
    vlan: int | None = None
    priority: int | None = None


@dataclass(slots=True)
class Control:
    """A GOOSE or SV control block."""

    ied: str
    ld_inst: str
    ld_name: str
    name: str
    identifier: str
    """The svID or goID."""
    data_set: str
    conf_rev: int | None
    members: tuple[Member, ...]
    address: Address = Address()
    smp_rate: int | None = None
    smp_mod: str = ""

    @property
    def place(self) -> str:
        return f"{self.ied}/{self.ld_inst}/{self.name}"

    @property
    def gocb_ref(self) -> str:
        return f"{self.ld_name}/LLN0$GO${self.name}"

    @property
    def per_cycle(self) -> bool:
        """Edition 1 has no smpMod, and some of its files give samples per second all the same."""
        return self.smp_mod.casefold() in ("", "smpperperiod") and (self.smp_rate or 0) < 1000

    def sample_rate(self, frequency: int) -> float | None:
        if not self.smp_rate:
            return None
        if self.smp_mod.casefold() == "secpersmp":
            return 1 / self.smp_rate
        return self.smp_rate * frequency if self.per_cycle else self.smp_rate


@dataclass(slots=True)
class Sensor:
    """A TCTR or TVTR node."""

    description: str
    type_id: str
    values: dict[str, str]
    """By path, such as `ARtg.setMag.f`. A data object's description is under `<name>.desc`."""


@dataclass(frozen=True)
class Ied:
    name: str
    manufacturer: str
    type: str


@dataclass
class SubstationBay:
    name: str
    level: str
    voltage: float | None
    frequency: float | None
    nodes: dict[NodeName, str]
    """The logical nodes placed in the bay, each with its phase if it has one."""
    specified: dict[str, list[Sensor]] = field(default_factory=dict)
    """By class, the instrument transformers as the Substation section itself describes them."""


@dataclass
class Scl:
    path: Path
    name: str = ""
    edition: str = "1"
    ieds: list[Ied] = field(default_factory=list)
    sv_controls: list[Control] = field(default_factory=list)
    goose_controls: list[Control] = field(default_factory=list)
    sensors: dict[NodeName, Sensor] = field(default_factory=dict)
    bays: list[SubstationBay] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    types: DataTypes = field(default_factory=DataTypes)

    def values_of(self, control: Control) -> tuple[list[Value], bool]:
        """Its data set with the structures opened, as far as the file's types go, and whether that is all of it."""
        values, _, complete = self._opened(control)
        return values, complete

    def qualities_of(self, control: Control) -> Qualities:
        values, entries, _ = self._opened(control)
        return Qualities(values, entries)

    def _opened(self, control: Control) -> tuple[list[Value], list[int], bool]:
        values: list[Value] = []
        entries: list[int] = []
        for entry, member in enumerate(control.members):
            inner = self.types.values(member.node_type, member.path, member.fc)
            if not inner or len(values) + len(inner) > MOST_VALUES:
                return values, entries, False
            values += (Value(f"{member}{name}", basic_type) for name, basic_type in inner)
            entries += [entry] * len(inner)
        return values, entries, bool(values)

    @cached_property
    def placements(self) -> dict[NodeName, tuple[SubstationBay, str]]:
        """The bay and phase of each logical node that the Substation section places."""
        return {node: (bay, phase) for bay in self.bays for node, phase in bay.nodes.items()}

    @cached_property
    def _bays_by_owner(self) -> dict[tuple[str, ...], dict[int, SubstationBay]]:
        """By IED, and by IED and logical device."""
        bays: dict[tuple[str, ...], dict[int, SubstationBay]] = {}
        for index, bay in enumerate(self.bays):
            for node in bay.nodes:
                for owner in ((node.ied,), (node.ied, node.ld_inst)):
                    bays.setdefault(owner, {})[index] = bay
        return bays

    def bay_of(self, node: NodeName) -> SubstationBay | None:
        """Where the node is placed, or else the one bay that holds the rest of its logical device, or of its IED."""
        if node in self.placements:
            return self.placements[node][0]
        bays = self._bays_by_owner.get((node.ied, node.ld_inst)) or self._bays_by_owner.get((node.ied,), {})
        return next(iter(bays.values())) if len(bays) == 1 else None
