import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.protection.zone.instruments import clipped_stream, through_cts
from tests.support.bench import Run, bay, station
from tests.support.plant import inrush
from tests.support.signals import stream, three, wave

STAGE = {"stage": {"type": "overcurrent", "pickup": 50, "delay": "100 ms"}}
BAYS = {
    "incomer": bay("I", 60, goose={"appid": 1}),
    "one": bay("F1", 40, functions=STAGE),
    "two": bay("F2", 40, functions=STAGE),
}
ZONE = {
    "type": "logic_busbar",
    "incomers": ["incomer"],
    "feeders": ["one", "two"],
    "pickup": 80,
    "feeder_pickup": 50,
    "delay": "50 ms",
    "backup_delay": "500 ms",
}
VOLTAGE = three(12_700)


def streams(*states, voltage=VOLTAGE, **shape):
    """States are (seconds, bus fault, feeder one, feeder two); the incomer carries their sum."""
    currents = {
        "I": [(s, three(-(bus + one + two), -60)) for s, bus, one, two in states],
        "F1": [(s, three(one, -60)) for s, _, one, _ in states],
        "F2": [(s, three(two, -60)) for s, _, _, two in states],
    }
    volts = wave(*((s, voltage if bus else VOLTAGE) for s, bus, *_ in states), **{**shape, "x_over_r": None})
    return {sv_id: stream(wave(*flow, **shape), volts, sv_id=sv_id) for sv_id, flow in currents.items()}


def run(frames, **zone):
    return Run(station(BAYS, zones={"bus": ZONE | zone}), *frames.values())


def trips(result):
    return [(trip.source, trip.bays, pytest.approx(trip.t, abs=0.001)) for trip in result.trips]


LOAD = (0.2, 0, 40, 0)


@given(angle=st.floats(0, 360), size=st.floats(100, 3000), x_over_r=st.sampled_from([None, 15]))
def test_a_bus_fault_trips_the_incomer_after_the_delay(angle, size, x_over_r):
    result = run(streams(LOAD, (0.2, size, 0, 0), angle=angle, x_over_r=x_over_r))
    assert trips(result) == [("bus", ("incomer",), 0.25)]
    assert result.trips[0].function == "logic_busbar"


@given(angle=st.floats(0, 360), size=st.floats(60, 5000), x_over_r=st.sampled_from([None, 15]))
def test_a_feeder_fault_trips_that_feeder_alone(angle, size, x_over_r):
    result = run(streams(LOAD, (0.16, 0, size, 30), (0.6, 0, 0, 30), angle=angle, x_over_r=x_over_r))
    assert trips(result) == [("one", ("one",), 0.3)]


@given(lasting=st.integers(1, 400), angle=st.floats(0, 360), size=st.floats(60, 5000), skew=st.floats(-0.002, 0.002))
def test_no_cleared_feeder_fault_trips_the_bus_even_at_the_least_delay(lasting, angle, size, skew):
    frames = streams(LOAD, (lasting / 1000, 0, size, 45), (0.2, 0, 30, 45), angle=angle)
    frames["F1"] = frames["F1"].later(skew)
    assert run(frames, delay=0).of("trip", "bus") == []


def test_a_stuck_breaker_brings_the_backup():
    assert trips(run(streams(LOAD, (0.7, 0, 100, 0)))) == [("one", ("one",), 0.3), ("bus", ("incomer",), 0.7)]


def test_a_bus_fault_left_after_a_feeder_fault_trips_before_the_backup():
    result = run(streams(LOAD, (0.15, 0, 300, 0), (0.3, 300, 0, 0)))
    assert 0.4 < result.of("trip", "bus")[0].t < 0.46


@given(dies=st.floats(0.1, 0.3))
def test_a_dead_merging_unit_blocks_and_leaves_the_backup(dies):
    frames = streams(LOAD, (0.7, 0, 300, 0))
    frames["F1"] = frames["F1"][: round(dies * 4000)]
    result = run(frames)
    assert [trip.t for trip in result.of("trip", "bus")] == [pytest.approx(0.7, abs=0.001)]
    assert [(event.reason, event.stream) for event in result.of("blocked", "bus")] == [("silent", "F1")]
    assert result.engine.built.bay_outputs["incomer"].state.valid


@pytest.mark.parametrize("lag", [0.01, 0.045, 0.2])
def test_a_late_feeder_blocks(lag):
    frames = streams((0.4, 0, 40, 0), (0.15, 0, 300, 0), (0.3, 0, 0, 0))
    frames["F1"] = frames["F1"].later(lag)
    result = run(frames)
    assert result.of("trip", "bus") == []
    assert "late" in result.reasons("blocked", "bus")


def test_the_zone_returns_with_the_feeder():
    frames = streams((0.6, 0, 40, 0), (0.2, 200, 0, 0))
    frames["F2"] = frames["F2"].without(range(400, 1600))
    result = run(frames)
    assert [event.event for event in result.events if event.source == "bus"] == [
        "blocked",
        "unblocked",
        "start",
        "trip",
    ]
    assert result.trip_time == pytest.approx(0.65, abs=0.001)


@given(angle=st.floats(0, 360), left=st.sampled_from([0, 0.05, 0.5]), back=st.floats(55, 500))
def test_back_feed_blocks_only_without_direction(angle, left, back):
    frames = streams(LOAD, (0.09, 1000, 0, -back), voltage=left * VOLTAGE, angle=angle, x_over_r=10)
    assert run(frames).trips == []
    assert trips(run(frames, direction={})) == [("bus", ("incomer",), 0.25)]
    assert run(frames, directional_feeders=["one"]).trips == []


@given(angle=st.floats(0, 360))
def test_a_directional_feeder_still_blocks_for_its_own_fault(angle):
    frames = streams(LOAD, (0.16, 0, 1000, -200), (0.3, 0, 0, 20), angle=angle, x_over_r=10)
    assert run(frames, direction={}).of("trip", "bus") == []


def test_several_incomers_and_zones_with_any_rates_and_no_clock():
    names = ["a1", "a2", "af", "b1", "bf"]
    zones = {
        "a": ZONE | {"incomers": ["a1", "a2"], "feeders": ["af"]},
        "b": ZONE | {"incomers": ["b1"], "feeders": ["bf"]},
    }
    settings = station({name: bay(name, 60) for name in names}, zones=zones, streams={"af": {"sample_rate": 4800}})
    frames = []
    for index, name in enumerate(names):
        rate = 4800 if name == "af" else 4000
        values = wave((0.2, three(20)), (0.2, three(200 if name == "a2" else 20)), rate=rate)
        frames.append(stream(values, sv_id=name, rate=rate, smp_synch=0, first_count=700 * index))
    assert trips(Run(settings, *frames)) == [("a", ("a1", "a2"), 0.25)]


def test_invalid_samples_from_a_feeder_block():
    frames = streams(LOAD, (0.3, 300, 0, 0))
    frames["F2"] = stream(np.zeros((2000, 3)), sv_id="F2", quality=1)
    result = run(frames)
    assert result.trips == []
    assert result.reasons("blocked", "bus") == ["bad_quality"]


def energised(fault=0.0):
    """Transformers on the board draw inrush from 0.2 s, and a bus fault follows at 0.3 s."""
    frames = streams((0.5, 0, 0, 0))
    drawn = np.r_[np.zeros((800, 3)), inrush(0.3, 400, 0, tau=1)] + wave((0.3, three(0)), (0.2, three(fault, -60)))
    return frames | {"I": stream(-drawn, sv_id="I")}


def test_inrush_trips_only_without_inrush_blocking():
    assert run(energised()).trips
    assert run(energised(), inrush_blocking=True).trips == []


@pytest.mark.parametrize("size", [450, 2000])
def test_a_bus_fault_during_inrush_trips(size):
    assert 0.3 < run(energised(size), inrush_blocking=True).trip_time < 0.38


@pytest.mark.parametrize("angle", [60, 90, 120])
def test_a_saturated_incomer_ct_is_not_taken_for_inrush(angle):
    fault = wave((0.2, three(0)), (0.2, np.array([0, 400, -400])), angle=angle, x_over_r=15)
    frames = streams((0.4, 0, 0, 0)) | {"I": stream(through_cts(fault, 1000), sv_id="I")}
    assert 0.25 <= run(frames, inrush_blocking=True).trip_time < 0.26


def test_inrush_blocking_does_not_delay_a_bus_fault():
    assert trips(run(streams(LOAD, (0.2, 300, 0, 0)), inrush_blocking=True)) == [("bus", ("incomer",), 0.25)]


@pytest.mark.parametrize(("on_feeder", "times"), [(True, []), (False, [0.25])])
def test_clipped_currents_trip_and_block(on_feeder, times):
    frames, heavy = streams((0.4, 0, 0, 0)), wave((0.2, three(0)), (0.2, three(3000)))
    frames["I"] = clipped_stream(-heavy, 1200, sv_id="I")
    frames["F1"] = clipped_stream(heavy * on_feeder, 800, sv_id="F1")
    result = run(frames)
    assert [trip.t for trip in result.of("trip", "bus")] == pytest.approx(times, abs=0.001)
    assert result.of("blocked", "bus") == []
