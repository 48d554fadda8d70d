"""Drafts a station from an SCL file."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from central_protection.inputs.errors import quoted
from central_protection.inputs.values import SAMPLE_RATES
from central_protection.scl.channels import CURRENT, VOLTAGE, Channel, channels_of, has_float_samples
from central_protection.scl.draft import Draft, guess_frequency, is_name, listed, unknown_stream
from central_protection.scl.entries import LE_CHANNELS, Entry, address_entries, channel_map, guess, scalar
from central_protection.scl.model import Control, NodeName, Scl, Sensor, SubstationBay
from central_protection.scl.phase_names import NO_PHASE
from central_protection.scl.phase_sets import PhaseSet, metering_cores, phase_sets, second_converters
from central_protection.scl.rating_entries import RatingEntries, phase_sensors
from central_protection.scl.ratings import rated_current, stated_frequencies
from central_protection.station.settings import MOST_BAYS, MOST_CHANNELS, StreamSettings

_RATE_FREQUENCIES = {4000: 50, 5760: 60, 12800: 50, 15360: 60}
_SCALES = {CURRENT: ("current_scale", "A"), VOLTAGE: ("voltage_scale", "V")}


def draft_from_scl(scl: Scl) -> Draft:
    frequency, entry = _frequency(scl)
    taken = {control.address.appid for control in scl.goose_controls}
    draft = Draft(scl.path, scl.name or scl.path.stem, entry, remarks=list(scl.warnings), taken_appids=taken)
    drafter = _Drafter(scl, draft, frequency)
    for control in scl.sv_controls:
        drafter.add_stream(control)
    drafter.finish()
    for control in draft.limited([control for control in scl.goose_controls if control.members]):
        entries = address_entries(control.address.appid, control.address.destination, control.conf_rev)
        draft.offer_subscription(control.place, control.gocb_ref, [*entries, *_data_set_entries(scl, control)])
    return draft


def _data_set_entries(scl: Scl, control: Control) -> Iterator[Entry]:
    """Its size, and as comments the members that can be an input."""
    values, complete = scl.values_of(control)
    qualities = scl.qualities_of(control)
    usable = {
        number: name
        for number, (name, basic_type) in enumerate(values, 1)
        if basic_type in ("BOOLEAN", "Dbpos") or not (basic_type or name.endswith((".q", ".t")))
    }
    bare = [str(number) for number in usable if complete and not qualities.own(number)]
    yield Entry("entries", str(len(control.members)), f"no quality is sent for member {listed(bare)}" if bare else "")
    for number, name in usable.items():
        own, beside = qualities.own(number), qualities.beside(number)
        keys = f"{number}, quality_member: {own}" if own and own != beside else str(number)
        foreign = f"; it would take the quality of another, {values[beside - 1].name}" if beside and not own else ""
        yield Entry("member", keys, name + foreign, active=False)
    if not complete:
        yield Entry("member", f"{len(values) + 1} and on", "the file's data types do not show these", active=False)


def _frequency(scl: Scl) -> tuple[int, Entry]:
    stated = stated_frequencies(scl)
    implied = {_RATE_FREQUENCIES.get(sv.smp_rate or 0) for sv in scl.sv_controls if not sv.per_cycle}
    value = min(stated or set(filter(None, implied)) or {50})
    if len(stated) == 1:
        return value, Entry("frequency", f"{value} Hz")
    return value, guess("frequency", "50 Hz", "the file gives both 50 and 60 Hz") if stated else guess_frequency(value)


class _Drafter:
    def __init__(self, scl: Scl, draft: Draft, frequency: int) -> None:
        self.scl, self.draft, self.frequency = scl, draft, frequency
        self.ratings = RatingEntries(scl)
        self.publishers: dict[str, Control] = {}
        self.streams_of_ied = Counter(control.ied for control in scl.sv_controls)
        self.voltage_only: list[tuple[Control, PhaseSet]] = []
        self.wanted_bays: list[tuple[Control, PhaseSet | None, PhaseSet | None, list[Entry]]] = []
        self.left_out: dict[str, list[str]] = {}
        self.oddities: dict[str, list[str]] = {}

    def add_stream(self, control: Control) -> None:
        channels = channels_of(self.scl, control)
        if obstacle := self._obstacle(control, channels):
            self.left_out.setdefault(obstacle, []).append(control.place)
            return
        self.publishers[control.identifier] = control
        currents, voltages = (_of_one_scale(phase_sets(channels, kind)) for kind in (CURRENT, VOLTAGE))
        address = control.address
        entries = [*address_entries(address.appid, address.destination, control.conf_rev), self._rate(control)]
        entries += [_map_entry(channels, [*currents[:1], *voltages[:1]])]
        entries += [entry for sets in (currents, voltages) for entry in _scale(sets)]
        note = control.place + ("" if address.appid is not None else "; the file gives no APPID, so any is accepted")
        self.draft.streams.append(Entry(control.identifier, entries, note))
        for oddity in dict.fromkeys(_oddities(control, channels, [*currents, *voltages])):
            self.oddities.setdefault(oddity, []).append(control.identifier)
        if voltages and not any(one.phases for one in currents):
            self.voltage_only.append((control, voltages[0]))
            return
        for index, own in enumerate(currents):
            voltage = voltages[index if len(voltages) == len(currents) else 0] if voltages else None
            if own.bay and voltage and voltage.bay is not own.bay:
                voltage = next((one for one in voltages if one.bay is own.bay), voltage)
            is_default = not index and voltage is next(iter(voltages), None)
            own_map = [] if is_default else [_map_entry(channels, [own, *filter(None, [voltage])])]
            self.wanted_bays.append((control, own, voltage, own_map))
        if not currents:
            self.wanted_bays.append((control, None, None, []))

    def _obstacle(self, control: Control, channels: Sequence[Channel]) -> str:
        if not is_name(control.identifier):
            return "the svID is empty, too long or not printable"
        if not control.data_set and control.address.appid is None:
            return "not configured, with neither data set nor address"
        if (rate := control.sample_rate(self.frequency)) and rate not in SAMPLE_RATES:
            return f"{rate:g} samples/s is not supported"
        if len(channels) > MOST_CHANNELS:
            return f"more than {MOST_CHANNELS} channels"
        if has_float_samples(channels):
            return "floating-point samples are not supported"
        if {channel.phase for channel in channels if channel.kind} == {NO_PHASE}:
            return "it has no phase's own current or voltage, only such as those between phases"
        if first := self.publishers.get(control.identifier):
            return f"the svID {quoted(control.identifier)} is also that of {first.place}; give each stream its own"
        return ""

    def _rate(self, control: Control) -> Entry:
        rate = control.sample_rate(self.frequency)
        if rate is None:
            return guess("sample_rate", str(80 * self.frequency), "the file gives none; 9-2LE has 80 per cycle")
        if control.per_cycle and control.smp_rate == 80:  # left to follow `frequency`, which may be a guess
            return Entry("sample_rate", f"{rate:g}", "80 per cycle, the default", active=False)
        return Entry("sample_rate", f"{rate:g}", f"{control.smp_rate} per cycle" if control.per_cycle else "")

    def finish(self) -> None:
        remarks = self.draft.remarks
        remarks += [f"Left out {listed(places)}: {why}." for why, places in self.left_out.items()]
        remarks += [f"In stream {listed(sv_ids)}, {oddity}." for oddity, sv_ids in self.oddities.items()]
        wanted = self.wanted_bays or [(control, None, voltage, []) for control, voltage in self.voltage_only]
        if len(wanted) > MOST_BAYS:
            remarks.append(f"Only the first {MOST_BAYS} of {len(wanted)} bays are drafted; that is a station's limit.")
        placed = [self._add_bay(*bay) for bay in wanted[:MOST_BAYS]]
        if not wanted:
            self._add_placeholders()
        elif unplaced := [bay.name for bay in self.scl.bays if not any(bay is other for other in placed)]:
            remarks.append(f"The file ties no stream to these bays of its Substation section: {listed(unplaced, 30)}.")

    def _add_bay(
        self, control: Control, currents: PhaseSet | None, voltages: PhaseSet | None, own_map: list[Entry]
    ) -> SubstationBay | None:
        main = currents or voltages
        bay = main.bay if main else None
        entries = [Entry("stream", scalar(control.identifier)), *own_map]
        if currents and not voltages and self.voltage_only:
            entries.append(self._voltage_stream(bay))
        entries += [self.ratings.current(bay, _sensors(currents)), self.ratings.voltage(bay, _sensors(voltages))]
        name = control.ied if self.streams_of_ied[control.ied] == 1 else control.identifier
        note = f"currents from {currents.first.member.node}" if currents else ""
        self.draft.add_bay(bay.name if bay else name, entries, note)
        return bay

    def _voltage_stream(self, bay: SubstationBay | None) -> Entry:
        for control, voltages in self.voltage_only:
            if bay and voltages.bay is bay and len(voltages.phases) == 3:
                return Entry("voltage_stream", scalar(control.identifier))
        fullest_first = sorted(self.voltage_only, key=lambda stream: -len(stream[1].phases))
        sv_ids = [control.identifier for control, _ in fullest_first]
        return Entry("voltage_stream", scalar(sv_ids[0]), f"voltages alone come in {listed(sv_ids)}", active=False)

    def _add_placeholders(self) -> None:
        self.draft.remarks.append(
            "The file describes no usable sampled-value stream, so this is only a skeleton. Put in each bay's "
            "svID, or run `init` on the merging unit's SCL file or on a capture."
        )
        for number, (name, bay, cts, vts) in enumerate(islice(self._skeleton(), MOST_BAYS), 1):
            entries = [unknown_stream(number), self.ratings.current(bay, cts), self.ratings.voltage(bay, vts)]
            self.draft.add_bay(name, entries)

    def _skeleton(self) -> Iterator[tuple[str, SubstationBay | None, list[Sensor], list[Sensor]]]:
        """Each bay's name, CTs and VTs: from the Substation section, or where that says too little from the IEDs."""
        scl, sensors_in = self.scl, self.ratings.sensors_in
        by_ied: dict[str, list[NodeName]] = {}
        for node in scl.sensors:
            by_ied.setdefault(node.ied, []).append(node)
        units = {ied: [phase_sensors(scl, nodes, kind) for kind in (CURRENT, VOLTAGE)] for ied, nodes in by_ied.items()}
        units = {ied: sensors for ied, sensors in units.items() if rated_current(sensors[0])} or units
        if len(scl.bays) > 1 or any(sensors_in(bay, CURRENT) for bay in scl.bays):
            for bay in [bay for bay in scl.bays if bay.nodes] or scl.bays:
                yield bay.name, bay, sensors_in(bay, CURRENT), sensors_in(bay, VOLTAGE)
            return
        only = scl.bays[0] if scl.bays else None
        for ied, (cts, vts) in (units or {"": [[], []]}).items():
            yield ied if len(units) > 1 else only.name if only else "bay-1", only, cts, vts


def _sensors(phase_set: PhaseSet | None) -> list[Sensor]:
    return [channel.sensor for channel in phase_set.phases or [phase_set.first]] if phase_set else []


def _of_one_scale(sets: Sequence[PhaseSet]) -> list[PhaseSet]:
    """A stream has one scale for currents and one for voltages; a channel with another would be misread."""
    scale = sets[0].first.scale if sets else None
    trimmed = (
        PhaseSet({key: channel for key, channel in one.channels.items() if channel.scale in (None, scale)}, one.caveat)
        for one in sets
    )
    return [one for one in trimmed if len(one.phases) == 3] or list(sets[:1])


def _map_entry(channels: Sequence[Channel], sets: Sequence[PhaseSet]) -> Entry:
    if not sets:
        usable = {key: number for key, number in LE_CHANNELS.items() if number <= (len(channels) or 8)}
        return guess("channels", channel_map(usable), "9-2LE's order, as the file does not say what the channels carry")
    numbers = {key: number for one in sets for key, number in one.numbers.items()}
    caveat = next((one.caveat for one in sets if one.caveat), "")
    return Entry("channels", channel_map(numbers), caveat, guessed=bool(caveat))


def _scale(sets: Sequence[PhaseSet]) -> Iterator[Entry]:
    if not sets or (scale := sets[0].first.scale) is None:
        return
    key, unit = _SCALES[sets[0].first.kind]
    usual = StreamSettings.model_fields[key].default
    if not math.isclose(scale, usual, rel_tol=1e-6) and 1e-9 <= scale <= 1e3:
        why = f"the file's scaleFactor, not the usual {usual:g} {unit}; compare with `inspect` of a capture"
        yield guess(key, f"{scale:g} {unit}", why)


def _oddities(control: Control, channels: Sequence[Channel], sets: Sequence[PhaseSet]) -> Iterator[str]:
    used = {channel.number for one in sets for channel in one.channels.values()}
    copies, metering = second_converters(channels) - used, metering_cores(channels) - used
    unused = {
        "channels that repeat another through a second converter are not mapped": copies,
        "channels that are described as for metering are not mapped": metering - copies,
        "channels that are in no three-phase set of one scale are not mapped": (
            {channel.number for channel in channels} - used - copies - metering
        ),
    }
    for what, numbers in unused.items():
        if names := [f"{number} ({channels[number - 1].member.node})" for number in sorted(numbers)]:
            yield f"{what}: {listed(names)}"
    for one in sets:
        phases = [channel.number for channel in one.phases]
        if phases != sorted(phases):
            yield "the phases are out of the order A, B, C. The map follows the file; confirm it"
    if any(channel.offset for channel in channels if channel.number in used):
        yield "the scaling has an offset, which is not applied"
    if "xxxx" in control.identifier.lower() or control.ied == "TEMPLATE":
        yield "the names are a template's; the configured merging unit may have another svID and address"
