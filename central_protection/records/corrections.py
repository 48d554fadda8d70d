"""Applies the ratios and units that a user gives for a record's channels."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from central_protection.inputs.errors import InputError, quoted
from central_protection.records.channel_names import SelectionError, channel_index
from central_protection.records.fault_record import FaultRecord
from central_protection.records.recorded_channel import RecordedChannel, meaning_of

_RATING = re.compile(r"\s*(-?[0-9]{1,12}(?:\.[0-9]{1,20})?(?:[eE][-+]?[0-9]{1,2})?)\s*(\w{0,12})\s*")
_RATIO_FORM = "write it like 400/1, 22kV/110V or 400, with a decimal point and no separators"
_LEAST_RATIO, _MOST_RATIO = 1e-9, 1e9


@dataclass(frozen=True)
class Corrections:
    """Each key is `currents`, `voltages`, or names and numbers of channels with commas between them."""

    ratios: Mapping[str, str | float] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def from_options(cls, ratios: Sequence[str] | None, units: Sequence[str] | None) -> "Corrections":
        return cls(_pairs("--ratio", ratios or (), "currents=400/1"), _pairs("--unit", units or (), "4,5,6=kV"))

    def refuse_for(self, path: object) -> None:
        """For a file that is no record."""
        if self.ratios or self.units:
            raise InputError("--ratio" if self.ratios else "--unit", f"{path} is not a COMTRADE record", "leave it out")

    def applied_to(self, record: FaultRecord, path: object) -> FaultRecord:
        """Units come first, because they tell currents from voltages. Raises InputError."""
        record = replace(record, analog=list(record.analog))
        for place, index, unit in list(_chosen(record, f"{path}, --unit", self.units)):
            if meaning_of(unit)[0] is None:
                raise InputError(place, f"{quoted(unit)} is no unit of current or voltage", "use A, kA, mA, V or kV")
            record.analog[index] = replace(record.analog[index], unit=unit)
        for place, index, text in list(_chosen(record, f"{path}, --ratio", self.ratios)):
            one, ratio = record.analog[index], _ratio(text, place)
            record.analog[index] = RecordedChannel(
                one.name, one.unit, one.values, one.phase, one.circuit, ratio, one.skew, "given"
            )
        return record


def _pairs(option: str, texts: Sequence[str], example: str) -> dict[str, str]:
    pairs = {}
    for text in texts:
        channels, _, value = text.rpartition("=")
        if not channels.strip():
            raise InputError(f"{option} {quoted(text)}", "it names no channels", f"write it like {example}")
        if channels in pairs:
            raise InputError(f"{option} {quoted(channels)}", "it is given twice", "keep one")
        pairs[channels] = value
    return pairs


def _chosen(record: FaultRecord, option: str, given: Mapping[str, object]) -> Iterator[tuple[str, int, str]]:
    """The place, channel and value of each. Named channels come last, and so override a whole kind."""
    kinds = {"currents": "current", "voltages": "voltage"}
    for key, value in sorted(given.items(), key=lambda item: str(item[0]).strip().lower() not in kinds):
        place = f"{option} {quoted(key)}"
        if kind := kinds.get(str(key).strip().lower()):
            indices = [index for index, channel in enumerate(record.analog) if channel.quantity == kind]
            if not indices:
                raise InputError(place, f"no channel of the record is known to be a {kind}", "name the channels")
        else:
            try:
                indices = [channel_index(record, name) for name in str(key).split(",")]
            except SelectionError as error:
                raise InputError(place, str(error)) from None
        yield from ((place, index, str(value).strip()) for index in indices)


def _ratio(text: str, place: str) -> float:
    sides = re.split("[/:]", text)
    ratings: list[float] = []
    for side in sides:
        found = _RATING.fullmatch(side)
        if len(sides) > 2 or not found or (found[2] and meaning_of(found[2])[0] is None):
            raise InputError(place, f"{quoted(text)} is not a ratio", _RATIO_FORM)
        size = meaning_of(found[2])[1]
        if len(sides) == 2 and not ratings and size == 1 and re.fullmatch(r"[1-9]\d?\.\d{3}", found[1]):
            raise InputError(place, f"the point in {quoted(found[1])} may stand for thousands", _RATIO_FORM)
        ratings.append(float(found[1]) * size)
    primary, secondary = [*ratings, 1.0][:2]
    if not secondary or not _LEAST_RATIO <= abs(primary / secondary) <= _MOST_RATIO:
        raise InputError(place, f"{quoted(text)} is out of range", f"give {_LEAST_RATIO:g} to {_MOST_RATIO:g}")
    return primary / secondary
