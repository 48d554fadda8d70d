"""The ratings of CTs and VTs, in `init` and `check --scl`."""

import re

import pytest

from tests.scl.drafts import compared, drafted
from tests.scl.samples import LE, merging_unit, setting, substation

TYPES = """<DataTypeTemplates><LNodeType id="TCTR" lnClass="TCTR"><DO name="ARtg" type="R"/></LNodeType>
<DOType id="R" cdc="ASG"><DA name="setMag" type="V"/><DA name="units" type="U"/></DOType>
<DAType id="V"><BDA name="f"><Val>1.25</Val></BDA></DAType>
<DAType id="U"><BDA name="multiplier"><Val>k</Val></BDA></DAType></DataTypeTemplates>"""
OTHER_IED = '<LNode iedName="BCU" ldInst="LD" lnClass="XCBR"/>'


def rated(folder, *parts):
    """The only bay's rated current, and whether it is marked as a guess."""
    station, result = drafted(folder, *parts)
    (bay,) = station.bays.values()
    return bay.rated_current, "guessed rated_current" in result.err


def without_stream(unit):
    return re.sub("<SampledValueControl[^>]*>", "", unit)


def placed(node_class="LLN0", device="LD"):
    return f'<LNode iedName="MU" ldInst="{device}" lnClass="{node_class}"/>'


@pytest.mark.parametrize(
    ("inside", "expected"),
    [
        (setting("ARtg", "setMag.f", "1.6e3"), (1600, False)),
        (setting("ARtg", "setMag", 1600), (1600, False)),
        (setting("ARtg", "setVal", "1600 A"), (1600, False)),
        (setting("ARtg", "setMag.f", "1600/1"), (1600, False)),
        (setting("ARtg", "setMag.f", "1,6") + setting("ARtg", "units.multiplier", "k"), (1600, False)),
        (setting("ARtg", "setMag.f", "1.6") + setting("ARtg", "units.multiplier", "3"), (1600, False)),
        (setting("ARtg", "setMag.f", "1.6 kA") + setting("ARtg", "units.multiplier", "k"), (1600, False)),
        (setting("ARtg", "setMag.f", "1.6") + setting("ARtg", "units.SIUnit", "kA"), (1600, False)),
        (setting("ARtg", "setMag.i", 16) + setting("ARtg", "sVC.scaleFactor", 100), (1600, False)),
        (setting("ARtg", "setMag.f", "1,600"), (1000, True)),
        (setting("ARtg", "setMag.f", "20 kV"), (1000, True)),
        (setting("ARtg", "setMag.f", 5), (5, True)),
        (setting("ARtg", "setMag.f", 5) + setting("Rat", "setMag.f", 80), (400, True)),
        (setting("Rat", "setMag.f", 120) + setting("ARtgSec", "setVal", "5A"), (600, True)),
        (setting("NamARtg", "val", "200;400"), (200, True)),
    ],
    ids=range(15),
)
def test_a_rating_is_read_in_each_form_and_a_doubtful_one_is_a_guess(tmp_path, inside, expected):
    assert rated(tmp_path, merging_unit(inside=inside)) == expected


def test_a_rating_in_the_type_counts_unless_the_instance_has_one_of_either_kind(tmp_path):
    assert rated(tmp_path, merging_unit(), TYPES) == (1250, False)
    assert rated(tmp_path, merging_unit(inside=setting("ARtg", "setMag.i", 2)), TYPES) == (2000, False)


def test_any_phase_may_hold_the_rating_but_not_the_neutral(tmp_path):
    def unit(**ratings):
        text = merging_unit()
        for phase, rating in ratings.items():
            text = re.sub(f'<LN prefix="I01{phase}"[^>]*>', rf"\g<0>{setting('ARtg', 'setMag.f', rating)}", text)
        return text

    assert rated(tmp_path, unit(C=800, N=50)) == (800, False)
    assert rated(tmp_path, without_stream(unit(C=800, N=50))) == (800, False)
    assert rated(tmp_path, unit(N=50)) == (1000, True)
    assert rated(tmp_path, unit(A=800, B=400)) == (800, True)


@pytest.mark.parametrize(
    "section",
    ["", substation(""), substation(placed()), substation(placed("PTOC", "PROT")), substation(OTHER_IED)],
    ids=["no section", "empty bay", "its logical device", "its IED", "another IED"],
)
def test_a_skeleton_has_the_rating_however_the_ct_is_tied_to_its_bay(tmp_path, section):
    unit = without_stream(merging_unit(inside=setting("ARtg", "setMag.f", 1600)))
    assert rated(tmp_path, section, unit) == (1600, False)


def test_a_skeleton_without_a_substation_section_has_a_bay_for_each_relay(tmp_path):
    units = [merging_unit(name=f"R{rating}", inside=setting("ARtg", "setMag.f", rating)) for rating in (200, 600)]
    station, _ = drafted(tmp_path, *map(without_stream, units))
    assert {name: bay.rated_current for name, bay in station.bays.items()} == {"R200": 200, "R600": 600}


@pytest.mark.parametrize(
    ("inside", "expected"),
    [
        ('<ConductingEquipment type="CTR" desc="CT 1200/1 A 5P20"/>', 1200),
        ('<ConductingEquipment type="CTR" desc="drawing 1200/15"/>', 1000),
        ('<LNode iedName="None" lnClass="TCTR" lnType="Specified"/>', 1250),
    ],
)
def test_the_substation_section_gives_a_guess(tmp_path, inside, expected):
    types = TYPES.replace('id="TCTR"', 'id="Specified"')
    assert rated(tmp_path, substation(placed() + inside), merging_unit(), types) == (expected, True)


def test_a_line_is_a_bay_with_its_voltage(tmp_path):
    line = f'<Line name="North" nomFreq="60"><Voltage unit="V" multiplier="k">132</Voltage>{placed()}</Line>'
    station, _ = drafted(tmp_path, line, merging_unit())
    assert (station.frequency, station.bays["North"].rated_voltage) == (60, 132e3)


def with_vts(rating):
    return re.sub('<LN prefix="U01[ABC]"[^>]*>', rf"\g<0>{setting('VRtg', 'setMag.f', rating)}", merging_unit(LE))


def test_a_skeleton_takes_its_voltage_from_the_vt(tmp_path):
    assert drafted(tmp_path, without_stream(with_vts("63.5 kV")))[0].bays["bay-1"].rated_voltage == 110e3


def test_check_warns_of_a_rating_that_is_not_the_transformers(tmp_path):
    differences, (warning,) = compared(tmp_path, merging_unit(inside=setting("ARtg", "setMag.f", 1600)))
    assert "rated_current is 400 A here, but its CT has 1600 A" in warning and not differences
    assert compared(tmp_path, with_vts(63500), bay={"rated_voltage": "110 kV"}) == ([], [])
    _, (warning,) = compared(tmp_path, with_vts(63500), bay={"rated_voltage": "11 kV"})
    assert "rated_voltage is 11 kV here, but its VT has 63.5 kV" in warning
