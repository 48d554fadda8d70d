"""Works out which channels of a record feed which bay of a station."""

import shlex
from collections.abc import Mapping, Sequence

from central_protection.inputs.errors import InputError, quoted, suggest
from central_protection.protection import function
from central_protection.records.channel_names import SelectionError
from central_protection.records.fault_record import FaultRecord, Quantity
from central_protection.records.phase_sets import PhaseSet, find_phase_sets
from central_protection.records.selection import (
    best_sets,
    list_channels,
    live_sets,
    named_sets,
    numbers_of,
    sets_called,
)
from central_protection.station.planning import PlannedFunction
from central_protection.station.station import Station

BayChannels = Mapping[str, Sequence[str | int]]
"""For each bay, names, numbers from 1 or sums of them: IA, IB, IC, optionally IN, and optionally VA, VB, VC."""
BaySets = dict[str, dict[Quantity, PhaseSet]]


class RecordMap:
    """`bay_sets` has the bays that the record feeds. Raises InputError where that cannot be told."""

    def __init__(self, station: Station, record: FaultRecord, place: object, given: BayChannels) -> None:
        self._station, self._record, self._place = station, record, place
        self._sets = find_phase_sets(record)
        self._currents = [found for found in self._sets if found.quantity == "current"]
        self._voltages = [found for found in self._sets if found.quantity == "voltage"]
        readers = [
            (planned, source.bay.name, source.quantity)
            for planned in station.plan_functions()
            for element in planned.plan.elements
            for source in element.sources
        ]
        self._needs = {(bay, quantity) for _, bay, quantity in readers}
        self._phase_voltage_readers = [
            (bay, planned.name)
            for planned, bay, quantity in readers
            if quantity == function.Quantity.PHASE_VOLTAGES and not _reads_only_residual(planned)
        ]
        self.bay_sets: BaySets = {bay: self._named(bay, names) for bay, names in given.items()}
        self.bay_sets = self.bay_sets or self._worked_out()
        for bay, sets in self.bay_sets.items():
            if self.needs_voltage(bay) and not self.has_voltage(bay) and (found := self._voltage_for(bay)):
                sets["voltage"] = found.without_neutral()
            if "current" in sets:
                sets["current"] = self._with_neutral(bay, sets["current"])
        if not any(self.bay_sets.values()):
            raise self._undecided("no waveforms of three-phase currents were recognised in it")

    def needs_voltage(self, bay: str) -> bool:
        return (bay, function.Quantity.PHASE_VOLTAGES) in self._needs

    def has_voltage(self, bay: str) -> bool:
        """Its own, or that of a bay that shares its voltage channels."""
        channel_sets = self._station.voltage_channels
        return any(
            "voltage" in sets and channel_sets[other] == channel_sets[bay] for other, sets in self.bay_sets.items()
        )

    def needing_phase_voltages(self, bay: str) -> list[str]:
        """The functions on this bay's voltage channels for which a residual voltage is not enough."""
        channel_sets = self._station.voltage_channels
        readers = (name for other, name in self._phase_voltage_readers if channel_sets[other] == channel_sets[bay])
        return list(dict.fromkeys(readers))

    def residual_hint(self, bay: str) -> str | None:
        """For a bay left without voltages although the record has a residual one."""
        residuals = [found for found in self._voltages if found.is_residual]
        if not residuals:
            return None
        example = shlex.quote(f"{bay}={numbers_of(*self.bay_sets[bay].values(), residuals[0])}")
        misled = ", ".join(self.needing_phase_voltages(bay))
        return f"the record has only a residual voltage, too little for {misled}; --map {example} plays it all the same"

    def _named(self, bay: str, names: Sequence[str | int]) -> dict[Quantity, PhaseSet]:
        place = f"{self._place}, --map {quoted(bay)}"
        if bay not in self._station.bays:
            raise InputError(place, "the station has no such bay", suggest(bay, self._station.bays))
        try:
            sets = named_sets(self._record, list(map(str, names)))
        except SelectionError as error:
            raise InputError(place, f"{error}\n{list_channels(self._record, self._sets)}") from None
        if "current" not in sets and not self.needs_voltage(bay):
            raise InputError(place, "these are voltages, which no function of the bay uses", "name its currents")
        return sets

    def _worked_out(self) -> BaySets:
        bays = list(self._station.bays)
        whole = [found for found in self._currents if not found.note]
        # A set of two CTs must not make a choice unclear that is clear without it.
        for currents in (self._currents, whole):
            if currents and (chosen := self._currents_of(bays, currents)):
                return {bay: {"current": found.without_neutral()} for bay, found in chosen.items()}
        if whole or (self._currents and any(kind != function.Quantity.PHASE_VOLTAGES for _, kind in self._needs)):
            raise self._undecided("it is not clear which of its currents belong to which bay")
        live = best_sets(self._record, self._voltages)
        if len(bays) == len(live) == 1 and not self._needs:  # no function yet, as `init` leaves it
            return {bays[0]: {"voltage": live[0]}}
        return {bay: {} for bay in bays if self.needs_voltage(bay)}

    def _currents_of(self, bays: list[str], currents: list[PhaseSet]) -> dict[str, PhaseSet] | None:
        called = {bay: sets_called(self._record, currents, bay) for bay in bays}
        if len(bays) == len(currents) > 1:
            in_order = list(enumerate(zip(bays, currents, strict=True), 1))
            if all(found in called[bay] or bay == f"bay-{number}" for number, (bay, found) in in_order):
                called = {bay: [found] for _, (bay, found) in in_order}
        chosen = {bay: found[0] for bay, found in called.items() if len(found) == 1}
        if any(len(found) > 1 for found in called.values()) or len(set(chosen.values())) < len(chosen):
            return None
        live = live_sets(self._record, currents)
        if not chosen and len(live) == 1 and len(set(self._station.current_channels.values())) == 1:
            chosen = dict.fromkeys(bays, live[0])
        return chosen if len(chosen) == len(bays) or set(live) <= set(chosen.values()) else None

    def _voltage_for(self, bay: str) -> PhaseSet | None:
        currents = self.bay_sets[bay].get("current")
        labels = [found.label for found in self._currents if currents and found.phases == currents.phases]
        voltages = [one for one in self._voltages if not (one.is_residual and self.needing_phase_voltages(bay))]
        for name in (*labels, bay):
            called = sets_called(self._record, voltages, name) if name else []
            if len(called := [one for one in called if not one.note] or called) == 1:
                return called[0]
        live = best_sets(self._record, voltages)
        if len(live) > 1:
            raise self._undecided(f"it is not clear which of its voltages belong to bay {quoted(bay)}")
        return live[0] if live else None

    def _with_neutral(self, bay: str, currents: PhaseSet) -> PhaseSet:
        """A function that measures the neutral gets the record's, if the set has one."""
        if currents.neutral is not None or (bay, function.Quantity.NEUTRAL_CURRENT) not in self._needs:
            return currents
        return next((found for found in self._currents if found.phases == currents.phases), currents)

    def _undecided(self, cause: str) -> InputError:
        currents, voltages = live_sets(self._record, self._currents), live_sets(self._record, self._voltages)
        pairs = {bay: sets["current"] for bay, sets in self.bay_sets.items() if "current" in sets}
        examples = [
            f"{bay}={numbers_of(found, *voltages[: self.needs_voltage(bay)])}"
            for bay, found in pairs.items() or zip(self._station.bays, currents, strict=False)
        ] or [f"{next(iter(self._station.bays))}=IA,IB,IC"]
        options = " ".join(f"--map {shlex.quote(example)}" for example in examples[:4])
        remedy = f"name the channels of each bay, for example {options}\n{list_channels(self._record, self._sets)}"
        return InputError(self._place, cause, remedy)


def _reads_only_residual(planned: PlannedFunction) -> bool:
    settings = planned.settings
    if settings.type == "earth_fault":
        return getattr(getattr(settings, "direction", None), "polarisation", None) in (None, "zero_sequence")
    return settings.type == "residual_overvoltage"
