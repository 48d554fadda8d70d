from itertools import pairwise

import numpy as np
import pytest
from scapy.layers.l2 import Dot1Q, Ether

from central_protection.wire.layers import GOOSE
from tests.support.bench import Run, bay, feeder, station
from tests.support.signals import EPOCH, stream, three, wave

STAGE = {"type": "instantaneous_overcurrent", "pickup": 1000, "measurement": "predictive"}
GOOD, INVALID = "0" * 13, "01" + "0" * 11


def published(run):
    return [((time - EPOCH) / 1e9, Ether(frame)) for time, frame in run.goose]


def states(run):
    return [(pytest.approx(t, abs=1e-6), p.allData[0], p.allData[1].bits) for t, p in published(run) if p.sqNum == 0]


def fault(lasting, tail=0.3):
    return stream(wave((0.5, three(300)), (lasting, three(5000)), (tail, three(0))))


def test_each_change_is_sent_at_once_under_a_new_st_num():
    run = Run(feeder(STAGE), fault(0.3))
    reset = run.of("reset")[0].t
    assert states(run) == [(0, False, INVALID), (0.02225, False, GOOD), (0.5005, True, GOOD), (reset, False, GOOD)]
    frames = published(run)
    assert (frames[0][1].stNum, frames[0][1].sqNum) == (1, 0)
    for (_, earlier), (time, later) in pairwise(frames):
        if later.stNum == earlier.stNum:
            assert (later.sqNum, later.t, later.allData) == (earlier.sqNum + 1, earlier.t, earlier.allData)
        else:
            assert (later.stNum, later.sqNum) == (earlier.stNum + 1, 0)
            assert later.t.seconds == pytest.approx(EPOCH / 1e9 + time, abs=1e-6)


def test_repeats_double_up_to_the_heartbeat_and_live_until_the_next():
    frames = published(Run(feeder(STAGE), fault(3.5, 0.01)))
    times = [time for time, packet in frames if packet.stNum == 3]
    assert list(np.diff(times) * 1000) == pytest.approx([2, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1000, 1000])
    for (time, packet), (following, _) in pairwise(frames):
        assert packet.timeAllowedtoLive >= 2000 * (following - time)


def test_the_heartbeat_goes_on_without_samples_and_says_invalid():
    frames = stream(wave((5, three(300))))
    run = Run(feeder(STAGE), frames[:2000], frames[-200:])
    silent = [(time, packet.allData[1].bits) for time, packet in published(run) if 0.55 <= time < 4.9]
    assert {bits for _, bits in silent} == {INVALID}
    assert np.diff([time for time, _ in silent]).max() == pytest.approx(1)
    assert states(run)[-1][1:] == (False, GOOD)


@pytest.mark.parametrize(("keys", "pulse"), [({}, 0.1), ({"min_trip_pulse": "250 ms"}, 0.25)])
def test_a_short_fault_gives_the_minimum_pulse(keys, pulse):
    assert states(Run(feeder(STAGE, **keys), fault(0.005)))[2:] == [(0.5005, True, GOOD), (0.5005 + pulse, False, GOOD)]


def test_a_trip_stays_valid_for_its_pulse_when_the_stream_dies():
    frames = fault(0.5)
    run = Run(feeder(STAGE), frames[:2010], frames[-10:])
    assert states(run)[2:] == [(0.5005, True, GOOD), (0.6005, False, INVALID)]


def test_both_counters_wrap_to_one():
    frames = fault(0.05)
    run = Run(feeder(STAGE), frames[:400])
    publisher = run.engine.built.bay_outputs["feeder"].state.publisher
    publisher.st_num, publisher.sq_num = 2**32 - 1, 2**32 - 2
    run.goose.clear()
    run.play(frames[400:2003])
    counters = [(packet.stNum, packet.sqNum) for _, packet in published(run)]
    assert (counters[:2], counters[-1]) == ([(2**32 - 1, 2**32 - 1), (2**32 - 1, 1)], (1, 0))


def test_each_bay_has_its_own_control_block():
    keys = {
        "appid": "0x0123",
        "destination": "01:0c:cd:01:01:ff",
        "go_id": "Q2",
        "vlan": 7,
        "priority": 6,
        "conf_rev": 300,
    }
    bays = {
        "feeder-1": bay("a", goose={"appid": 2}, functions={"stage": STAGE}),
        "feeder_1": bay("b", goose=keys),
        "untagged": bay("c", goose={"appid": 3, "vlan": "none"}),
        "mute": bay("d"),
    }
    run = Run(station(bays), *(stream(wave((0.1, three(3000))), sv_id=name) for name in "abcd"))
    last = {packet.goID: packet for _, packet in published(run)}
    assert {name: (p.appid, p.dst, p.confRev, p.allData[0]) for name, p in last.items()} == {
        "feeder-1": (2, "01:0c:cd:01:00:02", 1, True),
        "Q2": (0x123, "01:0c:cd:01:01:ff", 300, False),
        "untagged": (3, "01:0c:cd:01:00:03", 1, False),
    }
    assert [(p.vlan, p.prio) if Dot1Q in p else None for p in last.values()] == [(0, 4), (7, 6), None]
    assert len({packet[GOOSE].gocbRef for packet in last.values()}) == 3


def test_breaker_failure_alone_does_not_make_a_bay_protected():
    functions = {
        "stage": {"type": "overcurrent", "pickup": 1000, "delay": 0.1, "direction": {}},
        "failure": {"type": "breaker_failure", "pickup": 100, "delay": 0.2, "trips": ["incomer"]},
    }
    bays = {"feeder": bay(goose={"appid": 1}, functions=functions), "incomer": bay()}
    run = Run(station(bays), stream(wave((0.2, three(300))), quality=[0, 0, 0, 0, 1, 1, 1, 1]))
    assert states(run) == [(0, False, INVALID)]
