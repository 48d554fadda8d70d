"""Turns the functions' settings into plans."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from central_protection.inputs.errors import KeyPath, SettingError
from central_protection.protection.bay import Bay
from central_protection.protection.breaker.external_trip import ExternalTripSettings
from central_protection.protection.function import BayFunction, FunctionSettings, Plan
from central_protection.protection.supervision.ct_saturation import bay_as_seen_by
from central_protection.station.settings import StationSettings


@dataclass(frozen=True)
class PlannedFunction:
    source: str
    name: str
    path: KeyPath
    settings: FunctionSettings
    plan: Plan


def plan_functions(settings: StationSettings, bays: Mapping[str, Bay]) -> Iterator[PlannedFunction]:
    """Bays first. Raises SettingError."""
    path: KeyPath = ()
    try:
        for bay_name, bay in settings.bays.items():
            functions: dict[str, BayFunction] = dict(bay.functions)
            if bay.inputs.trip:
                external = ExternalTripSettings()
                path = ("bays", bay_name, "functions", external.type)
                if functions.setdefault(external.type, external) is not external:
                    raise SettingError((), "the bay's `trip` input has this name in events; rename the function")
            for name, function in functions.items():
                path = ("bays", bay_name, "functions", name)
                plan = function.plan_among(bay_as_seen_by(function, bays[bay_name], functions), bays)
                plan = replace(plan, warnings=[*plan.warnings, *function.check_among(functions)])
                yield PlannedFunction(bay_name, name, path, function, plan)
        for name, zone in settings.zones.items():
            path = ("zones", name)
            if name in bays:
                raise SettingError((), "a bay has this name too, and events could not tell them apart; rename one")
            yield PlannedFunction(name, zone.type, path, zone, zone.plan(bays))
    except SettingError as error:
        raise error.under(*path) from None
