"""Any settings model as flat rows, with the defaults filled in and the units worked out."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any, get_args

from pydantic import BaseModel, PlainValidator

from central_protection.inputs.values import Level, format_mac

_UNITS = ("A", "V", "s", "Hz", "Hz/s", "ohm", "VA", "deg")
_WRITTEN_AS = {"appid": "0x{:04X}".format, "destination": format_mac}


def setting_rows(
    model: BaseModel, rated_current: float | None = None, without: Collection[str] = ("type",)
) -> Iterator[dict[str, Any]]:
    """Nested keys are joined with dots. `given` is false for a default; keys without a value are left out."""
    for key, field in type(model).model_fields.items():
        value = getattr(model, key)
        if key in without or value is None or value == []:
            continue
        if isinstance(value, BaseModel):
            parts = {key: value}
        elif isinstance(value, list) and isinstance(value[0], BaseModel):
            parts = {f"{key}.{number}": part for number, part in enumerate(value, 1)}
        else:
            shown = _shown(_WRITTEN_AS[key](value) if key in _WRITTEN_AS else value, field.rebuild_annotation())
            if shown["unit"] == "pu" and rated_current and _unit(field.rebuild_annotation(), 1) == "A":
                shown["amperes"] = value.of(rated_current)
            yield {"key": key, "given": key in model.model_fields_set, **shown}
            continue
        for prefix, part in parts.items():
            for row in setting_rows(part, rated_current):
                yield row | {"key": f"{prefix}.{row['key']}"}


def _shown(value: Any, annotation: Any) -> dict[str, Any]:
    if isinstance(value, list | tuple):
        items = [_shown(item, annotation) for item in value]
        return {"value": [item["value"] for item in items], "unit": items[0]["unit"] if items else ""}
    if isinstance(value, Level):
        return {"value": value.value, "unit": "pu" if value.per_unit else _unit(annotation, value.value)}
    if isinstance(value, int | float):
        return {"value": value, "unit": _unit(annotation, value)}
    return {"value": str(getattr(value, "text", value)), "unit": ""}


def _unit(annotation: Any, value: float) -> str:
    """The unit that the setting's own validator takes, as it refuses every other."""
    for validate in _validators(annotation):
        for unit in _UNITS:
            with suppress(ValueError):
                validate(f"{value} {unit}")
                return unit
    return ""


def _validators(annotation: Any) -> Iterator[Any]:
    if isinstance(annotation, PlainValidator):
        yield annotation.func
    for part in get_args(annotation):
        yield from _validators(part)
