"""A busbar zone whose grandmaster loses GPS at 0.5 s, with load through it and a fault on it later."""

import numpy as np
import pytest

from tests.support.bench import Run, bay, station
from tests.support.signals import stream, three, wave

pytestmark = pytest.mark.bounds
ZONES = {"bus": {"type": "busbar_differential", "bays": ["a", "b"], "pickup": 200, "slope": 0.2}}
LOSS, FAULT_AT, RATE = 0.5, 2.0, 4000
TIMES = np.arange(round((FAULT_AT + 0.05) * RATE)) / RATE
ONE, OTHER = 0xEC46_70FF_FE0A_0001, 0xEC46_70FF_FE0A_0002


def local_from(seconds, until=np.inf):
    return np.where((seconds <= TIMES) & (until > TIMES), 1, 2)


def pair(a, b, drift=0.0):
    """From the loss on, b's clock runs slow by `drift`, so it samples and sends later than its counter says."""
    first = stream(wave((FAULT_AT, three(-1000)), (0.05, three(-8000))), sv_id="a", first_count=1234, **a)
    late = drift * np.maximum(TIMES - LOSS, 0)
    load = np.sqrt(2) * (three(1000) * np.exp(2j * np.pi * 50 * (TIMES + late))[:, None]).imag
    second = stream(load, sv_id="b", first_count=1234, **b)
    second.times = second.times + np.rint(late * 1e9).astype(int)
    return first, second


def run(*frames, **keys):
    return Run(station({name: bay(name, 1000) for name in "ab"}, zones=ZONES, **keys), *frames)


def trips_for_the_fault(done):
    return FAULT_AT < done.trip_time < FAULT_AT + 0.005


@pytest.mark.parametrize("stagger", [0, 0.08])
@pytest.mark.parametrize(("loss", "back"), [(LOSS, np.inf), (0.05, np.inf), (LOSS, 1.2)])
def test_streams_that_change_together_stay_aligned(stagger, loss, back):
    done = run(*pair({"smp_synch": local_from(loss, back)}, {"smp_synch": local_from(loss + stagger, back + stagger)}))
    assert trips_for_the_fault(done)
    assert not done.of("blocked")


def test_queues_and_lost_frames_do_not_end_it():
    a, b = pair(*[{"smp_synch": local_from(LOSS)}] * 2)
    b.times = np.maximum.accumulate(b.times + np.random.default_rng(0).exponential(100_000, len(b)).astype(int))
    done = run(a.without(range(4000, 4020)), b.without(range(5000, 5600)))
    assert trips_for_the_fault(done)


@pytest.mark.parametrize("lost", [range(1999, 2001), range(1990, 2010), range(2000, 2040)])
def test_frames_lost_at_the_change_do_not_end_it(lost):
    a, b = pair(*[{"smp_synch": local_from(LOSS)}] * 2)
    assert trips_for_the_fault(run(a, b.without(lost)))


@pytest.mark.parametrize("jump", [2, 5, 40])
def test_a_counter_that_is_set_at_the_change_ends_it(jump):
    local = {"smp_synch": local_from(LOSS)}
    a, b = pair(local, local)
    jumped = stream(wave((FAULT_AT + 0.05, three(1000))), sv_id="b", first_count=1234 + jump, **local)
    done = run(a, b[:2000], jumped[2000:])
    assert (done.trips, done.of("unblocked")) == ([], [])


def test_a_slow_unit_blocks_the_zone_only_until_it_follows():
    done = run(*pair({"smp_synch": local_from(LOSS)}, {"smp_synch": local_from(1.5)}))
    assert [(event.reason, event.stream) for event in done.of("blocked")] == [("not_synchronised", "a")]
    assert trips_for_the_fault(done)


def test_one_unit_alone_is_not_trusted_for_long():
    done = run(*pair({}, {"smp_synch": local_from(LOSS)}, drift=0.001))
    [blocked] = done.of("blocked")
    assert (blocked.reason, blocked.stream, done.trips) == ("not_synchronised", "b", [])
    assert blocked.t == pytest.approx(LOSS + 0.1, abs=0.002)


@pytest.mark.parametrize("drift", [0.0003, 0.001, -0.001])
def test_clocks_that_drift_apart_block_before_the_load_trips(drift):
    done = run(*pair(*[{"smp_synch": local_from(LOSS)}] * 2, drift=drift))
    assert (done.reasons("blocked")[0], done.trips) == ("not_synchronised", [])


@pytest.mark.parametrize("jump", [-3, 5, 500])
def test_a_counter_that_jumps_ends_it(jump):
    local = {"smp_synch": local_from(LOSS)}
    a, b = pair(local, local)
    jumped = stream(wave((FAULT_AT + 0.05, three(1000))), sv_id="b", first_count=1234 + jump, **local)
    assert not run(a, b[:4000], jumped[4000:]).trips


@pytest.mark.parametrize("trusted", [False, True])
@pytest.mark.parametrize(
    ("clocks", "grandmasters", "runs"),
    [
        ((1, 1), (ONE, ONE), True),
        ((2, 1), (ONE, ONE), True),
        ((1, 1), (ONE, OTHER), False),
        ((2, 2), (ONE, OTHER), False),
        ((1, 0), (ONE, ONE), False),
        ((2, 2), (ONE, None), True),
    ],
)
def test_the_grandmasters_identity_decides(clocks, grandmasters, runs, trusted):
    keys = [{"smp_synch": clock, "grandmaster": master} for clock, master in zip(clocks, grandmasters, strict=True)]
    done = run(*pair(*keys), trust_local_clock=trusted)
    assert (trips_for_the_fault(done), done.reasons("blocked")) == (runs, [] if runs else ["not_synchronised"])


def test_a_new_grandmaster_counts_once_all_have_it():
    a, b = ({"smp_synch": 1, "grandmaster": np.where(at > TIMES, np.uint64(ONE), np.uint64(OTHER))} for at in (0.5, 1))
    done = run(*pair(a, b))
    assert [round(event.t, 1) for event in (*done.of("blocked"), *done.of("unblocked"))] == [0.5, 1.0]
    assert trips_for_the_fault(done)
