"""Facts about station files: the keys and choices that exist, and the values that stored files are read as."""

import json

from pydantic import BaseModel

import central_protection
from tests.compatibility.facts import output_of
from tests.support.command import command

STATIONS = ("station.yaml", "host.yaml", "board.yaml", "draft.yaml")


def schema_facts(release, scratch):
    schema = json.loads(output_of(command("schema")))
    return _keys("station", schema, schema["definitions"])


def _keys(place, schema, definitions):
    if not isinstance(schema, dict):
        return
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        yield from _keys(place, definitions[name], definitions)
    if "then" in schema:  # the keys of one type of function
        kind = schema["then"]["$ref"].rpartition("/")[2]
        yield from _keys(f"{place}({kind})", schema["then"], definitions)
    yield from (f"{place} = {choice}" for choice in schema.get("enum", ()))
    for key, inner in schema.get("properties", {}).items():
        yield f"{place}.{key}"
        yield from _keys(f"{place}.{key}", inner, definitions)
    yield from _keys(f"{place}.*", schema.get("additionalProperties"), definitions)
    for inner in (schema.get("items"), *schema.get("anyOf", ()), *schema.get("allOf", ()), *schema.get("oneOf", ())):
        yield from _keys(place, inner, definitions)


def value_facts(release, scratch):
    """The functions' values are among the daemon's facts, as its API gives them."""
    for name in STATIONS:
        yield from _values(name, central_protection.load_station(release / "files" / name).settings)


def _values(place, value):
    if isinstance(value, BaseModel):
        keys = {"type"} if "type" in value.model_fields_set else value.model_fields_set
        value = {key: getattr(value, key) for key in keys}
    if isinstance(value, list):
        if len(value) == 1:  # a key that has since learned to take a list holds the old value as its only item
            yield from _values(place, value[0])
        value = dict(enumerate(value, 1))
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _values(f"{place} {key}", item)
    else:
        yield f"{place} = {shown(value)}"


def shown(value):
    if isinstance(value, list):
        return ", ".join(map(shown, value))
    if isinstance(value, bytes):
        return value.hex("-")
    return f"{value:.9g}" if isinstance(value, float) else str(value)
