"""When a changed function's new elements can do without the old ones."""

from collections.abc import Sequence
from dataclasses import dataclass

from central_protection.capture.cause import Cause
from central_protection.engine.state import Status
from central_protection.protection.function import Element

_SETTLING_CYCLES = 4
"""An element with windows of its own is at its quickest only once it has also seen some steady load."""


@dataclass(frozen=True)
class Handover:
    old: Sequence[Status]
    new: Sequence[Status]
    elements: Sequence[Element]
    """The new ones."""

    @property
    def pending(self) -> bool:
        return not all(status.blocked for status in self.old) and any(map(_is_settling, self.new, self.elements))


def _is_settling(status: Status, element: Element) -> bool:
    if status.blocked:
        return status.cause == Cause.STARTING
    settled = element.warm_up + element.sources[0].bay.cycles(_SETTLING_CYCLES)
    return element.warm_up > 0 and element.signals.run < settled
