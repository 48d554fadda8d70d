"""Stands in for the devices whose GOOSE the bays subscribe to."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from central_protection.commissioning.shot import Shot, Step
from central_protection.realtime.libc import nanoseconds
from central_protection.replaying.stream_frames import Sender
from central_protection.station.station import Station
from central_protection.wire import ethernet
from central_protection.wire.conventions import GOOSE_APPID, GOOSE_GROUP
from central_protection.wire.tape import Frame

_HEARTBEAT, _ALLOWED_MS = 1.0, 2000


def pole_input(key: str, pole: str | None) -> str:
    """In a step's `inputs`, this drives one pole's input alone."""
    return f"{key} {pole}"


class GooseInputs:
    def __init__(self) -> None:
        self._st_num = 0  # It rises from shot to shot, or a running relay would take the frames as stale.

    def frames(self, station: Station, shot: Shot, epoch: int, sender: Sender) -> Iterator[Frame]:
        if not station.subscriptions:
            return
        from central_protection.wire.layers import GOOSE  # slow to import

        start = 0.0
        for step in (*shot.before, *shot.steps):
            self._st_num += 1
            for name, settings in station.subscriptions.items():
                group = GOOSE_GROUP if settings.destination is None else settings.destination
                header = ethernet.link_header(group, sender.address, 0, 4, ethernet.GOOSE)
                fields: dict[str, Any] = {
                    "appid": GOOSE_APPID if settings.appid is None else settings.appid,
                    "gocbRef": settings.gocb_ref,
                    "confRev": 1 if settings.conf_rev is None else settings.conf_rev,
                    "simulation": sender.simulated,
                    "allData": _data_set(station, name, step),
                }
                for sq_num, elapsed in enumerate(np.arange(0, step.seconds, _HEARTBEAT)):
                    message = GOOSE(
                        timeAllowedtoLive=_ALLOWED_MS,
                        stNum=self._st_num,
                        sqNum=sq_num,
                        **fields,
                    )
                    pdu = bytearray(bytes(message))
                    pdu[4:6] = (ethernet.SIMULATE * sender.simulated).to_bytes(2)
                    yield epoch + nanoseconds(start + elapsed), header + pdu
            start += step.seconds


def _data_set(station: Station, subscription: str, step: Step) -> list[Any]:
    from central_protection.wire.layers import BitString

    at_rest: dict[int, Any] = {}
    driven: dict[int, Any] = {}
    for name, bay in station.settings.bays.items():
        for key, _, wire in bay.inputs.listed():
            if wire.subscription == subscription:
                at_rest[wire.member] = (key == "breaker_position") != wire.invert
                if wire.quality_member:
                    at_rest[wire.quality_member] = BitString("0" * 13)
                for asked in (key, pole_input(key, getattr(wire, "pole", None))):
                    if (name, asked) in step.inputs:
                        driven[wire.member] = step.inputs[name, asked] != wire.invert
    entries = station.subscriptions[subscription].entries or max(at_rest)
    values = [(at_rest | driven).get(number, False) for number in range(1, max(entries, *at_rest) + 1)]
    # Members count through structures, so one structure holds those beyond the number of entries.
    return values if len(values) == entries else [*values[: entries - 1], values[entries - 1 :]]
