"""Which quality of a GOOSE data set belongs to a member, and which one an input reads unless it is told."""

from collections.abc import Sequence

from central_protection.scl.wire_values import Value


def is_quality(value: Value) -> bool:
    return value.basic_type == "Quality" or (not value.basic_type and value.name.endswith(".q"))


class Qualities:
    """Members count from 1. `entries` gives, for each value, the data set's entry that holds it."""

    def __init__(self, values: Sequence[Value], entries: Sequence[int]) -> None:
        self._values, self._entries = values, entries
        self._by_name = {value.name: number for number, value in enumerate(values, 1) if is_quality(value)}

    def own(self, member: int) -> int | None:
        """The `q` of the innermost data object around the member, wherever it stands."""
        owner, beside = self._values[member - 1].name, self.beside(member)
        while owner := owner.rpartition(".")[0]:
            if number := self._by_name.get(f"{owner}.q"):
                # A data set may list one quality twice.
                return beside if beside and self.are_same(beside, number) else number
        return None

    def beside(self, member: int) -> int | None:
        """What the engine takes without `quality_member`: the next member, or else a later one of its structure."""
        for index in range(member, len(self._values)):
            if index > member and self._entries[index] != self._entries[member - 1]:
                break
            if is_quality(self._values[index]):
                return index + 1
        return None

    def are_same(self, one: int, other: int) -> bool:
        return self._values[one - 1].name == self._values[other - 1].name
