"""Describes this device in SCL, Edition 2.1."""

import re
from collections.abc import Iterator

from central_protection.inputs.errors import InputError, quoted
from central_protection.inputs.values import format_mac
from central_protection.scl.data_types import add_templates, type_id
from central_protection.scl.device import Device, LogicalDevice
from central_protection.scl.elements import Element, add, add_reference, add_values, new_document
from central_protection.scl.model import Address
from central_protection.station.control_block import ControlBlock
from central_protection.station.settings import CURRENT_CHANNELS, VOLTAGE_CHANNELS
from central_protection.station.station import Station

ACCESS_POINT = "P1"
_PRODUCT = "Central Protection"
_NOT_VISIBLE = re.compile("[^ -~]")


def describe_device(station: Station) -> Element:
    """Raises InputError for the one IED name that SCL reserves."""
    name = station.settings.ied_name
    if name == "None":
        raise InputError(station.document.place(("ied_name",)), "SCL reserves the name 'None'", "choose another")
    device, root = Device(station), new_document(station.name)
    _add_communication(root, station)
    edition = {"originalSclVersion": 2007, "originalSclRevision": "B", "originalSclRelease": 4}
    ied = add(root, "IED", name=name, desc=station.name, manufacturer=_PRODUCT, type=_PRODUCT, **edition)
    _add_services(ied, station)
    server = add(add(ied, "AccessPoint", name=ACCESS_POINT), "Server")
    add(server, "Authentication")
    _add_system(server, station, device.system)
    for source, logical_device in device.sources.items():
        parent, zero = _add_device(server, logical_device)
        if source in station.bays:
            _fill_bay(zero, station, device, source)
        for node, description in logical_device.nodes.items():
            _add_node(parent, node.ln_class, node.inst, description)
    add_templates(root, (node.get("lnClass", "") for node in server.iter("{*}LN0", "{*}LN")))
    return root


def export_warnings(station: Station) -> Iterator[str]:
    """Where the description cannot say what is on the wire."""
    for name, block in station.control_blocks.items():
        if _NOT_VISIBLE.search(block.go_id):
            place = station.document.place(("bays", name, "goose"))
            yield (
                f"{place}: SCL allows only ASCII in a goID, so {quoted(block.go_id)} is written with question marks, "
                "and a subscriber that compares it will refuse the frames; set `go_id`"
            )


def add_address(block: Element, address: Address) -> None:
    element = add(block, "Address")
    add(element, "P", type="MAC-Address").text = format_mac(address.destination or 0)
    add(element, "P", type="APPID").text = f"{address.appid:04X}"
    if address.vlan is not None:
        add(element, "P", type="VLAN-ID").text = f"{address.vlan:03X}"
        add(element, "P", type="VLAN-PRIORITY").text = str(address.priority)


def _short_name(reference: str) -> str:
    return reference.rpartition("$")[2]


def _add_communication(root: Element, station: Station) -> None:
    network = add(add(root, "Communication"), "SubNetwork", name="ProcessBus", type="8-MMS")
    point = add(network, "ConnectedAP", iedName=station.settings.ied_name, apName=ACCESS_POINT)
    if len(station.settings.interfaces) == 2:
        point.set("redProt", "prp")
    for block in station.control_blocks.values():
        goose = block.settings
        element = add(point, "GSE", ldInst=block.logical_device, cbName=_short_name(block.gocb_ref))
        add_address(element, Address(goose.appid, block.destination, goose.vlan, goose.priority))
        for tag, seconds in (("MinTime", goose.min_time), ("MaxTime", goose.max_time)):
            add(element, tag, unit="s", multiplier="m").text = f"{seconds * 1e3:.6g}"


def _add_services(ied: Element, station: Station) -> None:
    """No MMS service is offered, and no tool can change a block: the station file does that."""
    services = add(ied, "Services", nameLength=64)
    add(services, "GSESettings")
    add(services, "GOOSE", max=len(station.control_blocks))
    add(services, "ConfLNs", fixPrefix="true", fixLnInst="true")
    subscriptions, streams = len(station.subscriptions), len(station.streams)
    add(services, "ClientServices", goose="true", sv="true", maxGOOSE=subscriptions, maxSMV=streams)
    add(services, "SupSubscription", maxGo=subscriptions, maxSv=streams)
    add(services, "RedProt", prp="true")


def _add_device(server: Element, device: LogicalDevice) -> tuple[Element, Element]:
    parent = add(server, "LDevice", inst=device.inst, desc=device.description)
    return parent, add(parent, "LN0", lnClass="LLN0", inst="", lnType=type_id("LLN0"))


def _add_node(parent: Element, node_class: str, inst: object, description: str) -> Element:
    return add(parent, "LN", lnClass=node_class, inst=inst, lnType=type_id(node_class), desc=description)


def _add_system(server: Element, station: Station, system: LogicalDevice) -> None:
    parent, zero = _add_device(server, system)
    add_values(zero, "NamPlt", vendor=_PRODUCT)
    add_values(_add_node(parent, "LPHD", 1, "Physical device"), "PhyNam", vendor=_PRODUCT)
    for number, (sv_id, stream) in enumerate(station.streams.items(), 1):
        node = _add_node(parent, "LSVS", number, sv_id)
        _add_conf_rev(node, stream.conf_rev)
        add_reference(node, "SvCBRef", None)  # an svID does not name its control block
    for number, (name, subscription) in enumerate(station.subscriptions.items(), 1):
        node = _add_node(parent, "LGOS", number, name)
        _add_conf_rev(node, subscription.conf_rev)
        add_reference(node, "GoCBRef", subscription.gocb_ref.replace("$GO$", "."))


def _add_conf_rev(node: Element, conf_rev: int | None) -> None:
    if conf_rev is not None and conf_rev < 2**31:
        add_values(node, "ConfRevNum", stVal=conf_rev)


def _fill_bay(zero: Element, station: Station, device: Device, bay: str) -> None:
    """The schema fixes the order: data set, values, inputs, control block."""
    block = station.control_blocks.get(bay)
    if block:
        data_set = add(zero, "DataSet", name=_short_name(block.dat_set))
        for member in device.data_set(bay):
            node = member.node
            names = {"ldInst": node.ld_inst, "lnClass": node.ln_class, "lnInst": node.inst}
            add(data_set, "FCDA", **names, doName=member.data_object, daName=member.attribute, fc="ST")
    inputs = [*_sampled_inputs(station, bay), *_goose_inputs(station, bay)]
    if inputs:
        parent = add(zero, "Inputs")
        for attributes in inputs:
            add(parent, "ExtRef", **attributes)
    if block:
        _add_control(zero, block)


def _sampled_inputs(station: Station, bay: str) -> Iterator[dict[str, str]]:
    """Left for the system tool to bind: a station file names a stream, but not the IED that sends it."""
    for keys, channel_set, node_class, data_object in (
        (CURRENT_CHANNELS, station.current_channels[bay], "TCTR", "AmpSv"),
        (VOLTAGE_CHANNELS, station.voltage_channels[bay], "TVTR", "VolSv"),
    ):
        for key, channel in zip(keys, channel_set.channels, strict=True):
            if channel is not None:
                description = f"{channel_set.sv_id}, channel {channel + 1}"
                expected = {"pServT": "SMV", "pLN": node_class, "pDO": data_object}
                yield from _value_and_quality(key, description, expected, "instMag.i")


def _goose_inputs(station: Station, bay: str) -> Iterator[dict[str, str]]:
    """Left unbound too: a member's number does not name its data object."""
    for key, index, settings in station.settings.bays[bay].inputs.listed():
        description = f"{station.subscriptions[settings.subscription].gocb_ref}, member {settings.member}"
        # A pDO fixes the common data class, and a boolean may come from an SPS, an ACT or an ACD.
        expected = {"pServT": "GOOSE"} | ({"pDO": "Pos"} if key == "breaker_position" else {})
        yield from _value_and_quality(f"{key}{index + 1}", description, expected, "stVal")


def _value_and_quality(name: str, source: str, expected: dict[str, str], attribute: str) -> Iterator[dict[str, str]]:
    yield {"intAddr": name, "desc": source, **expected, "pDA": attribute}
    yield {"intAddr": f"{name}.q", "desc": f"Quality of {source}", **expected, "pDA": "q"}


def _add_control(zero: Element, block: ControlBlock) -> None:
    add(
        zero,
        "GSEControl",
        name=_short_name(block.gocb_ref),
        type="GOOSE",
        appID=_NOT_VISIBLE.sub("?", block.go_id),
        datSet=_short_name(block.dat_set),
        confRev=block.settings.conf_rev,
    )
