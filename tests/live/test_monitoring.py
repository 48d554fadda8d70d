"""The compose file's commands without containers: cable, daemon, generator and a real Prometheus."""

import http.client
import json
import re
import subprocess
from contextlib import closing
from urllib.parse import urlencode

import pytest
import yaml

from tests.support.command import COMMAND
from tests.support.needs import ROOT, program
from tests.support.network import Network, wait_until

pytestmark = pytest.mark.live

DOCKER = ROOT / "docker"
SERVICES = yaml.safe_load((DOCKER / "compose.yaml").read_text())["services"]
RULES = yaml.safe_load((DOCKER / "prometheus/alerts.yml").read_text())["groups"][0]["rules"]
PANELS = json.loads((DOCKER / "grafana/dashboards/central-protection.json").read_text())["panels"]
DAEMON, PROMETHEUS = 9850, 9090


def command_of(service):
    """With the host's paths for the mounted ones, and on loopback."""
    words = [word.replace("0.0.0.0", "127.0.0.1") for word in SERVICES[service]["command"]]
    for source, target, *_ in (volume.split(":") for volume in SERVICES[service]["volumes"]):
        words = [f"{DOCKER / source}{word[len(target) :]}" if word.startswith(target) else word for word in words]
    return [*COMMAND, *words]


def get(network, port, path):
    """The body, or nothing while the server is not ready."""
    with closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
        connection.sock = network.socket()
        if connection.sock.connect_ex(("127.0.0.1", port)):
            return ""
        connection.request("GET", path)
        response = connection.getresponse()
        return "" if response.status == 503 else response.read().decode()


def query(network, expression):
    for variable, value in (("$substation", "Riverside"), ("$instance", ".*"), ("$__rate_interval", "1m")):
        expression = expression.replace(variable, value)
    answer = json.loads(get(network, PROMETHEUS, "/api/v1/query?" + urlencode({"query": expression})))
    assert answer["status"] == "success", (expression, answer)
    return [series["metric"] | {"value": float(series["value"][1])} for series in answer["data"]["result"]]


def health_check(network, port=DAEMON):
    url = f"HEALTH_URL=http://127.0.0.1:{port}/healthz"
    return network.run("env", url, COMMAND[0], "-IS", DOCKER / "healthcheck.py")


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    settings = yaml.safe_load((DOCKER / "prometheus/prometheus.yml").read_text())
    settings["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    settings["rule_files"] = [str(DOCKER / "prometheus" / name) for name in settings["rule_files"]]
    settings["scrape_configs"][0]["static_configs"][0]["targets"] = [f"127.0.0.1:{DAEMON}"]
    (folder / "prometheus.yml").write_text(yaml.safe_dump(settings))
    options = [f"--config.file={folder}/prometheus.yml", f"--storage.tsdb.path={folder}/series", "--log.level=warn"]
    with Network(cables=0) as network:
        network.start(program("prometheus"), *options, f"--web.listen-address=127.0.0.1:{PROMETHEUS}")
        for line in SERVICES["substation"]["command"][0].splitlines()[:-1]:
            network.ip(line.removeprefix("ip "))
        network.start(*command_of("protection"), f"--data-dir={folder}/data", stdout=subprocess.DEVNULL)
        wait_until(lambda: get(network, DAEMON, "/readyz"), "the daemon", patience=300)
        wait_until(lambda: get(network, PROMETHEUS, "/-/ready"), "Prometheus")
        wait_until(lambda: query(network, "central_protection_trips_total"), "a scrape before the first fault")
        network.start(*command_of("generator"), stdout=subprocess.DEVNULL)
        wait_until(lambda: query(network, 'ALERTS{alertname="Trip"}'), "an alert of the first fault")
        yield network


def test_the_fault_fires_the_trip_alert_for_its_bay(lab):
    alerts = query(lab, 'ALERTS{alertname="Trip",alertstate="firing"}')
    assert {(alert["substation"], alert["source"], alert["function"]) for alert in alerts} == {
        ("Riverside", "feeder-1", "high-set")
    }


def test_prometheus_holds_the_generated_load(lab):
    def load():
        return [series["value"] for series in query(lab, 'central_protection_current_amperes{phase="A"}')]

    assert wait_until(lambda: sorted(load()) == pytest.approx([100, 200, 300, 500], rel=0.01), load)


def test_promtool_has_no_complaint_about_the_metrics(lab):
    metrics = get(lab, DAEMON, "/metrics")
    done = subprocess.run([program("promtool"), "check", "metrics"], input=metrics, capture_output=True, text=True)
    assert "central_protection_trips_total{" in metrics
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


def test_every_query_runs_and_names_only_metrics_that_exist(lab):
    known = {"up", "ALERTS"}
    for name, kind in re.findall(r"^# TYPE (\S+) (\S+)", get(lab, DAEMON, "/metrics"), re.MULTILINE):
        known |= {f"{name}_{part}" for part in ("bucket", "count", "sum")} if kind == "histogram" else {name}
    for expression in [item["expr"] for item in (*RULES, *(one for panel in PANELS for one in panel["targets"]))]:
        query(lab, expression)
        bare = re.sub(r"\{.*?\}|\[.*?\]|\b(by|on|ignoring) \(.*?\)|\w+\(", " ", expression)
        names = set(re.findall(r"\b[A-Za-z_]\w*", bare)) - {"and", "unless", "bool", "min", "max"}
        assert names, expression
        assert names <= known, expression


def test_the_bucket_that_a_rule_relies_on_exists(lab):
    [selector] = [found for rule in RULES for found in re.findall(r"\w+_bucket\{.*?\}", rule["expr"])]
    assert query(lab, selector)


@pytest.mark.parametrize("panel", [panel for panel in PANELS if panel["type"] != "table"], ids=lambda p: p["title"])
def test_every_graph_has_data_with_the_labels_of_its_legend(lab, panel):
    for target in panel["targets"]:
        found = query(lab, target["expr"])
        assert found, target["expr"]
        assert set(re.findall(r"\{\{(\w+)\}\}", target["legendFormat"])) <= set(found[0])


def test_the_images_health_check_tells_a_daemon_from_none(lab):
    assert wait_until(lambda: health_check(lab).returncode == 0, "a healthy daemon")
    absent = health_check(lab, DAEMON + 1)
    assert absent.returncode == 1
    assert "refused" in absent.stderr
