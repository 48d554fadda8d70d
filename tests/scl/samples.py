"""Small SCL files, written as text so that they owe nothing to the product's writer."""

LE = [(f"{letter}01{phase}", kind) for letter, kind in (("I", "TCTR"), ("U", "TVTR")) for phase in "ABCN"]
ADDRESS = '<P type="MAC-Address">01-0C-CD-04-00-0A</P><P type="APPID">400A</P><P type="VLAN-ID">010</P>'


def setting(name, path, value):
    *outer, last = path.split(".")
    text = f'<DAI name="{last}"><Val>{value}</Val></DAI>'
    for part in reversed(outer):
        text = f'<SDI name="{part}">{text}</SDI>'
    return f'<DOI name="{name}">{text}</DOI>'


def merging_unit(
    channels=LE, name="MU", sv_id="MU01", control='smpRate="80"', attributes=("instMag.i", "q"), first="", inside=""
):
    """A channel is (prefix, class) or (prefix, class, description). `inside` goes into every TCTR."""
    members, nodes = first, ""
    for inst, (prefix, kind, *description) in enumerate(channels, 1):
        node = f'prefix="{prefix}" lnClass="{kind}"'
        for attribute in attributes:
            data = f'doName="{"AmpSv" if kind == "TCTR" else "VolSv"}"' + f' daName="{attribute}"' * bool(attribute)
            members += f'<FCDA ldInst="LD" {node} lnInst="{inst}" {data} fc="MX"/>\n'
        nodes += f'<LN {node} inst="{inst}" lnType="{kind}" desc="{"".join(description)}">'
        nodes += f"{inside * (kind == 'TCTR')}</LN>\n"
    return f"""<IED name="{name}"><AccessPoint name="P1"><Server><LDevice inst="LD">
<LN0 lnClass="LLN0" inst=""><DataSet name="Set">{members}</DataSet>
<SampledValueControl name="CB" datSet="Set" confRev="7" smvID="{sv_id}" {control}/></LN0>
{nodes}</LDevice></Server></AccessPoint></IED>"""


def document(*parts, address=ADDRESS, name="Yard"):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<SCL xmlns="http://www.iec.ch/61850/2003/SCL">
<Header id="{name}"/>
<Communication><SubNetwork name="N"><ConnectedAP iedName="MU" apName="P1">
<SMV ldInst="LD" cbName="CB"><Address>{address}</Address></SMV>
</ConnectedAP></SubNetwork></Communication>
{"".join(parts or [merging_unit()])}
</SCL>
"""


def signals(*members, ied="IO", device="LD"):
    """An I/O unit with the control block Status. A member is such as `Ind1.q`, or `Op` for a whole object."""
    entries = "".join(
        f'<FCDA ldInst="{device}" lnClass="GGIO" lnInst="1" doName="{name}" daName="{attribute}" fc="ST"/>'
        for name, _, attribute in (member.partition(".") for member in members)
    )
    return f"""<IED name="{ied}"><AccessPoint name="P1"><Server><LDevice inst="{device}"><LN0 lnClass="LLN0" inst="">
<DataSet name="Set">{entries}</DataSet><GSEControl name="Status" datSet="Set" confRev="1" appID="io"/></LN0>
<LN lnClass="GGIO" inst="1" lnType="G"/></LDevice></Server></AccessPoint></IED>"""


SIGNAL_TYPES = """<DataTypeTemplates><LNodeType id="G"><DO name="Ind1" type="SPS"/><DO name="Ind2" type="SPS"/>
<DO name="Op" type="ACT"/><DO name="Odd" type="QualityFirst"/></LNodeType>
<DOType id="SPS"><DA name="stVal" fc="ST" bType="BOOLEAN"/><DA name="q" fc="ST" bType="Quality"/>
<DA name="t" fc="ST" bType="Timestamp"/></DOType>
<DOType id="ACT"><DA name="general" fc="ST" bType="BOOLEAN"/><DA name="phsA" fc="ST" bType="BOOLEAN"/>
<DA name="q" fc="ST" bType="Quality"/></DOType>
<DOType id="QualityFirst"><DA name="q" fc="ST" bType="Quality"/><DA name="stVal" fc="ST" bType="BOOLEAN"/></DOType>
</DataTypeTemplates>"""


def substation(inside, bay="Q1", kilovolts=33):
    voltage = f'<Voltage multiplier="k">{kilovolts}</Voltage>' * bool(kilovolts)
    return f'<Substation><VoltageLevel name="E">{voltage}<Bay name="{bay}">{inside}</Bay></VoltageLevel></Substation>'


def crowded_yard():
    """Many ways at once to name a phase, give a rating and place a quality, with the feeder board's svIDs."""
    cores = [("", "TCTR", f"{phase}相{use}电流") for use in ("保护", "测量") for phase in "AABBCC"]
    coloured = [(f"I{phase}", "TCTR", "CT 400/1") for phase in "RYBE"] + [("UAB", "TVTR"), ("", "TVTR", "sync")]
    equipment = """<ConductingEquipment type="CTR" desc="600/5"><SubEquipment name="L1">
    <LNode iedName="MU" ldInst="LD" lnClass="TCTR" lnInst="1"/></SubEquipment></ConductingEquipment>"""
    return document(
        substation(equipment),
        merging_unit(cores, attributes=("",), inside=setting("NamARtg", "val", "200;400")),
        merging_unit(coloured, name="Second", sv_id="MU02", inside=setting("Rat", "setMag.f", 400)),
        merging_unit([("", "TVTR")], name="Third", sv_id="MU03"),
        signals("Odd", "Ind1.q", "Ind1.stVal", "Ind2.q", "Ind2.stVal", "Op", ied="IO01", device="CTRL"),
        SIGNAL_TYPES,
    )


def saved(folder, content, name="yard.scd"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name
