"""Pairs each validated number with the text that it was typed as."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, get_args

from pydantic import BaseModel

from central_protection.inputs.errors import KeyPath
from central_protection.inputs.values import Described, QuantityForm, WholeForm


@dataclass(frozen=True)
class Typed:
    path: KeyPath
    text: str
    value: Any
    form: QuantityForm | WholeForm
    section: BaseModel
    key: str
    joined: str | None = None
    """The text together with the next item's, if only a comma parts them."""


def typed_numbers(section: BaseModel, content: Any, path: KeyPath = ()) -> Iterator[Typed]:
    """`content` is the part of a document that `section` was validated from."""
    if isinstance(content, dict):
        for key, given in content.items():
            if key in type(section).model_fields:
                yield from _within(section, key, getattr(section, key), given, (*path, key))
    elif len(section.model_fields_set) == 1:  # a section written as just its one value
        (key,) = section.model_fields_set
        yield from _within(section, key, getattr(section, key), content, path)


def _within(
    section: BaseModel, key: str, value: Any, given: Any, path: KeyPath, joined: str | None = None
) -> Iterator[Typed]:
    if isinstance(value, BaseModel):
        yield from typed_numbers(value, given, path)
    elif isinstance(value, dict) and isinstance(given, dict):
        for item, (name, text) in zip(value.values(), given.items(), strict=False):
            yield from _within(section, key, item, text, (*path, name))
    elif isinstance(value, list | tuple) and isinstance(given, list):
        split = getattr(given, "split_numbers", {})
        for index, (item, text) in enumerate(zip(value, given, strict=False)):
            yield from _within(section, key, item, text, (*path, index), split.get(index))
    elif isinstance(given, str) and value is not None and (form := _forms(type(section))[key]):
        yield Typed(path, given.strip(), value, form, section, key, joined)


@cache
def _forms(model: type[BaseModel]) -> dict[str, QuantityForm | WholeForm | None]:
    return {key: _form_among([info.annotation, *info.metadata]) for key, info in model.model_fields.items()}


def _form_among(notes: Any) -> QuantityForm | WholeForm | None:
    """From the end, so that of a mapping it is that of the values."""
    for note in reversed(notes):
        if isinstance(note, Described):
            return note.form if isinstance(note.form, QuantityForm | WholeForm) else None
        if form := _form_among(get_args(note)):
            return form
    return None
