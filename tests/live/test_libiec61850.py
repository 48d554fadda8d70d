import importlib.util
import json
import subprocess
import sys
from datetime import datetime
from itertools import groupby
from pathlib import Path

import pytest

from tests.support.daemon import high_set_bay, live_station
from tests.support.goose import GOCB_REF, wired
from tests.support.needs import missing
from tests.support.signals import stream, three, wave

pytestmark = pytest.mark.live
PEER = (sys.executable, Path(__file__).with_name("libiec61850_peer.py"))


@pytest.fixture(autouse=True)
def _library():
    if not importlib.util.find_spec("pyiec61850"):
        missing("pyiec61850-ng is not installed")


def test_it_feeds_the_daemon_and_receives_the_trip(network, wiretap, start_daemon):
    address = {"appid": 0x4005, "destination": "01-0C-CD-04-00-05", "conf_rev": 1}
    daemon = start_daemon(live_station({"feeder": high_set_bay("PEER")}, streams={"PEER": address}))
    gocb_ref = wiretap.rows("goose", "goose.gocbRef")[0]["goose.gocbRef"]

    peer = network.run(*PEER, "bay", "field0", gocb_ref, 8000)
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


def test_its_goose_blocks_and_trips_the_daemon(network, wiretap, start_daemon):
    inputs = {"breaker_position": wired(1), "block": wired(3), "trip": wired(5)}
    unit = {"gocb_ref": GOCB_REF, "appid": 0x10, "destination": "01-0C-CD-01-00-10", "conf_rev": 3, "entries": 6}
    daemon = start_daemon(live_station({"feeder": high_set_bay() | {"inputs": inputs}}, subscriptions={"unit": unit}))
    peer = network.start(*PEER, "signals", "field0", GOCB_REF, stdin=subprocess.PIPE)
    fault = stream(wave((0.1, three(300)), (0.1, three(8000)), (0.1, three(300)), (0.1, three(8000))))

    def publish(taken, **state):
        print(json.dumps(state), file=peer.stdin, flush=True)
        daemon.wait_for_metric("subscription_frames_total", taken)

    publish(1, block=True)
    assert daemon.metric("breaker_position", position="closed") == 1
    network.play(fault[:1000])
    daemon.wait_for_metric("sv_frames_total", 1000)
    publish(1, trip=True, simulated=True)
    publish(2, trip=True, test=True)
    assert (daemon.metric("trips_total"), daemon.metric("subscription_refused_frames_total")) == (0, 1)

    publish(3)
    network.play(fault[1000:])
    assert daemon.wait_for("trip")["function"] == "high-set"
    daemon.wait_for_metric("bay_tripping", 0)
    publish(4, trip=True, position="DBPOS_OFF")
    daemon.wait_for_metric("trips_total", 1, function="external_trip")
    assert daemon.metric("breaker_position", position="open") == 1

    publish(5, trip=True, allowed=50)
    daemon.wait_for_metric("subscription_up", 0)
    daemon.wait_for_metric("bay_tripping", 0)
    daemon.stop()
    assert "external_block" in [event["reason"] for event in daemon.of("blocked")]
    assert [event["reason"] for event in daemon.of("alarm", "unit")][-2:] == ["test_quality", "time_allowed_expired"]
    sent = [row["goose.boolean"] for row in wiretap.rows("goose.appid == 1 and goose.sqNum == 0", "goose.boolean")]
    assert [value in ("1", "True") for value, _ in groupby(sent)] == [False, True, False, True, False]
