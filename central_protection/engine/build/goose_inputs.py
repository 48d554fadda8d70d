"""Builds the GOOSE subscriptions, and the inputs that wire them to bays."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property, partial

import numpy as np

from central_protection.capture.cause import Cause
from central_protection.engine.build.carry_over import CarryOver
from central_protection.engine.loop.records import (
    NOBODY,
    BayGooseInputs,
    ElementStatus,
    ExternalBlock,
    GooseInput,
    InputRole,
    Subscription,
    SubscriptionState,
)
from central_protection.goose.subscriber import ANY
from central_protection.protection.bay import Bay, BayState
from central_protection.protection.function import Signals
from central_protection.realtime.record import assign
from central_protection.station.planning import PlannedFunction
from central_protection.station.station import Station
from central_protection.wire.ethernet import MAX_FRAME


class GooseInputs:
    def __init__(self, station: Station, bays: Mapping[str, BayState], carry_over: CarryOver) -> None:
        self._station, self._carry_over = station, carry_over
        self._subjects = {name: len(station.streams) + index for index, name in enumerate(station.subscriptions)}
        self._blocks: dict[tuple[str, str | None], list[ExternalBlock]] = defaultdict(list)
        self.trips: dict[str, list[GooseInput]] = defaultdict(list)
        self._wired: dict[str, dict[str, list[GooseInput]]] = {
            name: defaultdict(list) for name in station.subscriptions
        }
        self._in_service: set[str] = set()
        """The subscriptions that bear on a bay whose mode is on."""
        self._bays = {name: self._wire(name, bays[name]) for name in station.bays}
        self.subscriptions = {name: self._subscription(name) for name in station.subscriptions}

    def blocks(self, function: PlannedFunction, worked: Sequence[Bay], *, inputs: bool) -> list[ExternalBlock]:
        """What blocks an element that works these bays: their modes, or else, if it obeys them, the block `inputs`."""
        bays, source = self._station.settings.bays, function.source
        own, modes = bays[source].mode if source in bays else None, {bays[bay.name].mode for bay in worked}
        if own == "off" or modes == {"off"}:
            return [ExternalBlock(active=True, cause=Cause.SWITCHED_OFF, subject=NOBODY)]
        if own == "test" and "on" in modes:  # what a bay under test decides must not reach a bay in service
            return [ExternalBlock(active=True, cause=Cause.IN_TEST, subject=NOBODY)]
        return self._blocks[source, function.name] + self._blocks[source, None] if inputs else []

    @cached_property
    def _zones_in_service(self) -> set[str]:
        bays = self._station.settings.bays
        return {
            function.source
            for function in self._station.plan_functions()
            if function.source not in bays and any(bays[bay.name].mode == "on" for bay in function.plan.trips)
        }

    def _wire(self, name: str, state: BayState) -> BayGooseInputs:
        bay, goose_inputs = self._station.settings.bays[name], []
        for role, _, settings in bay.inputs.listed():
            if role == "trip" and bay.mode == "off":
                continue
            targets = getattr(settings, "functions", None) or []
            zones = [target for target in targets if target not in bay.functions]
            in_service = bay.mode == "on" or any(zone in self._zones_in_service for zone in zones)
            if in_service:
                self._in_service.add(settings.subscription)
            goose_input = GooseInput(
                role=InputRole[role.upper()],
                poles=getattr(settings, "poles", 0),
                member=settings.member,
                quality_member=settings.quality_member or 0,
                inverted=settings.invert,
                if_lost=getattr(settings, "if_lost", False),
                accepts_test=not in_service,
                bay=state,
            )
            assign(goose_input.block, cause=Cause.EXTERNAL_BLOCK, subject=self._subjects[settings.subscription])
            if goose_input.role == InputRole.TRIP:
                key = ("trip input", name, bay.mode, repr(settings))
                goose_input.status = self._carry_over.keep(key, lambda: ElementStatus(signals=Signals()))
                self.trips[name].append(goose_input)
            elif goose_input.role == InputRole.BLOCK:
                for target in targets or [None]:
                    self._blocks[(str(target), None) if target in zones else (name, target)].append(goose_input.block)
            goose_inputs.append(goose_input)
            self._wired[settings.subscription][name].append(goose_input)
        return BayGooseInputs(bay=state, goose_inputs=goose_inputs)

    def _subscription(self, name: str) -> Subscription:
        station, wired = self._station, self._wired[name]
        settings = station.subscriptions[name]
        out_of_service = name not in self._in_service
        fields: dict[str, int] = {"accepts_simulation": station.settings.simulation and out_of_service}
        for key in ("appid", "destination", "conf_rev", "entries"):
            fields[key] = ANY if getattr(settings, key) is None else getattr(settings, key)
        state = self._carry_over.keep(
            ("subscription", name, settings.gocb_ref, *fields.values()), partial(_state, fields)
        )
        return Subscription(
            subject=self._subjects[name],
            state=state,
            goose_inputs=[goose_input for goose_inputs in wired.values() for goose_input in goose_inputs],
            bays=[self._bays[bay] for bay in wired],
        )


def _state(fields: Mapping[str, int]) -> SubscriptionState:
    state = SubscriptionState()
    assign(state.subscriber, data=np.zeros(MAX_FRAME), **fields)
    return state
