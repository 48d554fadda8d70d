"""The PLAN file: tolerances, which derived tests to run, and the user's own."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from central_protection.inputs.document import read_document
from central_protection.inputs.errors import InputError, KeyPath, SettingError, quoted, suggest
from central_protection.inputs.model import Model, validate
from central_protection.inputs.values import (
    ANGLE,
    FREQUENCY,
    RATIO,
    TIME,
    Name,
    Seconds,
    format_version,
    quantity,
    whole,
)
from central_protection.station.station import Station

FORMAT_VERSION = 1
MOST_REPEATS = 10_000
Share = Annotated[float, quantity(RATIO, 0.0001, 0.5)]
FileName = Annotated[str, Field(min_length=1, max_length=4096, pattern=r"^[^\x00]*$")]


class Tolerances(Model):
    level: Share = 0.02
    characteristic: Share = 0.05
    angle: Annotated[float, quantity(ANGLE, 0.01, 30)] = 2.0
    frequency: Annotated[float, quantity(FREQUENCY, 0.0001, 1)] = 0.01
    time: Share = 0.03
    least_time: Annotated[float, quantity(TIME, 0, 10)] = 0.02
    latency: Annotated[float, quantity(TIME, 0, 10)] = 0.01

    def of_time(self, seconds: float) -> float:
        return max(self.time * seconds, self.least_time)

    def in_words(self, live: bool) -> str:
        return (
            f"levels {self.level * 100:g} %, characteristics {self.characteristic * 100:g} %, angles {self.angle:g}°, "
            f"frequency {self.frequency:g} Hz, times {self.time * 100:g} % or {self.least_time * 1e3:g} ms"
            + f", and {self.latency * 1e3:g} ms of latency"
            * live
        )


class ExpectedTrip(Model):
    bay: Name
    state: Name | None = None
    time: Seconds | None = None
    tolerance: Seconds | None = None

    @model_validator(mode="after")
    def _tolerance_of_a_time(self) -> Self:
        if self.tolerance is not None and self.time is None:
            raise SettingError("tolerance", "there is no `time` for it to apply to; add one")
        return self


class OwnTest(Model):
    name: Name
    scenario: FileName | None = None
    record: FileName | None = None
    map: dict[Name, list[Name]] = {}
    expect: list[ExpectedTrip] = []

    @model_validator(mode="after")
    def _one_input(self) -> Self:
        if len(self.given("scenario", "record")) != 1:
            raise SettingError((), "it needs one thing to play; give either `scenario` or `record`")
        if self.scenario and self.map:
            raise SettingError("map", "only a record has channels to map; remove this")
        if self.record and not self.given("expect"):
            raise SettingError((), "the key 'expect' is missing; list the bays that must trip, or write []")
        for index, trip in enumerate(self.expect):
            if self.scenario and not trip.state:
                raise SettingError(("expect", index), "the key 'state' is missing; name the scenario's state")
            if self.record and trip.state:
                raise SettingError(("expect", index, "state"), "a record has no states; remove this")
        return self


class TestPlan(Model):
    __test__ = False
    model_config = ConfigDict(title="Test plan")

    version: Annotated[int, format_version(FORMAT_VERSION)] = FORMAT_VERSION
    derived: bool = True
    only: Annotated[list[Name], Field(min_length=1)] | None = None
    repeat: Annotated[int, whole(1, MOST_REPEATS)] = 1
    longest_shot: Annotated[float, quantity(TIME, 1, 86_400)] | None = None
    tolerances: Tolerances = Field(default_factory=Tolerances)
    tests: Annotated[list[OwnTest], Field(max_length=1000)] = []

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not self.derived and not self.tests:
            raise SettingError("derived", "nothing would be tested; add `tests`, or remove this")
        return self

    def includes(self, source: str, function: str) -> bool:
        return self.derived and (self.only is None or source in self.only or f"{source}/{function}" in self.only)


def load_plan(path: Path, station: Station) -> TestPlan:
    """Raises InputError, naming the line, for anything wrong in the file."""
    document = read_document(path)
    plan = validate(TestPlan, document)

    def need(place: KeyPath, noun: str, name: str, known: list[str]) -> None:
        if name not in known:
            raise InputError(document.place(place), f"the station has no {noun} {quoted(name)}", suggest(name, known))

    functions = [f"{function.source}/{function.name}" for function in station.plan_functions()]
    for index, name in enumerate(plan.only or ()):
        need(("only", index), "bay, zone or function", name, [*station.bays, *station.settings.zones, *functions])
    for number, test in enumerate(plan.tests):
        for index, trip in enumerate(test.expect):
            need(("tests", number, "expect", index, "bay"), "bay", trip.bay, list(station.bays))
        for bay in test.map:
            need(("tests", number, "map", bay), "bay", bay, list(station.bays))
    return plan
