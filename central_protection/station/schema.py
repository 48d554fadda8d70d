"""The station file's JSON Schema, in draft 7, which editors know best."""

import json
from collections.abc import Mapping
from contextlib import suppress

from central_protection.inputs.model import Model
from central_protection.inputs.values import QuantityForm
from central_protection.station.settings import FORMAT_VERSION, StationSettings
from central_protection.station.shapes import (
    Schema,
    Setting,
    any_case,
    choice,
    reference_to,
    settings_of,
    text_matching,
)


def schema_text() -> str:
    return json.dumps(station_schema(), indent=1) + "\n"


def station_schema() -> Schema:
    definitions: dict[str, Schema] = {}
    root = _section(StationSettings, definitions)
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": f"Central Protection station file, version {FORMAT_VERSION}",
        **root,
        "definitions": dict(sorted(definitions.items())),
    }


def _section(model: type[Model], definitions: dict[str, Schema]) -> Schema:
    """Adds the sections within it to `definitions`."""
    settings = settings_of(model)
    for shape in (setting.shape for setting in settings):
        if shape.section and (name := shape.section.__name__) not in definitions:
            definitions[name] = (
                _by_type(shape.types, definitions) if shape.types else _section(shape.section, definitions)
            )
    required = [setting.key for setting in settings if setting.required]
    return {
        **({"type": "object", "required": required} if required else {"type": ["object", "null"]}),
        "properties": {setting.key: _property(setting) for setting in settings},
        "additionalProperties": False,
    }


def _by_type(models: Mapping[str, type[Model]], definitions: dict[str, Schema]) -> Schema:
    """Conditions, not `oneOf`, so that an editor reports only what is wrong for the type that was chosen."""
    cases = []
    for name, model in sorted(models.items()):
        definitions[name] = _section(model, definitions)
        definitions[name]["properties"]["type"] = True
        chosen = {"required": ["type"], "properties": {"type": text_matching(any_case([name]))}}
        cases.append({"if": chosen, "then": reference_to(name)})
    return {"type": "object", "required": ["type"], "properties": {"type": choice(sorted(models))}, "allOf": cases}


def _property(setting: Setting) -> Schema:
    shape = setting.shape
    if "$ref" in shape.schema:  # draft 7 ignores whatever stands beside it
        return shape.schema
    description = shape.words.replace("{}", "its settings").replace("`", "")
    if isinstance(shape.form, QuantityForm) and len(units := [unit for unit in shape.form.kind.units if unit]) > 1:
        description += f" (units: {', '.join(units)})"
    schema = {"description": description, **shape.schema}
    if setting.default is not None:
        schema["default"] = setting.default
        if setting.default.startswith("["):
            schema["default"] = setting.default.strip("[]").split(", ")
        with suppress(ValueError):
            schema["default"] = json.loads(setting.default)
    return schema
