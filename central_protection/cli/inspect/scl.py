"""The `inspect` command, for an SCL file."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from central_protection.cli.inspect.tables import print_table
from central_protection.cli.output import count, out, warn
from central_protection.inputs.values import format_mac
from central_protection.scl.channels import channels_of, has_float_samples
from central_protection.scl.entries import vlan
from central_protection.scl.model import Control, Scl
from central_protection.scl.reader import read_scl


def inspect_scl(path: Path, as_json: bool) -> None:
    scl = read_scl(path)
    for warning in scl.warnings:
        warn(warning)
    if as_json:
        print(json.dumps(_summary(scl)))
        return
    totals = (
        count(len(scl.ieds), "IED"),
        count(len(scl.sv_controls), "SV control block"),
        count(len(scl.goose_controls), "GOOSE control block"),
    )
    out.print(f"{path}: SCL Edition {scl.edition}, {', '.join(totals)}")
    _table(("IED", "manufacturer", "type"), [(ied.name, ied.manufacturer, ied.type) for ied in scl.ieds])
    columns = ("APPID", "destination", "VLAN", "confRev", "members")
    _table(("SV control", "svID", *columns, "samples"), [(*_row(sv), _samples(scl, sv)) for sv in scl.sv_controls])
    _table(("GOOSE control", "goID", *columns), [_row(control) for control in scl.goose_controls])
    levels = [(bay.name, bay.level, f"{bay.voltage / 1e3:g} kV" if bay.voltage else "") for bay in scl.bays]
    _table(("bay", "voltage level", "voltage"), levels)


def _summary(scl: Scl) -> dict[str, Any]:
    return {
        "edition": scl.edition,
        "ieds": [ied.name for ied in scl.ieds],
        "sv_controls": [
            {**_fields(sv), "sv_id": sv.identifier, "smp_rate": sv.smp_rate, "smp_mod": sv.smp_mod or None}
            for sv in scl.sv_controls
        ],
        "goose_controls": [
            {**_fields(control), "go_id": control.identifier, "go_cb_ref": control.gocb_ref}
            for control in scl.goose_controls
        ],
        "bays": [{"name": bay.name, "voltage_level": bay.level, "voltage": bay.voltage} for bay in scl.bays],
        "warnings": scl.warnings,
    }


def _fields(control: Control) -> dict[str, Any]:
    address = control.address
    return {
        "ied": control.ied,
        "ld_inst": control.ld_inst,
        "name": control.name,
        "appid": address.appid,
        "destination": None if address.destination is None else format_mac(address.destination),
        "vlan": address.vlan,
        "priority": address.priority,
        "conf_rev": control.conf_rev,
        "members": [str(member) for member in control.members],
    }


def _row(control: Control) -> tuple[object, ...]:
    address = control.address
    appid = None if address.appid is None else f"0x{address.appid:04X}"
    destination = None if address.destination is None else format_mac(address.destination)
    tag = None if address.vlan is None else vlan(address.vlan)
    return control.place, control.identifier, appid, destination, tag, control.conf_rev, len(control.members)


def _samples(scl: Scl, control: Control) -> str:
    rate = control.sample_rate(frequency=1)
    facts = [f"{rate:g}/{'cycle' if control.per_cycle else 's'}"] if rate else []
    return ", ".join(facts + ["floating-point"] * has_float_samples(channels_of(scl, control)))


def _table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    if rows:
        out.print()
        print_table(headings, [["-" if cell in (None, "") else cell for cell in row] for row in rows])
