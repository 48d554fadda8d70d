"""Lays a station out as logical devices and nodes."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from central_protection.scl.data_types import GENERIC, SIGNALS, described_as
from central_protection.scl.model import Member, NodeName
from central_protection.station import control_block
from central_protection.station.planning import PlannedFunction
from central_protection.station.station import Station

_POLES = {"trip_a": "phsA", "trip_b": "phsB", "trip_c": "phsC"}


@dataclass
class LogicalDevice:
    ied: str
    inst: str
    description: str
    nodes: dict[NodeName, str] = field(default_factory=dict)
    """Each with its description."""
    _counts: Counter[str] = field(default_factory=Counter)

    def add(self, node_class: str, description: str) -> NodeName:
        self._counts[node_class] += 1
        name = NodeName(self.ied, self.inst, "", node_class, str(self._counts[node_class]))
        self.nodes[name] = description
        return name


class Device:
    """One logical device for the machine, one for each bay and one for each zone."""

    def __init__(self, station: Station) -> None:
        self._station = station
        self._taken = {block.logical_device.casefold() for block in station.control_blocks.values()}
        self.system = self._new_device("System", "Physical device and supervision of subscriptions")
        self.sources: dict[str, LogicalDevice] = {}
        self._trips: dict[str, NodeName] = {}
        self._functions: dict[tuple[str, str], NodeName] = {}
        self._closers: dict[str, list[NodeName]] = defaultdict(list)
        for name in station.bays:
            block = station.control_blocks.get(name)
            ied = station.settings.ied_name
            device = LogicalDevice(ied, block.logical_device, name) if block else self._new_device(name, name)
            self.sources[name] = device
            self._trips[name] = device.add("PTRC", "General trip")
        for name in station.settings.zones:
            self.sources[name] = self._new_device(name, name)
        for function in station.plan_functions():
            self._add_function(function)
        for name, closers in self._closers.items():
            if [node.ln_class for node in closers] != ["RREC"]:
                closers[:] = [self.sources[name].add("RREC", "Close")]

    def _add_function(self, function: PlannedFunction) -> None:
        device = self.sources[function.source]
        node = device.add(described_as(function.settings.node_class), function.name)
        for bay in function.plan.closes:
            self._closers[bay.name].append(node)
        if function.plan.trips and node.ln_class not in SIGNALS:
            node = device.add(GENERIC, f"Start and trip of {function.name}")
        self._functions[function.source, function.name] = node
        if function.settings.is_directional:
            device.add("RDIR", f"Direction of {function.name}")

    def _new_device(self, name: str, description: str) -> LogicalDevice:
        stem = inst = re.sub("[^A-Za-z0-9]+", "_", name).strip("_")[:30] or "LD"
        number = 1
        while inst.casefold() in self._taken:
            number += 1
            inst = f"{stem}_{number}"
        self._taken.add(inst.casefold())
        return LogicalDevice(self._station.settings.ied_name, inst, description)

    def data_set(self, bay: str) -> tuple[Member, ...]:
        """In the order of the wire."""
        return tuple(self._member(bay, member) for member in self._station.control_blocks[bay].members)

    def _member(self, bay: str, member: control_block.Member) -> Member:
        attribute = "q" if member.attribute == "q" else _POLES.get(member.signal, "general")
        if member.function:
            node = self._functions[member.function]
            start, operate = SIGNALS[node.ln_class]
            return Member(node, start if member.signal == "start" else operate, attribute)
        if member.signal == "close":
            return Member(self._closers[bay][0], "OpCls", attribute)
        return Member(self._trips[bay], "Tr", attribute)
