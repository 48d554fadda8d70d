import pytest

from central_protection.station.setting_warnings import setting_warnings
from tests.support.bench import station
from tests.support.readouts import readouts
from tests.support.substation import BUTTON, POSITION, Loop, fault, load, press, settings

LOCKOUT = {"type": "lockout", "after": "any_trip"}


def keys(latch=LOCKOUT):
    return settings(POSITION | {"reset": BUTTON}, latch=latch, reclose=None)


def holds(loop):
    """The trip as the generator's breaker last heard it."""
    return loop.generator.sequencer.switchgear.breakers[1].trip_command


def test_it_holds_the_breaker_open_until_it_is_reset():
    loop = Loop(load(), fault(0.3), load(0.5, operate="close"), load(0.5, operate="close"), keys=keys())
    assert holds(loop.play(0.8))
    assert not holds(press(loop, 0.8).play(0.85))
    loop.play()
    assert [[done.movement for done in shot.operations] for shot in loop.ended] == [[], ["open"], [], ["close"]]


@pytest.mark.parametrize("stuck", [False, True])
def test_by_default_only_a_final_trip_latches_it(stuck):
    loop = Loop(load(), fault(1, breaker={"stuck": stuck}), keys=keys({"type": "lockout"})).play()
    assert holds(loop) == stuck


def test_neither_a_jammed_button_nor_one_pressed_during_the_trip_resets_it():
    assert holds(press(Loop(load(), fault(1), keys=keys()), 0.1).play())
    assert holds(press(Loop(load(), fault(1), keys=keys()), 0.22).play())


def test_it_never_lets_go_over_bad_data_a_reload_or_a_restart():
    loop = Loop(load(), fault(0.3), load(0.5) | {"all": {"quality": "invalid"}}, load(1), keys=keys()).play(0.4)
    for step in range(80, 380):
        if step == 120:
            loop.engine.reload(station(**keys({"type": "lockout"})))
        if step in (150, 300):
            loop.restart_engine()
        assert holds(loop.play(step * 0.005))


def in_mode(mode):
    given = keys()
    given["bays"]["feeder"]["mode"] = mode
    return station(**given)


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize("mode", ["test", "off"])
def test_a_time_out_of_service_does_not_reset_it(mode, restart):
    loop = Loop(load(), fault(0.3), load(1), keys=keys()).play(0.6)
    loop.engine.reload(in_mode(mode))
    press(loop, 0.7).play(0.9)
    if restart:
        loop.restart_engine()
    assert readouts(loop.play(1.1).engine)["lockout_latched"] == 0
    loop.engine.reload(in_mode("on"))
    assert holds(loop.play())


def test_a_reset_outlasts_a_restart():
    loop = press(Loop(load(), fault(1), keys=keys()), 0.5).play(0.6)
    loop.restart_engine()
    assert not holds(loop.play())


def test_check_warns_if_nothing_can_reset_it():
    for given, warns in ((settings(latch=LOCKOUT), True), (keys(), False)):
        assert any("nothing can reset it" in warning for warning in setting_warnings(station(**given))) == warns
