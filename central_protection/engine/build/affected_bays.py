"""Which bays a function and its elements bear on."""

from collections.abc import Sequence

from central_protection.protection.bay import PROTECTION_KINDS, Bay, TripKind
from central_protection.protection.function import Element, Plan
from central_protection.station.planning import PlannedFunction


def watched_bays(planned: PlannedFunction) -> list[str]:
    """Those that a function measures or, if it measures none, its own."""
    names = (source.bay.name for element in planned.plan.elements for source in element.sources)
    return list(dict.fromkeys(names)) or [planned.source]


def tripped_bays(plan: Plan, element: Element) -> Sequence[Bay]:
    return plan.trips if element.trips is None else element.trips


def worked_bays(plan: Plan, element: Element) -> Sequence[Bay]:
    """Those whose breakers the element works or, if there are none, the one that it watches."""
    return (*tripped_bays(plan, element), *plan.closes) or (element.sources[0].bay,)


def trip_kind(planned: PlannedFunction, element: Element) -> TripKind:
    return planned.settings.trip_kind if element.trip_kind is None else element.trip_kind


def protected_bays(planned: PlannedFunction, element: Element) -> set[str]:
    """Those whose faults the element finds and clears. Lockouts and breaker failure only follow another's trip."""
    if not (planned.settings.finds_faults and PROTECTION_KINDS >> trip_kind(planned, element) & 1):
        return set()
    return {source.bay.name for source in element.sources} & {bay.name for bay in tripped_bays(planned.plan, element)}
