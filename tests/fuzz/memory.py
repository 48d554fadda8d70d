"""Looks through all of an engine's records, and all that it shows, for numbers that are no numbers."""

import re
from functools import cache

import numpy as np
from prometheus_client import CollectorRegistry, generate_latest

from central_protection.realtime.record import Nested, Pointer, Record, Rows, Scalar, address
from central_protection.service.metrics import EngineCollector
from central_protection.service.web.source import source
from central_protection.service.web.status import status

_FAILED_CONVERSION = -(2**63)
"""What x86 makes of a float that fits no integer."""
_OPEN_ENDED = (".lowest", ".highest")
"""The ends of a range, which may have none."""


def _spoilt(values, path):
    if values.dtype == np.int64:
        return (values == _FAILED_CONVERSION).any()
    return np.isnan(values).any() or (np.isinf(values).any() and not path.endswith(_OPEN_ENDED))


@cache
def _leads_on(record):
    """Whether it has a link or a table that lies elsewhere."""
    for shape in (field.shape for field in record.fields.values()):
        item = getattr(shape, "item", shape)
        if getattr(shape, "length", 0) is None or isinstance(item, Pointer):
            return True
        if isinstance(item, Nested) and _leads_on(item.record):
            return True
    return False


def _in_place(array, path):
    if array.dtype.names:
        for name in array.dtype.names:
            yield from _in_place(array[name], f"{path}.{name}")
    elif _spoilt(array, path):
        yield path


def _walk(value, path, seen):
    if isinstance(value, Record):
        if (key := (type(value), address(value))) not in seen:
            seen.add(key)
            yield from _in_place(value._cell, path)
            for name, field in value.fields.items():
                if not isinstance(field.shape, Scalar):
                    inner = getattr(value, name)
                    yield from _walk(inner, f"{path}.{name}", seen)
    elif isinstance(value, np.ndarray):
        yield from _in_place(value, path)
    elif isinstance(value, Rows) and not _leads_on(value.record):
        yield from _in_place(value.array, path)
    else:
        for item in value:
            yield from _walk(item, path, seen)


def spoilt_fields(engine):
    """The paths of fields with NaN, an infinity or a failed conversion. Some settings are infinite on purpose."""
    built, seen = engine.built, set()
    roots = [(f"{one.source}/{one.name}", element.state) for one in built.planned for element in one.plan.elements]
    roots += [("reconstruction", built.reconstructions), ("core", engine.core)]
    return {found for name, root in roots for found in _walk(root, name, seen)}


def _spoilt_json(value, path):
    if isinstance(value, float) and not np.isfinite(value):
        yield path
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
        yield from _spoilt_json(inner, f"{path}.{key}")


def spoilt_outputs(engine, events):
    """In the metrics, the events and the JSON API, before that writes them as null."""
    built, registry = engine.built, CollectorRegistry()
    registry.register(EngineCollector(engine))
    shown = {name: source(built, name) for name in (*built.bays, *built.station.settings.zones)}
    shown |= {"status": status(engine, built), "saved": list(engine.save().values())}
    shown |= {f"{event.source}/{event.function} {number}": event.as_dict() for number, event in enumerate(events)}
    return {*re.findall(r"(?m)^(\w.*) (?:NaN|[+-]Inf)$", generate_latest(registry).decode()), *_spoilt_json(shown, "")}
