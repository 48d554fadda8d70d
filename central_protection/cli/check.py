"""The `check` command."""

import json
from pathlib import Path

from central_protection.cli.output import count, out
from central_protection.station.doubts import find_doubts
from central_protection.station.station import load_station


def check_station(path: Path, as_json: bool) -> None:
    station = load_station(path)
    doubts = find_doubts(station)
    totals = {
        "bay": len(station.bays),
        "stream": len(station.streams),
        "function": len(station.plan_functions()),
    }
    if as_json:
        print(json.dumps({"name": station.name, **{f"{noun}s": n for noun, n in totals.items()}, "warnings": doubts}))
        return
    for doubt in doubts:
        out.print(f"warning: {doubt}", style="yellow")
    totals["warning"] = len(doubts)
    out.print(f"{path} is valid: {', '.join(count(number, noun) for noun, number in totals.items())}")
