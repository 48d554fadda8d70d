"""The `doctor` command."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from rich.text import Text

from central_protection.cli.options import Interfaces, Json
from central_protection.cli.output import count, out
from central_protection.service.host.finding import Status
from central_protection.service.host.machine import Machine
from central_protection.service.host.network import check_network
from central_protection.service.host.system import check_system
from central_protection.station.service_settings import RealtimeSettings
from central_protection.station.station import load_station

_STYLES = {Status.OK: "green", Status.ADVICE: "yellow", Status.PROBLEM: "bold red", Status.UNKNOWN: "dim"}


def command(
    path: Annotated[
        Path | None, typer.Argument(metavar="STATION", help="The station file to judge by.", show_default=False)
    ] = None,
    interfaces: Interfaces = None,
    as_json: Json = False,
) -> None:
    realtime, machine = RealtimeSettings(), Machine()
    if path:
        settings = load_station(path).settings
        realtime, interfaces = settings.realtime, interfaces or settings.interfaces
    findings = [*check_system(machine, realtime), *check_network(machine, interfaces or [])]
    statuses = [finding.status for finding in findings]
    if as_json:
        print(json.dumps({"findings": [asdict(finding) for finding in findings]}))
    else:
        for finding in findings:
            title = " ".join(filter(None, (finding.interface, finding.check.replace("_", " "))))
            status = (f"{finding.status:<9}", _STYLES[finding.status])
            out.print(Text.assemble(status, (f"{title}: ", "bold"), finding.detail))
            if finding.remedy:
                out.print(f"{'':9}-> {finding.remedy}")
        problems, advice = count(statuses.count(Status.PROBLEM), "problem"), statuses.count(Status.ADVICE)
        out.print(f"\n{problems}, and {count(advice, 'piece')} of advice. Rights and limits are those of this process.")
    raise typer.Exit(int(Status.PROBLEM in statuses))
