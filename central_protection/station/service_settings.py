"""The station file's keys for the daemon itself, which bear on no protection decision."""

from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, model_validator

from central_protection.inputs.errors import SettingError
from central_protection.inputs.model import Model
from central_protection.inputs.values import TIME, Name, Usual, quantity, whole


def _parse_path(given: Any) -> str:
    if not isinstance(given, str) or not given.strip() or not given.isprintable() or len(given) > 4000:
        raise ValueError("expected the path of a file here")
    return given


FilePath = Annotated[str, PlainValidator(_parse_path)]
"""A relative one starts from the station file's folder."""


class EventLogSettings(Model):
    max_events: Annotated[int, whole(100, 10_000_000)] = 100_000


class RecorderSettings(Model):
    enabled: bool = True
    trigger: Literal["trip", "start"] = "trip"
    start_functions: list[Name] = []
    """Functions, zones or bays whose start makes a record even if `trigger` is `trip`."""
    pre_fault: Annotated[float, quantity(TIME, 0.04, 5)] = 0.2
    post_fault: Annotated[float, quantity(TIME, 0.04, 5)] = 0.5
    max_length: Annotated[float, quantity(TIME, 0.1, 30)] = 5.0
    max_records: Annotated[int, whole(1, 100_000)] = 200
    max_megabytes: Annotated[int, whole(1, 1_000_000)] = 1000

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.pre_fault + self.post_fault > self.max_length:
            raise SettingError("max_length", "it is shorter than pre_fault and post_fault together; lengthen it")
        return self


class RealtimeSettings(Model):
    priority: Annotated[int, whole(1, 99)] | None = None
    cpu: Annotated[int, whole(0, 8191)] | None = None
    lock_memory: bool = False


class PtpSettings(Model):
    socket: FilePath | None = None
    domain: Annotated[int, whole(0, 255)] = 0
    max_offset: Annotated[float, quantity(TIME, 1e-7, 1, Usual((0, 0.01)))] = 100e-6
    holdover: Annotated[float, quantity(TIME, 0, 86_400, Usual((0, 3600)))] = 60.0


class WebSettings(Model):
    certificate: FilePath | None = None
    key: FilePath | None = None
    token_file: FilePath | None = None
    hosts: list[Name] = []
    """Names with a dot by which clients reach this host."""

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if self.key and not self.certificate:
            raise SettingError("key", "a key is of no use without its certificate; add `certificate`")
        return self
