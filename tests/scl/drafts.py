"""Drafts and comparisons of the small files in `samples`."""

import json

from central_protection.station.station import parse_station
from tests.scl.samples import document, saved
from tests.support.command import command


def drafted(folder, *parts):
    """The settings and the command's result. The draft must agree with its own source."""
    source = saved(folder, document(*parts))
    result = command("init", source)
    assert result.code == 0, result.err
    settings = parse_station(result.out).settings
    if settings.streams:
        checked = command("check", saved(folder, result.out, "draft.yaml"), "--scl", source, "--json")
        assert checked.json["differences"] == []
    return settings, result


def compared(folder, *parts, stream=(), bay=(), **keys):
    """The differences, and the warnings that name the SCL file."""
    bays = {"f": {"stream": "MU01", "rated_current": 400, **dict(bay)}}
    content = {"frequency": 50, "streams": {"MU01": dict(stream)}, "bays": bays, **keys}
    station = saved(folder, json.dumps(content, indent=1), "station.yaml")
    result = command("check", station, "--scl", saved(folder, document(*parts)), "--json").json
    return result["differences"], [warning for warning in result["warnings"] if "yard.scd" in warning]
