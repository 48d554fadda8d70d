"""Whole sequences, with the generator's breakers answering the engine."""

import pytest
from scapy.layers.l2 import Ether

from central_protection.inputs.errors import InputError
from central_protection.station.setting_warnings import setting_warnings
from central_protection.wire.layers import GOOSE
from tests.support.bench import station
from tests.support.substation import (
    BUTTON,
    CLOSING,
    DEAD_TIMES,
    OPENING,
    POSITION,
    RECLAIM,
    RECLOSE,
    Loop,
    fault,
    load,
    press,
    settings,
)

TRANSIENT = fault(kind="transient")
IN_DEAD_TIME = 0.4


def never_closes(loop, reason=None):
    assert loop.play().movements() == ["open"]
    assert not loop.of("close")
    assert reason is None or loop.lockouts() == [reason]


def test_a_transient_fault_takes_one_shot():
    loop = Loop(load(), TRANSIENT).play()
    [trip], [close] = loop.of("trip"), loop.of("close")
    assert (close.source, close.function, close.bays, close.extra) == ("feeder", "reclose", ("feeder",), {"shot": 1})
    assert close.t == pytest.approx(trip.t + OPENING + DEAD_TIMES[0], abs=0.001)
    assert loop.of("reset", "reclose")[0].t == pytest.approx(close.t + CLOSING + RECLAIM, abs=0.001)
    assert (loop.movements(), loop.movements("incomer"), loop.lockouts()) == (["open", "close"], [], [])
    changes = [goose for _, frame in loop.goose if (goose := Ether(frame)[GOOSE]).sqNum == 0 and b"feeder" in frame]
    assert len(changes) == 6  # invalid, valid, trip on and off, close on and off


def test_a_permanent_fault_uses_every_shot_and_locks_out():
    loop = Loop(load(), fault(4)).play()
    assert loop.movements() == ["open", "close", "open", "close", "open"]
    pauses = [close.t - trip.t - OPENING for trip, close in zip(loop.of("trip"), loop.of("close"), strict=False)]
    assert pauses == pytest.approx(DEAD_TIMES, abs=0.001)
    assert (loop.lockouts(), loop.of("trip", "failure")) == (["shots_used"], [])


def test_the_second_shot_clears_a_stubborn_fault_and_the_next_fault_begins_anew():
    loop = Loop(load(), fault(2.2, kind="transient", openings=2), TRANSIENT).play()
    assert [event.extra["shot"] for event in loop.of("close")] == [1, 2, 1]


def test_a_fault_within_the_reclaim_time_goes_on_with_the_cycle():
    loop = Loop(load(), fault(1, kind="transient"), TRANSIENT).play()
    assert [event.extra["shot"] for event in loop.of("close")] == [1, 2]


def test_a_stuck_breaker_is_retripped_and_then_cleared_by_the_incomer():
    loop = Loop(load(), fault(breaker={"stuck": True})).play()
    first, retrip, backup = loop.of("trip")
    assert (retrip.bays, backup.bays) == (("feeder",), ("incomer",))
    assert (retrip.t - first.t, backup.t - first.t) == pytest.approx((0.08, 0.16), abs=0.001)
    assert (loop.movements(), loop.movements("incomer"), loop.of("close")) == ([], ["open"], [])


def test_never_after_a_breaker_failure_trip_even_if_the_breaker_then_opens():
    never_closes(Loop(load(), fault(0.17, breaker={"stuck": True}), TRANSIENT), "final_trip")


def test_a_retrip_locks_nothing_out():
    loop = Loop(load(), fault(0.07, breaker={"stuck": True}), TRANSIENT, keys=settings(latch={"type": "lockout"}))
    assert (loop.play().movements(), loop.lockouts()) == (["open", "close"], [])
    assert [event.function for event in loop.of("trip")] == ["high-set", "failure"]


@pytest.mark.parametrize(("starters", "moves"), [(["high-set"], ["open", "close"]), (["timed"], ["open"])])
def test_only_the_chosen_stages_start_it(starters, moves):
    timed = {"type": "overcurrent", "pickup": "1 kA", "delay": 1}
    keys = settings(reclose=RECLOSE | {"started_by": starters}, timed=timed, latch={"type": "lockout"})
    loop = Loop(load(), TRANSIENT, keys=keys).play()
    assert (loop.movements(), loop.of("trip", "latch")) == (moves, [])


def test_a_stage_that_starts_no_reclosing_still_starts_breaker_failure():
    timed = {"type": "overcurrent", "pickup": "1 kA", "delay": 1}
    keys = settings(reclose=RECLOSE | {"started_by": ["timed"]}, timed=timed)
    assert Loop(load(), fault(breaker={"stuck": True}), keys=keys).play().movements("incomer") == ["open"]


@pytest.mark.parametrize(("name", "cause"), [("highset", "no function.*high-set"), ("failure", "does not trip for")])
def test_a_wrong_starter_is_named(name, cause):
    with pytest.raises(InputError, match=f"started_by.*{cause}"):
        station(**settings(reclose=RECLOSE | {"started_by": [name]}))


@pytest.mark.parametrize(
    "zone",
    [
        {"type": "busbar_differential", "bays": ["incomer", "feeder"], "pickup": 500, "slope": 0.5},
        {
            "type": "transformer_differential",
            "windings": ["incomer", "feeder"],
            "rated_power": "15 MVA",
            "vector_group": "Yy0",
        },
    ],
    ids=["busbar", "transformer"],
)
def test_never_after_a_zone_trip_though_its_own_stage_tripped_too(zone):
    keys = settings(zones={"zone": zone})
    fed_from_both_sides = TRANSIENT | {"streams": {"MU01": {"ia": {"rms": "8 kA", "angle": 100}}}}
    loop = Loop(load(), fed_from_both_sides, keys=keys)
    never_closes(loop, "final_trip")
    assert {"high-set", zone["type"]} == {event.function for event in loop.of("trip")}
    through_fault = Loop(load(), TRANSIENT, keys=keys, breaker={"streams": ["MU02", "MU01"]})
    assert through_fault.play().movements() == ["open", "close"]


def test_never_without_a_position_input_and_check_says_so():
    never_closes(Loop(load(), TRANSIENT, keys=settings({})), "not_ready")
    warned = [
        any("breaker_position" in warning for warning in setting_warnings(station(**settings(i))))
        for i in ({}, POSITION)
    ]
    assert warned == [True, False]


def test_never_once_the_position_was_lost_even_briefly():
    never_closes(Loop(load(), fault(0.041), fault(0.1, breaker={"silent": True}), TRANSIENT), "position_unknown")


@pytest.mark.parametrize("bad", [{"quality": "invalid"}, {"quality": "test"}, {"loss": 1}])
@pytest.mark.parametrize("seconds", [0.1, 1])
def test_never_after_a_long_time_of_bad_data(bad, seconds):
    never_closes(Loop(load(), fault(0.15), load(seconds) | {"all": bad}, load(2)), "interrupted")


@pytest.mark.parametrize("bad", [{"quality": "invalid"}, {"loss": 1}])
@pytest.mark.parametrize("seconds", [0.001, 0.06])
@pytest.mark.parametrize("after", [0.01, 0.15])
def test_a_short_gap_changes_not_even_the_dead_time(bad, seconds, after):
    gap = (fault if after < OPENING else load)(seconds)
    gap["all"] = gap.get("all", {}) | bad
    loop = Loop(load(), fault(after), gap, fault(0.001) if after < OPENING else load(0.001), load(1)).play()
    assert (loop.movements(), loop.lockouts()) == (["open", "close"], [])
    late = loop.of("close")[0].t - loop.of("trip")[0].t - OPENING - DEAD_TIMES[0]
    assert -0.001 < late < (0.055 if after < OPENING else 0.001)  # an opening in the gap counts from its end


def test_never_after_a_restart():
    loop = Loop(load(), TRANSIENT, load(3)).play(IN_DEAD_TIME)
    loop.restart_engine()
    never_closes(loop)


@pytest.mark.parametrize(
    ("changed", "closes"), [({"reclose": RECLOSE | {"reclaim_time": 2}}, 0), ({"failure": None}, 1)]
)
def test_never_after_a_reload_that_replaces_it(changed, closes):
    loop = Loop(load(), TRANSIENT).play(IN_DEAD_TIME)
    loop.engine.reload(station(**settings(**changed)))
    assert len(loop.play().of("close")) == loop.movements().count("close") == closes


def test_a_reload_in_the_reclaim_time_gives_no_fresh_shots():
    loop = Loop(load(), fault(0.8, kind="transient"), fault()).play(0.9)
    loop.engine.reload(station(**settings(reclose=RECLOSE | {"reclaim_time": 2})))
    assert loop.play().movements() == ["open", "close", "open"]


def test_never_after_a_manual_opening():
    never_closes(Loop(load(), load(2, operate="open")))
    loop = Loop(load(), fault(0.6, kind="transient"), load(2, operate="open")).play()
    assert (loop.movements(), loop.lockouts()) == (["open", "close", "open"], ["switched_by_others"])


@pytest.mark.parametrize(("healthy_for", "closes"), [(0.1, 0), (RECLAIM + 0.1, 1)])
def test_a_manual_closing_must_hold_for_the_reclaim_time(healthy_for, closes):
    loop = Loop(load(), load(healthy_for, operate="close"), TRANSIENT, breaker={"position": "open"}).play()
    assert (len(loop.of("trip")), len(loop.of("close"))) == (1, closes)


@pytest.mark.parametrize(("on", "off"), [(0.1, 0.3), (IN_DEAD_TIME, IN_DEAD_TIME + 0.01)])
def test_never_after_an_external_block(on, off):
    loop = Loop(load(), TRANSIENT, keys=settings(POSITION | {"block": BUTTON | {"functions": ["reclose"]}}))
    never_closes(press(press(loop, on), off, False), "interrupted")


def test_never_after_an_external_trip():
    loop = Loop(load(), TRANSIENT, keys=settings(POSITION | {"trip": BUTTON}))
    never_closes(press(press(loop, IN_DEAD_TIME), IN_DEAD_TIME + 0.01, False), "final_trip")


def test_never_under_a_lockout():
    never_closes(Loop(load(), TRANSIENT, keys=settings(latch={"type": "lockout", "after": "any_trip"})), "final_trip")


def test_never_while_current_flows_through_a_breaker_that_shows_open():
    keys = settings(failure=None)
    never_closes(Loop(load(), fault(0.05), load(2), keys=keys, breaker={"streams": ["MU01"]}), "line_not_dead")


def test_a_breaker_that_does_not_close_is_asked_once():
    loop = Loop(load(), fault(0.2), load(1.5, stuck=True), load(1)).play()
    assert (len(loop.of("close")), loop.movements(), loop.lockouts()) == (1, ["open"], ["breaker_stuck"])


def test_the_lockout_ends_when_a_manual_closing_has_held():
    loop = Loop(load(), fault(2), load(RECLAIM + 0.1, operate="close"), TRANSIENT).play()
    assert [event.reason for event in loop.of("alarm_cleared", "reclose")] == ["shots_used"]
    assert [event.extra["shot"] for event in loop.of("close")] == [1, 2, 1]
