import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from central_protection.records.pcap import writing_pcap
from central_protection.scl.draft import is_name
from central_protection.scl.entries import scalar
from central_protection.station.station import parse_station
from tests.scl.samples import LE, document, merging_unit, saved, setting
from tests.support.bench import Run
from tests.support.command import command
from tests.support.needs import corpus
from tests.support.signals import stream, three, wave

NINE_TWO = {"ia": 1, "ib": 2, "ic": 3, "in": 4, "va": 5, "vb": 6, "vc": 7, "vn": 8}


def drafted(path):
    result = command("init", path)
    assert result.code == 0, result.err
    return parse_station(result.out).settings, result


def from_text(folder, *parts):
    return drafted(saved(folder, document(*parts)))


def with_examples(text):
    """The draft with its suggested functions switched on."""
    return re.sub(r"(?m)^    # (functions:|  )", r"    \1", text)


def test_every_corpus_scl_file_gives_a_station_that_agrees_with_it(tmp_path):
    for expected in json.loads(corpus("expected.json").read_text())["scl"]:
        source, output = corpus(expected["file"]), tmp_path / f"{expected['sha256']}.yaml"
        assert command("init", source, "--output", output).code == 0
        assert command("check", output).code == 0
        streams = parse_station(output.read_text()).settings.streams
        blocks = expected["sv_control_blocks"]
        assert {sv_id: one.appid for sv_id, one in streams.items()} == {
            block["smvID"]: int(block["addresses"][0]["APPID"], 16) for block in blocks
        }
        assert command("check", output, "--scl", source).code == (0 if blocks else 1)


def test_vendors_channel_orders_are_followed():
    siemens = drafted(corpus("scl/siemens_7ut85_6mu85.scd"))[0]
    assert siemens.streams["24576"].channels == {"ia": 1, "ib": 2, "ic": 3, "in": 4, "va": 9, "vb": 10, "vc": 11}
    mixed, result = drafted(corpus("scl/multivendor_demo_substation.scd"))
    assert mixed.streams["MU_FieldA"].channels == NINE_TWO | {"ib": 3, "ic": 2}
    assert "out of the order" in result.err


def test_a_file_without_streams_gives_a_skeleton_of_its_bays():
    station, result = drafted(corpus("scl/abb_ref615_ed1.cid"))
    assert (station.bays["Q01"].rated_current, station.bays["Q01"].rated_voltage) == (100, 20e3)
    assert "skeleton" in result.out and "skeleton" in result.err


def test_guesses_are_marked_in_the_file_and_on_stderr_and_no_protection_is_set(tmp_path):
    station, result = from_text(tmp_path)
    marked = re.findall(r"(?m)^ *(\w+):.*# GUESS", result.out)
    assert marked == re.findall(r"guessed (\w+)", result.err) == ["frequency", "rated_current", "goose"]
    assert not station.bays["MU"].functions


@pytest.mark.parametrize(
    ("channels", "expected"),
    [
        ([(p, "TCTR") for p in ("RES", "IL3", "IL2", "IL1")], {"in": 1, "ic": 2, "ib": 3, "ia": 4}),
        ([(p, "TCTR") for p in ("I02B", "I01A", "I03C")], {"ib": 1, "ia": 2, "ic": 3}),
        ([(p, "TCTR") for p in ("I09A", "I01A", "I01B", "I01C")], {"ia": 2, "ib": 3, "ic": 4}),
        ([("", "TCTR", f"Current phase {p}") for p in "CAB"], {"ic": 1, "ia": 2, "ib": 3}),
        ([("SV", "TCTR", f"保护电流{p}相") for p in "AABBCC"], {"ia": 1, "ib": 3, "ic": 5}),
        ([("", "TVTR")] * 3 + [("", "TCTR")] * 3, {"va": 1, "vb": 2, "vc": 3, "ia": 4, "ib": 5, "ic": 6}),
    ],
)
def test_phases_are_found_by_prefix_description_or_position(tmp_path, channels, expected):
    assert from_text(tmp_path, merging_unit(channels))[0].streams["MU01"].channels == expected


@pytest.mark.parametrize("attributes", [("",), ("instMag.i",), ("instMag.i", "instMag.q")])
def test_a_channel_may_be_one_member_or_two_and_a_rated_delay_takes_one(tmp_path, attributes):
    delay = '<FCDA ldInst="LD" lnClass="LLN0" doName="DelayTRtg" fc="MX"/>'
    station, _ = from_text(tmp_path, merging_unit(attributes=attributes, first=delay))
    assert station.streams["MU01"].channels == {key: number + 1 for key, number in NINE_TWO.items()}


@pytest.mark.parametrize(
    ("control", "rate"),
    [
        ('smpRate="80"', 4800),
        ('smpRate="256"', 15360),
        ('smpRate="4000"', 4000),
        ('smpRate="14400" smpMod="SmpPerSec"', 14400),
    ],
)
def test_rates_at_60_hz(tmp_path, control, rate):
    _, result = from_text(tmp_path, merging_unit(control=control, inside=setting("HzRtg", "setMag.f", 60)))
    assert parse_station(result.out).sample_rate("MU01") == rate


def test_a_value_in_the_type_counts_unless_the_instance_has_its_own(tmp_path):
    types = """<DataTypeTemplates><LNodeType id="TCTR" lnClass="TCTR"><DO name="AmpSv" type="S"/></LNodeType>
    <DOType id="S" cdc="SAV"><DA name="sVC" type="C"/></DOType>
    <DAType id="C"><BDA name="scaleFactor"><Val>0.005</Val></BDA></DAType></DataTypeTemplates>"""
    assert from_text(tmp_path, merging_unit(), types)[0].streams["MU01"].current_scale == 0.005
    own = merging_unit(inside=setting("AmpSv", "sVC.scaleFactor", 0.1))
    assert from_text(tmp_path, own, types)[0].streams["MU01"].current_scale == 0.1


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"sv_id": "MU01"}, "is also that of MU/LD/CB"),
        ({"sv_id": ""}, "svID is empty"),
        ({"sv_id": "B", "control": 'smpRate="96000" smpMod="SmpPerSec"'}, "96000 samples/s"),
        ({"sv_id": "B", "attributes": ("instMag.f", "q")}, "floating-point"),
    ],
)
def test_a_stream_that_cannot_be_used_is_left_out_with_the_cause(tmp_path, keys, cause):
    station, result = from_text(tmp_path, merging_unit(), merging_unit(name="Second", **keys))
    assert list(station.streams) == ["MU01"]
    assert re.search(f"Left out Second/LD/CB: .*{cause}", result.err)


def test_two_sets_in_one_stream_are_two_bays_and_the_right_one_trips(tmp_path):
    channels = [(f"I0{point}{phase}", "TCTR") for point in (1, 2) for phase in "ABC"]
    bays = "".join(
        f'<Bay name="{name}"><ConductingEquipment type="CTR"><LNode iedName="MU" ldInst="LD" '
        f'prefix="{prefix}" lnClass="TCTR" lnInst="{inst}"/></ConductingEquipment></Bay>'
        for name, prefix, inst in (("North", "I01A", 1), ("South", "I02A", 4))
    )
    level = f'<Substation><VoltageLevel><Voltage multiplier="k">33</Voltage>{bays}</VoltageLevel></Substation>'
    station, result = from_text(tmp_path, level, merging_unit(channels, inside=setting("ARtg", "setMag.i", 200)))
    assert (station.bays["South"].rated_current, station.bays["South"].rated_voltage) == (200, 33e3)
    counts = 1000 * np.c_[wave((0.2, three(100))), wave((0.1, three(100)), (0.1, three(5000)))]
    text = re.sub(".*destination.*", "", with_examples(result.out))
    run = Run(parse_station(text), stream(None, counts=counts, appid=0x400A, conf_rev=7))
    assert {trip.source for trip in run.trips} == {"South"}


def test_a_stream_of_voltages_is_offered_to_the_bays_and_is_no_bay(tmp_path):
    station, result = from_text(tmp_path, merging_unit(LE[:4]), merging_unit(LE[4:], name="Bus", sv_id="VT"))
    assert list(station.bays) == ["MU"]
    assert station.streams["VT"].channels == {"va": 1, "vb": 2, "vc": 3, "vn": 4}
    assert "# voltage_stream: VT" in result.out


@settings(max_examples=100, deadline=None, derandomize=True)
@given(st.one_of(st.text(max_size=12), st.text("no01:#'\" -*&{[\\<", max_size=5)).filter(is_name))
def test_any_name_survives_the_station_file(name):
    station = parse_station(f"frequency: 50\nbays:\n  {scalar(name)}: {{stream: {scalar(name)}, rated_current: 1}}")
    assert list(station.bays) == list(station.streams) == [name]


def test_a_line_break_in_a_name_cannot_leave_its_comment(tmp_path):
    station, _ = from_text(tmp_path, merging_unit(name="x&#10;rotation: ACB"))
    assert (station.rotation, list(station.bays)) == ("ABC", ["x rotation: ACB"])


def test_an_existing_file_is_replaced_only_when_asked_and_the_input_never(tmp_path):
    source, output = saved(tmp_path, document()), saved(tmp_path, "mine", "station.yaml")
    refused = command("init", source, "--output", output)
    assert (refused.code, output.read_text()) == (2, "mine") and "--force" in refused.err
    assert command("init", source, "--output", output, "--force").code == 0
    assert "MU01" in output.read_text()
    assert (command("init", source, "--output", source, "--force").code, source.read_text()) == (2, document())


def test_another_kind_of_file_is_refused(tmp_path):
    result = command("init", saved(tmp_path, "frequency: 50"))
    assert result.code == 2 and "it is not SCL" in result.err


def test_a_capture_replays_with_its_own_draft(tmp_path):
    shape = {"rate": 4800, "frequency": 60}
    currents = wave((0.3, three(300)), (0.1, three(20_000)), **shape)
    frames = stream(currents, wave((0.4, three(13_800 / 3**0.5)), **shape), sv_id="0001", rate=4800, appid=0x4321)
    with writing_pcap(tmp_path / "bus.pcap") as writer:
        for frame in frames:
            writer.write(frame)
    station, result = drafted(tmp_path / "bus.pcap")
    assert (station.frequency, station.streams["0001"].appid) == (60, 0x4321)
    assert station.bays["0001"].rated_voltage == 13_800
    replayed = command("replay", saved(tmp_path, with_examples(result.out), "s.yaml"), tmp_path / "bus.pcap", "--json")
    assert 0.3 < replayed.events("trip")[0]["t"] < 0.32


@pytest.mark.parametrize("kind", ["sv", "comtrade"])
def test_every_corpus_recording_replays_with_its_own_draft(tmp_path, kind):
    for expected in json.loads(corpus("expected.json").read_text())[kind]:
        source = corpus(expected["file"])
        replayed = command("replay", saved(tmp_path, drafted(source)[1].out, "s.yaml"), source, "--json")
        assert replayed.code == 0, replayed.err
        assert "gave no samples" not in replayed.err
