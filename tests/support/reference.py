"""Writes the JSON Schema and the settings reference anew: `python -m tests.support.reference`."""

import os
import re

from central_protection.station.schema import schema_text
from central_protection.station.settings import StationSettings
from central_protection.station.shapes import settings_of
from tests.support.manual import DOCS, anchor, headings, pages

INTRODUCTION = """\
<!-- Made from the models by `python -m tests.support.reference`. Do not edit. -->
# Settings reference

Every key of [the station file](station-file.md), with its range and default. The linked pages say what the keys do,
which of them go together, and what holds where an optional key is left out.

## In an editor

[station.schema.json](../station.schema.json) is the same as a JSON Schema. To get the one of the installed release:

    central-protection schema --output station.schema.json

An editor that uses the YAML language server then completes and checks a file that begins with

    # yaml-language-server: $schema=station.schema.json

The schema finds unknown and missing keys, unknown choices, wrong units and bare numbers out of range. Only
`central-protection check` finds a value with a unit that is out of range, a missing bay, or keys that conflict.
The language server (tried: 1.25.0) may also miss a fault under a key that overrides a merge (`<<`).
"""
TITLES = {
    "BaySettings": "Bay",
    "BayFunction": "Bay functions",
    "ZoneFunction": "Zone functions",
    "BayInputs": "Bay inputs",
    "GooseSettings": "GOOSE",
}
TOPICS = {
    "Station": "station-file.md#station",
    "Bay": "station-file.md#bay",
    "Stream": "streams.md",
    "GOOSE": "goose.md#publishing",
    "Subscription": "goose.md#inputs",
    "Bay inputs": "goose.md#inputs",
    "Input": "goose.md#inputs",
    "Block input": "goose.md#inputs",
    "Event log": "event-log.md",
    "Recorder": "records.md#settings",
    "Realtime": "running.md#real-time-options",
    "Web": "web.md#access",
}
"""Where sections are explained. Any other, and every function type, is looked for in the functions' pages."""
REFERENCE = DOCS / "reference"
FUNCTIONS = DOCS / "functions"


def generated():
    return {DOCS / "station.schema.json": schema_text(), REFERENCE / "settings.md": reference_text()}


def reference_text():
    sections = {}
    _add_section(sections, "Station", StationSettings, "station")
    return "\n".join([INTRODUCTION, *sections.values()])


def _title(model):
    words = re.sub("(?<=.)(?=[A-Z])", " ", model.__name__.removesuffix("Settings"))
    return TITLES.get(model.__name__, words.capitalize() + ("" if model.__module__.count(".station.") else " keys"))


def _add_section(sections, title, model, name, level="##", topic=None):
    """Then the sections within it, which are explained on its own page unless another speaks of them."""
    topic = TOPICS.get(title) or explained_in(name, model) or topic
    settings = [setting for setting in settings_of(model) if setting.key != "type"]
    lines = [f"{level} {title}", ""]
    if topic:
        lines += [f"Explained in [{headings(REFERENCE / topic.split('#')[0])[0]}]({topic}).", ""]
    lines += ["| Key | Takes | Default |", "|---|---|---|", *map(_row, settings)] if settings else ["It has no keys."]
    sections[title] = "\n".join(lines) + "\n"
    nested = [setting for setting in settings if setting.shape.section]
    for setting in sorted(nested, key=lambda setting: bool(setting.shape.types)):
        shape, inner = setting.shape, _title(setting.shape.section)
        if inner in sections:
            continue
        if not shape.types:
            _add_section(sections, inner, shape.section, setting.key, "##" if level == "##" else "####", topic)
            continue
        links = ", ".join(f"[`{name}`](#{name})" for name in sorted(shape.types))
        sections[inner] = f"## {inner}\n\nEach has a `type`: {links}.\n"
        for name, function in sorted(shape.types.items()):
            _add_section(sections, f"`{name}`", function, name, "###")


def _row(setting):
    words = setting.shape.words.replace("|", r"\|")
    if setting.shape.section:
        title = _title(setting.shape.section)
        words = words.replace("{}", f"[{title.removesuffix(' keys')}](#{anchor(title)})")
    default = "required" if setting.required else f"`{setting.default}`" if setting.default else ""
    return f"| `{setting.key}` | {words} | {default} |"


def explained_in(name, model):
    """The page that shows this name and the most of its keys, at a heading with the name if there is one."""
    topics = [page for page in pages() if page.parent == FUNCTIONS and page.name != "README.md"]
    texts = {
        page: text for page in topics if re.search(rf"(`|type: ){name}\b|\b{name}:", text := page.read_text("utf-8"))
    }

    def weight(page):
        keys = sum(f"`{key}`" in texts[page] for key in model.model_fields)
        return f"type: {name}" in texts[page] or any(f"`{name}`" in heading for heading in headings(page)), keys

    page = max(texts, key=weight, default=None)
    # A key such as `zones` means something else on another page.
    if not page or ("type" not in model.model_fields and weight(page)[1] < len(model.model_fields)):
        return None
    named = [heading for heading in headings(page)[1:] if _letters(name) in _letters(heading)]
    named.sort(key=lambda heading: f"`{name}`" not in heading)
    path = os.path.relpath(page, REFERENCE)
    return f"{path}#{anchor(named[0])}" if named else path


def _letters(text):
    return re.sub("[^a-z]", "", text.lower())


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, "utf-8")
