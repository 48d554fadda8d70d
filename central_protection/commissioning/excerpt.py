"""The part of a station that one shot can affect. With it, a shot costs the same in a station of any size."""

from collections import defaultdict
from collections.abc import Collection
from copy import copy

from central_protection.engine.build.affected_bays import watched_bays
from central_protection.station.planning import PlannedFunction
from central_protection.station.station import Station


class Excerpts:
    def __init__(self, station: Station) -> None:
        self._station = station
        self._readers: dict[str, list[PlannedFunction]] = defaultdict(list)
        for function in station.plan_functions():
            for sv_id in streams_of(station, watched_bays(function)):
                self._readers[sv_id].append(function)

    def around(self, bays: Collection[str], under_test: PlannedFunction | None = None) -> Station:
        """These bays, the functions that read their streams, and the bays that those read or trip.

        With `under_test`, only the functions that bear on its test are kept.
        """
        whole, part = self._station, copy(self._station)
        readers = [function for sv_id in streams_of(whole, bays) for function in self._readers[sv_id]]
        if under_test:
            readers = [one for one in readers if one.path == under_test.path or _bears_on(one, under_test, bays)]
        kept = {function.path for function in readers}
        names = {*bays, *(name for function in readers for name in watched_bays(function))}
        names |= {bay.name for function in readers for bay in function.plan.trips}
        settings = {}
        for name, bay in whole.settings.bays.items():
            if name in names:
                functions = {key: one for key, one in bay.functions.items() if ("bays", name, "functions", key) in kept}
                settings[name] = bay.model_copy(update={"functions": functions, "goose": None})
        zones = {name: zone for name, zone in whole.settings.zones.items() if ("zones", name) in kept}
        part.settings = whole.settings.model_copy(update={"bays": settings, "zones": zones})
        part.bays = {name: whole.bays[name] for name in settings}
        part.streams = {sv_id: whole.streams[sv_id] for sv_id in streams_of(whole, settings)}
        part.current_channels = {name: whole.current_channels[name] for name in settings}
        part.voltage_channels = {name: whole.voltage_channels[name] for name in settings}
        used = {wire.subscription for bay in settings.values() for _, _, wire in bay.inputs.listed()}
        part.subscriptions = {name: one for name, one in whole.subscriptions.items() if name in used}
        part.control_blocks = {}
        part.arcs = {name: arc for name, arc in whole.arcs.items() if name in settings}
        return part


def _bears_on(function: PlannedFunction, under_test: PlannedFunction, bays: Collection[str]) -> bool:
    """VT supervision, and a zone of which the shot feeds just a part, would be misled by a test set's values."""
    if function.settings.describes_cts:
        return True
    # A busbar's protection is tested together with its feeders' stages.
    if not (under_test.settings.follows_trips or under_test.settings.equipment.busbar):
        return False
    if function.path[0] == "zones":
        return set(watched_bays(function)).issubset(bays)
    return not function.plan.supervises_voltage


def streams_of(station: Station, bays: Collection[str]) -> list[str]:
    channel_sets = (by_bay[bay] for bay in bays for by_bay in (station.current_channels, station.voltage_channels))
    return list(dict.fromkeys(channel_set.sv_id for channel_set in channel_sets))
