import math
from types import SimpleNamespace

import numpy as np
import pytest

from central_protection.engine.engine import Engine
from central_protection.inputs.errors import InputError
from tests.support.bench import Run, bay, feeder, merged, station
from tests.support.goose import SUBSCRIPTIONS, states, wired
from tests.support.readouts import every_rate, readouts
from tests.support.signals import stream, three, wave

RATED = 400


def thermal(rate=None, frequency=50, **settings):
    return feeder({"type": "thermal_overload", "heating_time_constant": 2, **settings}, rate=rate, frequency=frequency)


def frames(*states, rate=4000, **shape):
    return stream(wave(*((seconds, three(pu * RATED)) for seconds, pu in states), rate=rate, **shape), rate=rate)


def level(engine):
    return readouts(engine)["thermal_level_ratio"]


def warm(station, start, seconds_since=0):
    engine = Engine(station)
    engine.restore({key: {"level": start} for key in engine.save()}, seconds_since)
    return engine


@pytest.mark.parametrize("hertz", [47, 50, 53])
@pytest.mark.parametrize(("before", "load", "seconds"), [(0, 1.5, 35.267), (0.8, 1.5, 15.185), (0, 3, 6.667)])
def test_published_trip_times(before, load, seconds, hertz):
    engine = warm(thermal(heating_time_constant="1 min", trip_level="100 %"), before**2)
    events = engine.play(merged(frames((0.2, before), (seconds + 0.3, load), frequency=hertz)))
    (trip,) = (event for event in events if event.event == "trip")
    assert trip.t - 0.2 == pytest.approx(seconds, rel=0.005)


@every_rate
def test_alarm_and_trip_follow_the_formula(rate, nominal):
    run = Run(thermal(rate, nominal, alarm_level=0.5), frames((0.1, 0), (1.4, 1.5), rate=rate, frequency=nominal))
    assert run.reasons() == ["thermal_overload"]
    for event, reached in ((run.of("alarm")[0], 0.5), (run.trips[0], 1)):
        # The RMS value lags by half a cycle.
        assert event.t - 0.1 == pytest.approx(-2 * math.log(1 - reached / 2.25) + 0.5 / nominal, abs=0.002)


def test_a_load_just_short_of_the_trip_level_only_alarms():
    run = Run(thermal(), frames((20, 0.995)))
    assert (run.trips, run.reasons()) == ([], ["thermal_overload"])
    assert level(run.engine) == pytest.approx(0.995**2, rel=1e-3)


def test_harmonics_heat_and_one_heavy_phase_is_adiabatic():
    run = Run(thermal(), frames((20, 0.8), harmonics={5: 0.3}))
    assert level(run.engine) == pytest.approx(0.64 * 1.09, rel=1e-3)
    run = Run(thermal(), stream(wave((0.1, three(0)), (1, three(3 * RATED) * [1, 0, 0]))))
    assert run.trip_time - 0.11 == pytest.approx(2 / 3, abs=0.003)


@pytest.mark.parametrize(("load", "expected"), [(0, math.exp(-2 / 8)), (0.1, 0.01 + 0.99 * math.exp(-2 / 2))])
def test_it_cools_slowly_only_when_switched_off(load, expected):
    engine = warm(thermal(cooling_time_constant=8, trip_level=2), 1)
    list(engine.play(merged(frames((2.022, load)))))
    assert level(engine) == pytest.approx(expected, rel=1e-3)


def test_trip_and_alarm_stand_until_it_has_cooled():
    run = Run(thermal(reset_ratio=0.8), frames((1.25, 1.5), (1.5, 0)))
    assert [event.event for event in run.events] == ["alarm", "start", "trip", "reset", "alarm_cleared"]
    hottest = 2.25 * (1 - math.exp(-1.228 / 2))
    assert run.of("reset")[0].t == pytest.approx(1.26 + 2 * math.log(hottest / 0.8), abs=0.02)


@pytest.mark.parametrize("silent", [False, True])
@pytest.mark.parametrize(("load_after", "gap", "counted"), [(1.5, 0.05, 0.072), (1.5, 3, 0.1), (0, 3, None)])
def test_the_level_outlasts_a_block_which_adds_little_heat(load_after, gap, counted, silent):
    values = wave((0.7, three(1.5 * RATED)), (gap + 0.122, three(load_after * RATED)))
    lost, quality = np.arange(2800, 2800 + round(gap * 4000)), np.zeros((len(values), 8), int)
    quality[lost] = 1
    run = Run(thermal(), stream(values).without(lost) if silent else stream(values, quality=quality))
    assert run.of("blocked") and not run.trips
    before = 2.25 * (1 - math.exp(-0.678 / 2))
    expected = 2.25 * (1 - math.exp(-(0.778 + counted) / 2)) if counted else before * math.exp(-3.122 / 2)
    assert level(run.engine) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("seconds_since", "share"), [(0, 1), (8, math.exp(-1)), (-100, 1), (1e9, 0)])
def test_a_restart_cools_for_the_time_that_passed(seconds_since, share):
    before, after = Run(thermal(), frames((1, 1.2))).engine, Engine(thermal(cooling_time_constant=8))
    after.restore(before.save(), seconds_since)
    assert level(before) > 0.5
    assert level(after) == pytest.approx(level(before) * share)


def test_it_cools_while_its_bay_is_off(monkeypatch):
    stage = {"type": "thermal_overload", "heating_time_constant": 2, "cooling_time_constant": 8}
    run, clock = Run(feeder(stage), frames((1, 1.2))), SimpleNamespace(monotonic=lambda: 100)
    monkeypatch.setattr("central_protection.engine.build.saved_state.time", clock)
    hot = level(run.engine)
    run.engine.reload(feeder(stage, mode="off"))
    run.play(frames((0.1, 0)).later(1))
    clock.monotonic = lambda: 108
    run.engine.reload(feeder(stage))
    assert hot > 0.5
    assert level(run.engine) == pytest.approx(hot / math.e)


@pytest.mark.parametrize("nonsense", [math.nan, math.inf, -1])
def test_a_damaged_level_starts_cold(nonsense):
    assert level(warm(thermal(), nonsense)) == 0


def test_a_reload_keeps_the_heat_under_another_base_current():
    engine = Run(thermal(), frames((1, 1.2))).engine
    before = level(engine)
    engine.reload(thermal(base_current="2 pu", rated_rise="80 K", ambient="20 °C"))
    assert readouts(engine) == pytest.approx(
        {"thermal_level_ratio": before / 4, "temperature_celsius": 20 + 20 * before}
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"trip_level": 100}, "out of range"), ({"off_current": "2 pu"}, "not below"), ({"ambient": 20}, "rated_rise")],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Engine(thermal(**settings))


@pytest.mark.parametrize("phases", [[1, 1, 1], [0, 1, 0]])
@pytest.mark.parametrize(("before", "load"), [(0, 1.5), (0, 3), (0, 6), (0.5, 1.5), (0.9, 1.3), (0.9, 3)])
def test_the_standards_model_follows_its_cold_and_hot_curves(before, load, phases):
    """IEC 60255-149: t = T ln((I² - Ip²) / (I² - (k Ib)²)), here with k = 1.1."""
    seconds = 5 * math.log((load**2 - before**2) / (load**2 - 1.1**2))
    engine = warm(thermal(model="iec_60255_149", heating_time_constant=5, trip_level=1.1**2), before**2)
    currents = wave((0.1, three(before * RATED)), (seconds + 0.1, three(load * RATED) * phases))
    (trip,) = (event for event in engine.play(merged(stream(currents))) if event.event == "trip")
    assert trip.t - 0.11 == pytest.approx(seconds, abs=0.004)  # the RMS value lags by half a cycle


def test_garbage_holds_the_trip_no_longer_than_it_takes_to_cool_from_twice_the_trip_level():
    run = Run(thermal(), frames((0.1, 0), (0.1, 3000), (2, 0)))
    assert run.of("reset")[0].t == pytest.approx(0.22 + 2 * math.log(2 / 0.95), abs=0.03)


def pressed(heating, at, **settings):
    stage = {"type": "thermal_overload", "heating_time_constant": 20, **settings}
    bays = {"feeder": bay(functions={"stage": stage}, inputs={"reset": wired()})}
    button = states((0, [at == 0]), (at or 0.5, [True]))
    return Run(station(bays, subscriptions=SUBSCRIPTIONS), frames((0.1, 0), heating, (0.8, 0)), button)


@pytest.mark.parametrize(
    ("clears", "overload", "garbage"), [(None, False, True), ("always", True, True), ("never", False, False)]
)
def test_the_reset_input_clears_real_heat_only_if_asked_to(clears, overload, garbage):
    settings = {"reset_clears": clears} if clears else {}
    for heating, cleared in (((0.1, 16), overload), ((0.1, 3000), garbage)):
        run = pressed(heating, 0.5, **settings)
        assert len(run.trips) == 1
        assert [event.t for event in run.of("reset")] == [pytest.approx(0.5, abs=0.001)] * cleared
        assert (level(run.engine) == 0) == cleared


def test_a_jammed_reset_button_clears_nothing():
    run = pressed((0.1, 16), 0, reset_clears="always")
    assert level(run.engine) == pytest.approx(16**2 * 0.1 / 20 * math.exp(-0.8 / 20), rel=0.01)


def test_a_saved_level_is_capped():
    assert level(warm(thermal(trip_level=1.5), 1e6)) == 3
