import codecs
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from central_protection import InputError, load_station
from central_protection.station.setting_warnings import setting_warnings
from central_protection.station.station import parse_station
from tests.support.command import command

TEXT = """\
version: 1
name: Süd
frequency: 50 Hz
streams:
  0001: {appid: 0x4002, sample_rate: 4800}
bays:
  no:
    stream: 4001
    rated_current: 1.2 kA
    rated_voltage: 22 kV
    goose: {appid: 0x0001}
  feeder-1:
    stream: 0001
    rated_current: 400 A
    goose: {appid: 2, destination: 01-0C-CD-01-00-02}
    functions:
      high-set: {type: instantaneous_overcurrent, pickup: 4 kA}
      backup: {type: overcurrent, pickup: 1.2 pu, curve: iec_standard_inverse, time_multiplier: 0.1}
zones:
  bus: {type: logic_busbar, incomers: [no], feeders: [feeder-1],
        pickup: 3 kA, feeder_pickup: 1 kA, delay: 50 ms, backup_delay: 0.01 min}
"""


def test_names_stay_text_and_values_take_their_units():
    station = parse_station(TEXT)
    assert (list(station.bays), list(station.streams)) == (["no", "feeder-1"], ["4001", "0001"])
    assert (station.bays["no"].rated_current, station.bays["no"].rated_voltage) == (1200, 22_000)
    assert (station.sample_rate("4001"), station.sample_rate("0001")) == (4000, 4800)
    assert station.settings.bays["feeder-1"].functions["backup"].pickup.of(400) == pytest.approx(480)
    assert (station.settings.zones["bus"].delay, station.settings.zones["bus"].backup_delay) == (0.05, 0.6)
    assert setting_warnings(station) == []


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + TEXT.encode(),
        TEXT.encode("utf-16"),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.encode("utf-32"),
        TEXT.replace("ü", "u\N{COMBINING DIAERESIS}").encode(),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        b"---\n" + TEXT.encode() + b"...\n\x1a",
        TEXT.replace("kA", "KA")
        .replace(" Hz", "hz")
        .replace("type: over", "type: Over")
        .replace("iec_", "IEC_")
        .encode(),
        TEXT.replace("4 kA", "4\N{NO-BREAK SPACE}kA").encode(),
    ],
)
def test_a_file_saved_another_way_means_the_same(tmp_path, data):
    (tmp_path / "s.yaml").write_bytes(data)
    assert load_station(tmp_path / "s.yaml").settings == parse_station(TEXT).settings


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("pickup: 4 kA", "pickup: 4 kV", 17, "is a voltage, not a current; use A, kA"),
        ("pickup: 4 kA", "pickup: 4 MA", 17, "'MA' is not a known unit"),
        ("pickup: 4 kA", "pikup: 4 kA", 17, "unknown key 'pikup'; did you mean 'pickup'?"),
        (", pickup: 4 kA", "", 17, "the key 'pickup' is missing"),
        ("pickup: 4 kA", "pickup: -4 kA", 17, "out of range"),
        ("pickup: 4 kA", "pickup: .nan", 17, "is not a current"),
        ("pickup: 4 kA", "pickup: 1e999", 17, "out of range"),
        ("pickup: 4 kA", "pickup: [4]", 17, "expected a current"),
        ("1.2 kA", "1,2 kA", 9, "use a decimal point"),
        ("1.2 kA", "", 9, "it has no value"),
        ("1.2 kA", "1 pu", 9, "is a ratio, not a current"),
        ("frequency", "Frequency", 3, "did you mean 'frequency'?"),
        ("50 Hz", "55 Hz", 3, "choose from 50, 60"),
        ("4800", "5000", 5, "choose from 4000, 4800, 5760, 12800, 14400, 15360"),
        ("version: 1", "version: 2", 1, "install a newer one"),
        ("  feeder-1:", "  no:", 12, "'no' is repeated (first on line 7)"),
        ("feeders: [feeder-1]", "feeders: [feeder1]", 20, "no bay 'feeder1'; did you mean 'feeder-1'?"),
        ("incomers: [no]", "incomers: no", 20, "expected a list"),
        ("type: overcurrent", "type: overcurent", 18, "did you mean 'overcurrent'?"),
        ("type: overcurrent", "type: logic_busbar", 18, "put it under `zones`"),
        ("type: overcurrent, ", "", 18, "it needs a `type`"),
        ("iec_standard_inverse", "iec_standard", 18, "did you mean 'iec_standard_inverse'?"),
        ("time_multiplier: 0.1", "delay: 1 s", 18, "keep one"),
        (", curve: iec_standard_inverse", "", 18, "no operate time"),
        ("time_multiplier: 0.1", "direction: {}", 18, "needs the rated_voltage"),
        ("01-0C-CD-01-00-02", "01-0C-CD", 15, "not a MAC address"),
        ("appid: 2", "appid: 70000", 15, "give 0 to 65535"),
        ("sample_rate: 4800", "channels: {ia: 1, ib: 2}", 17, "needs channel ic"),
        ("sample_rate: 4800", "channels: {ia: 1, ib: 1}", 5, "channel 1 is used twice"),
        ("    stream: 4001", "\tstream: 4001", 8, "not tabs"),
        ("    stream: 4001", "    stream:\N{NO-BREAK SPACE}4001", 9, "no-break spaces"),
        ("version: 1", "```yaml\nversion: 1", 1, "Markdown fence"),
        ("  bus:", "  no:", 20, "a bay has this name too"),
        ("name: Süd", "name: *elsewhere", 2, "no anchor"),
        ("name: Süd", "name: S\x07d", 2, "control character"),
    ],
)
def test_a_mistake_is_reported_with_its_line_and_remedy(tmp_path, old, new, line, words):
    path = tmp_path / "s.yaml"
    path.write_text(TEXT.replace(old, new, 1))
    result = command("check", path)
    assert (result.code, result.out, result.err.count("\n")) == (2, "", 1)
    assert f"{path}, line {line}" in result.err
    assert words in result.err


BOMB = "a: &a [x, x, x, x, x, x, x, x]\n" + "".join(
    f"{b}: &{b} [{f'*{a}, ' * 8}]\n" for a, b in zip("abcdefgh", "bcdefghi", strict=True)
)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "it is empty"),
        (b"just text", "expected keys and values"),
        (TEXT.encode("cp1252"), "line 2: the byte 0xFC is not valid in the encoding UTF-8"),
        (TEXT.encode("utf-16-le"), "UTF-16 without a byte-order mark"),
        (f"{TEXT}---\n{TEXT}".encode(), "a second YAML document"),
        (b"a: " + b"[" * 100_000, "nested deeper than the limit"),
        (BOMB.encode(), "more than the limit of 200,000 values"),
        (b"#" * 4_000_001, "larger than the limit of 4 MB"),
    ],
    ids=range(8),
)
def test_files_that_cannot_be_stations_are_refused(tmp_path, data, words):
    (tmp_path / "s.yaml").write_bytes(data)
    with pytest.raises(InputError, match=re.escape(words)):
        load_station(tmp_path / "s.yaml")


def test_a_missing_file_is_named(tmp_path):
    assert "absent.yaml: cannot read it: No such file" in command("check", tmp_path / "absent.yaml").err


def test_anchors_and_merges_share_settings():
    text = TEXT.replace("  feeder-1:\n", "  feeder-1: &feeder\n").replace(
        "zones:", "  two: {<<: *feeder, stream: B}\nzones:"
    )
    bays = parse_station(text).settings.bays
    assert (bays["two"].stream, bays["two"].functions) == ("B", bays["feeder-1"].functions)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("    goose: {appid: 0x0001}\n", "", "publishes nothing"),
        ("appid: 2", "appid: 1", "duplicate APPID"),
        ("0x4002", "4002", "hexadecimal needs its 0x"),
        ("1.2 pu", "0.8 pu", "below the rated current"),
        ("feeder_pickup: 1 kA", "feeder_pickup: 3 kA", "may trip the busbar"),
        ("  0001: {", "  0002: {", "no bay uses this stream"),
    ],
)
def test_check_warns_of_doubtful_settings(tmp_path, old, new, words):
    (tmp_path / "s.yaml").write_text(TEXT.replace(old, new, 1))
    result = command("check", tmp_path / "s.yaml", "--json")
    assert result.code == 0
    assert any(words in warning for warning in result.json["warnings"])


PIECES = [
    "",
    "{}",
    "[]",
    "[[]]",
    "{a: b}",
    "0",
    "-1",
    "1e308",
    "~",
    "!!x y",
    "&a b",
    "? [a]",
    "<<",
    "'",
    "\\",
    ": ",
    "😀",
]


@settings(max_examples=400)
@given(st.lists(st.tuples(st.integers(0, 400), st.sampled_from(PIECES)), min_size=1, max_size=3))
def test_no_edit_gives_anything_but_a_station_or_a_message(edits):
    tokens = re.findall(r"[\w.-]+|.|\n", TEXT)
    for at, piece in edits:
        tokens[at % len(tokens)] = piece
    try:
        assert parse_station("".join(tokens)).bays
    except InputError as error:
        assert str(error).startswith("station")
