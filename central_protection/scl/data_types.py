"""The data type templates of this device: the mandatory data of each node class, and what GOOSE carries."""

from collections.abc import Iterable
from typing import NamedTuple

from central_protection.scl.elements import IMPORTABLE, Element, add


class Signals(NamedTuple):
    """The data objects that hold a function's start and its operation."""

    start: str = "Str"
    operate: str = "Op"


GENERIC = "GAPC"
_PROTECTION = (
    *("PDIF", "PDIS", "PDOP", "PDUP", "PFRC", "PHIZ", "PIOC", "PSDE", "PTEF"),
    *("PTOC", "PTOF", "PTOV", "PTTR", "PTUC", "PTUF", "PTUV", "PVOC", "PVPH"),
)
SIGNALS = {
    **dict.fromkeys((*_PROTECTION, "RPSB"), Signals()),
    "RBRF": Signals(operate="OpEx"),
    GENERIC: Signals("Str1", "Op1"),
}
"""The classes that have both a start and an operation."""
_SUPERVISION = {"St": "SPS", "SimSt": "SPS", "ConfRevNum": "INS"}
_OTHER_DATA: dict[str, dict[str, str]] = {
    "GGIO": {"Ind1": "SPS"},
    "LGOS": {**_SUPERVISION, "GoCBRef": "ORG"},
    "LLN0": {"Mod": "Mod", "Health": "Health", "NamPlt": "LPL"},
    "LPHD": {"PhyNam": "DPL", "PhyHealth": "Health", "Proxy": "SPS", "Sim": "SPC"},
    "LSVS": {**_SUPERVISION, "SvCBRef": "ORG"},
    "MMXU": {},
    "PHAR": {"Str": "ACD"},
    "PTRC": {"Tr": "PhaseACT"},
    "PTTR": {"AlmThm": "SPS"},
    "RDIR": {"Dir": "ACD"},
    "RPSB": {"BlkZn": "SPS"},
    "RREC": {"OpCls": "ACT", "AutoRecSt": "AutoRecSt"},
    "TCTR": {},
    "TVTR": {"FuFail": "SPS"},
}


class _Attribute(NamedTuple):
    name: str
    fc: str
    basic_type: str
    enum: str = ""
    value: str = ""


def _status(name: str, basic_type: str, enum: str = "") -> list[_Attribute]:
    return [
        _Attribute(name, "ST", basic_type, enum),
        _Attribute("q", "ST", "Quality"),
        _Attribute("t", "ST", "Timestamp"),
    ]


def _texts(*names: str) -> list[_Attribute]:
    return [_Attribute(name, "DC", "VisString255") for name in names]


_STATUS_ONLY = _Attribute("ctlModel", "CF", "Enum", "CtlModelKind", "status-only")
_GENERAL, *_STAMPS = _status("general", "BOOLEAN")
_DATA_OBJECTS = {
    "ACD": ("ACD", [_GENERAL, _Attribute("dirGeneral", "ST", "Enum", "FaultDirectionKind"), *_STAMPS]),
    "ACT": ("ACT", [_GENERAL, *_STAMPS]),
    "AutoRecSt": ("ENS", _status("stVal", "Enum", "AutoReclosingKind")),
    "Beh": ("ENS", _status("stVal", "Enum", "BehaviourModeKind")),
    "DPL": ("DPL", _texts("vendor")),
    "Health": ("ENS", _status("stVal", "Enum", "HealthKind")),
    "INS": ("INS", _status("stVal", "INT32")),
    "LPL": (
        "LPL",
        [*_texts("vendor", "swRev", "configRev"), _Attribute("ldNs", "EX", "VisString255", "", "IEC 61850-7-4:2007B")],
    ),
    "Mod": ("ENC", [*_status("stVal", "Enum", "BehaviourModeKind"), _STATUS_ONLY]),
    "ORG": ("ORG", [_Attribute("setSrcRef", "SP", "ObjRef")]),
    "PhaseACT": ("ACT", [_GENERAL, *(_Attribute(f"phs{phase}", "ST", "BOOLEAN") for phase in "ABC"), *_STAMPS]),
    "SPC": ("SPC", [*_status("stVal", "BOOLEAN"), _STATUS_ONLY]),
    "SPS": ("SPS", _status("stVal", "BOOLEAN")),
}
_ENUMS = {
    "AutoReclosingKind": {1: "Ready", 2: "InProgress", 3: "Successful"},
    "BehaviourModeKind": {1: "on", 3: "test", 5: "off"},
    "CtlModelKind": {0: "status-only"},
    "FaultDirectionKind": {0: "unknown", 1: "forward", 2: "backward"},
    "HealthKind": {1: "Ok", 2: "Warning", 3: "Alarm"},
}
_TRIGGERS = {"q": {"qchg": "true"}, "t": {}}


def described_as(node_class: str) -> str:
    """A class whose mandatory data is not listed here gives way to the generic one."""
    return node_class if node_class in SIGNALS or node_class in _OTHER_DATA else GENERIC


def type_id(name: str) -> str:
    return f"CentralProtection_{name}"


def _data_of(node_class: str) -> dict[str, str]:
    signals = SIGNALS.get(node_class)
    own = ({signals.start: "ACD", signals.operate: "ACT"} if signals else {}) | _OTHER_DATA.get(node_class, {})
    return own if node_class == "LPHD" else {"Beh": "Beh", **own}


def add_templates(root: Element, node_classes: Iterable[str]) -> None:
    """Only the types that those classes use, as tools warn of others."""
    templates = add(root, "DataTypeTemplates")
    objects, enums = set[str](), set[str]()
    for node_class in sorted(set(node_classes)):
        node = add(templates, "LNodeType", id=type_id(node_class), lnClass=node_class)
        for name, kind in _data_of(node_class).items():
            add(node, "DO", name=name, type=type_id(kind))
            objects.add(kind)
    for kind in sorted(objects):
        cdc, attributes = _DATA_OBJECTS[kind]
        node = add(templates, "DOType", id=type_id(kind), cdc=cdc)
        for name, fc, basic_type, enum, value in attributes:
            trigger = _TRIGGERS.get(name, {"dchg": "true"}) if fc in ("ST", "SP", "CF") else {}
            attribute = add(node, "DA", name=name, fc=fc, bType=basic_type, **trigger)
            if enum:
                attribute.set("type", type_id(enum))
                enums.add(enum)
            if name == "setSrcRef":
                attribute.attrib.update(list(IMPORTABLE.items()))
            if value:
                attribute.set("valKind", "RO")
                add(attribute, "Val").text = value
    for enum in sorted(enums):
        node = add(templates, "EnumType", id=type_id(enum))
        for ordinal, text in _ENUMS[enum].items():
            add(node, "EnumVal", ord=ordinal).text = text
