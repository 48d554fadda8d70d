"""Any settings model as flat rows, with the defaults filled in and the units worked out."""

from collections.abc import Collection, Iterator
from functools import cache
from typing import Any

from pydantic import BaseModel

from central_protection.inputs.model import Model
from central_protection.inputs.values import Level, QuantityForm, TextForm
from central_protection.station.shapes import Shape, settings_of


def setting_rows(
    model: Model, rated_current: float | None = None, without: Collection[str] = ("type",)
) -> Iterator[dict[str, Any]]:
    """Nested keys are joined with dots. `given` is false for a default; keys without a value are left out."""
    for key, shape in _shapes(type(model)).items():
        value = getattr(model, key)
        if key in without or value is None or value == []:
            continue
        if parts := _parts(key, value):
            for prefix, part in parts.items():
                yield from (row | {"key": f"{prefix}.{row['key']}"} for row in setting_rows(part, rated_current))
            continue
        row = {"key": key, "given": key in model.model_fields_set}
        if key == "appid":
            yield row | {"value": f"0x{value:04X}", "unit": ""}
        elif isinstance(value, Level) and value.per_unit:
            in_amperes = {"amperes": value.of(rated_current)} if rated_current and _unit(shape) == "A" else {}
            yield row | {"value": value.value, "unit": "pu", **in_amperes}
        else:
            yield row | {"value": _shown(value, shape), "unit": _unit(shape)}


@cache
def _shapes(model: type[Model]) -> dict[str, Shape]:
    return {setting.key: setting.shape for setting in settings_of(model)}


def _parts(key: str, value: Any) -> dict[str, Any]:
    if isinstance(value, list) and isinstance(value[0], BaseModel):
        return {f"{key}.{number}": part for number, part in enumerate(value, 1)}
    return {key: value} if isinstance(value, BaseModel) else {}


def _shown(value: Any, shape: Shape) -> Any:
    if isinstance(value, list | tuple):
        return [_shown(item, shape) for item in value]
    if isinstance(value, dict):
        return [f"{key}: {item}" for key, item in value.items()]
    if isinstance(shape.form, TextForm):
        return shape.form.write(getattr(value, "text", value))
    return value.value if isinstance(value, Level) else value


def _unit(shape: Shape) -> str:
    """That of a bare number."""
    return next(iter(shape.form.kind.units)) if isinstance(shape.form, QuantityForm) else ""
