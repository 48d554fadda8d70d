"""Other devices' GOOSE control blocks, in `init` and `check --scl`."""

import json
import re

import pytest

from central_protection.records.pcap import writing_pcap
from central_protection.scl.reader import read_scl
from central_protection.station.station import parse_station
from tests.scl.samples import document, merging_unit, saved
from tests.support.command import command
from tests.support.goose import GOCB_REF, GOOD, states, wired
from tests.support.needs import corpus

UNIT = """<Communication><SubNetwork name="S"><ConnectedAP iedName="IO" apName="P1"><GSE ldInst="LD" cbName="Status">
<Address><P type="MAC-Address">01-0C-CD-01-00-10</P><P type="APPID">0010</P></Address></GSE></ConnectedAP></SubNetwork>
</Communication><IED name="IO"><AccessPoint name="P1"><Server><LDevice inst="LD" ldName="BCUCTRL">
<LN0 lnClass="LLN0" inst=""><DataSet name="Set">
<FCDA ldInst="LD" lnClass="GGIO" lnInst="1" doName="Ind" daName="stVal" fc="ST"/>
<FCDA ldInst="LD" lnClass="GGIO" lnInst="1" doName="A" fc="MX"/>
<FCDA ldInst="LD" lnClass="GGIO" lnInst="1" doName="Pos" fc="ST"/></DataSet>
<GSEControl name="Status" datSet="Set" confRev="3" appID="io"/></LN0>
<LN lnClass="GGIO" inst="1" lnType="N"/></LDevice></Server></AccessPoint></IED>"""
TYPES = """<DataTypeTemplates>
<LNodeType id="N"><DO name="Ind" type="SPS"/><DO name="A" type="WYE"/><DO name="Pos" type="DPC"/></LNodeType>
<DOType id="SPS"><DA name="stVal" fc="ST" bType="BOOLEAN"/></DOType>
<DOType id="WYE"><SDO name="phsA" type="MV"/><DA name="d" fc="DC" bType="VisString255"/></DOType>
<DOType id="MV"><DA name="mag" fc="MX" bType="Struct" type="F" count="2"/></DOType>
<DOType id="DPC"><DA name="origin" fc="ST" bType="Struct" type="O"/><DA name="stVal" fc="ST" bType="Dbpos"/>
<DA name="ctlModel" fc="CF" bType="Enum"/><DA name="q" fc="ST" bType="Quality"/></DOType>
<DAType id="F"><BDA name="f" bType="FLOAT32"/></DAType>
<DAType id="O"><BDA name="orCat" bType="Enum"/><BDA name="orIdent" bType="Octet64"/></DAType>
</DataTypeTemplates>"""
SUBSCRIPTION = {"gocb_ref": GOCB_REF, "appid": 0x10, "destination": "01-0C-CD-01-00-10", "conf_rev": 3, "entries": 3}


def drafted(path):
    """The subscriptions once their comment marks are removed, and the members listed."""
    text = command("init", path).out
    assert not parse_station(text).settings.subscriptions
    subscriptions = parse_station(re.sub(r"(?m)^# (subscriptions:|  )", r"\1", text)).settings.subscriptions
    return subscriptions, dict(re.findall(r"# member: (.+?) +# (.*)", text))


def checked(folder, types=TYPES, subscription=(), **inputs):
    bays = {"f": {"stream": "MU01", "rated_current": 400, "inputs": inputs or {"trip": wired()}}}
    content = {"frequency": 50, "subscriptions": {"unit": SUBSCRIPTION | dict(subscription)}, "bays": bays}
    station = saved(folder, json.dumps(content, indent=1), "station.yaml")
    return command("check", station, "--scl", saved(folder, document(merging_unit(), UNIT, types)), "--json").json


def test_init_numbers_the_members_through_structures_and_arrays(tmp_path):
    subscriptions, members = drafted(saved(tmp_path, document(merging_unit(), UNIT, TYPES)))
    assert subscriptions["IO/LD/Status"].model_dump() == SUBSCRIPTION | {"destination": 0x010CCD010010}
    assert members == {"1": "LD/GGIO1.Ind.stVal", "6": "LD/GGIO1.Pos.stVal"}


@pytest.mark.parametrize(
    "types",
    ["", TYPES.replace('"phsA" type="MV"', '"phsA" type="WYE"'), TYPES.replace('count="2"', 'count="4000000000"')],
    ids=["missing", "circular", "huge"],
)
def test_numbering_stops_where_the_types_do_not_tell(tmp_path, types):
    assert list(drafted(saved(tmp_path, document(merging_unit(), UNIT, types)))[1]) == ["1", "2 and on"]
    result = checked(tmp_path, types, breaker_position=wired(6))
    assert result["differences"] == []
    assert any("do not show member 6" in warning for warning in result["warnings"])


def test_init_offers_the_blocks_of_a_capture(tmp_path):
    with writing_pcap(tmp_path / "bus.pcap") as writer:
        writer.write(*states((0, [True, GOOD]), goID="unit"))
    (name, subscription), *others = drafted(tmp_path / "bus.pcap")[0].items()
    assert (name, subscription.gocb_ref, subscription.appid, subscription.entries) == ("unit", GOCB_REF, 0x10, 2)
    assert not others


@pytest.mark.parametrize("name", ["siemens_7ut85_6mu85", "sel_487e_nr_pcs221s", "multivendor_demo_substation"])
def test_every_vendors_data_set_is_numbered_to_its_end(name):
    path = corpus(f"scl/{name}.scd")
    scl = read_scl(path)
    controls = [control for control in scl.goose_controls if control.members]
    assert [control.place for control in controls if not scl.values_of(control)[1]] == []
    assert [one.gocb_ref for one in drafted(path)[0].values()] == [control.gocb_ref for control in controls] != []


def test_inputs_that_fit_the_file_agree(tmp_path):
    assert checked(tmp_path, trip=wired(1), breaker_position=wired(6, quality_member=7))["differences"] == []


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"subscription": {"gocb_ref": "IOLD/LLN0$GO$Status"}}, f"did you mean '{GOCB_REF}'"),
        ({"subscription": {"appid": 0x11}}, "(subscriptions.unit.appid): appid is 0x0011 here, but 0x0010"),
        ({"subscription": {"destination": "01-0C-CD-01-00-11"}}, "but 01-0C-CD-01-00-10"),
        ({"subscription": {"conf_rev": 1}}, "conf_rev is 1 here, but 3"),
        ({"subscription": {"entries": 7}}, "entries is 7 here, but 3"),
        ({"trip": wired(6)}, "member 6 must be BOOLEAN, but in yard.scd it is 'LD/GGIO1.Pos.stVal'"),
        ({"trip": wired(8)}, "has only 7"),
        ({"trip": wired(1, quality_member=2)}, "member 2 must be Quality"),
    ],
)
def test_each_disagreement_is_named(tmp_path, change, message):
    (difference,) = checked(tmp_path, **change)["differences"]
    assert message in difference
