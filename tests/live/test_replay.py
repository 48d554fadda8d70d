"""What the daemon decided can be had again from a capture."""

import socket

import numpy as np
import pytest

from central_protection.wire.tape import frames_on
from tests.support.bench import merged
from tests.support.command import command
from tests.support.daemon import high_set_bay, live_station
from tests.support.signals import stream, three, wave, with_noise
from tests.support.stepped_clock import SO_TIMESTAMPNS
from tests.support.wiretap import Wiretap

pytestmark = pytest.mark.live

FEEDER = high_set_bay("MU02", appid=2)
FEEDER["functions"]["timed"] = {"type": "overcurrent", "pickup": 480, "delay": 0.05}
BAYS = {"incomer": high_set_bay(pickup="20 kA"), "feeder": FEEDER}
STATION = live_station(BAYS, zones={"bus": {"type": "busbar_differential", "bays": list(BAYS), "pickup": 200}})


def traffic():
    """Faults in and beyond the zone, among lost frames, bad quality, lost sync, a jump of smpCnt and a silence."""
    load, shape = three(300), {"frequency": 49.8, "x_over_r": 8}
    through = wave((0.4, load), (0.1, three(5000, -80)), (1.2, load), (0.1, three(900)), (0.3, load), **shape)
    spill = wave((0.8, 0 * load), (0.06, three(2000, -80)), (1.24, 0 * load), **shape)
    at = np.arange(len(through))
    quality, smp_synch = (abs(at - 1000) < 20)[:, None], np.where(abs(at - 2400) < 100, 0, 2)
    incomer = stream(with_noise(-through - spill, 2), smp_synch=smp_synch).without([700, 1605, *range(4200, 6200)])
    feeder, jumped = (
        stream(with_noise(through, 2, 1), sv_id="MU02", quality=quality, first_count=count) for count in (0, 1500)
    )
    return merged(incomer, feeder[:7800].without([1603, 1604, *range(1200, 1220)]), jumped[7800:])


def protection_events(events):
    """But for the silence before the first frame and after the last, which a capture does not hold."""
    return [
        {key: value for key, value in event.items() if key != "time"}
        for event in events
        if event["source"] not in ("service", "relay0") and 0.1 < event["t"] < 2.3
    ]


def test_a_live_run_and_the_replay_of_its_capture_give_the_same_events(network, start_daemon, tmp_path):
    # With this on anywhere, the kernel stamps a frame once, for the daemon and the capture alike.
    network.tap().setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
    for attempt in range(5):  # a stall holds a trip back, and no capture shows that
        daemon, wiretap = start_daemon(STATION), Wiretap(network, tmp_path / f"{attempt}.pcapng", "relay0")
        network.play(frames_on(traffic()))
        wiretap.finish()
        daemon.wait_for("alarm", "MU02", "restarted")
        assert daemon.stop() == 0
        if not daemon.of("blocked", reason="stalled"):
            break
    live = protection_events(daemon.events)
    replayed = protection_events(command("replay", daemon.station, wiretap.path, "--json").events())
    assert live == replayed
    trips = [event["function"] for event in live if event["event"] == "trip"]
    assert trips == ["high-set", "timed", "busbar_differential", "timed"]
    blocks = {event["reason"] for event in live if event["event"] == "blocked"}
    assert blocks >= {"bad_quality", "samples_lost", "not_synchronised", "silent"}
