"""The daemon's interfaces: what they let through, and whether they are there."""

import time
from collections.abc import Sequence
from contextlib import ExitStack

from central_protection.inputs.errors import InputError
from central_protection.service.alarms import Alarms
from central_protection.service.worker import Worker
from central_protection.station.station import Station
from central_protection.wire import ethernet
from central_protection.wire.sockets import Connection, connect, exists

_RING_TIME = 0.25
"""Seconds that the loop may stall before the kernel drops frames, as far as `_MOST_SLOTS` allows."""
_LEAST_SLOTS, _MOST_SLOTS = 16_384, 65_536
_SEND_ALARM_HOLD = 2.0
"""Seconds without a failure that clear the alarm, so that a recurring one does not fill the log."""


def open_interfaces(station: Station, names: Sequence[str], stack: ExitStack) -> list[Connection]:
    """One of PRP's two is enough to start with. Raises InputError."""
    if not names:
        raise InputError(station.document.name, "it names no interface", "add `interfaces`, or use --interface")
    if len(names) > 2 or len(set(names)) < len(names):
        raise InputError(f"interfaces {', '.join(names)}", "give one, or two different ones for PRP")
    slots = min(max(round(station.samples_per_second * _RING_TIME), _LEAST_SLOTS), _MOST_SLOTS)
    connections, present = [], [name for name in names if exists(name)]
    for name in names:
        connections.append(connect(name, *_traffic([station]), slots, may_be_absent=bool(present)))
        stack.callback(connections[-1].close)
    if names[0] not in present:  # both LANs send with the first one's address
        connections[0].address = connections[-1].address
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
        self._worker = Worker("links", 1)
        self._losses = {connection.name: connection.link_losses() for connection in connections}
        self._send_errors = dict.fromkeys(self._losses, 0)
        self._down: set[str] = set()
        self._failed_at: dict[str, float] = {}

    def supervise(self) -> None:
        """Call a few times a second. It does not wait for the kernel, which a driver may hold up."""
        if self._worker.idle:
            self._worker.submit(self._look)

    def finish(self, deadline: float) -> bool:
        return self._worker.finish(deadline)

    def _look(self) -> None:
        for connection in self._connections:
            name, was_down = connection.name, connection.name in self._down
            outage = self._outage(connection)
            (self._down.add if outage else self._down.discard)(name)
            self._alarms.set("interface_down", outage, name)
            self._alarms.set("send_failed", self._send_failure(connection, was_down or bool(outage)), name)

    def _outage(self, connection: Connection) -> str | None:
        name, present = connection.name, connection.reattach()
        before, self._losses[name] = self._losses[name], connection.link_losses()
        if not present:
            return f"there is no interface {name}; it is picked up when it appears"
        if not connection.is_up():
            return f"interface {name} is down; check the cable, or run `ip link set {name} up`"
        return f"interface {name} was down for a moment; check the cable" if self._losses[name] > before else None

    def _send_failure(self, connection: Connection, was_down: bool) -> str | None:
        name, port = connection.name, connection.port
        before, self._send_errors[name] = self._send_errors[name], port.send_errors
        if self._send_errors[name] > before and not was_down:  # else the other alarm says why
            self._failed_at[name] = time.monotonic()
        elif time.monotonic() - self._failed_at.get(name, 0.0) > _SEND_ALARM_HOLD and not port.last_send_failed:
            self._failed_at.pop(name, None)
        detail = f"the kernel refuses GOOSE frames on {name}; check the card, and `tc qdisc show dev {name}`"
        return detail if name in self._failed_at else None
