"""A drafted bay's `rated_current` and `rated_voltage`."""

import math
from collections.abc import Sequence

from central_protection.scl.channels import CURRENT, VOLTAGE, channels_from
from central_protection.scl.draft import UNKNOWN_CURRENT, UNKNOWN_VOLTAGE, usual_line_voltage
from central_protection.scl.entries import Entry, guess, volts
from central_protection.scl.model import Member, NodeName, Scl, Sensor, SubstationBay
from central_protection.scl.phase_names import NEUTRAL
from central_protection.scl.ratings import rated_current, rated_voltage


def phase_sensors(scl: Scl, nodes: Sequence[NodeName], kind: str) -> list[Sensor]:
    """Without the neutral ones, whose ratings are not the bay's."""
    channels = channels_from(scl, [Member(node, "", "", "MX") for node in nodes])
    return [channel.sensor for channel in channels if channel.kind == kind and channel.phase != NEUTRAL]


class RatingEntries:
    """`own` are the transformers that feed the bay. Where they give nothing, the rest of its Substation bay may."""

    def __init__(self, scl: Scl) -> None:
        self._scl = scl
        self._levels = {bay.voltage for bay in scl.bays}
        self._nodes: dict[int, list[NodeName]] = {}
        self._sensors: dict[tuple[int, str], list[Sensor]] = {}
        for node in scl.sensors:
            if bay := scl.bay_of(node):
                self._nodes.setdefault(id(bay), []).append(node)

    def sensors_in(self, bay: SubstationBay | None, kind: str) -> list[Sensor]:
        if (key := (id(bay), kind)) not in self._sensors:
            self._sensors[key] = phase_sensors(self._scl, self._nodes.get(id(bay), []), kind)
        return self._sensors[key]

    def current(self, bay: SubstationBay | None, own: Sequence[Sensor]) -> Entry:
        if rating := rated_current(own):
            note = rating.doubt or "the CT's rated primary current"
            return Entry("rated_current", f"{rating.value:g} A", note, guessed=bool(rating.doubt))
        if bay and (rating := rated_current([*self.sensors_in(bay, CURRENT), *bay.specified.get("TCTR", ())])):
            return guess("rated_current", f"{rating.value:g} A", rating.doubt or "the rating of a CT in its bay")
        return UNKNOWN_CURRENT

    def voltage(self, bay: SubstationBay | None, own: Sequence[Sensor]) -> Entry:
        if bay and bay.voltage and 1 <= bay.voltage <= 2e6:
            return Entry("rated_voltage", volts(bay.voltage), f"voltage level {bay.level}")
        if len(self._levels) == 1 and (level := next(iter(self._levels))) and 1 <= level <= 2e6:
            return guess("rated_voltage", volts(level), "the file's only voltage level")
        others = [*self.sensors_in(bay, VOLTAGE), *bay.specified.get("TVTR", ())] if bay else []
        if rating := rated_voltage(own) or rated_voltage(others):
            why = f"from the VT's {volts(rating.value)}, which vendors give to earth or line to line"
            return guess("rated_voltage", volts(usual_line_voltage(rating.value, rating.value * math.sqrt(3))), why)
        return UNKNOWN_VOLTAGE
