import importlib.util
import json
import sys
from datetime import datetime
from pathlib import Path

import pytest

from tests.support.daemon import high_set_bay, live_station
from tests.support.needs import missing

pytestmark = pytest.mark.live


def test_it_feeds_the_daemon_and_receives_the_trip(network, wiretap, start_daemon):
    if not importlib.util.find_spec("pyiec61850"):
        missing("pyiec61850-ng is not installed")
    stream = {"appid": 0x4005, "destination": "01-0C-CD-04-00-05", "conf_rev": 1}
    daemon = start_daemon(live_station({"feeder": high_set_bay("PEER")}, streams={"PEER": stream}))
    gocb_ref = wiretap.rows("goose", "goose.gocbRef")[0]["goose.gocbRef"]

    peer = network.run(sys.executable, Path(__file__).with_name("libiec61850_peer.py"), "field0", gocb_ref, 8000)
    assert peer.returncode == 0, peer.stderr

    trip = daemon.wait_for("trip")
    assert 0.5 <= trip["t"] <= 0.502
    daemon.wait_for_metric("sv_frames_total", 4000, stream="PEER")
    assert daemon.metric("sv_lost_samples_total") == daemon.metric("sv_malformed_frames_total") == 0
    *before, received = (json.loads(line) for line in peer.stdout.splitlines() if line.startswith("{"))
    assert before
    assert not any(state["trip"] for state in before)
    assert received.pop("samples_sent") > 2000
    # The stamp is the moment of sending, in whole milliseconds; only its epoch and order are certain.
    assert -0.002 <= received.pop("time") - datetime.fromisoformat(trip["time"]).timestamp() < 20
    assert received == {"trip": True, "quality": 0, "go_id": "feeder", "valid": True, "test": False, "parse_error": 0}
