"""Lets a new layout take over the records of the last one, so that a reload loses nothing that it need not."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")


class CarryOver:
    def __init__(self, previous: "CarryOver | None" = None) -> None:
        self._before = previous._kept if previous else {}
        self._kept: dict[Hashable, Any] = {}

    def keep(self, key: Hashable, make: Callable[[], T]) -> T:
        """What the last layout had under `key`, or else a new one. The key must hold all that defines it."""
        if key not in self._kept:
            self._kept[key] = self._before[key] if key in self._before else make()
        kept: T = self._kept[key]
        return kept

    def had(self, key: Hashable) -> bool:
        return key in self._before
