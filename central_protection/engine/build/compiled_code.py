"""The compiled code that a station needs: the loop, and the steps of its own functions."""

from collections.abc import Iterable
from typing import Any

from central_protection.engine.loop.run import run
from central_protection.measurement.reconstruction import reconstruct_reading, reconstruct_samples
from central_protection.protection.poles import watch_poles
from central_protection.realtime.compiler import Entry
from central_protection.station.planning import PlannedFunction


def entries_for(functions: Iterable[PlannedFunction]) -> list[Entry[..., Any]]:
    entries: list[Entry[..., Any]] = [run]
    for function in functions:
        entries += [watch_poles] * function.settings.needs_pole_states
        for element in function.plan.elements:
            entries.append(element.step)
            if any(source.bay.ct for source in element.sources):
                entries += [reconstruct_samples, reconstruct_reading]
    return list(dict.fromkeys(entries))
