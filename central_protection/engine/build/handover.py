"""After a reload, a changed function's old elements protect until its new ones can do without them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from central_protection.capture.cause import Cause
from central_protection.engine.build.affected_bays import tripped_bays
from central_protection.engine.build.streams import Streams
from central_protection.engine.loop.records import ElementStatus
from central_protection.protection.function import Element, Plan
from central_protection.station.planning import PlannedFunction
from central_protection.station.station import Station

_SETTLING_CYCLES = 4
"""An element with windows of its own is at its quickest only once it has also seen some steady load."""


def keeping_their_modes(functions: Sequence[PlannedFunction], old: Station, new: Station) -> list[PlannedFunction]:
    """The functions none of whose bays changes its mode."""
    before, after = old.settings.bays, new.settings.bays
    switched = {name for name in before.keys() & after.keys() if before[name].mode != after[name].mode}
    return [one for one in functions if switched.isdisjoint([one.source, *(bay.name for bay in one.plan.trips)])]


def stand_ins(old: Plan, new: Plan, streams: Streams) -> list[Element]:
    """The old elements, if their meters run on and they only trip. They trip no bay that the new ones do not."""
    if old is new or old.closes or not all(map(streams.still_feeds, old.elements)):
        return []
    allowed = {bay.name for bay in new.trips}
    return [
        replace(element, trips=[bay for bay in tripped_bays(old, element) if bay.name in allowed])
        for element in old.elements
    ]


@dataclass(frozen=True)
class Handover:
    old: Sequence[ElementStatus]
    new: Sequence[ElementStatus]
    elements: Sequence[Element]
    """The new ones."""

    @property
    def pending(self) -> bool:
        return not all(status.blocked for status in self.old) and any(map(_is_settling, self.new, self.elements))


def _is_settling(status: ElementStatus, element: Element) -> bool:
    if status.blocked:
        return status.cause == Cause.STARTING
    settled = element.warm_up + element.sources[0].bay.cycles(_SETTLING_CYCLES)
    return element.warm_up > 0 and element.signals.run < settled
