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


def saved(folder, content, name="yard.scd"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name
