"""Each bay's GOOSE control block: its names, its address and its data set."""

import re
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from central_protection.inputs.errors import SettingError
from central_protection.station.planning import PlannedFunction
from central_protection.station.settings import GooseSettings, StationSettings

_FIRST_GROUP = 0x01_0C_CD_01_00_00
MOST_SHOWN_FUNCTIONS = 60
"""What fits in one Ethernet frame beside the longest names."""

SignalName = Literal["trip", "trip_a", "trip_b", "trip_c", "close", "start"]


@dataclass(frozen=True)
class Member:
    signal: SignalName
    attribute: Literal["value", "q"]
    function: tuple[str, str] | None = None
    """The source and name of the function whose signal this is; None for the bay's own output."""


@dataclass(frozen=True)
class ControlBlock:
    settings: GooseSettings
    destination: int
    go_id: str
    logical_device: str
    gocb_ref: str
    dat_set: str
    members: tuple[Member, ...]
    """In the order of the wire."""


def control_blocks(settings: StationSettings, functions: Sequence[PlannedFunction]) -> dict[str, ControlBlock]:
    plain = {name: re.sub("[^A-Za-z0-9]+", "_", name).strip("_")[:30] for name in settings.bays}
    uses = Counter(plain.values())
    blocks = {}
    for name, bay in settings.bays.items():
        if (goose := bay.goose) is None:
            continue
        device = plain[name]
        if not device or uses[device] > 1:
            device += f"{zlib.crc32(name.encode()):08X}"
        node = f"{settings.ied_name}{device}/LLN0"
        destination = _FIRST_GROUP + (goose.appid & 0x1FF) if goose.destination is None else goose.destination
        members = tuple(_members(name, goose, functions))
        blocks[name] = ControlBlock(
            goose, destination, goose.go_id or name, device, f"{node}$GO$Trip", f"{node}$TripData", members
        )
    return blocks


def _members(bay: str, goose: GooseSettings, functions: Sequence[PlannedFunction]) -> Iterator[Member]:
    yield from (Member("trip", "value"), Member("trip", "q"))
    if any(closed.name == bay for function in functions for closed in function.plan.closes):
        yield from (Member("close", "value"), Member("close", "q"))
    if goose.phase_trips:
        yield from (Member("trip_a", "value"), Member("trip_b", "value"), Member("trip_c", "value"))
    if not goose.function_signals:
        return
    shown = [function for function in functions if any(tripped.name == bay for tripped in function.plan.trips)]
    if len(shown) > MOST_SHOWN_FUNCTIONS:
        message = f"the signals of more than {MOST_SHOWN_FUNCTIONS} functions do not fit in a frame; turn this off"
        raise SettingError(("bays", bay, "goose", "function_signals"), message)
    for function in shown:
        key = function.source, function.name
        for signal in ("start", "trip"):
            yield from (Member(signal, "value", key), Member(signal, "q", key))
