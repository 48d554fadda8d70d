"""Turns what a function's elements say into demands on breakers, and events."""

from central_protection.capture.cause import Cause
from central_protection.engine.loop.journal import commit, draft, report, report_alarms, take_time_from_clock
from central_protection.engine.loop.outputs import update_bay_output
from central_protection.engine.loop.records import (
    NOBODY,
    Core,
    ElementStatus,
    EventKind,
    Function,
    FunctionOutput,
    layout_of,
)
from central_protection.engine.loop.stalls import awaits_release, is_owed, must_wait, pay_owed, tell_withheld, withhold
from central_protection.protection.bay import TripKind
from central_protection.protection.function import ALL_PHASES, TRIP_VALUES
from central_protection.realtime.compiler import kernel
from central_protection.realtime.libc import NEVER


@kernel
def update_function(core: Core, function: Function) -> None:
    state = function.state
    phases = alarms = 0
    blocked = withheld = False
    for status in function.statuses:
        phases |= status.start | status.operate | status.signals.latched
        alarms |= status.alarms
        blocked |= status.blocked
    was_started = state.started
    state.started, state.blocked, state.tripped = phases != 0, blocked, False
    if state.started != was_started:
        state.started_at = core.arrival * state.started
    new_trips = new_closes = 0
    waits = must_wait(core, state)
    for index in range(len(function.outputs)):
        demand = function.outputs[index].state
        old_poles, was_closing = demand.poles, demand.closes
        _set_demand(function.outputs[index])
        if core.host_clock.holding or (waits and not demand.outlasts_stalls):
            withheld |= withhold(demand, old_poles, was_closing)
        else:
            pay_owed(demand)
        is_news = old_poles == 0 or function.outputs[index].tells_spread
        new_trips |= (is_news and demand.poles & ~old_poles != 0) << index
        new_closes |= (demand.closes and not was_closing) << index
        state.tripped |= demand.poles != 0
    state.withheld_at = (state.withheld_at or core.arrival) * withheld
    # The breakers come first: nothing may stand between a decision and its GOOSE.
    for bay_output in function.bay_outputs:
        update_bay_output(core, bay_output)
    report_alarms(core, function.index, NOBODY, state.alarms, alarms)
    state.alarms = alarms
    if not blocked and state.told_causes and not awaits_release(core, state):
        state.told_causes = 0
        report(core, EventKind.UNBLOCKED, function.index, 0)
    if state.started != was_started:
        state.start_count += state.started
        report(core, EventKind.START if state.started else EventKind.RESET, function.index, phases)
    for index in range(len(function.outputs)):
        if (new_trips | new_closes) >> index & 1:
            state.trip_count += new_trips >> index & 1
            _tell_output(core, function, index, EventKind.TRIP if new_trips >> index & 1 else EventKind.CLOSE)
    if withheld:
        tell_withheld(core, function)
    for status in function.statuses:
        _tell_block(core, function, status)


@kernel
def end_hold(core: Core) -> None:
    """The loop has caught up after a stall."""
    clock = core.host_clock
    clock.holding, clock.caught_up_at, clock.first_withheld_at = False, core.arrival, 0
    for function in layout_of(core).functions:
        if function.state.withheld_at:
            clock.first_withheld_at = min(clock.first_withheld_at or NEVER, function.state.withheld_at)
    release_withheld(core)


@kernel
def release_withheld(core: Core) -> None:
    """Sends the commands whose turn has come."""
    core.host_clock.release_due = NEVER
    take_time_from_clock(core)
    for function in layout_of(core).functions:
        owed = is_owed(function)
        update_function(core, function)
        if owed:  # that sent the trip, and this leaves it to the minimum pulse if its cause has since gone
            update_function(core, function)


@kernel
def _set_demand(output: FunctionOutput) -> None:
    demand, operate = output.state, 0
    closes = final = False
    for status in output.statuses:
        operate |= status.operate | status.signals.latched
        closes |= status.closes
        final |= status.final and status.operate != 0
    poles = operate & ALL_PHASES
    single = output.single_pole and poles != 0 and not final
    if poles & ~demand.poles:  # a pole that nothing will close again must not be opened alone
        for recloser in output.reclosers:
            single &= poles & ~recloser.signals.single_poles == 0 and not recloser.blocked
    demand.poles = poles | demand.poles if single else ALL_PHASES * (operate != 0)
    demand.closes, demand.kind = closes, output.kind
    if final and (output.kind == TripKind.FAULT or output.kind == TripKind.RETRIP):
        demand.kind = TripKind.BACKUP if output.kind == TripKind.RETRIP else TripKind.NO_RECLOSE


@kernel
def _tell_output(core: Core, function: Function, index: int, kind: EventKind) -> None:
    row = draft(core, kind, function.index, 0)
    row.output, row.unsent = index, False
    for bay_output in function.bay_outputs:
        row.unsent |= bay_output.state.unsent and (bay_output.state.poles != 0 or bay_output.state.closing)
    if function.outputs[index].single_pole:
        row.detail = function.outputs[index].state.poles
    for status in function.outputs[index].statuses:
        row.detail |= status.start | status.operate | status.signals.latched
        if status.operate or status.closes:
            for value in range(TRIP_VALUES):
                row.values[value] = status.signals.values[value]
    commit(core)


@kernel
def _tell_block(core: Core, function: Function, status: ElementStatus) -> None:
    """Each cause once for each block. Filling the windows after a start is no news."""
    state = function.state
    if status.blocked and status.cause != Cause.STARTING and not state.told_causes >> status.cause & 1:
        state.told_causes |= 1 << status.cause
        row = draft(core, EventKind.BLOCKED, function.index, status.alarms)
        row.cause, row.subject = status.cause, status.culprit
        commit(core)
