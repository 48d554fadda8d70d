"""A whole reclosing sequence between `generate` and the daemon."""

import json

import pytest

from tests.support.daemon import live_station
from tests.support.substation import RECLOSE, fault, load, scenario, settings

pytestmark = pytest.mark.live


def test_a_transient_fault_and_then_a_permanent_one(start_daemon, generate):
    reclose = RECLOSE | {"dead_times": [0.3], "reclaim_time": 0.5, "breaker_timeout": 5}
    daemon = start_daemon(live_station(**settings(reclose=reclose, failure=None)))
    transient = fault(4, breaker={"expect": ["open", "close"]}, kind="transient")
    permanent = fault(4, breaker={"expect": ["open", "close", "open"]})
    # Slow repeats, so that a stalled generator does not outlast the position's time allowed to live.
    done = generate(scenario(load(1), transient, permanent, min_time=1), "--json")
    assert done.returncode == 0, (done.stdout, done.stderr, daemon.events)
    assert len(json.loads(done.stdout)["operations"]) == 5
    daemon.wait_until(lambda: any(event.get("reason") == "shots_used" for event in daemon.events), "the lockout")
    assert [event["shot"] for event in daemon.events if event["event"] == "close"] == [1, 1]
