"""The phase and kind of each channel, in `init` and `check --scl`."""

import re

import pytest

from tests.scl.drafts import compared, drafted
from tests.scl.samples import LE, document, merging_unit, saved, substation
from tests.support.command import command

CURRENTS = [(prefix, "TCTR") for prefix in ("IA", "IB", "IC")]


def mapped(folder, *parts):
    """The map, and whether it is marked as a guess."""
    station, result = drafted(folder, *parts)
    return station.streams["MU01"].channels, "guessed channels" in result.err


@pytest.mark.parametrize(
    "prefixes",
    [
        *("IR IY IB IN", "IR IW IB IE", "IR IS IT I0", "IU IV IW IG", "IL1 IL2 IL3 Io", "R Y B N", "IX IY IZ 3I0"),
        *("I01R I01Y I01B I01N", "CTA CTB CTC CTN", "CT_R CT_S CT_T CT_E", "Phs1 Phs2 Phs3 RES", "ir iy ib in"),
    ],
)
def test_each_way_to_name_phases_in_a_prefix_is_followed_in_any_order(tmp_path, prefixes):
    a, b, c, n = prefixes.split()
    unit = merging_unit([(prefix, "TCTR") for prefix in (c, n, a, b)])
    assert mapped(tmp_path, unit) == ({"ic": 1, "in": 2, "ia": 3, "ib": 4}, False)


@pytest.mark.parametrize(
    "descriptions",
    [
        "R phase|Y phase|B phase|Neutral",
        "Phase R|Phase S|Phase T|Residual current",
        "Red phase CT|Yellow phase CT|Blue phase CT|Earth fault CT",
        "Current in phase 1|Current in phase 2|Current in phase 3|Current in neutral",
        "Strom U|Strom V|Strom W|Strom IE",
        "Line L1 Ia|Line L1 Ib|Line L1 Ic|Line L1 In",
        "Q1_I_L1|Q1_I_L2|Q1_I_L3|Q1_3I0",
        "A相电流|B相电流|C相电流|中性点电流",
        "фаза \u0410|фаза \u0412|фаза \u0421|3I0",
    ],
    ids=range(9),
)
def test_each_way_to_name_phases_in_a_description_is_followed_in_any_order(tmp_path, descriptions):
    a, b, c, n = descriptions.split("|")
    unit = merging_unit([("", "TCTR", text) for text in (c, n, a, b)])
    assert mapped(tmp_path, unit) == ({"ic": 1, "in": 2, "ia": 3, "ib": 4}, False)


@pytest.mark.parametrize("marks", ['phase="C"|phase="A"|phase="B"', 'name="B"|name="R"|name="Y"'])
def test_the_substation_section_outranks_the_prefix(tmp_path, marks):
    parts = "".join(
        f'<SubEquipment {mark}><LNode iedName="MU" ldInst="LD" prefix="I{"ABC"[index]}" lnClass="TCTR" '
        f'lnInst="{index + 1}"/></SubEquipment>'
        for index, mark in enumerate(marks.split("|"))
    )
    section = substation(f'<ConductingEquipment type="CTR">{parts}</ConductingEquipment>')
    assert mapped(tmp_path, section, merging_unit(CURRENTS)) == ({"ic": 1, "ia": 2, "ib": 3}, False)


@pytest.mark.parametrize(
    ("channels", "expected", "guessed"),
    [
        ("IA IB IC UB UR UY", {"ia": 1, "ib": 2, "ic": 3, "vc": 4, "va": 5, "vb": 6}, False),
        ("IR IY IB UB", {"ia": 1, "ib": 2, "ic": 3, "vc": 4}, False),
        ("IR IB", {"ia": 1, "ic": 2}, False),
        ("IA IC UAN UBN UCN", {"ia": 1, "ic": 2, "va": 3, "vb": 4, "vc": 5}, False),
        ("I3 I1 I2", {"ic": 1, "ia": 2, "ib": 3}, True),
        ("I0 I1 I2 I3", {"in": 1, "ia": 2, "ib": 3, "ic": 4}, True),
        ("U", {"va": 1}, True),
        ("UL2", {"vb": 1}, False),
        ("U0", {"vn": 1}, False),
        ("U I", {"va": 1, "ia": 2}, True),
        ("IA IB IC U", {"ia": 1, "ib": 2, "ic": 3}, False),
        ("IA IB IC UAB UBC UCA", {"ia": 1, "ib": 2, "ic": 3}, False),
        ("IA IB IC U12 U23 U31", {"ia": 1, "ib": 2, "ic": 3}, False),
        ("U1 U2 U3 USyn", {"va": 1, "vb": 2, "vc": 3}, True),
    ],
)
def test_only_what_the_file_shows_is_mapped_and_as_its_own_kind(tmp_path, channels, expected, guessed):
    unit = merging_unit([(prefix, "TCTR" if prefix[0] == "I" else "TVTR") for prefix in channels.split()])
    assert mapped(tmp_path, unit) == (expected, guessed)


def test_unnamed_phases_follow_their_instance_numbers(tmp_path):
    unit = re.sub(r'nst="([23])"', lambda match: f'nst="{5 - int(match[1])}"', merging_unit([("", "TCTR")] * 3))
    assert mapped(tmp_path, unit) == ({"ia": 1, "ic": 2, "ib": 3}, True)


def test_a_prefix_that_all_phases_share_is_no_phase(tmp_path):
    unit = merging_unit([("B1", "TCTR", f"phase {phase}") for phase in "CBA"])
    assert mapped(tmp_path, unit) == ({"ic": 1, "ib": 2, "ia": 3}, False)


def test_line_voltages_are_never_taken_for_phase_voltages(tmp_path):
    unit = merging_unit([("", "TVTR", f"Voltage {pair}") for pair in ("L1-L2", "L2-L3", "L3-L1")])
    station, result = drafted(tmp_path, unit)
    assert not station.streams and "between phases" in result.err
    (difference,), _ = compared(tmp_path, unit, stream={"channels": {"va": 1}})
    assert "not of one phase" in difference


def test_check_knows_that_blue_is_the_third_phase(tmp_path):
    unit = merging_unit([(prefix, "TCTR") for prefix in ("IR", "IY", "IB")])
    assert compared(tmp_path, unit, stream={"channels": {"ia": 1, "ib": 2, "ic": 3}}) == ([], [])
    differences, _ = compared(tmp_path, unit, stream={"channels": {"ia": 1, "ib": 3, "ic": 2}})
    assert [difference[-7:] for difference in differences] == ["phase C", "phase B"]


def twice(unit):
    """Each member once for each of two converters."""
    return re.sub(r'(<FCDA[^>]*doName="...)Sv([^>]*>)', r"\g<1>1\2\g<1>2\2", unit)


@pytest.mark.parametrize(
    "unit",
    [
        twice(merging_unit(CURRENTS, attributes=("",))),
        twice(merging_unit([("", "TCTR")] * 3, attributes=("",))),
        re.sub("<FCDA[^>]*>", r"\g<0>\g<0>", merging_unit(CURRENTS, attributes=("",))),
        merging_unit([("", "TCTR", f"保护电流{phase}相{copy}") for phase in "ABC" for copy in "12"]),
        merging_unit([("", "TCTR", f"Phase {phase} AD{copy}") for phase in "ABC" for copy in "12"]),
    ],
    ids=range(5),
)
def test_two_converters_are_one_bay(tmp_path, unit):
    station, result = drafted(tmp_path, unit)
    assert (list(station.bays), station.streams["MU01"].channels) == (["MU"], {"ia": 1, "ib": 3, "ic": 5})
    assert "second converter" in result.err


@pytest.mark.parametrize(
    "descriptions",
    [[f"Feeder {bay} phase {phase}" for phase in "ABC" for bay in "12"], [f"phase {phase}" for phase in "ABCABC"]],
)
def test_two_feeders_stay_two_bays(tmp_path, descriptions):
    assert len(drafted(tmp_path, merging_unit([("", "TCTR", text) for text in descriptions]))[0].bays) == 2


@pytest.mark.parametrize("uses", [("测量", "保护"), (" metering", "")], ids=["Chinese", "English"])
def test_a_metering_core_is_used_only_if_there_is_no_other(tmp_path, uses):
    channels = [("", "TCTR", f"phase {phase}{use}") for use in uses for phase in "ABC"]
    station, _ = drafted(tmp_path, merging_unit(channels))
    assert (list(station.bays), station.streams["MU01"].channels) == (["MU"], {"ia": 4, "ib": 5, "ic": 6})
    differences, (warning,) = compared(tmp_path, merging_unit(channels), stream={"channels": {"ia": 1}})
    assert "metering" in warning and not differences
    assert mapped(tmp_path, merging_unit(channels[:3]))[0] == {"ia": 1, "ib": 2, "ic": 3}


def test_voltages_that_come_first_and_twice_are_no_currents(tmp_path):
    unit = twice(merging_unit([("", "TVTR")] * 2 + [("", "TCTR")] * 2, attributes=("",)))
    assert mapped(tmp_path, unit) == ({"va": 1, "ia": 5}, True)


def test_a_bay_takes_the_voltages_that_are_placed_in_it(tmp_path):
    voltages = [(f"U0{point}{phase}", "TVTR") for point in (1, 2) for phase in "ABC"]
    node = '<LNode iedName="MU" ldInst="LD" prefix="{}" lnClass="{}" lnInst="{}"/>'.format
    bays = substation(node("U01A", "TVTR", 4), "Bus"), substation(node("IA", "TCTR", 1) + node("U02A", "TVTR", 7))
    station, _ = drafted(tmp_path, *bays, merging_unit(CURRENTS + voltages))
    assert station.bays["Q1"].channels == {"ia": 1, "ib": 2, "ic": 3, "va": 7, "vb": 8, "vc": 9}


def test_a_neutral_current_beside_the_busbar_voltages_makes_no_bay(tmp_path):
    station, result = drafted(tmp_path, merging_unit(LE[:4]), merging_unit(LE[3:], name="Bus", sv_id="VT"))
    assert list(station.bays) == ["MU"] and "# voltage_stream: VT" in result.out


@pytest.mark.parametrize("attributes", [("instMag.f", "q"), ("instMag", "q"), ("",)])
def test_floating_point_samples_are_named_and_not_drafted(tmp_path, attributes):
    types = """<DataTypeTemplates><LNodeType id="TCTR" lnClass="TCTR"><DO name="AmpSv" type="S"/></LNodeType>
    <DOType id="S" cdc="SAV"><DA name="instMag" fc="MX" bType="Struct" type="F"/></DOType>
    <DAType id="F"><BDA name="f" bType="FLOAT32"/></DAType></DataTypeTemplates>"""
    parts = merging_unit(attributes=attributes), types
    station, result = drafted(tmp_path, *parts)
    assert not station.streams and "floating-point" in result.err
    assert "floating-point" in compared(tmp_path, *parts)[0][0]
    assert "floating-point" in command("inspect", saved(tmp_path, document(*parts))).out
