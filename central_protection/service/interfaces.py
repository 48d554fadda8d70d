"""The daemon's interfaces: what they let through, and whether they are there."""

from collections.abc import Sequence
from contextlib import ExitStack

from central_protection.inputs.errors import InputError
from central_protection.service.alarms import Alarms
from central_protection.station.station import Station
from central_protection.wire import ethernet
from central_protection.wire.sockets import Connection, connect

_RING_TIME = 0.25
"""Seconds that the loop may stall before the kernel drops frames, as far as `_MOST_SLOTS` allows."""
_LEAST_SLOTS, _MOST_SLOTS = 16_384, 65_536


def open_interfaces(station: Station, names: Sequence[str], stack: ExitStack) -> list[Connection]:
    """Raises InputError."""
    if not names:
        raise InputError(station.document.name, "it names no interface", "add `interfaces`, or use --interface")
    if len(names) > 2 or len(set(names)) < len(names):
        raise InputError(f"interfaces {', '.join(names)}", "give one, or two different ones for PRP")
    slots = min(max(round(station.samples_per_second * _RING_TIME), _LEAST_SLOTS), _MOST_SLOTS)
    connections = []
    for name in names:
        connections.append(connect(name, *_traffic([station]), slots))
        stack.callback(connections[-1].close)
    return connections


def admit(connections: Sequence[Connection], *stations: Station) -> None:
    """Lets through what any of these settings need. Raises InputError."""
    for connection in connections:
        connection.admit(*_traffic(stations))


def _traffic(stations: Sequence[Station]) -> tuple[list[int], list[int] | None]:
    subscriptions = [one for station in stations for one in station.subscriptions.values()]
    groups = {one.destination for station in stations for one in station.streams.values()}
    groups |= {one.destination for one in subscriptions}
    return (
        [ethernet.SV, ethernet.GOOSE] if subscriptions else [ethernet.SV],
        None if None in groups else [group for group in groups if group and group >> 40 & 1],
    )


class LinkWatch:
    def __init__(self, connections: Sequence[Connection], alarms: Alarms) -> None:
        self._connections, self._alarms = connections, alarms
        self._losses = {connection.name: connection.link_losses() for connection in connections}

    def supervise(self) -> None:
        for connection in self._connections:
            name, present = connection.name, connection.reattach()
            before, self._losses[name] = self._losses[name], connection.link_losses()
            if not present:
                detail = f"interface {name} has gone; it is picked up when it returns"
            elif not connection.is_up():
                detail = f"interface {name} is down; check the cable, or run `ip link set {name} up`"
            elif self._losses[name] > before:
                detail = f"interface {name} was down for a moment; check the cable"
            else:
                detail = None
            self._alarms.set("interface_down", detail, name)
