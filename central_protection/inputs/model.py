"""Settings models, and the one message that a failed validation becomes."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Self, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationError, model_validator
from pydantic_core import ErrorDetails

from central_protection.inputs.document import Document
from central_protection.inputs.errors import InputError, KeyPath, SettingError, quoted, suggest
from central_protection.inputs.second_readings import second_readings

M = TypeVar("M", bound="Model")
_FEW_CHOICES = 4
"""So few are all shown: the nearest spelling of `BAC` is `ABC`, which turns the other way."""
_log = logging.getLogger(__name__)


class Model(BaseModel):
    """Refuses unknown keys, takes choices in any letter case, and reads an empty value as no settings."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, given: Any) -> Any:
        if given is None:
            return {}
        if not isinstance(given, Mapping):
            return given
        tidy = {}
        for key, value in given.items():
            if key not in cls.model_fields:
                if value is None and str(key)[:1].isdigit():
                    remedy = "if a decimal comma stands before it, use a decimal point"
                    raise SettingError(key, f"{quoted(key)} is not a key; {remedy}")
                raise SettingError(key, f"unknown key {quoted(key)}; {suggest(key, cls.model_fields)}")
            annotation = cls.model_fields[key].annotation
            if value is None and _is_section(annotation):
                value = {}
            elif value is None:
                raise SettingError(key, "it has no value; give one, or remove the key")
            elif isinstance(value, str) and (choices := _choices(annotation)):
                value = choose(key, value, choices)
            tidy[key] = value
        return tidy

    def given(self, *keys: str) -> list[str]:
        """Those of `keys` that the user wrote."""
        return [key for key in keys if key in self.model_fields_set]

    def over(self, base: Self) -> Self:
        """`base`, changed by the keys that were written here."""
        return base.model_copy(update={key: getattr(self, key) for key in self.model_fields_set})


def _is_section(annotation: Any) -> bool:
    kinds = (annotation, *get_args(annotation))
    return get_origin(annotation) is dict or any(isinstance(kind, type) and issubclass(kind, Model) for kind in kinds)


def _choices(annotation: Any) -> tuple[str, ...]:
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return next((get_args(kind) for kind in get_args(annotation) if get_origin(kind) is Literal), ())


def choose(key: str, given: str, choices: tuple[str, ...]) -> str:
    for choice in choices:
        if choice.casefold() == given.strip().casefold():
            return choice
    remedy = suggest(given if len(choices) > _FEW_CHOICES or key == "type" else "", choices)
    raise SettingError(key, f"{quoted(given)} is not a known {key}; {remedy}")


@dataclass(frozen=True, eq=False)
class ByType(PlainValidator):
    models: Mapping[str, type[Model]] = field(kw_only=True)


def by_type(models: Mapping[str, type[Model]], misplaced: Mapping[str, str]) -> PlainValidator:
    """Validates with the model that the `type` key names. `misplaced` explains types that belong elsewhere."""

    def validate(given: Any) -> Model:
        name = given.get("type") if isinstance(given, Mapping) else None
        if not isinstance(name, str):
            raise SettingError((), f"it needs a `type`; {suggest('', models)}")
        if name.casefold() in misplaced:
            raise SettingError("type", misplaced[name.casefold()])
        name = choose("type", name, tuple(models))
        return models[name].model_validate({**given, "type": name})

    return ByType(validate, models=models)


def validate(model: type[M], document: Document) -> M:
    """Raises InputError for the first thing wrong, and logs a warning for each value that has two readings."""
    settings = validate_quietly(model, document)
    for path, message in second_readings(settings, document):
        _log.warning("%s: %s", document.place(path), message)
    return settings


def validate_quietly(model: type[M], document: Document) -> M:
    """For a caller that reports the `second_readings` itself."""
    try:
        return model.model_validate(document.content)
    except ValidationError as error:
        path, message = _explain(error.errors()[0])
        if joined := document.split_number_at(path):
            message += f" ({quoted(joined)} is read as two values; if that is a decimal comma, use a decimal point)"
        raise InputError(document.place(path), message) from None


def _explain(error: ErrorDetails) -> tuple[KeyPath, str]:
    path = tuple(key for key in error["loc"] if key != "[key]")
    raised = error.get("ctx", {}).get("error")
    if raised is not None:
        return path + getattr(raised, "path", ()), str(raised)
    if error["type"] == "missing":
        return path[:-1], f"the key {path[-1]!r} is missing; add it"
    expected = {
        "model_type": "expected keys and values here; check the indentation",
        "dict_type": "expected names, each followed by a colon and its settings",
        "list_type": "expected a list; write it as [first, second]",
        "bool_parsing": f"{quoted(error['input'])} is neither true nor false; write one of those",
    }
    return path, expected.get(error["type"], error["msg"][0].lower() + error["msg"][1:])
