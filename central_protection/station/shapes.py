"""What each setting accepts, read from its annotation: in words, and as a piece of JSON Schema.

An editor's parser guesses types where ours keeps text, so a schema also takes what those guesses make of a valid
value: `4001` as a number, and in YAML 1.1 `no` and `on` as booleans.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BeforeValidator, PlainValidator
from pydantic.fields import FieldInfo

from central_protection.inputs.model import ByType, Model
from central_protection.inputs.ratings import ROOT_THREE_PATTERN
from central_protection.inputs.spellings import UNIT_SPELLINGS, multiple_pattern
from central_protection.inputs.values import (
    AMBIGUOUS_UNITS,
    NUMBER_PATTERN,
    WHOLE_PATTERN,
    ChoiceForm,
    Described,
    Kind,
    Level,
    QuantityForm,
    TextForm,
    WholeForm,
)

Schema = dict[str, Any]
_SCALAR = ["string", "number", "boolean"]
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_PER_UNIT = ("pu", "%")


@dataclass(frozen=True)
class Shape:
    words: str
    """`{}` stands for the name of `section`."""
    schema: Schema
    form: QuantityForm | WholeForm | TextForm | None = None
    section: type[Model] | None = None
    types: Mapping[str, type[Model]] = field(default_factory=dict)
    """The models among which the key `type` chooses."""


@dataclass(frozen=True)
class Setting:
    key: str
    shape: Shape
    required: bool
    default: str | None
    """As it would be written. None if there is none, or it depends on other settings."""


def settings_of(model: type[Model]) -> list[Setting]:
    settings = []
    for key, info in model.model_fields.items():
        shape = _shape(info.annotation, info.metadata)
        default = None if info.is_required() else _written(info.get_default(call_default_factory=True), shape)
        settings.append(Setting(key, shape, info.is_required(), default))
    return settings


def reference_to(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}


def any_case(words: Iterable[str]) -> str:
    """A pattern for one of `words`. JSON Schema has no flag for letter case."""

    def either(letter: str) -> str:
        if letter.upper() != letter.lower():
            return f"[{''.join(dict.fromkeys(letter.upper() + letter.lower() + letter))}]"
        return re.sub(r"[\\^$.*+?()[\]{}|]", r"\\\g<0>", letter)

    return "|".join("".join(map(either, word)) for word in words)


def _in_any_case(pattern: str) -> str:
    """From one in lower case that has no escapes."""
    return re.sub("[a-z]", lambda letter: any_case(letter[0]), pattern)


def text_matching(pattern: str) -> Schema:
    return {"type": "string", "pattern": rf"^\s*(?:{pattern})\s*$"}


def choice(choices: Sequence[str]) -> Schema:
    """The list is what an editor offers; the pattern lets other letter cases pass."""
    guessed = [{"const": truth} for truth in dict.fromkeys(_TRUTHS[word] for word in choices if word in _TRUTHS)]
    return {"anyOf": [{"enum": list(choices)}, text_matching(any_case(choices)), *guessed]}


def _shape(annotation: Any, metadata: Sequence[Any] = ()) -> Shape:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _shape(arguments[0], [*arguments[1:], *metadata])
    notes = [note for item in metadata for note in (item.metadata if isinstance(item, FieldInfo) else [item])]
    for note in notes:
        if isinstance(note, PlainValidator):
            return _validated(note, annotation)
    if origin in (Union, UnionType):
        kinds = [_shape(kind, notes) for kind in arguments if kind is not NoneType]
        if len(kinds) == 1:
            return kinds[0]
        schema = {"anyOf": [kind.schema for kind in kinds]}
        return replace(kinds[0], words=", or ".join(kind.words for kind in kinds), schema=schema)
    shape = _plain(annotation, notes)
    for note in notes:
        if isinstance(note, BeforeValidator):
            shape = _with_shorthand(shape, note.func)
    return shape


def _plain(annotation: Any, notes: Sequence[Any]) -> Shape:
    origin, arguments = get_origin(annotation), get_args(annotation)
    least, most, pattern = (
        next((getattr(note, key) for note in notes if hasattr(note, key)), None)
        for key in ("min_length", "max_length", "pattern")
    )
    if origin is Literal:
        return Shape(_either(f"`{word}`" for word in arguments), choice(arguments))
    if origin is list or (origin is tuple and arguments[-1] is ...):
        item = _shape(arguments[0])
        schema = _given(type="array", items=item.schema, minItems=least, maxItems=most)
        return replace(item, words=f"a list{_count(least, most)}, each {item.words}", schema=schema)
    if origin is dict:
        return _mapping(arguments[0], _shape(arguments[1]), least, most)
    if annotation is bool:
        spellings = text_matching(any_case([*_TRUTHS, *"tfyn01"]))
        return Shape(
            "`true` or `false`",
            {"anyOf": [{"type": "boolean"}, spellings, {"type": "integer", "minimum": 0, "maximum": 1}]},
        )
    if annotation is str:
        return Shape(
            f"text like `{pattern}`" if pattern else "text",
            _given(type=["string", "boolean"] if pattern else _SCALAR, pattern=pattern),
        )
    if isinstance(annotation, type) and issubclass(annotation, Model):
        return Shape("{}", reference_to(annotation.__name__), section=annotation)
    raise TypeError(f"a setting of type {annotation} does not say what it accepts; use a validator of inputs.values")


def _mapping(keys: Any, value: Shape, least: int | None, most: int | None) -> Shape:
    if get_origin(keys) is Literal:
        schema = {
            "type": "object",
            "properties": dict.fromkeys(get_args(keys), value.schema),
            "additionalProperties": False,
        }
        return replace(
            value, words=f"any of {', '.join(f'`{key}`' for key in get_args(keys))}, each {value.words}", schema=schema
        )
    kinds = "object" if least else ["object", "null"]
    schema = _given(type=kinds, additionalProperties=value.schema, minProperties=least, maxProperties=most)
    return replace(value, words=f"names{_count(least, most)}, each with {value.words}", schema=schema)


def _with_shorthand(shape: Shape, expand: Any) -> Shape:
    """Asks a validator that runs first which short forms it expands."""
    try:
        expanded = expand("true")
    except ValueError:
        return shape
    if expanded == ["true"]:
        schema = {"anyOf": [shape.schema, {"allOf": [shape.schema["items"], {"not": {"type": "null"}}]}]}
        return replace(shape, words=shape.words.replace("a list", "one or a list", 1), schema=schema)
    if expanded == {}:
        switch = _shape(bool)
        return replace(
            shape, words=f"`true`, `false` or {shape.words}", schema={"anyOf": [shape.schema, switch.schema]}
        )
    return shape


def _validated(validator: PlainValidator, annotation: Any) -> Shape:
    if isinstance(validator, ByType):
        return Shape("{}", reference_to(annotation.__name__), section=annotation, types=validator.models)
    form = validator.form if isinstance(validator, Described) else TextForm("text")
    if isinstance(form, QuantityForm):
        return _quantity(form)
    if isinstance(form, ChoiceForm):
        spellings = [{"enum": list(form.choices)}, text_matching(_in_any_case(form.pattern))]
        return Shape(_either(f"`{word}`" for word in form.choices), {"anyOf": spellings})
    if isinstance(form, WholeForm):
        words = f"a whole number, {form.least} to {form.most}" if form.least < form.most else str(form.least)
        text = text_matching(WHOLE_PATTERN + (f"|{any_case(['none'])}" if form.or_none else ""))
        schema = text | {"type": ["integer", "string"], "minimum": form.least, "maximum": form.most}
        return Shape(words + (", or `none`" if form.or_none else ""), schema, form)
    if form.pattern:
        return Shape(form.noun, text_matching(form.pattern), form)
    return Shape(form.noun, {"type": _SCALAR, "minLength": 1}, form)


def _quantity(form: QuantityForm) -> Shape:
    units = [unit for unit in (*form.kind.units, *(_PER_UNIT if form.per_unit else ())) if unit]
    sign = "[-+\N{MINUS SIGN}]?" if form.least < 0 else r"\+?"
    ambiguous = "|".join(unit for unit in AMBIGUOUS_UNITS if unit.casefold() in map(str.casefold, units))
    number = rf"(?:{'|'.join(map(str, form.only))})(?:\.0*)?" if form.only else NUMBER_PATTERN
    spellings = any_case(spelling for unit in units for spelling in (unit, *UNIT_SPELLINGS.get(unit, ())))
    if form.per_unit:
        spellings += f"|{_in_any_case(multiple_pattern(form.kind.bare_unit))}"
    pattern = rf"{sign}{number}\s*{f'(?!{ambiguous})' if ambiguous else ''}(?:{spellings})?"
    if form.is_rating or form.takes_quotient:
        side = rf"{NUMBER_PATTERN}\s*[a-zA-Z]*(?:{_in_any_case(ROOT_THREE_PATTERN)}\s*[a-zA-Z]*)?"
        pattern += rf"|{side}\s*[/:]\s*{side}"
    text = text_matching(pattern)
    # The YAML language server shows this in place of the pattern.
    text["patternErrorMessage"] = f"Expected {form.kind.noun}: a plain number, or one in {_either(units)}."
    if form.only:
        words = f"{_either(map(str, form.only))} {units[0]}"
        return Shape(words, {"anyOf": [{"enum": list(form.only)}, text]}, form)
    words = f"{form.kind.noun}, {_amount(form.least, form.kind)} to {_amount(form.most, form.kind)}"
    if form.per_unit:
        words += ", or {:g} to {:g} pu".format(*form.per_unit)
    if form.is_rating or form.takes_quotient:
        words += f", or written like `{'22 kV/110 V' if form.kind.bare_unit == 'V' else '400/5'}`"
    return Shape(words, text | {"type": ["number", "string"], "minimum": form.least, "maximum": form.most}, form)


def _amount(value: float, kind: Kind) -> str:
    """In the largest decimal unit that leaves a number of 1 or more."""
    unit = next(iter(kind.units))
    if unit and value:
        decimal = {name: factor for name, factor in kind.units.items() if factor in (1e-3, 1, 1e3, 1e6)}
        unit = max((name for name in decimal if decimal[name] <= abs(value)), key=decimal.__getitem__, default=unit)
    return f"{value / kind.units[unit]:.10g} {unit}".strip()


def _written(value: Any, shape: Shape) -> str | None:
    if value is None or isinstance(value, Model) or value in ([], (), {}):
        return None
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple) and "items" in shape.schema:
        return f"[{', '.join(str(_written(item, shape)) for item in value)}]"
    if isinstance(value, Level) and value.per_unit:
        return f"{value.value:g} pu"
    if isinstance(shape.form, QuantityForm):
        return _amount(value.value if isinstance(value, Level) else value, shape.form.kind)
    return shape.form.write(value) if isinstance(shape.form, TextForm) else str(value)


def _count(least: int | None, most: int | None) -> str:
    if least and most:
        return f" ({least})" if least == most else f" ({least} to {most})"
    return f" (at least {least})" if least else f" (at most {most})" if most else ""


def _either(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} or {last}" if others else last


def _given(**keywords: Any) -> Schema:
    return {key: value for key, value in keywords.items() if value is not None}
