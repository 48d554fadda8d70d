"""`Engine.reload` in signal time."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scapy.layers.l2 import Ether

from central_protection.wire.layers import GOOSE
from tests.support.bench import Run, bay, station
from tests.support.goose import GOOD, SUBSCRIPTIONS, published, states, wired
from tests.support.signals import EPOCH, stream, three, wave

STAGE = {"type": "overcurrent", "pickup": "1 kA", "delay": "300 ms"}
FAULT = stream(wave((0.1, three(100)), (0.5, three(4000))))
LOAD = stream(wave((0.6, three(100))))
RETURN = stream(wave((0.6, three(-100))), sv_id="MU02")


def feeder(stage=STAGE, bays=(), top=(), **keys):
    keys = {"functions": {"stage": stage}, "goose": {"appid": 1}, **keys}
    return station({**dict(bays), "feeder": bay(**keys)}, **dict(top))


def bus(pickup=1000, zones=True):
    zone = {"bus": {"type": "busbar_differential", "bays": ["a", "b"], "pickup": pickup}}
    return station({"a": bay(goose={"appid": 1}), "b": bay("MU02")}, zones=zone if zones else {})


def reloaded(first, steps, *parts):
    """A run that takes up each station of `steps` at its time."""
    frames = [frame for part in parts for frame in part]
    edges = [EPOCH + round(t * 1e9) for t in (0, *steps, 1e3)]
    stretches = [[one for one in frames if edges[i] <= one[0] < edges[i + 1]] for i in range(len(edges) - 1)]
    run = Run(first, stretches[0])
    for settings_, stretch in zip(steps.values(), stretches[1:], strict=True):
        run.engine.reload(settings_)
        run.play(stretch)
        assert not run.engine.reloading
    return run


def counters(run):
    return [(time, bytes(frame)) for time, frame in run.goose]


@settings(max_examples=10)
@given(at=st.floats(0.05, 0.55))
def test_the_same_settings_change_no_event_and_no_goose_frame(at):
    plain, run = Run(feeder(), FAULT), reloaded(feeder(), {at: feeder()}, FAULT)
    assert plain.trips and run.events == plain.events
    assert counters(run) == counters(plain)


@pytest.mark.parametrize(
    "other",
    [
        feeder(bays={"new": bay("MU02")}),
        feeder(functions={"first": STAGE | {"pickup": "9 kA"}, "stage": STAGE}),
        feeder(inputs={"block": wired()}, top={"subscriptions": SUBSCRIPTIONS}),
        feeder(top={"recorder": {"pre_fault": 1}, "name": "renamed"}),
    ],
    ids=["bay", "function", "input", "service"],
)
@pytest.mark.parametrize("added", [True, False], ids=["added", "removed"])
def test_a_timer_and_the_goose_counters_carry_on_beside_other_changes(other, added):
    before, after = (feeder(), other) if added else (other, feeder())
    plain, run = Run(feeder(), FAULT), reloaded(before, {0.25: after}, FAULT, RETURN)
    assert run.trip_time == pytest.approx(0.4, abs=0.005)
    assert run.events == plain.events
    assert counters(run) == counters(plain)


def test_a_changed_function_times_anew_without_a_reset_or_a_bad_quality():
    run = reloaded(feeder(), {0.25: feeder(STAGE | {"delay": "200 ms"})}, FAULT)
    assert [event.event for event in run.events] == ["start", "trip"]
    assert run.trip_time == pytest.approx(0.45, abs=0.002)
    assert published(run)[1:] == [[False, GOOD], [True, GOOD]]


def test_a_raised_pickup_ends_the_start():
    run = reloaded(feeder(), {0.25: feeder(STAGE | {"pickup": "5 kA"})}, FAULT)
    assert [event.event for event in run.events] == ["start", "reset"]
    assert 0.25 <= run.events[1].t < 0.26


def test_a_pickup_per_unit_follows_a_new_rating():
    stage = STAGE | {"pickup": "2 pu", "delay": "50 ms"}
    run = reloaded(feeder(stage), {0.25: feeder(stage, rated_current=40)}, LOAD)
    assert run.trip_time == pytest.approx(0.3, abs=0.002)


def test_a_standing_trip_is_not_told_twice():
    quick = STAGE | {"delay": 0}
    run = reloaded(feeder(quick), {0.3: feeder(quick | {"pickup": "2 kA"})}, FAULT)
    assert [event.event for event in run.events] == ["start", "trip"]
    assert published(run)[1:] == [[False, GOOD], [True, GOOD]]


@pytest.mark.parametrize("after", [0, 0.002, 0.01, 0.019, 0.022, 0.03, 0.06, 0.09, 0.1, 0.105, 0.12])
def test_a_changed_differential_has_no_gap(after):
    inception = 0.2 + after
    fault = stream(wave((inception, three(100)), (0.4 - inception, three(4000))))
    run = reloaded(bus(), {0.2: bus(1200)}, fault, RETURN[:1600])
    assert run.trips == run.events[-1:]
    assert 0 <= run.trip_time - inception <= 0.005
    assert published(run)[1:] == [[False, GOOD], [True, GOOD]]


def test_the_old_differential_is_gone_after_its_overlap():
    fault = stream(wave((0.32, three(100)), (0.28, three(2000))))
    assert Run(bus(), fault, RETURN).trips
    assert reloaded(bus(), {0.2: bus(8000)}, fault, RETURN).events == []


def test_a_zone_is_added_and_removed():
    fault = stream(wave((0.3, three(100)), (0.3, three(4000))))
    assert 0.3 < reloaded(bus(zones=False), {0.2: bus()}, fault, RETURN).trip_time <= 0.305
    assert reloaded(bus(), {0.2: bus(zones=False)}, fault, RETURN).events == []


def test_a_new_bay_protects_and_a_removed_one_falls_silent():
    new = station({"new": bay("MU02", functions={"stage": STAGE | {"delay": 0}}, goose={"appid": 2})})
    fault = stream(wave((0.4, three(100)), (0.2, three(4000))), sv_id="MU02")
    run = reloaded(feeder(), {0.25: new}, LOAD, fault)
    assert [(event.event, event.source) for event in run.events] == [("start", "new"), ("trip", "new")]
    assert 0.4 < run.trip_time < 0.42
    appids = {Ether(frame)[GOOSE].appid for time, frame in run.goose if time > EPOCH + 0.251e9}
    assert appids == {2}


def test_an_added_input_trips_and_a_removed_block_lets_go():
    top, frames = {"subscriptions": SUBSCRIPTIONS}, states((0.05, [True]), (0.3, [True]))
    run = reloaded(feeder(), {0.25: feeder(inputs={"trip": wired()}, top=top)}, LOAD, frames)
    assert [(trip.function, trip.t) for trip in run.trips] == [("external_trip", 0.3)]
    run = reloaded(feeder(inputs={"block": wired()}, top=top), {0.25: feeder()}, FAULT, frames)
    assert [event.event for event in run.events] == ["blocked", "unblocked", "start", "trip"]
    assert run.trip_time == pytest.approx(0.55, abs=0.002)


@pytest.mark.parametrize(("mode", "carried"), [("on", [{"latched": 1.0}]), ("test", [])])
def test_saved_state_passes_to_new_settings_but_not_out_of_a_test(monkeypatch, mode, carried):
    kind, restored = type(feeder().settings.bays["feeder"].functions["stage"]), []
    monkeypatch.setattr(kind, "save", lambda *_: {"latched": 1.0})
    monkeypatch.setattr(kind, "restore", lambda _, __, saved, ___: restored.append(saved))
    reloaded(feeder(mode=mode), {0.25: feeder(STAGE | {"delay": 1})}, LOAD)
    assert restored == carried


def test_reloads_do_not_pile_up():
    steps = {t: bus(1000 + number) for number, t in enumerate((0.1, 0.22, 0.34, 0.46), 1)}
    run = reloaded(bus(), steps, LOAD, RETURN)
    assert run.events == []
    assert len(run.engine.built.functions[0].statuses) == 1
    assert published(run)[1:] == [[False, GOOD]]


def test_a_reload_waits_for_the_last():
    run = Run(feeder(), LOAD[:400])
    run.engine.reload(feeder())
    with pytest.raises(RuntimeError):
        run.engine.reload(feeder())
