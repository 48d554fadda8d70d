"""Reads an SCD, CID, ICD or IID of Edition 1, 2 or 2.1. The schema is not enforced: few real files meet it."""

import re
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

from central_protection.inputs.errors import quoted
from central_protection.scl.markup import MOST_ELEMENTS, Node, read_markup, too_many_elements
from central_protection.scl.model import Address, Control, Ied, Member, NodeName, Scl, Sensor, SubstationBay
from central_protection.scl.values import decimal, hexadecimal, mac_address, measure

SENSOR_CLASSES = ("TCTR", "TVTR")
_SENSOR_DATA = ("Amp", "Vol", "ARtg", "VRtg", "HzRtg", "Rat", "NamARtg", "NamVRtg")
_SENSOR_EQUIPMENT = {"CTR": "TCTR", "VTR": "TVTR"}
_MOST_TYPE_DEPTH = 3
_MOST_TYPED_NODES = 2000
"""Of one logical device. The GOOSE members of further nodes are not numbered."""
_EQUIPMENT = {"LNode", "ConductingEquipment", "SubEquipment", "PowerTransformer", "TransformerWinding"}
_EQUIPMENT |= {"Function", "SubFunction", "EqFunction", "EqSubFunction"}
_CHILDREN = {
    "SCL": {"Header", "Substation", "Process", "Line", "Communication", "IED", "DataTypeTemplates"},
    "Process": {"Process", "Substation", "Line"},
    "Substation": {"VoltageLevel"},
    "VoltageLevel": {"Voltage", "Bay"},
    "Line": {"Voltage", *_EQUIPMENT},
    **dict.fromkeys(("Bay", *_EQUIPMENT), _EQUIPMENT),
    "Communication": {"SubNetwork"},
    "SubNetwork": {"ConnectedAP"},
    "ConnectedAP": {"GSE", "SMV"},
    **{tag: {"Address"} for tag in ("GSE", "SMV")},
    "Address": {"P"},
    "IED": {"AccessPoint"},
    "AccessPoint": {"Server"},
    "Server": {"LDevice"},
    "LDevice": {"LN0", "LN"},
    "LN0": {"DataSet", "GSEControl", "SampledValueControl"},
    "DataSet": {"FCDA"},
    "LN": {"DOI"},
    **{tag: {"SDI", "DAI"} for tag in ("DOI", "SDI")},
    "DataTypeTemplates": {"LNodeType", "DOType", "DAType"},
    "LNodeType": {"DO"},
    "DOType": {"DA", "SDO"},
    "DAType": {"BDA"},
    **{tag: {"Val"} for tag in ("DAI", "DA", "BDA")},
}
_VALUE_NAMES = {"sVC", "scaleFactor", "offset", "units", "multiplier", "setMag", "f", "i", "setVal", "d", "dU"}
_VALUE_NAMES |= {"SIUnit", "val", "setMag.f", "setMag.i"}
_SET_VALUE = (".setMag.f", ".setMag.i", ".setMag", ".setVal")


def _wanted(parent: Node, tag: str, attributes: Mapping[str, str]) -> bool:
    if tag not in _CHILDREN.get(parent.tag, ()):
        return False
    if tag == "LN":
        return len(parent.children) < _MOST_TYPED_NODES or attributes.get("lnClass", "").upper() in SENSOR_CLASSES
    if tag == "DOI":
        return _is_sensor(parent) and attributes.get("name", "").startswith(_SENSOR_DATA)
    if tag == "Val":
        return parent["name"] in _VALUE_NAMES
    return tag not in ("SDI", "DAI") or attributes.get("name") in _VALUE_NAMES


def _is_sensor(node: Node) -> bool:
    return node["lnClass"].upper() in SENSOR_CLASSES


def _take_type(scl: Scl, node: Node) -> int | None:
    """Of most types only the shape is kept. Those that may hold a sensor's ratings stay in the tree."""
    scl.types.add(node)
    if node.tag == "LNodeType":
        node.children[:] = [one for one in node.children if _is_sensor(node) and one["name"].startswith(_SENSOR_DATA)]
    else:
        holds_ratings = node.tag == "DAType" or node["cdc"] in ("SAV", "ASG", "ING", "VSD", "")
        node.children[:] = [one for one in node.children if holds_ratings and one["name"] in _VALUE_NAMES]
    return None if node.children else 0


def read_scl(path: Path) -> Scl:
    """Raises InputError if the file cannot be read, or is not SCL within the limits."""
    scl = Scl(path)
    consumers = dict.fromkeys(("LNodeType", "DOType", "DAType"), partial(_take_type, scl))
    root = read_markup(path, _wanted, {"IED": partial(_take_ied, scl), **consumers}, scl.warnings)
    if root["version"] not in ("", "2003"):
        scl.edition = "2.1" if (root["revision"], decimal(root["release"]) or 1) >= ("B", 4) else "2"
    names = (*(node["name"] for node in root.below("Substation")), *(node["id"] for node in root.all("Header")))
    scl.name = next(filter(None, names), "")
    scl.bays = list(_bays(root))
    _add_addresses(scl, root, "SMV", scl.sv_controls)
    _add_addresses(scl, root, "GSE", scl.goose_controls)
    _add_defaults(scl, root)
    return scl


def _node_name(ied: str, ld_inst: str, node: Node, inst: str) -> NodeName:
    return NodeName(*map(sys.intern, (ied, ld_inst, node["prefix"], node["lnClass"].upper(), node[inst])))


def _take_ied(scl: Scl, ied: Node) -> int:
    name, records = ied["name"], 1
    scl.ieds.append(Ied(name, ied["manufacturer"], ied["type"]))
    devices = list(ied.below("LDevice"))
    types = {
        _node_name(name, device["inst"], node, "inst"): sys.intern(node["lnType"])
        for device in devices
        for node in device.all("LN0", "LN")
    }
    for device in devices:
        for node in filter(_is_sensor, device.all("LN")):
            sensor = Sensor(node["desc"], node["lnType"], dict(_instance_values(node, "")))
            scl.sensors[_node_name(name, device["inst"], node, "inst")] = sensor
            records += 1 + len(sensor.values) // 4
        for zero in device.all("LN0"):
            data_sets = {data_set["name"]: data_set for data_set in zero.all("DataSet")}
            for block in zero.all("GSEControl", "SampledValueControl"):
                control = _control(name, device, block, data_sets.get(block["datSet"]), types)
                (scl.goose_controls if block.tag == "GSEControl" else scl.sv_controls).append(control)
                records += 1 + len(control.members)
                if records > MOST_ELEMENTS:  # many blocks can name one large data set
                    raise too_many_elements(scl.path)
    return records


def _control(ied: str, device: Node, block: Node, data_set: Node | None, types: Mapping[NodeName, str]) -> Control:
    members = tuple(
        Member(
            node := _node_name(ied, entry["ldInst"] or device["inst"], entry, "lnInst"),
            sys.intern(entry["doName"]),
            sys.intern(entry["daName"]),
            sys.intern(entry["fc"]),
            types.get(node, ""),
        )
        for entry in (data_set.children if data_set else ())
    )
    return Control(
        ied=ied,
        ld_inst=device["inst"],
        ld_name=device["ldName"] or ied + device["inst"],
        name=block["name"],
        identifier=block.attributes.get("appID" if block.tag == "GSEControl" else "smvID", ""),
        data_set=block["datSet"],
        conf_rev=decimal(block["confRev"]),
        members=members,
        smp_rate=decimal(block["smpRate"]),
        smp_mod=block["smpMod"],
    )


def _instance_values(node: Node, path: str) -> Iterator[tuple[str, str]]:
    for child in node.children:
        if child.tag == "Val":
            if child.text and child["sGroup"] in ("", "1"):
                yield sys.intern(path.rstrip(".")), child.text
            continue
        if child.tag == "DOI" and child["desc"]:
            yield sys.intern(f"{child['name']}.desc"), child["desc"]
        yield from _instance_values(child, f"{path}{child['name']}.")


def _add_defaults(scl: Scl, root: Node) -> None:
    """A value that an instance does not give may stand in its type, as 9-2LE's scale factors do."""
    types = {(node.tag, node["id"]): node for node in root.below("LNodeType", "DOType", "DAType")}

    def values(kind: str, type_id: str, path: str, depth: int) -> Iterator[tuple[str, str]]:
        node = types.get((kind, type_id)) if depth <= _MOST_TYPE_DEPTH else None
        for name, child in {child["name"]: child for child in node.children}.items() if node else ():
            yield from ((path + name, value.text) for value in child.children[:1] if value.text)
            yield from values("DOType" if child.tag == "DO" else "DAType", child["type"], f"{path}{name}.", depth + 1)

    specified = (sensor for bay in scl.bays for sensors in bay.specified.values() for sensor in sensors)
    sensors = [*scl.sensors.values(), *specified]
    defaults = {type_id: dict(values("LNodeType", type_id, "", 1)) for type_id in {one.type_id for one in sensors}}
    for sensor in sensors:
        # An instance's setMag.i also outranks its type's setMag.f.
        given = {key.partition(".")[0] for key in sensor.values if key.endswith(_SET_VALUE)}
        outranked = {name + ending for name in given for ending in _SET_VALUE}
        inherited = {key: text for key, text in defaults[sensor.type_id].items() if key not in outranked}
        sensor.values = inherited | sensor.values


def _add_addresses(scl: Scl, root: Node, tag: str, controls: list[Control]) -> None:
    given: dict[tuple[str, str, str], list[Node]] = {}
    for point in root.below("ConnectedAP"):
        for block in point.all(tag):
            given.setdefault((point["iedName"], block["ldInst"], block["cbName"]), []).append(block)
    for control in controls:
        blocks = given.get((control.ied, control.ld_inst, control.name), ())
        addresses = [address for block in blocks if (address := _address(scl, control, block)) != Address()]
        if addresses:
            control.address = addresses[0]
        if len({(address.appid, address.destination) for address in addresses}) > 1:
            scl.warnings.append(f"{scl.path}: {quoted(control.place)} has differing addresses; the first is used")


def _address(scl: Scl, control: Control, block: Node) -> Address:
    fields = {field["type"].upper(): field.text for field in block.below("P")}

    def read(name: str, parse: Callable[[str], int | None]) -> int | None:
        value = parse(text := fields.get(name.upper(), ""))
        if text and value is None:
            scl.warnings.append(f"{scl.path}: {quoted(text)} is not a valid {name} for {quoted(control.place)}")
        return value

    return Address(
        read("APPID", lambda text: hexadecimal(text, 0xFFFF)),
        read("MAC-Address", mac_address),
        read("VLAN-ID", lambda text: hexadecimal(text, 0xFFF)),
        read("VLAN-PRIORITY", lambda text: hexadecimal(text, 7)),
    )


def _bays(root: Node) -> Iterator[SubstationBay]:
    for level in root.below("VoltageLevel", "Line"):
        voltage = next((measure(node.text, "V", node["multiplier"]) for node in level.all("Voltage")), None)
        frequency = measure(level["nomFreq"], "Hz")
        for bay in [level] if level.tag == "Line" else level.all("Bay"):
            yield SubstationBay(bay["name"], level["name"], voltage, frequency, dict(_placed(bay, "")), _specified(bay))


def _specified(bay: Node) -> dict[str, list[Sensor]]:
    """A specification has no IEDs yet: its ratings are in the types of its LNodes, or only in words."""
    sensors: dict[str, list[Sensor]] = {}
    for node in bay.below("LNode", "ConductingEquipment"):
        if node_class := node["lnClass"].upper() if _is_sensor(node) else _SENSOR_EQUIPMENT.get(node["type"]):
            sensors.setdefault(node_class, []).append(Sensor(node["desc"], node["lnType"], {}))
    return sensors


def _placed(node: Node, phase: str) -> Iterator[tuple[NodeName, str]]:
    for child in node.children:
        if child.tag != "LNode":
            named = child.tag == "SubEquipment" and re.fullmatch("L[123]|[A-Z]", child["name"])
            yield from _placed(child, child["phase"].upper() or (child["name"] if named else phase))
        elif child["iedName"] not in ("", "None"):
            yield _node_name(child["iedName"], child["ldInst"], child, "lnInst"), phase
