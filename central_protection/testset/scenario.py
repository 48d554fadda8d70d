"""The scenario file: which streams to send, and the states that they go through."""

from collections.abc import Collection, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, PrivateAttr, model_validator

from central_protection.inputs.document import Document, parse_document, read_document
from central_protection.inputs.errors import InputError, KeyPath, SettingError, quoted, suggest
from central_protection.inputs.model import Model, validate
from central_protection.inputs.values import (
    CURRENT,
    FREQUENCY,
    RATIO,
    TIME,
    VOLTAGE,
    AppId,
    ConfRev,
    Degrees,
    Mac,
    Name,
    NominalFrequency,
    Priority,
    SampleRate,
    Vlan,
    format_version,
    quantity,
    whole,
)
from central_protection.records.channel_names import SelectionError
from central_protection.testset.ct import CtSettings
from central_protection.testset.inrush import Flux, InrushSettings
from central_protection.testset.network import Circuit, Network
from central_protection.testset.playback import Library, Playback, RecordSettings, TerminalSettings
from central_protection.testset.switching import BreakerCondition, BreakerSettings, FaultSettings

FORMAT_VERSION = 1
MOST_CONDITIONS = 50_000
Amperes = Annotated[float, quantity(CURRENT, 0, 2e6)]
Volts = Annotated[float, quantity(VOLTAGE, 0, 2e7)]
Share = Annotated[float, quantity(RATIO, 0, 1)]
Harmonics = dict[Annotated[int, whole(2, 100)], Annotated[float, quantity(RATIO, 0, 10)]]


class _Phasor(Model):
    angle: Degrees | None = None

    @model_validator(mode="before")
    @classmethod
    def _just_the_size(cls, given: Any) -> Any:
        return {"rms": given} if isinstance(given, str | int | float) else given


class Current(_Phasor):
    rms: Amperes


class Voltage(_Phasor):
    rms: Volts


class Condition(Model):
    """What one stream sends during one state."""

    current: Current | None = None
    ia: Current | None = None
    ib: Current | None = None
    ic: Current | None = None
    neutral_current: Current | None = None
    voltage: Voltage | None = None
    va: Voltage | None = None
    vb: Voltage | None = None
    vc: Voltage | None = None
    frequency: Annotated[float, quantity(FREQUENCY, 1, 1000)] | None = None
    current_harmonics: Harmonics = {}
    voltage_harmonics: Harmonics = {}
    dc_time_constant: Annotated[float, quantity(TIME, 0, 100)] = 0.0
    current_noise: Amperes = 0.0
    voltage_noise: Volts = 0.0
    inrush: InrushSettings | None = None
    record: RecordSettings | None = None
    network: TerminalSettings | None = None
    remanence: Annotated[list[Flux], Field(min_length=3, max_length=3)] | None = None
    loss: Share = 0.0
    duplicates: Share = 0.0
    reordering: Share = 0.0
    delay: Annotated[float, quantity(TIME, 0, 0.5)] = 0.0
    quality: Literal["good", "invalid", "questionable", "test"] = "good"
    smp_synch: Annotated[int, whole(0, 254)] = 2
    simulated: bool = False

    def over(self, base: Self) -> Self:
        """A balanced set replaces the single phases that `base` gave."""
        phases = {"current": ("ia", "ib", "ic"), "voltage": ("va", "vb", "vc")}
        replaced = [phase for key in self.given(*phases) for phase in phases[key]]
        return super().over(base.model_copy(update=dict.fromkeys(replaced)))


class StreamSettings(Model):
    appid: AppId | None = None
    destination: Mac | None = None
    vlan: Vlan = 0
    priority: Priority = 4
    conf_rev: ConfRev = 1
    sample_rate: SampleRate | None = None
    asdus_per_frame: Annotated[int, whole(1, 8)] | None = None
    ct: CtSettings | None = None
    normal: Condition = Field(default_factory=Condition)


class State(Model):
    name: Name
    duration: Annotated[float, quantity(TIME, 0.001, 86_400)] = 0.0
    """Left out, it becomes that of the shortest record played."""
    random_extension: Annotated[float, quantity(TIME, 0, 60)] = 0.0
    until_trip: bool = False
    breaker_time: Annotated[float, quantity(TIME, 0, 60)] = 0.0
    expect: list[Name] | None = None
    all: Condition = Field(default_factory=Condition)
    streams: dict[Name, Condition] = {}
    breakers: dict[Name, BreakerCondition] = {}
    fault: FaultSettings | None = None


def _network(given: Any) -> Network | Circuit:
    """Only a circuit has keys that a line between two buses lacks."""
    own_keys = Circuit.model_fields.keys() - Network.model_fields.keys()
    if isinstance(given, Circuit) or (isinstance(given, Mapping) and "line" not in given and own_keys & given.keys()):
        return Circuit.model_validate(given)
    return Network.model_validate(given)


class Scenario(Model):
    version: Annotated[int, format_version(FORMAT_VERSION)] = FORMAT_VERSION
    frequency: NominalFrequency
    rotation: Literal["ABC", "ACB"] = "ABC"
    seed: Annotated[int, whole(0, 2**32 - 1)] = 0
    repeat: Annotated[int, whole(1, 1_000_000)] = 1
    streams: Annotated[dict[Name, StreamSettings], Field(min_length=1, max_length=1000)]
    breakers: Annotated[dict[Name, BreakerSettings], Field(max_length=1000)] = {}
    networks: Annotated[dict[Name, Annotated[Network | Circuit, PlainValidator(_network)]], Field(max_length=1000)] = {}
    states: Annotated[list[State], Field(min_length=1, max_length=10_000)]
    _library: Library | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _references(self) -> Self:
        if len(self.streams) * len(self.states) > MOST_CONDITIONS:
            raise SettingError("states", f"streams times states exceeds the limit of {MOST_CONDITIONS:,}; split it")
        for index, state in enumerate(self.states):
            if not state.duration and not any(self.condition(sv_id, state).record for sv_id in self.streams):
                raise SettingError(("states", index), "the key 'duration' is missing; add it")
            for sv_id, condition in state.streams.items():
                path = ("states", index, "streams", sv_id)
                if sv_id not in self.streams:
                    raise SettingError(path, f"there is no stream {quoted(sv_id)}; {suggest(sv_id, self.streams)}")
                if condition.remanence and not self.streams[sv_id].ct:
                    raise SettingError((*path, "remanence"), "the stream has no `ct` to hold it; add one")
        if self.networks and self.rotation != "ABC":
            raise SettingError("networks", "the network model has rotation ABC only; remove `rotation`")
        if self.longest > 365 * 86_400:
            raise SettingError("repeat", "the scenario would last more than a year; shorten it")
        return self

    @model_validator(mode="after")
    def _breaker_references(self) -> Self:
        for name, breaker in self.breakers.items():
            _need_all(("breakers", name, "streams"), breaker.streams, "stream", self.streams)
            _need_all(("breakers", name, "voltages"), breaker.voltages, "stream", self.streams)
        for index, state in enumerate(self.states):
            _need_all(("states", index, "breakers"), state.breakers, "breaker", self.breakers)
            if state.fault:
                _need_all(("states", index, "fault", "cleared_by"), state.fault.cleared_by, "breaker", self.breakers)
        return self

    @property
    def longest(self) -> float:
        """Seconds that the scenario lasts if nothing trips."""
        return self.repeat * sum(state.duration + state.random_extension for state in self.states)

    @property
    def library(self) -> Library:
        """The records that it plays."""
        if self._library is None:
            self._library = Library(Path(), self.frequency)
        return self._library

    def sample_rate(self, sv_id: str) -> int:
        return self.streams[sv_id].sample_rate or 80 * self.frequency

    def condition(self, sv_id: str, state: State) -> Condition:
        condition = state.all.over(self.streams[sv_id].normal)
        return state.streams[sv_id].over(condition) if sv_id in state.streams else condition

    def playback(self, sv_id: str, state: State) -> Playback | None:
        """The table of samples that a stream plays in a state. Raises SelectionError or InputError."""
        condition, rate = self.condition(sv_id, state), self.sample_rate(sv_id)
        if condition.record and condition.network:
            raise SelectionError("the stream has both a `record` and a `network` to play; remove one")
        if condition.network:
            name, seconds = condition.network.name, state.duration + state.random_extension
            if name not in self.networks:
                raise SelectionError(f"`networks` has no {quoted(name)}; {suggest(name, self.networks)}")
            return self.library.terminal(self.networks[name], condition.network, sv_id, seconds, rate, self.seed)
        return self.library.playback(condition.record, rate) if condition.record else None


def _need_all(path: KeyPath, names: Iterable[str], noun: str, known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            remedy = suggest(name, known) if known else f"add it under the scenario's `{noun}s`"
            raise SettingError(path, f"there is no {noun} {quoted(name)}; {remedy}")


def load_scenario(path: str | PathLike[str]) -> Scenario:
    """Raises InputError, naming the line, for anything wrong in the file."""
    return _scenario(read_document(Path(path)), Path(path).parent)


def parse_scenario(text: str, name: str = "scenario") -> Scenario:
    return _scenario(parse_document(text, name), Path())


def _scenario(document: Document, folder: Path) -> Scenario:
    """Reads the records and solves the networks now, so that a bad one is an error before anything is sent."""
    scenario = validate(Scenario, document)
    scenario._library = Library(folder, scenario.frequency)
    for index, state in enumerate(scenario.states):
        if not state.duration:
            recorded = [sv_id for sv_id in scenario.streams if scenario.condition(sv_id, state).record]
            shortest = min(_played_seconds(document, scenario, index, sv_id) for sv_id in recorded)
            scenario.states[index] = state.model_copy(update={"duration": max(shortest, 0.001)})
        for sv_id in scenario.streams:
            _played_seconds(document, scenario, index, sv_id)
    return scenario


def _played_seconds(document: Document, scenario: Scenario, index: int, sv_id: str) -> float:
    state = scenario.states[index]
    try:
        playback = scenario.playback(sv_id, state)
    except (SelectionError, InputError) as error:
        layers: dict[KeyPath, Condition | None] = {
            ("states", index, "streams", sv_id): state.streams.get(sv_id),
            ("states", index, "all"): state.all,
            ("streams", sv_id, "normal"): scenario.streams[sv_id].normal,
        }
        paths = ((*path, key) for path, layer in layers.items() if layer for key in layer.given("record", "network"))
        raise InputError(document.place(next(paths)), str(error)) from None
    return playback.seconds if playback else 0.0
