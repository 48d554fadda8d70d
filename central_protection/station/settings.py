"""The keys of the station file, each declared once with its unit, default and range."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from central_protection.inputs.errors import SettingError, quoted, suggest
from central_protection.inputs.model import Model, by_type
from central_protection.inputs.ratings import rating
from central_protection.inputs.values import (
    CURRENT,
    TIME,
    VOLTAGE,
    AppId,
    ConfRev,
    Endpoint,
    Mac,
    Name,
    NominalFrequency,
    Priority,
    SampleRate,
    Usual,
    Vlan,
    format_version,
    quantity,
    usually,
    whole,
)
from central_protection.protection.function import BayFunction, ZoneFunction
from central_protection.protection.line.arc_detection import ArcSettings
from central_protection.protection.registry import BAY_FUNCTIONS, ZONE_FUNCTIONS
from central_protection.station.service_settings import (
    EventLogSettings,
    PtpSettings,
    RealtimeSettings,
    RecorderSettings,
    WebSettings,
)

FORMAT_VERSION = 1
MOST_CHANNELS = 60
MOST_BAYS = 1000
CURRENT_CHANNELS, VOLTAGE_CHANNELS = ("ia", "ib", "ic", "in"), ("va", "vb", "vc", "vn")

ChannelMap = dict[Literal["ia", "ib", "ic", "in", "va", "vb", "vc", "vn"], Annotated[int, whole(1, MOST_CHANNELS)]]
AnyBayFunction = Annotated[
    BayFunction,
    by_type(BAY_FUNCTIONS, dict.fromkeys(ZONE_FUNCTIONS, "this type spans bays; put it under `zones`")),
]
AnyZoneFunction = Annotated[
    ZoneFunction,
    by_type(
        ZONE_FUNCTIONS,
        dict.fromkeys(BAY_FUNCTIONS, "this type protects one bay; put it under its `functions`"),
    ),
]


class StreamSettings(Model):
    appid: AppId | None = None
    destination: Mac | None = None
    conf_rev: ConfRev | None = None
    sample_rate: SampleRate | None = None
    channels: ChannelMap | None = None
    current_scale: Annotated[float, quantity(CURRENT, 1e-9, 1e3, Usual((0, 0.5)))] = 1e-3
    voltage_scale: Annotated[float, quantity(VOLTAGE, 1e-9, 1e3, Usual((0, 0.5)))] = 1e-2
    max_bridged_samples: Annotated[int, whole(0, 16)] | None = None
    silence_timeout: Annotated[float, quantity(TIME, 0.005, 0.4)] = 0.05


class GooseSettings(Model):
    appid: AppId
    destination: Mac | None = None
    go_id: Name | None = None
    vlan: Vlan = 0
    priority: Priority = 4
    conf_rev: ConfRev = 1
    phase_trips: bool = False
    function_signals: bool = False
    min_time: Annotated[float, quantity(TIME, 0.001, 1)] = 0.002
    max_time: Annotated[float, quantity(TIME, 0.01, 60)] = 1.0

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min_time > self.max_time:
            raise SettingError("min_time", "it is longer than max_time; shorten it")
        return self


class SubscriptionSettings(Model):
    gocb_ref: Name
    appid: AppId | None = None
    destination: Mac | None = None
    conf_rev: ConfRev | None = None
    entries: Annotated[int, whole(1, 1000)] | None = None


class InputSettings(Model):
    subscription: Name
    member: Annotated[int, whole(1, 1000)]
    quality_member: Annotated[int, whole(1, 1000)] | None = None
    invert: bool = False


class BlockInputSettings(InputSettings):
    if_lost: bool = False
    functions: Annotated[list[Name], Field(min_length=1)] | None = None


class PoleInputSettings(InputSettings):
    pole: Literal["A", "B", "C"] | None = None

    @property
    def poles(self) -> int:
        """As a mask."""
        return 0b111 if self.pole is None else 1 << "ABC".index(self.pole)


def _one_or_more(given: Any) -> Any:
    return given if isinstance(given, list) else [given]


def _none_or_more(given: Any) -> Any:
    return [] if given is None else _one_or_more(given)


class BayInputs(Model):
    breaker_position: Annotated[list[PoleInputSettings], BeforeValidator(_none_or_more)] = []
    block: Annotated[list[BlockInputSettings], BeforeValidator(_one_or_more)] = []
    trip: Annotated[list[InputSettings], BeforeValidator(_one_or_more)] = []
    breaker_failure_start: Annotated[list[PoleInputSettings], BeforeValidator(_one_or_more)] = []
    reset: Annotated[list[InputSettings], BeforeValidator(_one_or_more)] = []

    @model_validator(mode="after")
    def _one_position_for_each_pole(self) -> Self:
        if sorted(one.pole or "" for one in self.breaker_position) not in ([], [""], ["A", "B", "C"]):
            remedy = "give one input without `pole`, or three with `pole: A`, `B` and `C`"
            raise SettingError("breaker_position", f"each pole needs exactly one position; {remedy}")
        return self

    def listed(self) -> Iterator[tuple[str, int, InputSettings]]:
        """Each input with its key and its place among those of that key."""
        for key in type(self).model_fields:
            for index, settings in enumerate(getattr(self, key)):
                yield key, index, settings


class BaySettings(Model):
    stream: Name
    voltage_stream: Name | None = None
    channels: ChannelMap | None = None
    invert_current: bool = False
    rated_current: Annotated[float, rating(CURRENT, 0.01, 1e6, usually(10, 50e3))]
    rated_voltage: Annotated[float, rating(VOLTAGE, 1, 2e6, Usual((1e3, 1.2e6), (380, 1.2e6)))] | None = None
    fed_by: Annotated[list[Name], BeforeValidator(_one_or_more)] | None = None
    min_trip_pulse: Annotated[float, quantity(TIME, 0, 60)] = 0.1
    mode: Literal["on", "test", "off"] = "on"
    inputs: BayInputs = Field(default_factory=BayInputs)
    goose: GooseSettings | None = None
    arc: ArcSettings | None = None
    functions: dict[Name, AnyBayFunction] = {}


class StationSettings(Model):
    model_config = ConfigDict(title="Station file")

    version: Annotated[int, format_version(FORMAT_VERSION)] = FORMAT_VERSION
    name: Name = "station"
    frequency: NominalFrequency
    rotation: Literal["ABC", "ACB"] = "ABC"
    ied_name: Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]{0,23}$")] = "CP"
    interfaces: Annotated[list[Name], Field(max_length=2)] = []
    listen: Endpoint = ("127.0.0.1", 9850)
    max_skew: Annotated[float, quantity(TIME, 0, 0.006)] = 0.002
    trust_local_clock: bool = False
    simulation: bool = False
    grading_margin: Annotated[float, quantity(TIME, 0, 5)] = 0.2
    event_log: EventLogSettings = Field(default_factory=EventLogSettings)
    recorder: RecorderSettings = Field(default_factory=RecorderSettings)
    realtime: RealtimeSettings = Field(default_factory=RealtimeSettings)
    web: WebSettings = Field(default_factory=WebSettings)
    ptp: PtpSettings | None = None
    streams: dict[Name, StreamSettings] = {}
    subscriptions: dict[Name, SubscriptionSettings] = {}
    bays: Annotated[dict[Name, BaySettings], Field(min_length=1, max_length=MOST_BAYS)]
    zones: dict[Name, AnyZoneFunction] = {}

    @model_validator(mode="after")
    def _fed_by_other_bays(self) -> Self:
        for name, bay in self.bays.items():
            for source in bay.fed_by or ():
                path = ("bays", name, "fed_by")
                if source == name:
                    raise SettingError(path, "a bay cannot feed itself; name the bay upstream of it")
                if source not in self.bays:
                    raise SettingError(path, f"there is no bay {quoted(source)}; {suggest(source, self.bays)}")
        return self
