"""Sets a setting to one end of its range. The ranges come from the models, so new settings are covered."""

from functools import cache

from central_protection.inputs.values import QuantityForm, WholeForm
from central_protection.station.shapes import _shape


@cache
def _shapes(model):
    shapes = {}
    for key, field in model.model_fields.items():
        try:
            shapes[key] = _shape(field.annotation, field.metadata)
        except TypeError:  # some of a scenario's do not say what they take
            continue
    return shapes


def _ends(shape):
    if isinstance(shape.form, QuantityForm):
        per_unit = [f"{end} pu" for end in shape.form.per_unit or ()]
        # Zero is often a special case, and the smallest value above it is not.
        tiny = [1e-300] * (shape.form.least == 0)
        return list(shape.form.only) or [shape.form.least, shape.form.most, *per_unit, *tiny]
    if isinstance(shape.form, WholeForm):
        return [shape.form.least, shape.form.most]
    if shape.words == "`true` or `false`":
        return [True, False]
    return shape.schema.get("anyOf", [{}])[0].get("enum", [])


def _places(model, content):
    """Each mapping, a key that it has or may have, and that key's extreme values."""
    for key, shape in _shapes(model).items():
        given = content.get(key)
        if shape.section:
            named = isinstance(given, dict) and "additionalProperties" in shape.schema
            for inner in given.values() if named else given if isinstance(given, list) else [given]:
                if isinstance(inner, dict):
                    yield from _places(shape.types.get(inner.get("type"), shape.section), inner)
        elif (ends := _ends(shape)) and not isinstance(given, dict):
            yield content, key, [[end] * len(given) for end in ends] if isinstance(given, list) else ends


def push_to_limit(rng, model, content, only):
    """Changes `content`, which `model` may then refuse. `only` says which keys may change."""
    node, key, ends = rng.choice([place for place in _places(model, content) if only(place[1])])
    node[key] = rng.choice(ends)
