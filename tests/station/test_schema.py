import json
from itertools import product

import pytest
import yaml
from jsonschema import Draft7Validator
from pydantic import TypeAdapter
from ruamel.yaml import YAML

from central_protection import InputError
from central_protection.inputs.document import parse_document
from central_protection.inputs.model import Model
from central_protection.inputs.values import QuantityForm
from central_protection.protection.registry import ALL_FUNCTIONS, BAY_FUNCTIONS
from central_protection.station.schema import station_schema
from central_protection.station.settings import BaySettings, StationSettings
from central_protection.station.shapes import settings_of
from central_protection.station.station import parse_station
from tests.support.command import command
from tests.support.manual import DOCS, ROOT, pages, yaml_blocks
from tests.support.reference import generated, reference_text

SCHEMA = station_schema()
VALIDATOR = Draft7Validator(SCHEMA)
PARSERS = {"YAML 1.1": yaml.safe_load, "YAML 1.2": YAML(typ="safe", pure=True).load}
each_parser = pytest.mark.parametrize("parse", PARSERS.values(), ids=PARSERS)

ODD = """\
name: 4001
frequency: 50
rotation: acb
trust_local_clock: Yes
recorder:
subscriptions: {io: {gocb_ref: IO/LLN0$GO$A}}
streams:
  0001: {appid: 0x4002, sample_rate: 4800 Hz, current_scale: 1e-3, destination: 01:00:01:04:00:0A}
  4001:
bays:
  no: &bay
    stream: 4001
    rated_current: 1.2kA
    mode: on
    functions:
  feeder:
    <<: *bay
    stream: 0001
    rated_voltage: 22 KV
    fed_by: no
    goose: {appid: 2, vlan: None}
    inputs: {trip: {subscription: io, member: 1}, block: [{subscription: io, member: "2"}]}
    functions:
      51:
        type: OverCurrent
        pickup: 120 %
        delay: 0.5
        inrush_blocking: yes
        direction:
zones:
"""


def complaints(content):
    return [f"{error.json_path}: {error.message}" for error in VALIDATOR.iter_errors(content)]


def test_it_is_a_schema_of_draft_7():
    Draft7Validator.check_schema(SCHEMA)


@pytest.mark.parametrize("name", ["station.schema.json", "reference/settings.md"])
def test_what_is_published_is_current(name):
    is_current = (DOCS / name).read_text("utf-8") == generated()[DOCS / name]
    assert is_current, "run python -m tests.support.reference"


def test_the_command_prints_or_writes_it(tmp_path):
    assert command("schema").json == SCHEMA
    assert command("schema", "--output", tmp_path / "s.json").code == 0
    assert json.loads((tmp_path / "s.json").read_text()) == SCHEMA
    refused = command("schema", "--output", tmp_path / "absent" / "s.json")
    assert (refused.code, "s.json" in refused.err) == (2, True)


@each_parser
def test_every_station_file_of_the_project_passes(parse):
    folders = [folder for folder in ROOT.iterdir() if folder.is_dir() and not folder.name.startswith(".")]
    files = [file for folder in folders for file in folder.rglob("*.yaml") if "\nbays:" in file.read_text("utf-8")]
    assert len(files) >= 3
    assert {file: found for file in files if (found := complaints(parse(file.read_text("utf-8"))))} == {}


def as_station(part):
    """A page shows only the keys that it speaks of, so the rest is filled in. None for another kind of file."""
    bay = {"stream": "MU01", "rated_current": 400}
    if not isinstance(part, dict) or "states" in part or ("version" in part and "bays" not in part):
        return None
    if all(isinstance(value, dict) and value.get("type") in ALL_FUNCTIONS for value in part.values()):
        part = {"functions" if next(iter(part.values()))["type"] in BAY_FUNCTIONS else "zones": part}
    if not part.keys() & StationSettings.model_fields.keys():
        if not part.keys() & BaySettings.model_fields.keys():
            return None
        part = {"bays": {"bay": part}}
    return {"frequency": 50, **part, "bays": {name: bay | keys for name, keys in part.get("bays", {"a": {}}).items()}}


@each_parser
def test_every_example_in_the_manual_passes(parse):
    examples = {f"{page.name}:{line}": as_station(parse(text)) for page in pages() for line, text in yaml_blocks(page)}
    stations = {place: station for place, station in examples.items() if station}
    assert len(stations) >= 15
    assert {place: found for place, station in stations.items() if (found := complaints(station))} == {}


@each_parser
def test_what_a_parser_guesses_of_a_valid_file_passes(parse):
    assert list(parse_station(ODD).bays) == ["no", "feeder"]
    assert complaints(parse(ODD)) == []


@each_parser
@pytest.mark.parametrize(
    ("old", "new", "place"),
    [
        ("rotation:", "rotaton:", "rotaton"),
        ("delay:", "dealy:", "dealy"),
        ("direction:", "direction: {angle: 5}", "angle"),
        ("delay: 0.5", "delay: 0.5 kA", "delay"),
        ("delay: 0.5", "delay: -1", "delay"),
        ("delay: 0.5", "delay:", "delay"),
        ("delay: 0.5", "curve: inverse", "curve"),
        ("120 %", "120 V", "pickup"),
        ("1.2kA", "1.2 MA", "rated_current"),
        ("1.2kA", "1,2 kA", "rated_current"),
        ("1.2kA", "1 pu", "rated_current"),
        ("        pickup: 120 %\n", "", "pickup"),
        ("OverCurrent", "logic_busbar", "type"),
        ("frequency: 50", "frequency: 55", "frequency"),
        ("frequency: 50", "frequency: 55 Hz", "frequency"),
        ("0x4002", "0x10000", "appid"),
        (":0A", "", "destination"),
        ("member: 1}", "member: 1, if_lost: true}", "trip"),
        ("blocking: yes", "blocking: maybe", "inrush_blocking"),
        ("fed_by: no", "fed_by:", "fed_by"),
    ],
)
def test_it_flags_what_check_refuses(parse, old, new, place):
    text = ODD.replace(old, new, 1)
    with pytest.raises(InputError):
        parse_station(text)
    found = complaints(parse(text))
    assert found
    assert all(place in complaint for complaint in found)


def every_section(model=StationSettings, schema=SCHEMA):
    yield model, schema
    for shape in (setting.shape for setting in settings_of(model)):
        for name, inner in (shape.types or ({shape.section.__name__: shape.section} if shape.section else {})).items():
            yield from every_section(inner, SCHEMA["definitions"][name])


SECTIONS = dict(every_section())
UNITS = ["", "A", "kA", "ma", "MA", "V", "KV", "s", "ms", "min", "Hz", "Hz/s", "ohm", "MVA", "deg", "°", "%", "pu", "K"]
TEXTS = [f"{number} {unit}" for number, unit in product(["1", "50", "-.5", "4000."], UNITS)]
TEXTS += ["0", "0x10", "no", "On", "true", "none", "[1, no]", "[]", "{}", "YNd11", "a:1", "01-0C-CD-01-00-01"]
READINGS = [
    (parse_document(f"key: {text}", "").content["key"], [parse(f"key: {text}")["key"] for parse in PARSERS.values()])
    for text in TEXTS
]


@pytest.mark.parametrize("model", SECTIONS, ids=lambda model: model.__name__)
def test_each_key_agrees_with_its_validator(model):
    """The schema passes all that the validator does, and no unit or bare number that it refuses."""
    properties = SECTIONS[model]["properties"]
    assert properties.keys() == model.model_fields.keys()
    for setting in settings_of(model):
        adapter = TypeAdapter(model.model_fields[setting.key].rebuild_annotation())
        schema = VALIDATOR.evolve(schema=properties[setting.key])
        for ours, guesses in READINGS:
            try:
                adapter.validate_python(ours)
            except ValueError as error:
                is_form = "out of range" not in str(error) or isinstance(guesses[1], int | float)
                if isinstance(setting.shape.form, QuantityForm) and is_form and ours != "0x10":
                    assert not schema.is_valid(guesses[1]), (setting.key, ours)
            else:
                assert all(map(schema.is_valid, guesses)), (setting.key, ours)


@pytest.mark.parametrize("model", SECTIONS, ids=lambda model: model.__name__)
def test_a_default_as_shown_reads_back_as_the_default(model):
    for setting in settings_of(model):
        info = model.model_fields[setting.key]
        default = info.get_default(call_default_factory=True)
        if setting.default is None:
            assert setting.required or not default or isinstance(default, Model)
            continue
        text = parse_document(f"key: {setting.default}", "").content["key"]
        read = TypeAdapter(info.rebuild_annotation()).validate_python(text)
        assert read == (pytest.approx(default) if isinstance(default, float) else default), setting.key


def test_the_reference_has_every_type_with_a_link_to_its_page():
    text = reference_text()
    assert [name for name in ALL_FUNCTIONS if f"### `{name}`\n\nExplained in [" not in text] == []
    assert "| `half_width` | an angle, 1 deg to 90 deg | `85 deg` |" in text
    assert "| `rated_current` | a current, 10 mA to 1000 kA, or written like `400/5` | required |" in text
