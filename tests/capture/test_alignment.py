import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from central_protection.engine.observe.present_state import block_reasons
from central_protection.inputs.errors import InputError
from tests.support.bench import Run, bay, station
from tests.support.signals import stream, three, wave

pytestmark = pytest.mark.bounds
STAGE = {"stage": {"type": "instantaneous_overcurrent", "pickup": 4000, "measurement": "predictive"}}
BAYS = {name: bay(name, 2000, functions=STAGE) for name in "abc"}
ZONES = {"bus": {"type": "busbar_differential", "bays": list("abc"), "pickup": 200, "slope": 0.1}}
STATION = station(BAYS, zones=ZONES)
FAULT_AT = 0.8


def streams(rate=4000, per_frame=(1, 1, 1), first_count=3000, **last):
    """Load through the bus and then a fault on it. One sample out of step would trip on the load."""
    load, fault = three(3000), three(8000)
    flows = {"a": (-load, -fault), "b": (load / 4, 0 * load), "c": (load * 0.75, 0 * load)}
    return [
        stream(
            wave((FAULT_AT, before), (0.05, after), rate=rate),
            **{"sv_id": name, "rate": rate, "per_frame": size, "first_count": first_count}
            | (last if name == "c" else {}),
        )
        for (name, (before, after)), size in zip(flows.items(), per_frame, strict=True)
    ]


def trips(run):
    return {trip.source: trip.t for trip in run.trips}


BOTH = {"a": pytest.approx(FAULT_AT + 0.0005), "bus": pytest.approx(FAULT_AT + 0.0025, abs=0.0006)}


@given(skews=st.tuples(*[st.floats(0, 0.002)] * 2), lost=st.lists(st.integers(200, 3000), max_size=1))
def test_two_milliseconds_of_skew_change_nothing(skews, lost):
    a, b, c = streams()
    run = Run(STATION, a, b.later(skews[0]), c.later(skews[1]).without([at + n for at in lost for n in range(3)]))
    assert (trips(run), run.of("blocked")) == (BOTH, [])


@pytest.mark.parametrize(("rate", "per_frame"), [(4800, (1, 2, 2)), (14400, (6, 6, 6)), (12800, (8, 1, 8))])
def test_frames_of_several_samples(rate, per_frame):
    a, b, c = streams(rate, per_frame)
    settings = station(BAYS, zones=ZONES, streams={name: {"sample_rate": rate} for name in "abc"})
    run = Run(settings, a, b, c.later(0.002).without([500]))
    assert (run.of("blocked"), trips(run)["bus"]) == ([], pytest.approx(FAULT_AT + 0.0025, abs=0.0006))


def test_a_late_stream_blocks_the_zone_alone_unless_the_wait_is_longer():
    a, b, c = streams()
    run = Run(STATION, a, b, c.later(0.005))
    assert trips(run) == {"a": BOTH["a"]}
    assert [(event.source, event.reason, event.stream) for event in run.of("blocked")] == [("bus", "late", "c")]
    assert trips(Run(station(BAYS, zones=ZONES, max_skew="5 ms"), a, b, c.later(0.005))) == BOTH


def test_the_metric_names_reason_and_stream():
    a, b, c = streams()
    assert block_reasons(Run(STATION, a, b, c[:400]).engine.built, 3) == [("silent", "c")]


def during(value, otherwise):
    """From 0.2 s to 0.4 s."""
    return np.where((np.arange(3400) >= 800) & (np.arange(3400) < 1600), value, otherwise)


@pytest.mark.parametrize("reason", ["late", "silent", "not_synchronised", "bad_quality"])
def test_the_zone_returns_by_itself(reason):
    changes = {"not_synchronised": {"smp_synch": during(0, 2)}, "bad_quality": {"quality": during(1, 0)[:, None]}}
    a, b, c = streams(**changes.get(reason, {}))
    if reason == "silent":
        c = c.without(range(800, 1600))
    if reason == "late":
        c.times = np.maximum.accumulate(c.times + during(20_000_000, 0))
    run = Run(STATION, a, b, c)
    assert trips(run) == BOTH
    assert (run.reasons("blocked", "bus")[-1], run.of("blocked", "bus")[-1].stream) == (reason, "c")
    assert [0.4 < event.t < 0.5 for event in run.of("unblocked", "bus")] == [True]
    assert run.of("blocked", "a") == run.of("blocked", "b") == []


@pytest.mark.parametrize(
    ("clocks", "trusted", "runs"),
    [
        ((2, 2), False, True),
        ((7, 7), False, True),
        ((7, 8), False, False),
        ((2, 7), False, False),
        ((1, 1), False, False),
        ((1, 1), True, True),
        ((0, 0), True, False),
    ],
)
def test_only_streams_on_one_clock_are_compared(clocks, trusted, runs):
    bays, zone = {name: BAYS[name] for name in "ab"}, ZONES["bus"] | {"bays": ["a", "b"]}
    frames = (
        stream(wave((0.2, three(500))), sv_id=name, smp_synch=clock) for name, clock in zip("ab", clocks, strict=True)
    )
    run = Run(station(bays, zones={"bus": zone}, trust_local_clock=trusted), *frames)
    assert (len(run.trips), run.reasons("blocked")) == ((1, []) if runs else (0, ["not_synchronised"]))


@given(jump=st.integers(-2000, 2000).filter(bool), at=st.integers(400, 500))
def test_a_counter_that_jumps_as_the_clock_returns_does_not_trip(jump, at):
    a, b, c = streams()
    drifted = streams(first_count=3000 + jump, smp_synch=0)[2]
    assert trips(Run(STATION, a, b, drifted[:at], c[at:]))["bus"] == BOTH["bus"]


def test_different_rates_in_one_zone_are_refused_with_the_reason():
    with pytest.raises(InputError, match=r"zones\.bus.*sample rates differ.*'c' at 4800"):
        station(BAYS, zones=ZONES, streams={"c": {"sample_rate": 4800}})
