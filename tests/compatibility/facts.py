"""An inventory is a set of facts, each a line of text. A later release may add facts, and must keep them all."""

import json
from pathlib import Path

RELEASES = sorted((Path(__file__).parent / "releases").iterdir())
_JSON_TYPES = {bool: "boolean", int: "number", float: "number", str: "text", list: "list", dict: "object"}


def json_facts(place, value):
    """Each key's path and type. Any value may be null, so that is no type."""
    yield place
    if value is not None:
        yield f"{place}: {_JSON_TYPES[type(value)]}"
    if isinstance(value, dict):
        for key, item in value.items():
            yield from json_facts(f"{place}.{key}", item)
    elif isinstance(value, list):
        for item in value:
            yield from json_facts(f"{place}[]", item)


def inventory(release, name):
    facts = set((release / "inventory" / f"{name}.txt").read_text("utf-8").splitlines())
    assert facts
    return facts


def assert_kept(release, name, facts):
    lost = sorted(inventory(release, name) - set(facts))
    assert not lost, "\n".join([f"of release {release.name}, these no longer hold:", *lost])


def output_of(result):
    assert result.code == 0, result.out + result.err
    return result.out


def printed_events(release):
    """What the release's daemon printed while it wrote its event log."""
    return [json.loads(line) for line in (release / "printed-events.jsonl").read_text().splitlines()]
