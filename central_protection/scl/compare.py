"""Finds where a station file and an SCL file disagree."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from central_protection.inputs.errors import KeyPath, quoted, suggest
from central_protection.inputs.values import format_mac
from central_protection.scl.channels import CURRENT, Channel, channels_of, has_float_samples
from central_protection.scl.compare_inputs import Finding, InputComparison
from central_protection.scl.device import Device
from central_protection.scl.entries import LE_CHANNELS, appid, vlan, volts
from central_protection.scl.model import Control, Scl
from central_protection.scl.phase_names import NEUTRAL, NO_PHASE
from central_protection.scl.phase_sets import metering_cores
from central_protection.scl.ratings import rated_current, rated_voltage, stated_frequencies
from central_protection.station.settings import CURRENT_CHANNELS, VOLTAGE_CHANNELS
from central_protection.station.station import Station

_SHOWN: dict[str, Callable[[Any], str]] = {"appid": appid, "destination": format_mac, "go_id": quoted, "vlan": vlan}
_PHASES = {"a": "phase A", "b": "phase B", "c": "phase C", NEUTRAL: "the neutral", NO_PHASE: "not of one phase"}


class Comparison:
    """`differences` would make the two fail together; `warnings` say what could not be compared, or is doubtful."""

    def __init__(self, station: Station, scl: Scl) -> None:
        self._station, self._scl, self._file = station, scl, scl.path.name
        self._streams: dict[str, Control] = {}
        self._blocks = {control.gocb_ref: control for control in scl.goose_controls}
        self._notes: list[Finding] = []
        findings = (*self._frequency(), *self._sampled_values(), *self._bays(), *self._published(), *self._subscribed())
        inputs = InputComparison(station, scl)
        self.differences = self._placed((*findings, *inputs.differences))
        self.warnings = [*scl.warnings, *self._placed((*self._warnings(), *self._notes, *inputs.warnings))]

    def _placed(self, findings: tuple[Finding, ...]) -> list[str]:
        return [f"{self._station.document.place(path)}: {message}" for path, message in dict.fromkeys(findings)]

    def _differing(self, path: KeyPath, control: Control, **pairs: tuple[Any, Any]) -> Iterator[Finding]:
        """Each pair is ours and theirs. None stands for anything."""
        for key, (ours, theirs) in pairs.items():
            if None not in (ours, theirs) and ours != theirs:
                show = _SHOWN.get(key, "{:.10g}".format)
                message = f"{key} is {show(ours)} here, but {show(theirs)} for {quoted(control.place)} in {self._file}"
                yield (*path, key), message

    def _frequency(self) -> Iterator[Finding]:
        stated, ours = stated_frequencies(self._scl), self._station.settings.frequency
        if stated and ours not in stated:
            yield ("frequency",), f"frequency is {ours} Hz here, but {stated.pop()} Hz in {self._file}"

    def _sampled_values(self) -> Iterator[Finding]:
        station = self._station
        by_id: dict[str, list[Control]] = {}
        for control in self._scl.sv_controls:
            by_id.setdefault(control.identifier, []).append(control)
        for name, bay in station.settings.bays.items():
            for key, sv_id in (("stream", bay.stream), ("voltage_stream", bay.voltage_stream)):
                if sv_id and sv_id not in by_id:
                    yield ("bays", name, key), f"{self._file} has no svID {quoted(sv_id)}; {suggest(sv_id, by_id)}"
        for sv_id, stream in (station.settings.streams | station.streams).items():
            if sv_id not in by_id:
                continue
            control = next((one for one in by_id[sv_id] if one.address.appid == stream.appid), by_id[sv_id][0])
            self._streams[sv_id] = control
            if has_float_samples(channels_of(self._scl, control)):
                message = f"its samples are floating-point in {self._file}, which is not supported; send them as INT32"
                yield ("streams", sv_id), message
            frequency = station.settings.frequency
            yield from self._differing(
                ("streams", sv_id),
                control,
                appid=(stream.appid, control.address.appid),
                destination=(stream.destination, control.address.destination),
                conf_rev=(stream.conf_rev, control.conf_rev),
                sample_rate=(stream.sample_rate or 80 * frequency, control.sample_rate(frequency)),
            )

    def _bays(self) -> Iterator[Finding]:
        station = self._station
        for name, bay in station.settings.bays.items():
            channel_sets = (
                (CURRENT_CHANNELS, station.current_channels[name]),
                (VOLTAGE_CHANNELS, station.voltage_channels[name]),
            )
            for keys, channel_set in channel_sets:
                control = self._streams.get(channel_set.sv_id)
                if control is None or not (channels := channels_of(self._scl, control)):
                    continue
                own = bay.channels is not None and channel_set.sv_id == bay.stream
                path = ("bays", name, "channels") if own else ("streams", channel_set.sv_id, "channels")
                if not station.is_mapped(channel_set.sv_id) and len(channels) != len(LE_CHANNELS):
                    yield path, f"{self._file} gives it {len(channels)} channels, not 9-2LE's eight; add a channel map"
                    continue
                numbers = {
                    key: index + 1 for key, index in zip(keys, channel_set.channels, strict=True) if index is not None
                }
                yield from self._channels(path, numbers, channels)
                used = [channels[number - 1] for number in numbers.values() if number <= len(channels)]
                yield from self._scales(channel_set.sv_id, abs(channel_set.scale), keys[0][0], used)
                phases = [one for one in used if one.kind == keys[0][0] and one.phase != NEUTRAL]
                yield from self._ratings(name, phases)

    def _ratings(self, name: str, phases: list[Channel]) -> Iterator[Finding]:
        """A transformer's rating gives only a warning, as a bay may take another base for its settings."""
        bay, sensors = self._station.settings.bays[name], [channel.sensor for channel in phases]
        ours, path = bay.rated_voltage, ("bays", name, "rated_voltage")
        if phases and phases[0].kind == CURRENT:
            level = next((channel.bay.voltage for channel in phases if channel.bay), None)
            if ours and level and not math.isclose(ours, level, rel_tol=0.1):
                yield path, f"rated_voltage is {volts(ours)} here, but {volts(level)} in {self._file}"
            ct = rated_current(sensors)
            if ct and not ct.doubt and not math.isclose(bay.rated_current, ct.value, rel_tol=0.01):
                message = f"rated_current is {bay.rated_current:g} A here, but its CT has {ct.value:g} A"
                self._notes.append((("bays", name, "rated_current"), f"{message} in {self._file}"))
        elif ours and (vt := rated_voltage(sensors)) and not vt.doubt:
            fits = any(math.isclose(ours, vt.value * factor, rel_tol=0.12) for factor in (1, math.sqrt(3)))
            message = f"rated_voltage is {volts(ours)} here, but its VT has {volts(vt.value)} in {self._file}"
            self._notes += [] if fits else [(path, message)]

    def _channels(self, path: KeyPath, numbers: dict[str, int], channels: list[Channel]) -> Iterator[Finding]:
        known, metering = any(channel.kind for channel in channels), metering_cores(channels)
        for key, number in numbers.items():
            ours = f"{key} is channel {number} here"
            if number > len(channels):
                yield path, f"{ours}, but the data set in {self._file} has only {len(channels)}"
                continue
            channel = channels[number - 1]
            other_kind = channel.kind != key[0] and (channel.kind or known)
            if other_kind or (key[1] != NEUTRAL and channel.phase not in ("", key[1])):
                what = "" if other_kind else f", {_PHASES[channel.phase]}"
                yield path, f"{ours}, but in {self._file} that channel is {quoted(channel.member)}{what}"
            elif number in metering and key[0] == CURRENT:
                self._notes.append((path, f"{ours}, which {self._file} describes as for metering; it may saturate"))

    def _scales(self, sv_id: str, ours: float, kind: str, used: list[Channel]) -> Iterator[Finding]:
        key = "current_scale" if kind == CURRENT else "voltage_scale"
        for channel in used:
            if channel.kind == kind and channel.scale and not math.isclose(ours, channel.scale, rel_tol=1e-4):
                yield ("streams", sv_id, key), f"{key} is {ours:g} here, but {channel.scale:g} in {self._file}"

    @property
    def _describes_us(self) -> bool:
        return any(ied.name == self._station.settings.ied_name for ied in self._scl.ieds)

    def _published(self) -> Iterator[Finding]:
        if not self._describes_us:
            return
        station, device = self._station, Device(self._station)
        controls = {one.gocb_ref: one for one in self._scl.goose_controls if one.ied == station.settings.ied_name}
        for name, block in station.control_blocks.items():
            path, goose = ("bays", name, "goose"), block.settings
            if (control := controls.pop(block.gocb_ref, None)) is None:
                yield path, f"{self._file} has no control block {block.gocb_ref}; import this station's ICD again"
                continue
            yield from self._differing(
                path,
                control,
                appid=(goose.appid, control.address.appid),
                destination=(block.destination, control.address.destination),
                go_id=(block.go_id, control.identifier),
                conf_rev=(goose.conf_rev, control.conf_rev),
                vlan=(goose.vlan or 0, control.address.vlan),
                priority=(None if goose.vlan is None else goose.priority, control.address.priority),
            )
            if control.members != device.data_set(name):
                yield path, f"its data set has other members in {self._file}; import this station's ICD again"
        for reference in controls:
            yield ("bays",), f"{self._file} expects this device to publish {quoted(reference)}, but no bay does"

    def _subscribed(self) -> Iterator[Finding]:
        station = self._station
        for name, ours in station.subscriptions.items():
            if (control := self._blocks.get(ours.gocb_ref)) is None:
                message = f"{self._file} has no control block {quoted(ours.gocb_ref)}"
                yield ("subscriptions", name, "gocb_ref"), f"{message}; {suggest(ours.gocb_ref, self._blocks)}"
                continue
            yield from self._differing(
                ("subscriptions", name),
                control,
                appid=(ours.appid, control.address.appid),
                destination=(ours.destination, control.address.destination),
                conf_rev=(ours.conf_rev, control.conf_rev),
                entries=(ours.entries, len(control.members) or None),
            )

    def _warnings(self) -> Iterator[Finding]:
        station = self._station
        if station.control_blocks and not self._describes_us:
            name = quoted(station.settings.ied_name)
            yield ("ied_name",), f"{self._file} has no IED {name}, so the GOOSE that the bays publish was not compared"
        others = {one.address.appid: one for one in self._scl.goose_controls if one.ied != station.settings.ied_name}
        for name, block in station.control_blocks.items():
            if other := others.get(block.settings.appid):
                message = f"{quoted(other.place)} in {self._file} publishes with {appid(block.settings.appid)} too"
                yield ("bays", name, "goose", "appid"), message
        for control in self._scl.sv_controls:
            if (first := self._streams.get(control.identifier, control)) is not control:
                places = f"{quoted(first.place)} and {quoted(control.place)}"
                yield ("streams", control.identifier), f"{places} in {self._file} share this svID"
