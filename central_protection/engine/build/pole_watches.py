"""Builds the watch on the poles of each bay that has a function which needs one."""

from collections.abc import Iterable, Mapping
from functools import partial

from central_protection.engine.build.carry_over import CarryOver
from central_protection.engine.loop.records import WatchedBay
from central_protection.measurement.meter import Meter
from central_protection.protection.bay import BayState, PoleState
from central_protection.protection.poles import new_pole_watch, watch_poles
from central_protection.realtime.record import Rows, address, assign
from central_protection.station.planning import PlannedFunction
from central_protection.station.station import ChannelSet, Station


def bays_needing_poles(functions: Iterable[PlannedFunction]) -> list[str]:
    return list(dict.fromkeys(function.source for function in functions if function.settings.needs_pole_states))


def pole_watches(
    station: Station,
    names: list[str],
    states: Mapping[str, BayState],
    meters: Mapping[ChannelSet, Meter],
    carry_over: CarryOver,
) -> Rows[WatchedBay]:
    rows = Rows(WatchedBay, len(names))
    for row, name in zip(rows, names, strict=True):
        bay, voltages = station.bays[name], station.voltage_channels[name]
        current = meters[station.current_channels[name]]
        voltage = None if None in voltages.channels[:3] else meters[voltages]
        accepts_test = station.settings.bays[name].mode != "on"
        key = ("poles", bay, address(current), voltage and address(voltage), accepts_test)
        watch = carry_over.keep(key, partial(new_pole_watch, bay, states[name], voltage, accepts_test))
        assign(row, step=watch_poles.load(), watch=address(watch), bay=states[name], current=current)
    return rows


def forget_poles(state: BayState) -> None:
    """For a bay that is no longer watched."""
    state.opening_poles = state.open_poles = state.just_closed_poles = state.flowing_poles = 0
    for pole in state.poles:
        assign(pole, state=PoleState.LIVE, switched=False)
