"""Today's daemon on each release's files."""

import json
import math
import shutil
import signal
import time

import comtrade
import numpy as np
import pytest
from scapy.layers.l2 import Ether

from central_protection.wire.layers import GOOSE
from tests.compatibility.daemon_faces import DAEMON_FACTS, answer, busy_daemon, send, start_daemon
from tests.compatibility.facts import assert_kept, inventory, printed_events
from tests.support.daemon import PORT, saved
from tests.support.network import PATIENCE, Network, wait_until

pytestmark = pytest.mark.live
COOLING = 86_400
"""The thermal time constant in board.yaml."""


@pytest.fixture
def network():
    with Network(cables=2) as network:
        yield network


def test_no_metric_route_or_setting_is_lost(release, network, tmp_path):
    daemon = busy_daemon(network, release, tmp_path)
    daemon.wait_for("settings")
    for name, facts in DAEMON_FACTS.items():
        # Some are there only while samples arrive, or once an alarm has come.
        seen, deadline = set(facts(daemon)), time.monotonic() + PATIENCE
        while inventory(release, name) - seen and time.monotonic() < deadline:
            time.sleep(0.3)
            seen.update(facts(daemon))
        assert_kept(release, name, seen)


def test_saved_state_is_taken_over(release, network, tmp_path):
    # The equipment cools while the daemon is stopped, so the stop must not grow with the fixture's age.
    path = shutil.copytree(release / "data", tmp_path / f"data-{PORT}") / "state.json"
    state = json.loads(path.read_text()) | {"saved_at": time.time() - COOLING}
    saved(path, state)
    kept = {one["type"]: one["state"] for one in state["functions"]}
    daemon = start_daemon(network, release, tmp_path, "board.yaml")

    assert daemon.metric("thermal_level_ratio") == pytest.approx(kept["thermal_overload"]["level"] / math.e, rel=0.01)
    for kind, metric in (("active", "active_energy_joules_total"), ("reactive", "reactive_energy_var_seconds_total")):
        for direction in ("forward", "reverse"):
            assert daemon.metric(metric, direction=direction) == kept["metering"][f"{kind}_{direction}"] > 0

    tap = network.tap("field0", 0x88B8)
    send(network, release / "files" / "board-load.yaml")
    assert daemon.wait_for("trip", "feeder")["function"] == "latch"

    def tripping(go_id):
        message = Ether(tap.recv(2000))[GOOSE]
        return message.goID == go_id and message.allData[0]

    wait_until(lambda: tripping("feeder"), "the lockout's GOOSE")

    # A recloser that was stopped within a cycle waits for its reclaim time, though its breaker is closed.
    daemon.wait_until(lambda: answer(daemon, "/api/status")["bays"][1]["position"] == "closed", "the position")
    daemon.wait_for_metric("function_blocked", 0, function="reclose")
    assert daemon.metric("autoreclose_ready") == 0

    # A bay in test gets its lockout back when it returns to service.
    assert daemon.metric("lockout_latched", source="serviced") == 0
    daemon.station.write_text(daemon.station.read_text().replace("mode: test", "mode: on"))
    daemon.process.send_signal(signal.SIGHUP)
    wait_until(lambda: tripping("serviced"), "the shelved lockout's GOOSE")
    assert not daemon.of("alarm", reason="state_failed")


def test_the_log_the_last_settings_and_the_record_are_taken_over(release, network, tmp_path):
    daemon = start_daemon(network, release, tmp_path, "board.yaml", more="grading_margin: 250 ms\n")
    # Any setting that was lost or misread would show as a change.
    assert daemon.wait_for("settings")["changes"] == [{"key": "grading_margin", "from": None, "to": "250 ms"}]

    before, logged = printed_events(release), answer(daemon, "/api/events?limit=1000")["events"][::-1]
    assert len(logged) > len(before)
    for number, (event, found) in enumerate(zip(before, logged, strict=False), 1):
        assert (event | {"id": number}).items() <= found.items()

    (path,) = (release / "data" / "records").glob("*.cfg")
    assert {event["record"] for event in logged[: len(before)] if event["event"] == "trip"} == {path.stem}
    expected = comtrade.load(str(path), use_double_precision=True)
    channels = answer(daemon, f"/api/record/channels?name={path.stem}&circuit=feeder")["channels"]
    np.testing.assert_allclose([channel["values"] for channel in channels], expected.analog, atol=0.001)
    assert daemon.stop() == 0
    assert not [event for event in daemon.of("alarm", "service") if event["reason"].endswith("_failed")]
