"""A validated station: its settings with every default worked out and every reference checked."""

import math
import re
import zlib
from collections import Counter
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from central_protection.inputs.document import Document, parse_document, read_document
from central_protection.inputs.errors import InputError, KeyPath, SettingError, quoted
from central_protection.inputs.model import validate
from central_protection.protection.function import Bay, Element, FunctionSettings, Plan, Quantity, Source
from central_protection.station.settings import (
    CURRENT_CHANNELS,
    VOLTAGE_CHANNELS,
    GooseSettings,
    StationSettings,
    StreamSettings,
)

_LE_CHANNELS = {name: number for number, name in enumerate(CURRENT_CHANNELS + VOLTAGE_CHANNELS, 1)}
_FIRST_GOOSE_GROUP = 0x01_0C_CD_01_00_00


@dataclass(frozen=True)
class Tap:
    """Where a set of three phases and a neutral is in a stream. Channels count from 0; None is absent."""

    sv_id: str
    channels: tuple[int | None, ...]
    scale: float


@dataclass(frozen=True)
class ControlBlock:
    settings: GooseSettings
    destination: int
    go_id: str
    logical_device: str
    gocb_ref: str
    dat_set: str


@dataclass(frozen=True)
class PlannedFunction:
    source: str
    name: str
    path: KeyPath
    settings: FunctionSettings
    plan: Plan


class Station:
    """Made by `load_station`."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.settings = settings = validate(StationSettings, document)
        self.name = settings.name
        used = (sv_id for bay in settings.bays.values() for sv_id in (bay.stream, bay.voltage_stream) if sv_id)
        self.streams = {sv_id: settings.streams.get(sv_id, StreamSettings()) for sv_id in used}
        self.bays = {
            name: Bay(
                name,
                bay.rated_current,
                bay.rated_voltage,
                self.sample_rate(bay.stream),
                settings.frequency,
                settings.rotation,
            )
            for name, bay in settings.bays.items()
        }
        try:
            self.current_taps = {name: self._tap(name, currents=True) for name in self.bays}
            self.voltage_taps = {name: self._tap(name, currents=False) for name in self.bays}
            self.control_blocks = self._control_blocks()
            self.plan_functions()
        except SettingError as error:
            raise InputError(document.place(error.path), str(error)) from None

    def sample_rate(self, sv_id: str) -> int:
        return self.streams[sv_id].sample_rate or 80 * self.settings.frequency

    def tap(self, source: Source) -> Tap:
        taps = self.voltage_taps if source.quantity == Quantity.PHASE_VOLTAGES else self.current_taps
        return taps[source.bay.name]

    def is_mapped(self, sv_id: str) -> bool:
        """Whether the file says anything of this stream's channels."""
        bays = self.settings.bays.values()
        return self.streams[sv_id].channels is not None or any(
            bay.channels is not None and bay.stream == sv_id for bay in bays
        )

    def _tap(self, name: str, *, currents: bool) -> Tap:
        bay = self.settings.bays[name]
        sv_id = bay.stream if currents else bay.voltage_stream or bay.stream
        stream = self.streams[sv_id]
        numbers: dict[str, int] = dict(_LE_CHANNELS)
        path: KeyPath = ("streams", sv_id, "channels")
        if bay.channels is not None and sv_id == bay.stream:
            numbers, path = dict(bay.channels.items()), ("bays", name, "channels")
        elif stream.channels is not None:
            numbers = dict(stream.channels.items())
        for number, uses in Counter(numbers.values()).items():
            if uses > 1:
                raise SettingError(path, f"channel {number} is used twice; give each signal its own")
        names = CURRENT_CHANNELS if currents else VOLTAGE_CHANNELS
        channels = tuple(numbers[key] - 1 if key in numbers else None for key in names)
        if not currents:
            return Tap(sv_id, channels, stream.voltage_scale)
        return Tap(sv_id, channels, math.copysign(stream.current_scale, -1 if bay.invert_current else 1))

    def _control_blocks(self) -> dict[str, ControlBlock]:
        plain = {name: re.sub("[^A-Za-z0-9]+", "_", name).strip("_")[:30] for name in self.bays}
        uses = Counter(plain.values())
        blocks = {}
        for name, bay in self.settings.bays.items():
            if (goose := bay.goose) is None:
                continue
            device = plain[name]
            if not device or uses[device] > 1:
                device += f"{zlib.crc32(name.encode()):08X}"
            node = f"{self.settings.ied_name}{device}/LLN0"
            destination = _FIRST_GOOSE_GROUP + (goose.appid & 0x1FF) if goose.destination is None else goose.destination
            blocks[name] = ControlBlock(
                goose, destination, goose.go_id or name, device, f"{node}$GO$Trip", f"{node}$TripData"
            )
        return blocks

    def plan_functions(self) -> list[PlannedFunction]:
        """Fresh state for every function, bays first."""
        functions = []
        path: KeyPath = ()
        try:
            for bay_name, bay in self.settings.bays.items():
                for name, function in bay.functions.items():
                    path = ("bays", bay_name, "functions", name)
                    plan = self._checked(function.plan(self.bays[bay_name]))
                    functions.append(PlannedFunction(bay_name, name, path, function, plan))
            for name, zone in self.settings.zones.items():
                path = ("zones", name)
                if name in self.bays:
                    raise SettingError((), "a bay has this name too, and events could not tell them apart; rename one")
                functions.append(PlannedFunction(name, zone.type, path, zone, self._checked(zone.plan(self.bays))))
        except SettingError as error:
            raise error.under(*path) from None
        return functions

    def _checked(self, plan: Plan) -> Plan:
        for element in plan.elements:
            self._check_channels(element)
            rates = {self.sample_rate(tap.sv_id): tap.sv_id for tap in map(self.tap, element.sources)}
            if len(rates) > 1:
                listed = " and ".join(f"{quoted(sv_id)} at {rate}" for rate, sv_id in rates.items())
                raise SettingError(
                    (),
                    f"it compares streams sample by sample, but their sample rates differ: {listed} samples/s; "
                    "set the merging units to one rate",
                )
        return plan

    def _check_channels(self, element: Element) -> None:
        for source in element.sources:
            names = VOLTAGE_CHANNELS if source.quantity == Quantity.PHASE_VOLTAGES else CURRENT_CHANNELS
            tap = self.tap(source)
            for index in needed_channels(source.quantity):
                if tap.channels[index] is None:
                    raise SettingError(
                        (),
                        f"it needs channel {names[index]} of {quoted(tap.sv_id)}; add that to the channel map",
                    )


def needed_channels(quantity: Quantity) -> range:
    return range(3, 4) if quantity == Quantity.NEUTRAL_CURRENT else range(3)


def load_station(path: str | PathLike[str]) -> Station:
    """Reads a station file. Raises InputError, naming the line, for anything wrong in it."""
    return Station(read_document(Path(path)))


def parse_station(text: str, name: str = "station") -> Station:
    """Like `load_station`, from the file's text."""
    return Station(parse_document(text, name))
