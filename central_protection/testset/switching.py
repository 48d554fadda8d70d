"""The scenario's keys for breakers, and for what a state does to them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from central_protection.inputs.errors import SettingError
from central_protection.inputs.model import Model
from central_protection.inputs.values import TIME, AppId, Mac, Name, Priority, Vlan, quantity, whole, whole_or_none

Names = Annotated[list[Name], Field(min_length=1, max_length=1000)]
Travel = Annotated[float, quantity(TIME, 0.001, 10)]
Movement = Literal["open", "close"]


class BreakerSettings(Model):
    """Its name in the scenario is the goID that it obeys."""

    streams: Names
    """Those whose currents it interrupts. The first is the current through it."""
    voltages: list[Name] = []
    opening_time: Travel = 0.04
    closing_time: Travel = 0.06
    position: Literal["closed", "open"] = "closed"
    close_member: Annotated[int | None, whole_or_none(2, 1000)] = 3
    gocb_ref: Name | None = None
    appid: AppId | None = None
    destination: Mac | None = None
    vlan: Vlan = 0
    priority: Priority = 4
    min_time: Annotated[float, quantity(TIME, 0.001, 1)] = 0.004


class BreakerCondition(Model):
    operate: Movement | None = None
    stuck: bool = False
    silent: bool = False
    expect: list[Movement] | None = None


class FaultSettings(Model):
    """Makes a state's conditions a fault, which gives way to `normal` while it is not fed."""

    cleared_by: Names
    kind: Literal["permanent", "transient"] = "permanent"
    openings: Annotated[int, whole(1, 100)] = 1

    @model_validator(mode="after")
    def _only_transients_end(self) -> Self:
        if self.kind == "permanent" and self.given("openings"):
            raise SettingError("openings", "a permanent fault outlasts them all; add `kind: transient`")
        return self
