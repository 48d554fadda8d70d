"""A validated station: its settings with every default worked out and every reference checked."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from central_protection.inputs.document import Document, parse_document, read_document
from central_protection.inputs.errors import InputError, KeyPath, SettingError, quoted, suggest
from central_protection.inputs.model import validate_quietly
from central_protection.measurement.ct_core import CtModel
from central_protection.protection.bay import Bay, BayState
from central_protection.protection.function import Element, Quantity, Source
from central_protection.protection.line.arc_detection import ArcSettings
from central_protection.station.control_block import control_blocks
from central_protection.station.planning import PlannedFunction, plan_functions
from central_protection.station.settings import (
    CURRENT_CHANNELS,
    VOLTAGE_CHANNELS,
    StationSettings,
    StreamSettings,
    SubscriptionSettings,
)

_LE_CHANNELS = {name: number for number, name in enumerate(CURRENT_CHANNELS + VOLTAGE_CHANNELS, 1)}


@dataclass(frozen=True)
class ChannelSet:
    """Where a set of three phases and a neutral is in a stream. Channels count from 0; None is absent."""

    sv_id: str
    channels: tuple[int | None, ...]
    scale: float
    ct: CtModel | None = None
    """The phase currents are reconstructed where this CT saturates."""


class Station:
    """Made by `load_station`."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.settings = settings = validate_quietly(StationSettings, document)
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
                tuple(dict.fromkeys(key for key, _, _ in bay.inputs.listed())),
            )
            for name, bay in settings.bays.items()
        }
        try:
            self.current_channels = {name: self._channel_set(name, currents=True) for name in self.bays}
            self.voltage_channels = {name: self._channel_set(name, currents=False) for name in self.bays}
            self.subscriptions = self._subscriptions()
            functions = self.plan_functions()
            for function in functions:
                self._check(function)
            self.arcs = {name: arc for name in self.bays if (arc := self._arc(name))}
            self.control_blocks = control_blocks(settings, functions)
        except SettingError as error:
            raise InputError(document.place(error.path), str(error)) from None

    def sample_rate(self, sv_id: str) -> int:
        return self.streams[sv_id].sample_rate or 80 * self.settings.frequency

    @property
    def samples_per_second(self) -> int:
        """Of all its streams together, and so the most frames that they can take."""
        return sum(map(self.sample_rate, self.streams))

    def channel_set(self, source: Source) -> ChannelSet:
        channel_sets = self.voltage_channels if source.quantity == Quantity.PHASE_VOLTAGES else self.current_channels
        channel_set = channel_sets[source.bay.name]
        return (
            replace(channel_set, ct=source.bay.ct)
            if source.bay.ct and source.quantity == Quantity.PHASE_CURRENTS
            else channel_set
        )

    def is_mapped(self, sv_id: str) -> bool:
        """Whether the file says anything of this stream's channels."""
        bays = self.settings.bays.values()
        return self.streams[sv_id].channels is not None or any(
            bay.channels is not None and bay.stream == sv_id for bay in bays
        )

    def _channel_set(self, name: str, *, currents: bool) -> ChannelSet:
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
            return ChannelSet(sv_id, channels, stream.voltage_scale)
        return ChannelSet(sv_id, channels, math.copysign(stream.current_scale, -1 if bay.invert_current else 1))

    def _arc(self, name: str) -> ArcSettings | None:
        """A line's bay has arc detection unasked, if it has what that needs."""
        bay, path = self.settings.bays[name], ("bays", name)
        asking: list[KeyPath] = [("arc",)] if bay.arc else []
        asking += [("functions", key) for key, one in bay.functions.items() if one.needs_arc_verdict]
        channels = (*self.current_channels[name].channels[:3], *self.voltage_channels[name].channels[:3])
        if bay.rated_voltage and None not in channels:
            is_line = any(function.marks_a_line for function in bay.functions.values())
            return bay.arc or (ArcSettings() if is_line else None)
        for key in asking:
            self.bays[name].need_rated_voltage((*path, *key))
            raise SettingError((*path, *key), "arc detection needs three currents and three voltages; map them all")
        return None

    def is_out_of_service(self, sv_id: str) -> bool:
        """Whether no bay that uses this stream is on."""
        return all(bay.mode != "on" for bay in self.settings.bays.values() if sv_id in (bay.stream, bay.voltage_stream))

    def _subscriptions(self) -> dict[str, SubscriptionSettings]:
        """Those that some input uses."""
        declared, used = self.settings.subscriptions, {}
        for name, bay in self.settings.bays.items():
            for key, index, settings in bay.inputs.listed():
                path, wanted = ("bays", name, "inputs", key, index), settings.subscription
                if wanted not in declared:
                    raise SettingError(path, f"there is no subscription {quoted(wanted)}; {suggest(wanted, declared)}")
                used[wanted] = declared[wanted]
                known = [*bay.functions, *self.settings.zones]
                for function in getattr(settings, "functions", None) or ():
                    if function not in known:
                        message = f"there is no function or zone {quoted(function)}; {suggest(function, known)}"
                        raise SettingError(path, message)
        names: dict[str, str] = {}
        for name, subscription in used.items():
            if (first := names.setdefault(subscription.gocb_ref, name)) != name:
                raise SettingError(("subscriptions", name), f"{quoted(first)} has the same gocb_ref; use that one")
        return used

    def plan_functions(self, states: Mapping[str, BayState] | None = None) -> list[PlannedFunction]:
        """Every function with fresh state, bays first. They share these `states` of the bays, or fresh ones."""
        bays = {name: replace(bay, state=states[name] if states else BayState()) for name, bay in self.bays.items()}
        return list(plan_functions(self.settings, bays))

    def _check(self, function: PlannedFunction) -> None:
        for element in function.plan.elements:
            self._check_channels(element, function.path)
            rates = {
                self.sample_rate(channel_set.sv_id): channel_set.sv_id
                for channel_set in map(self.channel_set, element.sources)
            }
            if len(rates) > 1:
                listed = " and ".join(f"{quoted(sv_id)} at {rate}" for rate, sv_id in rates.items())
                raise SettingError(
                    function.path,
                    f"it compares streams sample by sample, but their sample rates differ: {listed} samples/s; "
                    "set the merging units to one rate",
                )

    def _check_channels(self, element: Element, path: KeyPath) -> None:
        for source in element.sources:
            names = VOLTAGE_CHANNELS if source.quantity == Quantity.PHASE_VOLTAGES else CURRENT_CHANNELS
            channel_set = self.channel_set(source)
            for index in needed_channels(source.quantity):
                if channel_set.channels[index] is None:
                    raise SettingError(
                        path,
                        f"it needs channel {names[index]} of {quoted(channel_set.sv_id)}; add that to the channel map",
                    )


def needed_channels(quantity: Quantity) -> range:
    return range(3, 4) if quantity == Quantity.NEUTRAL_CURRENT else range(3)


def load_station(path: str | PathLike[str]) -> Station:
    """Reads a station file. Raises InputError, naming the line, for anything wrong in it."""
    return Station(read_document(Path(path)))


def parse_station(text: str, name: str = "station") -> Station:
    """Like `load_station`, from the file's text."""
    return Station(parse_document(text, name))
