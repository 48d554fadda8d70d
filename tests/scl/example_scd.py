"""Does a system tool's work for the examples: adds the other devices and the bays to the ICD, and binds its inputs."""

from lxml import etree

from central_protection.scl.data_types import type_id
from central_protection.scl.elements import NAMESPACE, add, as_text
from central_protection.scl.icd import add_address, describe_device
from central_protection.scl.model import Address

SENSORS = [
    {"prefix": f"{letter}01{phase}", "lnClass": node_class, "lnInst": inst}
    for letter, node_class in (("I", "TCTR"), ("U", "TVTR"))
    for inst, phase in enumerate("ABCN", 1)
]
DATA = {"TCTR": "AmpSv", "TVTR": "VolSv"}
TYPES = f"""<DataTypeTemplates xmlns="{NAMESPACE}">
<LNodeType id="TCTR" lnClass="TCTR"><DO name="Beh" type="{type_id("Beh")}"/><DO name="AmpSv" type="SAV"/>
<DO name="ARtg" type="ASG"/></LNodeType>
<LNodeType id="TVTR" lnClass="TVTR"><DO name="Beh" type="{type_id("Beh")}"/><DO name="VolSv" type="SAV"/></LNodeType>
<DOType id="SAV" cdc="SAV"><DA name="instMag" fc="MX" bType="Struct" type="Whole"/>
<DA name="q" fc="MX" bType="Quality" qchg="true"/></DOType>
<DOType id="ASG" cdc="ASG"><DA name="setMag" fc="SP" bType="Struct" type="Whole"/></DOType>
<DAType id="Whole"><BDA name="i" bType="INT32"/></DAType>
</DataTypeTemplates>"""
IO_TYPES = f"""<DataTypeTemplates xmlns="{NAMESPACE}">
<LNodeType id="XCBR" lnClass="XCBR"><DO name="Beh" type="{type_id("Beh")}"/><DO name="Pos" type="DPC"/></LNodeType>
<LNodeType id="GGIO" lnClass="GGIO"><DO name="Beh" type="{type_id("Beh")}"/><DO name="Ind1" type="{type_id("SPS")}"/>
<DO name="Ind2" type="{type_id("SPS")}"/></LNodeType>
<DOType id="DPC" cdc="DPC"><DA name="stVal" fc="ST" bType="Dbpos" dchg="true"/>
<DA name="q" fc="ST" bType="Quality" qchg="true"/><DA name="t" fc="ST" bType="Timestamp"/>
<DA name="ctlModel" fc="CF" bType="Enum" type="{type_id("CtlModelKind")}"/></DOType>
</DataTypeTemplates>"""
IO_ENTRIES = {
    1: {"lnClass": "XCBR", "doName": "Pos"},
    4: {"lnClass": "GGIO", "doName": "Ind1", "daName": "stVal"},
    5: {"lnClass": "GGIO", "doName": "Ind1", "daName": "q"},
    6: {"lnClass": "GGIO", "doName": "Ind2"},
}
"""The data set of the I/O unit, by the number of each entry's first member."""
TYPE_ORDER = ["LNodeType", "DOType", "DAType", "EnumType"]


def example_scd(station, scenario):
    root = describe_device(station)
    root.insert(1, _substation(root, station))
    for index, (name, bay) in enumerate(station.settings.bays.items()):
        _add_merging_unit(root, bay, scenario, index)
        for reference in root.iterfind(f".//{{*}}LDevice[@desc='{name}']//{{*}}ExtRef[@pServT='SMV']"):
            sensor = SENSORS[int(reference.get("desc").split()[-1]) - 1]
            source = {"iedName": bay.stream, "ldInst": "MU", **sensor, "doName": reference.get("pDO")}
            source |= {"daName": reference.get("pDA")}
            source |= {"serviceType": "SMV", "srcLDInst": "MU", "srcLNClass": "LLN0", "srcCBName": "MSVCB01"}
            reference.attrib.update({key: str(value) for key, value in source.items()})
    for node in root.iterfind(".//{*}LN[@lnClass='LSVS']"):
        add(node.find(".//{*}DAI[@name='setSrcRef']"), "Val").text = f"{node.get('desc')}MU/LLN0.MSVCB01"
    templates = root.find("{*}DataTypeTemplates")
    for subscription in station.subscriptions.values():
        _add_io_unit(root, subscription)
        templates.extend(etree.XML(IO_TYPES))
    templates[:] = sorted([*templates, *etree.XML(TYPES)], key=lambda one: TYPE_ORDER.index(etree.QName(one).localname))
    root.append(templates)
    return as_text(root)


def _add_io_unit(root, subscription):
    point = add(root.find(".//{*}SubNetwork"), "ConnectedAP", iedName="IO01", apName="P1")
    add_address(add(point, "GSE", ldInst="CTRL", cbName="Status"), Address(subscription.appid, 0x010CCD010010, 0, 4))
    device, zero = _add_ied(root, "IO01", "I/O unit", "CTRL")
    for node_class in ("XCBR", "GGIO"):
        add(device, "LN", lnClass=node_class, inst=1, lnType=node_class)
    data_set = add(zero, "DataSet", name="Signals")
    for entry in IO_ENTRIES.values():
        add(data_set, "FCDA", ldInst="CTRL", lnInst=1, **entry, fc="ST")
    add(zero, "GSEControl", name="Status", datSet="Signals", appID="IO01", confRev=subscription.conf_rev)
    for reference in root.iterfind(".//{*}ExtRef[@pServT='GOOSE']"):
        source = {"iedName": "IO01", "ldInst": "CTRL", "lnInst": "1", "serviceType": "GOOSE"}
        source |= {"srcLDInst": "CTRL", "srcLNClass": "LLN0", "srcCBName": "Status"}
        reference.attrib.update(source | IO_ENTRIES[int(reference.get("desc").split()[-1])])
        reference.set("daName", reference.get("pDA"))


def _add_ied(root, name, kind, inst):
    """Its one logical device, and that device's LN0."""
    server = add(add(add(root, "IED", name=name, type=kind), "AccessPoint", name="P1"), "Server")
    add(server, "Authentication")
    device = add(server, "LDevice", inst=inst)
    zero = add(device, "LN0", lnClass="LLN0", inst="", lnType=type_id("LLN0"))
    add(device, "LN", lnClass="LPHD", inst=1, lnType=type_id("LPHD"))
    return device, zero


def _substation(root, station):
    substation, levels = add(root, "Substation", name=station.name), {}
    for name, bay in station.settings.bays.items():
        if (kilovolts := f"{bay.rated_voltage / 1e3:g}") not in levels:
            levels[kilovolts] = add(
                substation, "VoltageLevel", name=f"{kilovolts}kV", nomFreq=station.settings.frequency
            )
            add(levels[kilovolts], "Voltage", unit="V", multiplier="k").text = kilovolts
        element = add(levels[kilovolts], "Bay", name=name)
        for kind, sensors in (("CTR", SENSORS[:4]), ("VTR", SENSORS[4:])):
            equipment = add(element, "ConductingEquipment", name=kind[:2], type=kind)
            for sensor in sensors:
                part = add(equipment, "SubEquipment", name=sensor["prefix"], phase=sensor["prefix"][-1])
                add(part, "LNode", iedName=bay.stream, ldInst="MU", **sensor)
    return substation


def _add_merging_unit(root, bay, scenario, index):
    stream = scenario.streams[bay.stream]
    point = add(root.find(".//{*}SubNetwork"), "ConnectedAP", iedName=bay.stream, apName="P1")
    address = Address(stream.appid, stream.destination or 0x010CCD040000 + index, stream.vlan, stream.priority)
    add_address(add(point, "SMV", ldInst="MU", cbName="MSVCB01"), address)
    device, zero = _add_ied(root, bay.stream, "Merging unit", "MU")
    data_set = add(zero, "DataSet", name="PhsMeas1")
    for sensor in SENSORS:
        node_class = sensor["lnClass"]
        add(data_set, "FCDA", ldInst="MU", **sensor, doName=DATA[node_class], fc="MX")
        node = add(device, "LN", prefix=sensor["prefix"], lnClass=node_class, inst=sensor["lnInst"], lnType=node_class)
        if node_class == "TCTR":
            value = add(add(add(node, "DOI", name="ARtg"), "SDI", name="setMag"), "DAI", name="i")
            add(value, "Val").text = f"{bay.rated_current:.0f}"
    rate = {"smpRate": scenario.sample_rate(bay.stream), "smpMod": "SmpPerSec", "nofASDU": stream.asdus_per_frame or 1}
    names = {"name": "MSVCB01", "datSet": "PhsMeas1", "smvID": bay.stream}
    add(add(zero, "SampledValueControl", **names, confRev=stream.conf_rev, **rate), "SmvOpts")
