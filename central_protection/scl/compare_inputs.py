"""Compares the GOOSE members that the bays' inputs read with their publishers' data sets."""

from central_protection.inputs.errors import KeyPath, quoted
from central_protection.scl.model import Control, Scl
from central_protection.scl.qualities import is_quality
from central_protection.station.settings import InputSettings
from central_protection.station.station import Station

Finding = tuple[KeyPath, str]


class InputComparison:
    """Of the inputs whose control block the file has."""

    def __init__(self, station: Station, scl: Scl) -> None:
        self._scl, self._file = scl, scl.path.name
        self.differences: list[Finding] = []
        self.warnings: list[Finding] = []
        blocks = {control.gocb_ref: control for control in scl.goose_controls}
        for name, bay in station.settings.bays.items():
            for key, index, wired in bay.inputs.listed():
                if control := blocks.get(station.subscriptions[wired.subscription].gocb_ref):
                    path = ("bays", name, "inputs", key, index)
                    kinds = ("BOOLEAN", "Dbpos") if key == "breaker_position" else ("BOOLEAN",)
                    fitting = [self._compare_type(path, control, wired.member, kinds)]
                    if wired.quality_member:
                        fitting.append(self._compare_type(path, control, wired.quality_member, ("Quality",)))
                    if all(fitting):
                        self._compare_quality(path, control, wired)

    def _compare_type(self, path: KeyPath, control: Control, number: int, kinds: tuple[str, ...]) -> bool:
        """Whether the file shows the member, and it can be of one of these types."""
        values, complete = self._scl.values_of(control)
        if number > len(values):
            if complete:
                message = f"it is member {number} here, but the data set in {self._file} has only {len(values)}"
                self.differences.append((path, message))
            else:
                message = f"the data types in {self._file} do not show member {number}, so it was not compared"
                self.warnings.append((path, message))
            return False
        value = values[number - 1]
        if value.basic_type in kinds or (not value.basic_type and is_quality(value) == ("Quality" in kinds)):
            return True
        found = quoted(value.name) + (f" of type {quoted(value.basic_type)}" if value.basic_type else "")
        message = f"member {number} must be {' or '.join(kinds)}, but in {self._file} it is {found}"
        self.differences.append((path, message))
        return False

    def _compare_quality(self, path: KeyPath, control: Control, wired: InputSettings) -> None:
        """With another signal's quality, an input acts on invalid data and ignores good data."""
        (values, complete), qualities = self._scl.values_of(control), self._scl.qualities_of(control)
        own, taken = qualities.own(wired.member), wired.quality_member or qualities.beside(wired.member)
        signal = f"member {wired.member} is {quoted(values[wired.member - 1].name)} in {self._file}"
        if taken is None and own:
            self.differences.append((path, f"{signal}, and its quality is not read; add `quality_member: {own}`"))
        elif taken is None:
            lacking = "the data set has" if complete else "the file's data types show"
            self.warnings.append((path, f"{signal}, and {lacking} no quality for it, so it is used even when invalid"))
        elif not (own and qualities.are_same(own, taken)):
            foreign = f"{signal}, but it takes the quality of member {taken}, {quoted(values[taken - 1].name)}"
            if own:
                self.differences.append((path, f"{foreign}; set `quality_member: {own}`"))
            elif wired.quality_member:
                self.warnings.append((path, f"{foreign}; the file shows none of its own"))
            else:
                remedy = f"add its own to the data set, or accept this with `quality_member: {taken}`"
                self.differences.append((path, f"{foreign}; {remedy}"))
