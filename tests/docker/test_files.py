"""The alert rules, and what the compose file promises."""

import subprocess
from pathlib import Path

import pytest
import yaml

from tests.support.needs import ROOT, program

DOCKER = ROOT / "docker"
CASES = Path(__file__).with_name("alert_cases.yml")
SERVICES = yaml.safe_load((DOCKER / "compose.yaml").read_text())["services"]


@pytest.mark.parametrize(
    "arguments", [("check", "config", DOCKER / "prometheus/prometheus.yml"), ("test", "rules", CASES)]
)
def test_promtool_passes(arguments):
    done = subprocess.run([program("promtool"), *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_every_alert_has_a_case_that_fires_it_and_a_line_in_the_manual():
    groups = yaml.safe_load((DOCKER / "prometheus/alerts.yml").read_text())["groups"]
    alerts = {rule["alert"] for group in groups for rule in group["rules"]}
    cases = [case for test in yaml.safe_load(CASES.read_text())["tests"] for case in test.get("alert_rule_test", ())]
    assert {case["alertname"] for case in cases if case.get("exp_alerts")} == alerts
    manual = (ROOT / "docs/guide/monitoring.md").read_text()
    assert {alert for alert in alerts if f"`{alert}`" not in manual} == set()


@pytest.mark.parametrize("service", SERVICES.values(), ids=SERVICES)
def test_compose_keeps_off_the_hosts_network(service):
    assert service.get("network_mode") in (None, "service:substation")
    assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
    assert (service["cap_drop"], service.get("privileged")) == (["ALL"], None)


def test_all_that_compose_mounts_is_there():
    sources = [volume.split(":")[0] for service in SERVICES.values() for volume in service.get("volumes", ())]
    mounted = [source for source in sources if source.startswith(".")]
    assert mounted
    assert [source for source in mounted if not (DOCKER / source).exists()] == []
