"""A general circuit: buses, the plant between them, measuring points, and what happens."""

from collections.abc import Collection, Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from central_protection.inputs.errors import KeyPath, SettingError, quoted, suggest
from central_protection.inputs.model import Model
from central_protection.inputs.values import CURRENT, FREQUENCY, TIME, VOLTAGE, Name, Seconds, quantity
from central_protection.testset.network import plant
from central_protection.testset.network.parts import Chain, FaultPath, Poles, Share, parse_phases

MOST_BUSES, MOST_PLANT, MOST_SECTIONS, MOST_POINTS, MOST_STRIKES = 200, 300, 200, 64, 2000
TURN_FAULTS = ("AN", "BN", "CN")
_AT_A_BUS = ("sources", "machines", "inverters", "loads", "capacitor_banks", "reactors", "earthing")
_BETWEEN_BUSES = ("lines", "series_capacitors", "transformers", "breakers")


def _phases_or_turns(given: Any) -> str:
    letters = str(given).strip().upper()
    return letters if letters in TURN_FAULTS else parse_phases(given)


class Transient(Model):
    """The fault goes out once its current has stayed below `current`, as a peak, for `time`."""

    current: Annotated[float, quantity(CURRENT, 0.1, 1e5)] = 100.0
    time: Annotated[float, quantity(TIME, 0.02, 20)] = 0.1


class Fault(FaultPath):
    phases: Annotated[str, PlainValidator(_phases_or_turns)]
    at: Name
    """A bus, a line or a transformer."""
    position: Share | None = None
    """Along a line from its first bus, or along a winding from its star point."""
    winding: Literal["hv", "lv"] = "hv"
    transient: Transient | None = None
    restrike: Annotated[float, quantity(TIME, 0.005, 20)] | None = None
    """It strikes at this interval, and each strike ends at the first current zero."""

    @model_validator(mode="after")
    def _strikes_end(self) -> Self:
        if self.restrike and (self.until is None or self.until - self.time > MOST_STRIKES * self.restrike):
            raise SettingError("restrike", f"it may strike up to {MOST_STRIKES} times; end it sooner with `until`")
        return self


class Switching(Model):
    """A pole opens at its first current zero after `time`. One that opens at time zero was never closed."""

    action: Literal["open", "close"]
    time: Seconds
    breaker: Name
    poles: Poles = "ABC"


class Failure(Model):
    kind: Literal["blown_fuse", "open_ct", "lost_frames"]
    time: Seconds
    until: Seconds | None = None
    phases: Poles = "ABC"

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.until is not None and self.until <= self.time:
            raise SettingError("until", "the failure would end before it begins; give a later time")
        return self


class Point(Chain):
    """A merging unit with its instrument transformers."""

    breaker: Name | None = None
    """Whose current it measures, from the first bus to the second."""
    voltage: Name | None = None
    """The bus of its VT."""
    neutral: Name = "sum"
    """`sum` of its phase CTs, an ideal `core_balance` CT, or the transformer whose star points it measures."""
    sharp_filter: Annotated[float, quantity(FREQUENCY, 100, 7000)] | None = None
    """The corner of a linear-phase FIR low-pass."""
    current_range: Annotated[float, quantity(CURRENT, 1, 2e6)] | None = None
    voltage_range: Annotated[float, quantity(VOLTAGE, 1, 2e7)] | None = None
    """The peaks at which samples are clipped."""
    failures: Annotated[list[Failure], Field(max_length=32)] = []

    @model_validator(mode="after")
    def _measures(self) -> Self:
        if not (self.breaker or self.voltage):
            raise SettingError((), "it measures nothing; give it a `breaker`, a bus as `voltage`, or both")
        return self


class Circuit(Model):
    buses: Annotated[dict[Name, plant.Nominal], Field(min_length=1, max_length=MOST_BUSES)]
    """Their nominal voltages, line to line."""
    sources: dict[Name, plant.Infeed] = {}
    machines: dict[Name, plant.Machine] = {}
    inverters: dict[Name, plant.Inverter] = {}
    lines: dict[Name, plant.Connection] = {}
    series_capacitors: dict[Name, plant.SeriesCapacitor] = {}
    transformers: dict[Name, plant.Transformer] = {}
    loads: dict[Name, plant.Load] = {}
    capacitor_banks: dict[Name, plant.CapacitorBank] = {}
    reactors: dict[Name, plant.Reactor] = {}
    earthing: dict[Name, plant.Earthing] = {}
    breakers: dict[Name, plant.Breaker] = {}
    points: Annotated[dict[Name, Point], Field(max_length=MOST_POINTS)] = {}
    faults: Annotated[list[Fault], Field(max_length=32)] = []
    switching: Annotated[list[Switching], Field(max_length=256)] = []

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        if not (self.sources or self.machines):
            raise SettingError((), "nothing feeds the circuit; add one of `sources` or `machines`")
        if sum(len(getattr(self, key)) for key in _AT_A_BUS + _BETWEEN_BUSES) > MOST_PLANT:
            raise SettingError((), f"it has more than {MOST_PLANT} items of plant; merge some loads or lines")
        if sum(line.sections * line.circuits for line in self.lines.values() if line.c1 or line.c0) > MOST_SECTIONS:
            raise SettingError("lines", f"they have more than {MOST_SECTIONS} pi sections; give some fewer `sections`")
        return self

    @model_validator(mode="after")
    def _connected(self) -> Self:
        for key in _AT_A_BUS:
            for name, item in getattr(self, key).items():
                _need((key, name, "bus"), item.bus, "bus", self.buses)
        for path, (first, second) in self._pairs():
            _need(path, first, "bus", self.buses)
            _need(path, second, "bus", self.buses)
            if first == second:
                raise SettingError(path, "both ends are at the same bus; name two")
            if path[0] == "transformers":
                if self.buses[first] < self.buses[second]:
                    raise SettingError(path, "the first bus has the lower voltage; name the high-voltage bus first")
            elif self.buses[first] != self.buses[second]:
                raise SettingError(path, "the two buses differ in voltage; join them by a transformer")
        for index, order in enumerate(self.switching):
            _need(("switching", index, "breaker"), order.breaker, "breaker", self.breakers)
        return self

    @model_validator(mode="after")
    def _points_exist(self) -> Self:
        earthed = [name for name, one in self.transformers.items() if "YN" in one.vector_group]
        for name, point in self.points.items():
            if point.breaker:
                _need(("points", name, "breaker"), point.breaker, "breaker", self.breakers)
            if point.voltage:
                _need(("points", name, "voltage"), point.voltage, "bus", self.buses)
            _need(("points", name, "neutral"), point.neutral, "neutral", ["sum", "core_balance", *earthed])
        return self

    @model_validator(mode="after")
    def _faults_fit(self) -> Self:
        for index, fault in enumerate(self.faults):
            try:
                self._check_fault(fault)
            except SettingError as error:
                raise error.under("faults", index) from None
        return self

    def _check_fault(self, fault: Fault) -> None:
        places = [*self.buses, *self.lines, *self.transformers]
        _need(("at",), fault.at, "bus, line or transformer", places)
        if places.count(fault.at) > 1:
            raise SettingError("at", f"several buses, lines or transformers are called {quoted(fault.at)}; rename one")
        if fault.at in self.buses and fault.position is not None:
            raise SettingError("position", "a bus has no length; remove the key")
        if fault.at not in self.buses and fault.position is None:
            raise SettingError((), "a fault on a line or a winding needs a `position`; give 0 to 100 %")
        if fault.at in self.transformers:
            if not fault.position:
                raise SettingError("position", "no turns lie between it and the star point; give more than 0 %")
        elif fault.phases in TURN_FAULTS:
            raise SettingError("phases", "only a transformer has turns to short; write it like AG, BC or ABC")
        if fault.at in self.lines and fault.circuit > self.lines[fault.at].circuits:
            raise SettingError("circuit", "the line has one circuit; give it `circuits: 2`")

    def _pairs(self) -> Iterator[tuple[KeyPath, list[str]]]:
        for key in _BETWEEN_BUSES:
            for name, item in getattr(self, key).items():
                yield (key, name, "between"), item.between
        for name, line in self.lines.items():
            if line.second_between:
                yield ("lines", name, "second_between"), line.second_between


def _need(path: KeyPath, name: str, noun: str, known: Collection[str]) -> None:
    if name not in known:
        raise SettingError(path, f"there is no {noun} {quoted(name)}; {suggest(name, known)}")
