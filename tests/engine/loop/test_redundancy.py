"""PRP, HSR tags, two publishers of one svID, and streams that are not the configured one."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.bench import Run, bay, station
from tests.support.goose import SUBSCRIPTIONS, message, wired
from tests.support.redundancy import in_ring, on_lan
from tests.support.signals import Frames, stream, three, wave

STAGE = {"stage": {"type": "overcurrent", "pickup": "1 kA", "delay": "150 ms"}}
LOAD, FAULT = wave((0.4, three(100))), wave((0.1, three(100)), (0.3, three(4000)))
RIVAL = 0x02_00_00_00_00_77


def feeder(interfaces=("a", "b"), stream=(), **inputs):
    bays = {"feeder": bay(functions=STAGE, inputs=inputs)}
    return station(bays, interfaces=interfaces, streams={"MU01": dict(stream)}, subscriptions=SUBSCRIPTIONS)


def assert_nothing_lost(run, samples=1600):
    counters = run.counters()
    assert (counters.samples, counters.lost_samples, counters.restarts, run.of("blocked")) == (samples, 0, 0, [])
    assert [trip.t for trip in run.trips] == [Run(feeder(["a"]), stream(FAULT)).trip_time]


def test_the_second_copy_is_dropped():
    run = Run(feeder(), on_lan(stream(FAULT), "A"), on_lan(stream(FAULT), "B").later(0.0004))
    assert_nothing_lost(run)
    assert (run.counters().frames, run.counters().duplicate_samples, run.reasons()) == (1600, 1600, [])


@pytest.mark.parametrize("skew", [0, 0.0003, 0.0019, -0.0003, -0.0019])
@pytest.mark.parametrize(("down", "up"), ["AB", "BA"])
def test_a_lan_goes_down_and_comes_back_during_a_fault(down, up, skew):
    run = Run(feeder(), on_lan(stream(FAULT), down).without(range(450, 900)).later(skew), on_lan(stream(FAULT), up))
    assert_nothing_lost(run)
    assert run.reasons() == run.reasons("alarm_cleared") == [f"lan_{down.lower()}_silent"]


def test_the_faster_lan_comes_back_with_two_frames_at_once():
    fast = on_lan(stream(FAULT), "A").without(range(450, 900))
    fast.times[450] = fast.times[451]
    assert_nothing_lost(Run(feeder(), fast, on_lan(stream(FAULT), "B").later(0.0011)))


@pytest.mark.parametrize("held", [40, 300])
def test_a_lan_that_stalls_and_then_delivers_what_it_held_does_no_harm(held):
    stalled = on_lan(stream(FAULT), "B")
    stalled.times = stalled.times.copy()
    stalled.times[500 : 500 + held] = stalled.times[500 + held]
    assert_nothing_lost(Run(feeder(), on_lan(stream(FAULT), "A"), stalled))


@pytest.mark.bounds
@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(-1700, 1700), st.sampled_from([1, 2]), st.lists(st.integers(20, 780), max_size=12, unique=True))
def test_no_sample_is_lost_while_either_lan_carries_it(microseconds, per_frame, edges):
    """The LANs take turns to fail, with both up for a moment in between."""
    frames, edges = stream(FAULT, per_frame=per_frame), sorted(edges)
    outages = [range(start + 10, end) for start, end in pairwise(edges)]
    a, b = (on_lan(frames, lan).without([n for one in outages[i::2] for n in one]) for i, lan in enumerate("AB"))
    assert_nothing_lost(Run(feeder(), a, b.later(microseconds / 1e6)))


def test_a_zone_rides_through_the_loss_of_the_faster_lan():
    zones = {"bus": {"type": "busbar_differential", "bays": ["a", "b"], "pickup": "1 kA"}}
    configured = station({"a": bay(), "b": bay("MU02")}, zones=zones, interfaces=["a", "b"])
    one, other = stream(FAULT), stream(-FAULT, sv_id="MU02")
    slow = [on_lan(frames, "B").later(0.0019) for frames in (one, other)]
    run = Run(configured, on_lan(one, "A").without(range(450, 900)), on_lan(other, "A"), *slow)
    assert (run.trips, run.of("blocked"), run.reasons()) == ([], [], ["lan_a_silent"])


def test_a_sample_missing_on_both_lans_is_counted():
    run = Run(feeder(), *(on_lan(stream(FAULT), lan).without([500]) for lan in "AB"))
    assert (run.counters().lost_samples, run.counters().bridged_samples, len(run.trips)) == (1, 1, 1)


@pytest.mark.parametrize("vlan", [b"", bytes.fromhex("81008005")])
@pytest.mark.parametrize("interfaces", [["a"], ["a", "b"]])
def test_hsr_tagged_samples_from_both_ways_round_the_ring(interfaces, vlan):
    near, far = (in_ring(stream(FAULT), lane, vlan) for lane in range(2))
    assert_nothing_lost(Run(feeder(interfaces), near.without(range(450, 900)), far.later(0.0001)))


@pytest.mark.parametrize("wrap", [lambda one, n: on_lan(one, "AB"[n]), in_ring], ids=["PRP", "HSR"])
def test_the_two_copies_of_a_goose_frame_count_once(wrap):
    pulse = [message(0.1, [True], 2), message(0.1001, [False], 3)]
    frames = Frames(np.array([time for time, _ in pulse]), np.array([list(frame) for _, frame in pulse], np.uint8))
    run = Run(feeder(trip=wired()), stream(LOAD), wrap(frames, 0), wrap(frames, 1).later(0.001))
    assert len(run.trips) == 1


def test_a_second_publisher_raises_an_alarm_and_is_ignored():
    long_load = wave((1.6, three(100)))
    run = Run(feeder(["a"]), stream(long_load), stream(FAULT, source=RIVAL)[200:].later(0.0001))
    assert (run.trips, run.of("blocked")) == ([], [])
    assert run.reasons() == run.reasons("alarm_cleared") == ["two_publishers"]


def test_a_second_publisher_does_not_hide_a_fault():
    assert_nothing_lost(Run(feeder(["a"]), stream(FAULT), stream(LOAD, source=RIVAL)[200:].later(0.0001)))


def test_a_replaced_merging_unit_is_taken_once_the_old_one_is_silent():
    run = Run(feeder(["a"]), stream(FAULT)[:300], stream(FAULT, source=RIVAL)[300:])
    assert "two_publishers" in run.reasons()
    assert len(run.trips) == 1


@pytest.mark.parametrize(
    ("expected", "sent", "reason", "words"),
    [
        ({}, {"sv_id": "mu01", "appid": 0x4007}, "silent", "'mu01' (APPID 0x4007)"),
        ({"appid": 0x4001}, {}, "wrong_appid", "another APPID"),
        ({"destination": "01-0C-CD-04-00-09"}, {}, "wrong_destination", "another destination"),
        ({"conf_rev": 2}, {}, "wrong_conf_rev", "another confRev"),
        ({}, {"counts": np.zeros((1600, 6))}, "wrong_channels", "number of channels"),
        ({}, {"simulated": True}, "simulated", "only simulated frames"),
    ],
)
def test_a_stream_that_is_absent_or_differs_is_explained(expected, sent, reason, words):
    run = Run(feeder(["a"], expected), stream(FAULT, **sent))
    (alarm,), (finding,) = run.of("alarm"), run.engine.findings()
    assert (alarm.reason, run.trips) == (reason, [])
    assert words in alarm.detail and words in finding
