"""Allocates and links every record that a station needs, so that the loop never has to."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from central_protection.capture.cause import Cause
from central_protection.engine.build.affected_bays import protected_bays, trip_kind, tripped_bays, worked_bays
from central_protection.engine.build.carry_over import CarryOver
from central_protection.engine.build.compiled_code import entries_for
from central_protection.engine.build.goose_inputs import GooseInputs
from central_protection.engine.build.handover import Handover, keeping_their_modes, stand_ins
from central_protection.engine.build.outputs import new_bay_output
from central_protection.engine.build.pole_watches import bays_needing_poles, forget_poles, pole_watches
from central_protection.engine.build.streams import Streams
from central_protection.engine.loop.records import (
    NOBODY,
    AlignedGroup,
    Demand,
    ElementInput,
    ElementStatus,
    Function,
    FunctionOutput,
    FunctionState,
    Layout,
    RunningElement,
    StreamWiring,
)
from central_protection.protection.bay import BayState, Position, TripKind
from central_protection.protection.function import Element, Plan, Quantity
from central_protection.realtime.batch import load_all
from central_protection.realtime.libc import NEVER
from central_protection.realtime.record import Rows, address, assign, memory_of
from central_protection.station.planning import PlannedFunction
from central_protection.station.station import Station, needed_channels
from central_protection.wire.directory import fill_directory

_LONGEST_PAUSE = 0.1
"""Seconds of block that a function's timers outlast."""
_ENGINE_INPUTS = {"block", "trip"}


@dataclass(frozen=True)
class Installation:
    """What the settings do not say, and a reload cannot change."""

    source_address: int
    lans: int
    history: float
    """Seconds of samples to keep."""


@dataclass(frozen=True)
class Target:
    """The breakers that some of a function's elements work together."""

    trips: tuple[str, ...]
    closes: tuple[str, ...]
    kind: TripKind
    single_pole: bool = False


FunctionKey = tuple[str, str, str, bool]
"""Source, name, type, and whether it is in service: what makes it the same function under other settings."""


class BuiltStation:
    """A station's records, by the names that the station gives them.

    Whatever is unchanged since `previous` is shared with it. Building writes to none of that, so the loop can
    go on running the previous layout meanwhile. With `overlap`, a changed function also keeps its old elements,
    which protect while the new ones warm up.
    """

    def __init__(
        self,
        station: Station,
        installation: Installation,
        previous: "BuiltStation | None" = None,
        *,
        overlap: bool = False,
    ) -> None:
        self.station = station
        self._carry_over: CarryOver = CarryOver(previous._carry_over if previous else None)
        self.bays = {name: self._carry_over.keep(("bay", name), BayState) for name in station.bays}
        planned = station.plan_functions(self.bays)
        load_all(entries_for(planned))
        elements = [element for function in planned for element in function.plan.elements]
        self._streams = streams = Streams(station, elements, self._carry_over, installation.lans, installation.history)
        self.origin, self.streams, self.meters = streams.origin, streams.streams, streams.meters
        self.histories, self.reconstructions = streams.histories, streams.reconstructions
        self._goose_inputs = GooseInputs(station, self.bays, self._carry_over)
        self.subscriptions = self._goose_inputs.subscriptions
        self.subjects = [*self.streams, *self.subscriptions]
        self.planned = [self._carried_over(function) for function in planned]
        states = {
            (function.source, function.name): self._carry_over.keep(
                ("function", function.source, function.name, function.settings.type, self._in_service(function)),
                partial(FunctionState, blocked=bool(function.plan.elements)),
            )
            for function in planned
        }
        self._needing_poles = bays_needing_poles(planned)
        self.bay_outputs = {
            name: new_bay_output(station, name, self._carry_over, installation.source_address, states)
            for name in station.bays
        }
        self.targets: list[list[Target]] = []
        self._elements: dict[tuple[str, ...], list[RunningElement]] = defaultdict(list)
        self._demands: dict[str, list[Demand]] = defaultdict(list)
        self._fault_detectors: dict[str, list[ElementStatus]] = defaultdict(list)
        self._outgoing = previous._plans_that_may_overlap(station) if previous and overlap else {}
        self._handovers: list[Handover] = []
        self.functions = [self._function(function, states[function.source, function.name]) for function in self.planned]
        self.layout: Layout = self._layout(previous.layout.generation + 1 if previous else 0)

    def apply_policy(self) -> None:
        """Changes the few shared records that the new settings bear on. Call just before the loop takes over."""
        self._streams.apply_policy()
        supervised = {one.source for one in self.planned if one.plan.supervises_voltage}
        for name, state in self.bays.items():
            inputs = self.station.settings.bays[name].inputs
            if not inputs.breaker_position:
                state.position = Position.UNKNOWN
                for pole in state.poles:
                    pole.position = Position.UNKNOWN
            if name not in self._needing_poles:
                forget_poles(state)
            state.breaker_failure_start *= bool(inputs.breaker_failure_start)
            state.reset &= bool(inputs.reset)
            state.voltage_failed &= name in supervised
            state.voltage_suspect &= name in supervised

    @property
    def overlaps(self) -> bool:
        return bool(self._handovers)

    @property
    def warming_up(self) -> bool:
        """Whether some old element still protects in place of a new one."""
        return any(handover.pending for handover in self._handovers)

    def _carried_over(self, fresh: PlannedFunction) -> PlannedFunction:
        """The function as it already runs, if neither its settings nor its meters have changed."""
        meters = [
            (source, self._streams.meter(self.station.channel_set(source), self._streams.depth(element)))
            for element in fresh.plan.elements
            for source in element.sources
        ]
        for source, meter in meters:
            source.input.meter = meter
        # Inputs that the engine alone acts on are no reason to start a function's timers again.
        wiring = tuple(
            (replace(source.bay, inputs=tuple(sorted(set(source.bay.inputs) - _ENGINE_INPUTS))), address(meter))
            for source, meter in meters
        )
        key = ("plan", fresh.source, fresh.name, repr(fresh.settings), wiring, self._in_service(fresh))
        return self._carry_over.keep(key, lambda: fresh)

    def _in_service(self, planned: PlannedFunction) -> tuple[bool, ...]:
        """For each set of bays that it works. Nothing that it made of test data may outlast a change of this."""
        plan, bays = planned.plan, self.station.settings.bays
        sets = [worked_bays(plan, element) for element in plan.elements] or [plan.trips]
        return tuple(any(bays[bay.name].mode == "on" for bay in worked) for worked in sets)

    def key(self, planned: PlannedFunction) -> FunctionKey:
        return planned.source, planned.name, planned.settings.type, all(self._in_service(planned))

    def _plans_that_may_overlap(self, successor: Station) -> dict[FunctionKey, Plan]:
        return {self.key(one): one.plan for one in keeping_their_modes(self.planned, self.station, successor)}

    def _function(self, planned: PlannedFunction, state: FunctionState) -> Function:
        plan, function = planned.plan, Function(index=len(self.targets), state=state)
        by_target: dict[Target, list[ElementStatus]] = defaultdict(list)
        old, running = stand_ins(self._outgoing.get(self.key(planned), plan), plan, self._streams), []
        closes = tuple(bay.name for bay in plan.closes)
        for element in (*old, *plan.elements):
            trips = tuple(bay.name for bay in tripped_bays(plan, element))
            status = self._running_element(element, planned, function).status
            running.append(status)
            by_target[self._target(planned, element, trips, closes)].append(status)
            for name in protected_bays(planned, element):
                self._fault_detectors[name].append(status)
        if old:
            self._handovers.append(Handover(running[: len(old)], running[len(old) :], plan.elements))
        if not plan.elements:
            for goose_input in self._goose_inputs.trips[planned.source]:
                goose_input.function = function
                by_target[Target((planned.source,), (), planned.settings.trip_kind)].append(goose_input.status)
        targets = [target for target in by_target if target.trips or target.closes]
        outputs = Rows(FunctionOutput, len(targets))
        for output, target in zip(outputs, targets, strict=True):
            blank = partial(Demand, kind=target.kind, outlasts_stalls=planned.settings.outlasts_stalls)
            demand = self._carry_over.keep(("output", address(state), target), blank)
            assign(output, state=demand, statuses=by_target[target], kind=target.kind, single_pole=target.single_pole)
            output.tells_spread = planned.settings.tells_spread
            if target.single_pole and target.kind == TripKind.FAULT:
                output.reclosers = self._reclosers(target.trips)
            for name in dict.fromkeys(target.trips + target.closes):
                self._demands[name].append(demand)
        self.targets.append(targets)
        bay_outputs = [
            self.bay_outputs[name] for name in dict.fromkeys(bay.name for bay in (*plan.trips, *plan.closes))
        ]
        statuses = [status for group in by_target.values() for status in group]
        assign(function, statuses=statuses, outputs=outputs, bay_outputs=bay_outputs)
        return function

    def _target(
        self, planned: PlannedFunction, element: Element, trips: tuple[str, ...], closes: tuple[str, ...]
    ) -> Target:
        kind, bay = trip_kind(planned, element), self.station.settings.bays.get(planned.source)
        neighbours = bay.functions.values() if bay else ()
        if trips and kind == TripKind.FAULT and not all(one.recloses_after(planned.name) for one in neighbours):
            return Target(trips, closes, TripKind.NO_RECLOSE)
        return Target(trips, closes, kind, element.single_pole)

    def _reclosers(self, bays: Sequence[str]) -> list[ElementStatus]:
        closing = (one.plan for one in self.planned if any(bay.name in bays for bay in one.plan.closes))
        return [self._status(plan.elements[0]) for plan in closing]

    def _status(self, element: Element) -> ElementStatus:
        blank = {"blocked": True, "cause": Cause.STARTING, "culprit": NOBODY, "stepped_at": -NEVER}
        key = ("status", address(element.signals))
        return self._carry_over.keep(key, partial(ElementStatus, signals=element.signals, **blank))

    def _running_element(self, element: Element, planned: PlannedFunction, function: Function) -> RunningElement:
        inputs, modes = Rows(ElementInput, len(element.sources)), self.station.settings.bays
        for element_input, source in zip(inputs, element.sources, strict=True):
            sv_id = self.station.channel_set(source).sv_id
            assign(
                element_input,
                input=source.input,
                stream=self.streams[sv_id],
                stream_index=self._streams.indices[sv_id],
                neutral=source.quantity == Quantity.NEUTRAL_CURRENT,
                needs_sound_voltage=source.quantity == Quantity.PHASE_VOLTAGES and not source.supervises,
                unclipped=0 if source.takes_clipped else sum(1 << one for one in needed_channels(source.quantity)),
                bay=self.bays[source.bay.name],
            )
        sv_ids, bay = self._streams.sv_ids(element), element.sources[0].bay
        worked = worked_bays(planned.plan, element)
        running = RunningElement(
            step=element.step.load(),
            state=address(element.state),
            memory=memory_of(element.memory),
            inputs=inputs,
            blocks=self._goose_inputs.blocks(planned, worked, inputs=element.obeys_block_inputs),
            accepts_test=all(modes[one.name].mode != "on" for one in worked),
            # Streams on the edge of the allowed skew must not block and unblock with every sample.
            warm_up=max(element.warm_up, bay.cycles(0.25) if len(sv_ids) > 1 else 0),
            longest_pause=bay.samples(_LONGEST_PAUSE),
            status=self._status(element),
            function=function,
        )
        self._elements[sv_ids].append(running)
        return running

    def _layout(self, generation: int) -> Layout:
        for name, bay_output in self.bay_outputs.items():
            stream = self.streams[self.station.current_channels[name].sv_id]
            assign(
                bay_output,
                bay=self.bays[name],
                stream=stream,
                demands=self._demands[name],
                fault_detectors=self._fault_detectors[name],
            )
        groups = {
            sv_ids: AlignedGroup(
                alignment=self._streams.alignment(sv_ids),
                stream_indices=[self._streams.indices[sv_id] for sv_id in sv_ids],
                elements=elements,
            )
            for sv_ids, elements in self._elements.items()
            if len(sv_ids) > 1
        }
        layout = Layout(
            generation=generation,
            wirings=[
                self._wiring(sv_id, [group for ids, group in groups.items() if sv_id in ids]) for sv_id in self.streams
            ],
            subscriptions=list(self.subscriptions.values()),
            functions=self.functions,
            bay_outputs=list(self.bay_outputs.values()),
        )
        fill_directory(layout.sv_ids, list(self.streams))
        fill_directory(layout.gocb_refs, [settings.gocb_ref for settings in self.station.subscriptions.values()])
        return layout

    def _wiring(self, sv_id: str, groups: Sequence[AlignedGroup]) -> StreamWiring:
        bays = [name for name, channel_set in self.station.current_channels.items() if channel_set.sv_id == sv_id]
        watched = [name for name in bays if name in self._needing_poles]
        return StreamWiring(
            index=self._streams.indices[sv_id],
            stream=self.streams[sv_id],
            history=self.histories[sv_id],
            meter_inputs=self._streams.meter_inputs(sv_id),
            watched_bays=pole_watches(self.station, watched, self.bays, self.meters, self._carry_over),
            elements=self._elements.get((sv_id,), []),
            groups=groups,
            outputs_without_detectors=[self.bay_outputs[name] for name in bays if not self._fault_detectors[name]],
            up=True,
        )
