"""Facts about a running daemon: its metrics, its routes, and the settings that it shows."""

import json
import shutil
import signal
import subprocess

from prometheus_client.parser import text_string_to_metric_families

from tests.compatibility.facts import json_facts
from tests.compatibility.station_files import shown
from tests.support.command import COMMAND
from tests.support.daemon import PORT, Daemon


def start_daemon(network, release, scratch, station, more="", **options):
    """On copies of a station file, with `more` added to it, and of the release's data directory."""
    if not (data := scratch / f"data-{PORT}").exists():
        shutil.copytree(release / "data", data)
    (scratch / station).write_text((release / "files" / station).read_text("utf-8") + more, "utf-8")
    return Daemon(network, scratch / station, **options).ready()


def send(network, scenario, interfaces=("field0",)):
    options = [f"--interface={name}" for name in interfaces]
    return network.start(*COMMAND, "generate", scenario, *options, stdout=subprocess.DEVNULL)


def busy_daemon(network, release, scratch):
    """Every function, on two LANs, with load on some streams, none on others, and an alarm of the daemon's own."""
    daemon = start_daemon(network, release, scratch, "station.yaml", interfaces=("relay0", "relay1"))
    send(network, release / "files" / "load.yaml", ("field0", "field1"))
    daemon.station.write_text("not a station")
    daemon.process.send_signal(signal.SIGHUP)
    return daemon


def answer(daemon, path):
    status, body = daemon.get(path)
    assert status == 200, f"{path}: {status} {body}"
    return json.loads(body)


def metric_facts(daemon):
    for family in text_string_to_metric_families(daemon.get("/metrics")[1]):
        for sample in family.samples:
            yield f"{sample.name} is of a {family.type}"
            yield from (f"{sample.name} has the label {label}" for label in sample.labels)
            for label in sample.labels.keys() & {"phase", "lan", "direction", "sequence", "mode", "checksum"}:
                yield f"{sample.name} has {label}={sample.labels[label]}"
            if sample.name == "central_protection_service_alarm":
                yield f"{sample.name} has reason={sample.labels['reason']}"


def http_facts(daemon):
    record = answer(daemon, "/api/records")["records"][-1]["name"]
    # The restart's own event holds the whole station file, which is no part of the API.
    restart = answer(daemon, "/api/events?event=settings&limit=1")["events"][0]["id"]
    for path in ("/", "/healthz", "/readyz", "/metrics", "/api/source?name=absent", "/api/events?limit=many"):
        yield f"{path} answers {daemon.get(path)[0]}"
    yield f"/records/NAME.cfg answers {daemon.get(f'/records/{record}.cfg')[0]}"
    for path in (
        "/api/station",
        "/api/status",
        f"/api/events?source=feeder&source=service&event=trip&event=settings&before={restart}&limit=50",
        "/api/records",
        f"/api/record?name={record}",
        f"/api/record/channels?name={record}&circuit=feeder",
        *(f"/api/source?name={name}" for name in ("feeder", "busbar", "t1", "bus")),
    ):
        yield from json_facts(f"{path.partition('?')[0]} $", answer(daemon, path))
    yield f"api_version is {answer(daemon, '/api/station')['api_version']}"


def setting_facts(daemon):
    """Only what the file gives: a default may be improved."""
    station = answer(daemon, "/api/station")
    for name in (*station["bays"], *station["zones"]):
        for function in answer(daemon, f"/api/source?name={name}")["functions"]:
            for row in function["settings"]:
                if row["given"]:
                    yield f"{name} {function['name']} {row['key']} = {shown(row['value'])} {row['unit']}".strip()


DAEMON_FACTS = {"metrics": metric_facts, "http": http_facts, "function-settings": setting_facts}
