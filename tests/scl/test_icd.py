from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree
from scapy.layers.l2 import Dot1Q, Ether

from central_protection.protection.registry import BAY_FUNCTIONS, ZONE_FUNCTIONS
from central_protection.scl.data_types import add_templates, described_as
from central_protection.scl.draft import is_name
from central_protection.scl.elements import as_text
from central_protection.scl.icd import describe_device, export_warnings
from central_protection.wire.layers import GOOSE, BitString
from tests.scl.samples import saved
from tests.scl.schema import assert_valid
from tests.support.bench import Run, bay, station
from tests.support.command import command
from tests.support.goose import wired
from tests.support.signals import stream, three, wave

FUNCTIONS = {
    "high-set": {"type": "instantaneous_overcurrent", "pickup": "2 kA"},
    "slow": {"type": "overcurrent", "pickup": "1 kA", "delay": "10 s"},
    "behind": {"type": "overcurrent", "pickup": "50 kA", "delay": 0, "direction": {"mode": "reverse"}},
}
NAMES = st.one_of(
    st.text(st.characters(max_codepoint=0xD7FF), max_size=40),
    st.sampled_from(["System", "system", "a-b", "a_b", "<&\"'>", "1"]),
)


def parsed(configured):
    return etree.fromstring(as_text(describe_device(configured)).encode())


def resolved(root, member):
    """The node's description and the attribute's basic type, found as an importing tool finds them."""
    node = root.find(
        "{{*}}IED//{{*}}LDevice[@inst='{ldInst}']/{{*}}LN[@lnClass='{lnClass}'][@inst='{lnInst}']".format(
            **member.attrib
        )
    )
    data = root.find(f".//{{*}}LNodeType[@id='{node.get('lnType')}']/{{*}}DO[@name='{member.get('doName')}']")
    attribute = root.find(f".//{{*}}DOType[@id='{data.get('type')}']/{{*}}DA[@name='{member.get('daName')}']")
    assert attribute.get("fc") == member.get("fc")
    return node.get("desc"), attribute.get("bType")


@pytest.mark.parametrize(
    "goose",
    [
        {"appid": 0x1A},
        {
            "appid": 0x3FFF,
            "destination": "01-0C-CD-01-01-FE",
            "go_id": "A&B",
            "vlan": 26,
            "priority": 6,
            "conf_rev": 300,
        },
        {"appid": 0, "vlan": "none"},
        {"appid": 1, "phase_trips": True},
        {"appid": 1, "phase_trips": True, "function_signals": True},
    ],
)
def test_the_icd_describes_the_frames_that_the_engine_sends(goose):
    configured = station({"Süd 1": bay(functions=FUNCTIONS, goose={"go_id": "south"} | goose)}, ied_name="Main2")
    frame = Ether(Run(configured, stream(wave((0.1, three(100)), (0.1, three(8000))))).goose[-1][1])
    root, message = parsed(configured), frame[GOOSE]
    address = {field.get("type"): field.text for field in root.iterfind(".//{*}GSE//{*}P")}
    tag = {"VLAN-ID": f"{frame[Dot1Q].vlan:03X}", "VLAN-PRIORITY": str(frame[Dot1Q].prio)} if Dot1Q in frame else {}
    assert address == {"MAC-Address": frame.dst.upper().replace(":", "-"), "APPID": f"{message.appid:04X}", **tag}
    control = root.find(".//{*}GSEControl")
    zero = f"{root.find('{*}IED').get('name')}{control.getparent().getparent().get('inst')}/LLN0"
    assert (message.gocbRef, message.datSet) == (f"{zero}$GO${control.get('name')}", f"{zero}${control.get('datSet')}")
    assert (message.goID, message.confRev) == (control.get("appID"), int(control.get("confRev")))
    expected = {
        ("General trip", "Tr", "BOOLEAN"): True,
        ("high-set", "Str", "BOOLEAN"): True,
        ("high-set", "Op", "BOOLEAN"): True,
        ("slow", "Str", "BOOLEAN"): True,
    }
    for member, value in zip(root.find(".//{*}DataSet"), message.allData, strict=True):
        owner, basic_type = resolved(root, member)
        otherwise = {"BOOLEAN": False, "Quality": BitString("0" * 13)}[basic_type]
        assert value == expected.get((owner, member.get("doName"), basic_type), otherwise)


def test_functions_zones_and_inputs_have_their_nodes():
    zone = {"type": "busbar_differential", "bays": ["a", "b"], "pickup": "1 kA"}
    bays = {
        "a": bay(functions=FUNCTIONS),
        "b": bay("MU02", voltage_stream="MU01", channels={"ia": 3, "ib": 2, "ic": 1}),
    }
    root = parsed(station(bays, zones={"bus": zone}))
    nodes = {
        device.get("inst"): [node.get("lnClass") + node.get("inst") for node in device.iterfind("{*}LN")]
        for device in root.iter("{*}LDevice")
    }
    assert nodes == {
        "System": ["LPHD1", "LSVS1", "LSVS2"],
        "a": ["PTRC1", "PIOC1", "PTOC1", "PTOC2", "RDIR1"],
        "b": ["PTRC1"],
        "bus": ["PDIF1"],
    }
    inputs = {one.get("intAddr"): one.get("desc") for one in root.iterfind(".//{*}LDevice[@inst='b']//{*}ExtRef")}
    assert (inputs["ia"], inputs["va"], "in" in inputs) == ("MU02, channel 3", "MU01, channel 5", False)


def described_with(monkeypatch, node_class, closes=False):
    """A station whose one function has this class, and its ICD."""
    model = BAY_FUNCTIONS["instantaneous_overcurrent"]
    plan = model.plan
    monkeypatch.setattr(model, "node_class", node_class)
    monkeypatch.setattr(model, "plan", lambda self, bay: replace(plan(self, bay), closes=[bay] * closes))
    goose = {"appid": 1, "function_signals": True}
    root = parsed(
        station({"a": bay(functions={"f": FUNCTIONS["high-set"]}, goose=goose)}, name=f"{node_class}{closes}")
    )
    assert_valid(as_text(root))
    members = root.find(".//{*}DataSet")
    assert [resolved(root, member)[1] for member in members] == ["BOOLEAN", "Quality"] * (3 + closes)
    return root, ["{lnClass}.{doName}".format(**member.attrib) for member in members[2::2]]


@pytest.mark.parametrize(
    ("node_class", "data", "signals"),
    [
        *((one, "Str Op", f"{one}.Str {one}.Op") for one in ("PTOF", "PTUF", "PFRC", "PTOV", "PTUV", "PDIS")),
        ("PTTR", "Str Op AlmThm", "PTTR.Str PTTR.Op"),
        ("RPSB", "Str Op BlkZn", "RPSB.Str RPSB.Op"),
        ("RBRF", "Str OpEx", "RBRF.Str RBRF.OpEx"),
        ("GAPC", "Str1 Op1", "GAPC.Str1 GAPC.Op1"),
        ("RREC", "OpCls AutoRecSt", "GAPC.Str1 GAPC.Op1"),
        ("PHAR", "Str", "GAPC.Str1 GAPC.Op1"),
        ("TVTR", "FuFail", "GAPC.Str1 GAPC.Op1"),
        ("GGIO", "Ind1", "GAPC.Str1 GAPC.Op1"),
        ("MMXU", "", "GAPC.Str1 GAPC.Op1"),
        ("RFLO", "Str1 Op1", "GAPC.Str1 GAPC.Op1"),
    ],
)
def test_a_node_has_only_data_of_its_class_and_a_generic_one_carries_the_rest(monkeypatch, node_class, data, signals):
    root, members = described_with(monkeypatch, node_class)
    own = root.find(".//{*}LN[@desc='f']").get("lnType")
    assert [one.get("name") for one in root.find(f".//{{*}}LNodeType[@id='{own}']")] == ["Beh", *data.split()]
    assert members == signals.split()


@pytest.mark.parametrize("node_class", ["RREC", "PIOC"])
def test_the_close_follows_the_trip(monkeypatch, node_class):
    root, members = described_with(monkeypatch, node_class, closes=True)
    assert (members[0], len(root.findall(".//{*}LN[@lnClass='RREC']"))) == ("RREC.OpCls", 1)


def test_a_subscription_has_its_supervision_and_its_inputs():
    subscriptions = {"unit": {"gocb_ref": "IO/LLN0$GO$Status", "conf_rev": 7}}
    inputs = {"breaker_position": wired(1), "trip": [wired(3), wired(5)]}
    root = parsed(station({"a": bay(inputs=inputs)}, subscriptions=subscriptions))
    assert_valid(as_text(root))
    assert [value.text for value in root.iterfind(".//{*}LN[@lnClass='LGOS']//{*}Val")] == ["7", "IO/LLN0.Status"]
    assert {one.get("intAddr"): one.get("desc") for one in root.iterfind(".//{*}ExtRef[@pServT='GOOSE']")} == {
        name + ending: f"{opening}IO/LLN0$GO$Status, member {number}"
        for name, number in (("breaker_position1", 1), ("trip1", 3), ("trip2", 5))
        for ending, opening in (("", ""), (".q", "Quality of "))
    }
    assert root.find(".//{*}ClientServices").get("goose") == "true"


def test_a_system_tool_may_bind_each_input_and_set_each_supervision():
    inputs = {"breaker_position": wired(1), "trip": wired(3)}
    root = parsed(station({"a": bay(inputs=inputs)}, subscriptions={"unit": {"gocb_ref": "IO/LLN0$GO$Status"}}))
    assert_valid(as_text(root))
    references = root.findall(".//*[@name='setSrcRef']")
    assert [one.getparent().get("name") for one in references] == ["SvCBRef", "GoCBRef", None]  # the last is the type
    assert {(one.get("valKind"), one.get("valImport")) for one in references} == {("RO", "true")}
    assert {value.getparent().get("valKind") for value in root.iter("{*}Val")} == {"RO"}
    expected = {one.get("intAddr"): (one.get("pDO"), one.get("pDA")) for one in root.iter("{*}ExtRef")}
    assert (expected["ia"], expected["vn.q"]) == (("AmpSv", "instMag.i"), ("VolSv", "q"))
    assert (expected["breaker_position1"], expected["trip1"]) == (("Pos", "stVal"), (None, "stVal"))


def test_the_node_class_of_every_function_type_has_a_valid_template():
    root = describe_device(station({"a": bay()}))
    root.remove(root.find("{*}DataTypeTemplates"))
    classes = [model.node_class for model in (BAY_FUNCTIONS | ZONE_FUNCTIONS).values()]
    assert list(map(described_as, classes)) == classes
    add_templates(root, [*classes, "LLN0", "LPHD", "LSVS", "LGOS", "PTRC", "RDIR", "RBRF", "RREC"])
    assert_valid(as_text(root))


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.dictionaries(NAMES.filter(is_name), st.booleans(), min_size=1, max_size=5))
def test_any_names_give_a_valid_file(publishing):
    bays = {
        name: bay(name, functions={name: FUNCTIONS["behind"]}, **({"goose": {"appid": number}} if publishes else {}))
        for number, (name, publishes) in enumerate(publishing.items())
    }
    configured = station(bays, name=next(iter(bays)), interfaces=["a", "b"])
    assert_valid(as_text(describe_device(configured)))
    assert [device.get("desc") for device in parsed(configured).iter("{*}LDevice")][1:] == list(bays)


def test_a_go_id_that_scl_cannot_hold_is_reported():
    (warning,) = export_warnings(station({"Süd": bay(goose={"appid": 1})}))
    assert "'Süd'" in warning and "go_id" in warning


def test_the_command_writes_what_it_prints_and_spares_its_input(tmp_path):
    text = "frequency: 50\nbays: {a: {stream: MU01, rated_current: 1, goose: {appid: 1}}}"
    path = saved(tmp_path, text, "station.yaml")
    assert command("scl", path, "--output", tmp_path / "a.icd").code == 0
    assert (tmp_path / "a.icd").read_text() == command("scl", path).out
    assert (command("scl", path, "--output", path).code, path.read_text()) == (2, text)
