"""Earth fault and negative sequence on a loaded line, one of whose poles is switched open."""

from functools import cache

import pytest

from central_protection.wire.layers import BitString
from tests.support.bench import Run, bay, station
from tests.support.goose import SUBSCRIPTIONS, states, wired
from tests.support.lines import frames_of, single_line

OPENS, SECOND_FAULT, CLOSES, DELAY = 0.1, 0.4, 0.6, 0.06
OPEN, CLOSED = BitString("01"), BitString("10")
EARTH = {"type": "earth_fault", "pickup": 100, "delay": DELAY}
STAGES = {
    "earth": EARTH,
    "zero": EARTH | {"direction": {"characteristic_angle": 70}},
    "negative": EARTH | {"direction": {"polarisation": "negative_sequence"}},
    "unbalance": {"type": "negative_sequence", "pickup": 60, "delay": DELAY},
}
WATCH = {"discrepancy": {"type": "pole_discrepancy", "delay": 20}}


@cache
def line(poles="A", side="bus", fault=None, at=0.3, closes=CLOSES, seconds=1.0):
    moves = [("open", "sending", OPENS), ("open", "receiving", OPENS)]
    moves += [("close", "sending", closes), ("close", "receiving", closes + 0.1)] if closes else []
    network = single_line(
        sir=(0.3, 0.3),
        lead=40,
        faults=[{"phases": fault, "at": at, "time": SECOND_FAULT}] if fault else [],
        switching=[{"action": action, "end": end, "time": time, "poles": poles} for action, end, time in moves],
        instruments={"voltage_side": side, "anti_alias": 1200},
    )
    return frames_of(network, seconds)


def trip_times(frames, poles="A", closes=CLOSES):
    inputs = {"breaker_position": [wired(number, pole=pole) for number, pole in enumerate("ABC", 1)]}
    keys = {"rated_current": 1200, "rated_voltage": "230 kV", "inputs": inputs, "functions": STAGES | WATCH}
    changes = [(0, [CLOSED] * 3), (OPENS, [OPEN if pole in poles else CLOSED for pole in "ABC"])]
    positions = states(*changes, *([(closes, [CLOSED] * 3)] if closes else []))
    run = Run(station({"line": bay(**keys)}, subscriptions=SUBSCRIPTIONS), frames, positions)
    return {trip.function: trip.t for trip in reversed(run.trips)}


@pytest.mark.parametrize("side", ["bus", "line"])
@pytest.mark.parametrize("poles", ["A", "BC"])
def test_load_trips_nothing_in_the_dead_time_or_as_the_ends_close(poles, side):
    assert trip_times(line(poles, side), poles) == {}


def test_lost_frames_do_not_end_the_restraint():
    assert trip_times(line().without(range(1200, 1800))) == {}


@pytest.mark.parametrize("side", ["bus", "line"])
@pytest.mark.parametrize("fault", ["BG", "CG", "BCG"])
def test_a_second_fault_trips_in_the_set_time(fault, side):
    times = trip_times(line(side=side, fault=fault))
    assert times == dict.fromkeys(STAGES, pytest.approx(SECOND_FAULT + DELAY, abs=0.015))


@pytest.mark.parametrize("side", ["bus", "line"])
@pytest.mark.parametrize("fault", ["BG", "CG", "BCG"])
def test_a_second_fault_behind_trips_no_directional_stage(fault, side):
    assert not {"zero", "negative"} & set(trip_times(line(side=side, fault=fault, at="sending", seconds=CLOSES)))


def test_closing_on_to_a_fault_trips_in_the_set_time():
    assert trip_times(line(fault="AG")) == dict.fromkeys(STAGES, pytest.approx(CLOSES + DELAY, abs=0.01))


def test_a_pole_that_stays_open_trips_after_five_seconds():
    times = trip_times(line(closes=None, seconds=5.6), closes=None)
    assert times == dict.fromkeys(STAGES, pytest.approx(OPENS + 5.2 + DELAY, abs=0.05))


def test_a_broken_conductor_is_not_restrained():
    assert trip_times(line(), poles="") == dict.fromkeys(STAGES, pytest.approx(OPENS + DELAY, abs=0.03))
