"""Facts about what a station gives out: events, GOOSE and its ICD."""

from lxml import etree
from scapy.layers.l2 import Dot1Q
from scapy.utils import rdpcap

from central_protection.wire.layers import GOOSE, BitString
from tests.compatibility.facts import json_facts, output_of
from tests.support.command import command

# A better algorithm may rightly drop these from a given trip. They are among the fixed words.
_INCIDENTAL = ("arc_voltage", "arc_correlation", "arc_reason")


def _replay(release, scratch, station, scenario):
    """The events, and the GOOSE frames."""
    files, capture, goose = release / "files", scratch / "in.pcap", scratch / "goose.pcap"
    output_of(command("generate", files / scenario, "--output", capture))
    result = command("replay", files / station, capture, "--json", "--goose-out", goose)
    output_of(result)
    return result.events(), rdpcap(str(goose))


def event_facts(release, scratch):
    for event in _replay(release, scratch, "station.yaml", "faults.yaml")[0]:
        kind = event["event"]
        for values in event.pop("fault", {}).values():
            yield from json_facts(f"{kind}.fault.BAY", {when: {"IA": one.get("IA")} for when, one in values.items()})
        yield from json_facts(kind, {key: value for key, value in event.items() if key not in _INCIDENTAL})
        if kind == "alarm" and "function" not in event:
            yield f"{event['source']} raises {event['reason']}"


def goose_facts(release, scratch):
    """A subscriber counts members, so a data set may not even grow."""
    for frame in _replay(release, scratch, "station.yaml", "board-fault.yaml")[1]:
        message = frame[GOOSE]
        tag = f"VLAN {frame[Dot1Q].vlan}, priority {frame[Dot1Q].prio}" if Dot1Q in frame else "no tag"
        yield f"{message.gocbRef} goes to {frame.dst}, APPID {message.appid}, {tag}"
        yield f"{message.gocbRef} has goID {message.goID}, datSet {message.datSet}, confRev {message.confRev}"
        members = (
            f"bits{len(one.bits)}" if isinstance(one, BitString) else type(one).__name__ for one in message.allData
        )
        yield f"{message.gocbRef} holds {' '.join(members)}"
    raised = {}
    for frame in _replay(release, scratch, "board.yaml", "board-fault.yaml")[1]:
        on = {number for number, one in enumerate(frame[GOOSE].allData, 1) if one is True}
        raised.setdefault(frame[GOOSE].gocbRef, set()).update(on)
    yield f"a fault in phase A raises members {sorted(raised['CPfeeder/LLN0$GO$Trip'])} of CPfeeder/LLN0$GO$Trip"


def icd_facts(release, scratch):
    root = etree.fromstring(output_of(command("scl", release / "files" / "station.yaml")).encode())
    types = {one.get("id"): one for one in root.find("{*}DataTypeTemplates")}
    yield from (f"IED {ied.get('name')}" for ied in root.iter("{*}IED"))
    yield from (f"access point {point.get('name')}" for point in root.iter("{*}AccessPoint"))
    for block in root.iter("{*}GSE"):
        for one in block.iter("{*}P", "{*}MinTime", "{*}MaxTime"):
            key = one.get("type") or etree.QName(one).localname
            yield f"{block.get('ldInst')}/{block.get('cbName')} {key} {one.text}"
    for device in root.iter("{*}LDevice"):
        for node in device.iter("{*}LN0", "{*}LN"):
            name = f"{device.get('inst')}/{node.get('prefix', '')}{node.get('lnClass')}{node.get('inst')}"
            yield from (f"{name}.{one.get('name')}" for one in types[node.get("lnType")])
            for one in types[node.get("lnType")]:
                for part in types[one.get("type")]:
                    yield f"{node.get('lnClass')}.{one.get('name')}.{_listed(part, 'name', 'fc', 'bType')}"
            for block in node.iter("{*}GSEControl"):
                yield f"{name} control block {_listed(block, 'name', 'datSet', 'appID', 'confRev')}"
            yield from (f"{name} input {one.get('intAddr')}" for one in node.iter("{*}ExtRef"))
            for data_set in node.iter("{*}DataSet"):
                for number, member in enumerate(data_set, 1):
                    reference = _listed(member, "ldInst", "prefix", "lnClass", "lnInst", "doName", "daName", "fc")
                    yield f"{name} {data_set.get('name')} member {number:02} of {len(data_set)}: {reference}"


def _listed(element, *keys):
    return " ".join(filter(None, map(element.get, keys)))
