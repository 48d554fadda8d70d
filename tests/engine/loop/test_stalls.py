"""What is sent after a stall, in signal time. tests/live/test_faults.py stops a real daemon."""

import pytest

from tests.support.bench import Run, bay, station
from tests.support.signals import stream, three, wave

LOAD, FAULT, STALL, INCEPTION = three(300), three(5000), 0.15, 0.2


def timed(delay):
    return {"type": "overcurrent", "pickup": 1500, "delay": delay}


def board(feeder, incomer, **zones):
    bays = {"in": bay("in", 1200, functions=incomer), "out": bay("out", functions=feeder)}
    return station(bays, zones=zones)


def stalled(settings, until, **currents):
    """The loop stands still from STALL. The frames up to `until` wait in the ring."""
    frames = [stream(values, sv_id=name.rstrip("_")) for name, values in currents.items()]
    run = Run(settings, *(one[: round(STALL * 4000)] for one in frames))
    clock = run.engine.core.host_clock
    clock.holding, clock.resumed_at = True, run.engine.core.arrival + round((until - STALL) * 1e9) + 3_000_000
    run.play(*(one[round(STALL * 4000) :] for one in frames))
    return run


def times(run):
    return {(trip.source, trip.function): pytest.approx(trip.t, abs=0.005) for trip in run.trips}


def through(lasts):
    current = wave((INCEPTION, LOAD), (lasts, FAULT), (2 - lasts, 0 * LOAD))
    return {"in_": -current, "out": current}


GRADED = board({"stage": timed(0.1)}, {"stage": timed(0.4)})


@pytest.mark.parametrize("until", [0.5, 1.0])
def test_the_feeder_gets_its_time_before_the_backup(until):
    cleared = stalled(GRADED, until, **through(until + 0.08 - INCEPTION))
    assert times(cleared) == {("out", "stage"): until}
    stuck = stalled(GRADED, until, **through(1.9))
    assert times(stuck) == {("out", "stage"): until, ("in", "stage"): until + 0.3}


def test_a_stall_that_withheld_nothing_delays_nothing():
    assert times(stalled(GRADED, 0.25, **through(1))) == {("out", "stage"): 0.3, ("in", "stage"): 0.6}


def test_a_later_fault_and_an_undelayed_stage_wait_for_nobody():
    high_set = {"type": "instantaneous_overcurrent", "pickup": 3000}
    settings = board({"stage": timed(0.1)}, {"high-set": high_set, "later": timed(0.1)})
    early = wave((INCEPTION, LOAD), (1.8, FAULT))
    assert (
        times(stalled(settings, 1, out=early, in_=wave((0.9, LOAD), (0.13, FAULT), (0.97, LOAD))))["in", "high-set"]
        == 1
    )
    assert times(stalled(settings, 1, out=early, in_=wave((1.1, LOAD), (0.9, FAULT))))["in", "later"] == 1.2


def test_a_line_fault_that_is_over_trips_nothing():
    run = stalled(GRADED, 1, **through(0.5))
    assert (run.trips, set(run.reasons("blocked"))) == ([], {"stalled"})


def test_a_bus_fault_that_is_over_still_trips_and_latches():
    zone = {"type": "busbar_differential", "bays": ["in", "out"], "pickup": 1000}
    settings = board({}, {"latch": {"type": "lockout"}}, bus=zone)
    fed = wave((INCEPTION, -LOAD), (0.1, -FAULT), (1, 0 * LOAD))
    run = stalled(settings, 1, in_=fed, out=wave((INCEPTION, LOAD), (1.1, 0 * LOAD)))
    assert times(run) == {("bus", "busbar_differential"): 1, ("in", "latch"): 1}
    assert run.engine.built.bay_outputs["in"].state.poles == 0b111
