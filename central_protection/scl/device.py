"""Lays a station out as logical devices and nodes."""

import re
from collections import Counter
from dataclasses import dataclass, field

from central_protection.scl.data_types import signals
from central_protection.scl.model import Member, NodeName
from central_protection.station.station import Station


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
        for name in station.bays:
            block = station.control_blocks.get(name)
            ied = station.settings.ied_name
            device = LogicalDevice(ied, block.logical_device, name) if block else self._new_device(name, name)
            self.sources[name] = device
            self._trips[name] = device.add("PTRC", "General trip")
        for name in station.settings.zones:
            self.sources[name] = self._new_device(name, name)
        for function in station.plan_functions():
            device = self.sources[function.source]
            self._functions[function.source, function.name] = device.add(function.settings.node_class, function.name)
            if getattr(function.settings, "direction", None):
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
        trip = self._trips[bay]
        return Member(trip, signals("PTRC").operate, "general"), Member(trip, signals("PTRC").operate, "q")
