"""The Simulate bit, test quality, and the modes of a bay."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.bench import Run, bay, station
from tests.support.goose import GOOD, INVALID, SUBSCRIPTIONS, TEST, message, published, states, wired
from tests.support.signals import stream, three, wave

STAGE = {"stage": {"type": "overcurrent", "pickup": "1 kA", "delay": "20 ms"}}
LOAD, FAULT = wave((0.3, three(100))), wave((0.1, three(100)), (0.2, three(4000)))
TEST_BIT = 0x0800
MODES = ["on", "test", "off"]
BUS = {"bus": {"type": "busbar_differential", "bays": ["a", "b"], "pickup": "1 kA"}}
SIMULATE_FLAGS = [{"simulate": 1}, {"simulation": True}, {"simulate": 1, "simulation": True}]


def feeder(mode, simulation=False, **inputs):
    bays = {"a": bay(mode=mode, functions=STAGE, goose={"appid": 1}, inputs=inputs)}
    return station(bays, simulation=simulation, subscriptions=SUBSCRIPTIONS)


def injected(currents, **keys):
    return stream(currents, simulated=True, source=0x02_00_00_00_00_77, **keys)


def real_trips(run, appid=1):
    """The states that would open a breaker in service."""
    return [data for data in published(run, appid) if data == [True, GOOD]]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("simulation", [False, True])
def test_simulated_frames_count_only_with_simulation_and_in_test(mode, simulation):
    used = simulation and mode == "test"
    assert bool(Run(feeder(mode, simulation), stream(LOAD), injected(FAULT)).trips) == used
    for flags in SIMULATE_FLAGS:
        frames = [message(0.05, [False]), message(0.1, [True], 2, **flags)]
        assert bool(Run(feeder(mode, simulation, trip=wired()), stream(LOAD), frames).trips) == used


def test_real_frames_are_used_until_the_first_simulated_one_and_never_after():
    configured = feeder("test", True)
    assert Run(configured, stream(FAULT)).trips
    run = Run(configured, stream(FAULT), injected(LOAD)[200:300])
    assert (run.trips, run.reasons()) == ([], ["silent"])


def test_a_subscription_stays_with_the_test_set_even_when_that_stops():
    configured, real = feeder("test", True, trip=wired()), [message(0.02, [False], 9), message(0.2, [True], 10)]
    assert Run(configured, stream(LOAD), real).trips
    run = Run(configured, stream(LOAD), real, [message(0.05, [False], allowed=50, simulate=1)])
    assert (run.trips, run.reasons()) == ([], ["time_allowed_expired"])


def test_clearing_simulation_returns_to_the_real_frames():
    run = Run(feeder("test", True), stream(FAULT)[:600], injected(LOAD)[:600])
    run.engine.reload(feeder("on"))
    run.play(stream(FAULT)[600:], injected(LOAD)[600:])
    assert 0.15 < run.trip_time < 0.22


def test_simulated_frames_do_not_disturb_a_bay_in_service():
    run = Run(feeder("on"), stream(FAULT), injected(LOAD))
    assert (run.trip_time, run.reasons()) == (Run(feeder("on"), stream(FAULT)).trip_time, [])
    assert Run(feeder("on"), injected(FAULT)).reasons() == ["simulated"]


@pytest.mark.parametrize(
    ("mode", "marked", "output"),
    [
        ("on", False, [True, GOOD]),
        ("on", True, None),
        ("test", False, [True, TEST]),
        ("test", True, [True, TEST]),
        ("off", False, None),
        ("off", True, None),
    ],
)
def test_what_each_mode_makes_of_test_quality(mode, marked, output):
    by_samples = Run(feeder(mode), stream(FAULT, quality=TEST_BIT * marked))
    by_goose = Run(feeder(mode, trip=wired()), stream(LOAD), states((0.1, [True, TEST if marked else GOOD])))
    for run in (by_samples, by_goose):
        assert [data for data in published(run) if data[0]] == ([output] if output else [])
        assert [trip.extra.get("test", False) for trip in run.trips] == ([mode == "test"] if output else [])
        if mode == "off":
            assert published(run) == [[False, INVALID]]
        if mode == "on" and marked:
            assert run.reasons() == ["test_quality"]


def test_a_stream_or_subscription_shared_with_a_bay_in_service_is_not_simulated():
    bays = {
        name: bay(mode=mode, functions=STAGE, inputs={"trip": wired()}) for name, mode in (("a", "test"), ("b", "on"))
    }
    configured = station(bays, simulation=True, subscriptions=SUBSCRIPTIONS)
    assert not Run(configured, stream(LOAD), injected(FAULT), states((0.1, [True]), simulate=1)).trips
    marked = Run(configured, stream(FAULT, quality=TEST_BIT), states((0.1, [True, TEST])))
    assert [trip.bays for trip in marked.trips] == [("a",), ("a",)]


@pytest.mark.parametrize("frames", [states((0.05, [True, TEST])), states((0.05, [True]), simulate=1)])
@pytest.mark.parametrize(("other", "trips"), [("on", True), ("test", False)])
def test_a_test_signal_cannot_block_a_zone_in_service(frames, other, trips):
    bays = {"a": bay(mode="test", inputs={"block": wired(functions=["bus"])}), "b": bay("MU02", mode=other)}
    configured = station(bays, zones=BUS, simulation=True, subscriptions=SUBSCRIPTIONS)
    assert bool(Run(configured, stream(-LOAD), stream(FAULT, sv_id="MU02"), frames).trips) == trips


LOGIC = {"type": "logic_busbar", "pickup": "2 kA", "feeder_pickup": "1 kA", "delay": "30 ms", "backup_delay": "90 ms"}
ZONES = [BUS, *({"bus": LOGIC | {"incomers": [one], "feeders": [other]}} for one, other in ("ab", "ba"))]


@pytest.mark.bounds
@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.sampled_from(ZONES),
    st.sampled_from(MODES),
    st.booleans(),
    st.sampled_from([{"simulated": True}, {"quality": TEST_BIT}, {"simulated": True, "quality": TEST_BIT}]),
    st.sampled_from([{"data": [True, TEST]}, *({"data": [True, GOOD], **flags} for flags in SIMULATE_FLAGS)]),
    st.integers(0, 800),
    st.integers(1, 400),
)
def test_no_simulated_or_test_frame_trips_a_bay_in_service(zones, mode, simulation, marks, goose, start, length):
    """The test set takes the place of bay a's merging unit for a while."""
    keys = {"functions": STAGE, "inputs": {"trip": wired()}}
    bays = {"a": bay(mode=mode, goose={"appid": 1}, **keys), "b": bay("MU02", goose={"appid": 2}, **keys)}
    configured = station(bays, zones=zones, simulation=simulation, subscriptions=SUBSCRIPTIONS)
    real, during = stream(LOAD), range(start, start + length)
    fault = stream(wave((0.3, three(9000))), **marks)[during]
    run = Run(configured, real.without(during), fault, stream(-LOAD, sv_id="MU02"), [message(0.1, **goose)])
    assert real_trips(run, 1) == real_trips(run, 2) == []


@pytest.mark.parametrize("switched_at", [700, 1100], ids=["within the pulse", "after it"])
@pytest.mark.parametrize("cause", ["simulated samples", "test samples", "simulated trip", "test trip"])
def test_a_standing_test_trip_does_not_become_real_when_the_bay_returns_to_service(cause, switched_at):
    samples, goose = {
        "simulated samples": (injected(FAULT), []),
        "test samples": (stream(FAULT, quality=TEST_BIT), []),
        "simulated trip": (stream(LOAD), states((0.1, [True, GOOD]), simulate=1)),
        "test trip": (stream(LOAD), states((0.1, [True, TEST]))),
    }[cause]
    run = Run(feeder("test", True, trip=wired()), samples[:switched_at], goose)
    assert published(run)[-1] == [True, TEST]
    run.engine.reload(feeder("on", trip=wired()))
    run.play(samples[switched_at:])
    assert real_trips(run) == []
