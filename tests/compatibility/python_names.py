"""Facts about the documented Python names."""

import dataclasses
import inspect
from importlib import import_module

_MODULES = ("central_protection", "central_protection.wire.layers", "central_protection.testset.network")
_NAMED_IN_THE_MANUAL = (
    "central_protection:Event.as_dict",
    "central_protection.testset.closed_loop:ClosedLoop",
    "central_protection.testset.closed_loop:ClosedLoop.run",
)
# Users receive these, and never build one.
_RECEIVED = ("Event", "InputError", "Station", "Terminal", "Waveforms")


def python_facts(release, scratch):
    exported = [f"{module}:{name}" for module in _MODULES for name in import_module(module).__all__]
    for name in (*exported, *_NAMED_IN_THE_MANUAL):
        module, _, path = name.partition(":")
        found = import_module(module)
        for part in path.split("."):
            found = getattr(found, part)
        yield name
        if inspect.isclass(found):
            yield f"{name} is a class"
            yield from (f"{name} {fact}" for fact in _members(found))
        if callable(found) and path not in _RECEIVED and not _built_from_fields(found):
            yield from (f"{name} {fact}" for fact in _signature(found))


def _built_from_fields(kind):
    return hasattr(kind, "fields_desc") or hasattr(kind, "model_fields")


def _members(kind):
    yield from (
        f"derives from {base.__name__}" for base in kind.__mro__ if base.__name__ in ("Exception", "Packet", "tuple")
    )
    if dataclasses.is_dataclass(kind):
        yield from (f"has {field.name}" for field in dataclasses.fields(kind))
    yield from (f"has {name}" for name in getattr(kind, "model_fields", ()))
    for field in getattr(kind, "fields_desc", ()):
        yield f"has {field.name}, by default {field.default!r}"


def _signature(function):
    parameters = inspect.signature(function).parameters.values()
    yield f"needs only ({', '.join(one.name for one in parameters if one.default is one.empty)})"
    for position, one in enumerate(parameters, 1):
        if one.kind in (one.POSITIONAL_ONLY, one.POSITIONAL_OR_KEYWORD):
            yield f"takes {one.name} in place {position}"
        if one.kind in (one.KEYWORD_ONLY, one.POSITIONAL_OR_KEYWORD):
            yield f"takes {one.name} by name"
        if one.default is None or isinstance(one.default, int | float | str):
            yield f"takes {one.name}, by default {one.default!r}"
