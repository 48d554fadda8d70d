import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from central_protection.inputs.errors import InputError
from central_protection.station.setting_warnings import setting_warnings
from tests.support.bench import Run, feeder, station
from tests.support.signals import BALANCED, stream, three, wave
from tests.support.substation import Loop, load, settings

PHASE = 22_000 / np.sqrt(3)
UNDER = {"type": "undervoltage", "pickup": "0.8 pu", "delay": 0.1}
OVER = {"type": "overvoltage", "pickup": "1.2 pu", "delay": 0.1}
RESIDUAL = {"type": "residual_overvoltage", "pickup": "30 %", "delay": 0.1}
EARTH_FAULT = BALANCED - 1
"""In an isolated network."""
angles = st.floats(0, 360)


def run(stage, *states, **shape):
    volts = PHASE * wave(*states, **shape)
    return Run(feeder(stage), stream(0 * volts, volts))


def step_to(stage, phasors, seconds=0.2, **shape):
    return run(stage, (0.1, BALANCED), (seconds, phasors), (0.1, BALANCED), **shape)


@pytest.mark.parametrize(
    ("stage", "trips", "holds"),
    [
        (UNDER, three(0.797), three(0.803)),
        (UNDER | {"pickup": "17.6 kV"}, three(0.797), three(0.803)),
        (UNDER | {"pickup": 10_160, "measurement": "phase"}, BALANCED * [0.797, 1, 1], three(0.803)),
        (UNDER | {"phases": "all"}, three(0.7), BALANCED * [0, 1, 1]),
        (UNDER, BALANCED * [0, 1, 1], EARTH_FAULT),
        (OVER, three(1.204), three(1.196)),
        (OVER | {"pickup": "26.4 kV"}, three(1.204), EARTH_FAULT),
        (OVER | {"measurement": "phase"}, EARTH_FAULT, three(1.196)),
        (RESIDUAL, BALANCED - 0.302, BALANCED - 0.298),
        (RESIDUAL | {"pickup": 3 * 0.3 * PHASE}, BALANCED - 0.302, BALANCED - 0.298),
    ],
)
def test_what_the_pickup_means(stage, trips, holds):
    assert len(step_to(stage, trips).trips) == 1
    assert not step_to(stage, holds).events


@given(angles, st.sampled_from([(UNDER, three(0.5), "ABC"), (OVER, three(1.3), "ABC"), (RESIDUAL, EARTH_FAULT, "N")]))
def test_the_delay_counts_from_the_change(angle, case):
    stage, phasors, phases = case
    [trip] = step_to(stage, phasors, angle=angle).trips
    assert (trip.t, trip.phases) == (pytest.approx(0.2, abs=0.002), phases)
    assert not step_to(stage, phasors, 0.075, angle=angle).trips


@given(angles, st.floats(-180, 180), st.sampled_from([UNDER, OVER, RESIDUAL]))
def test_phase_jumps_and_switching_do_not_trip_an_undelayed_stage(angle, jump, stage):
    states = (0.1, three(0)), (0.1, BALANCED), (0.1, three(1, jump)), (0.1, three(0))
    assert not run(stage | {"delay": 0}, *states, angle=angle, harmonics={5: 0.05}).events


@pytest.mark.parametrize("stage", [UNDER, RESIDUAL])
@pytest.mark.parametrize("signs", [(-1, 1, 1), (1, -1, 1), (-1, -1, 1)])
def test_a_reversed_winding_gives_an_alarm_and_no_trip(stage, signs):
    done = step_to(stage, BALANCED * signs)
    assert (done.trips, done.reasons(), done.reasons("alarm_cleared")) == ([], ["vt_reversed"], ["vt_reversed"])


def test_a_dead_bus_trips_only_on_request():
    assert not step_to(UNDER, three(0.05)).events
    assert step_to(UNDER | {"dead_bus": "trip"}, three(0)).trip_time == pytest.approx(0.2, abs=0.002)


def test_undervoltage_lets_go_of_an_open_breaker_and_allows_no_reclosing():
    loop = Loop(load(), load(1) | {"all": {"voltage": "6 kV"}}, keys=settings(under=UNDER)).play()
    assert loop.of("reset", "under")[0].t < 0.4
    assert (loop.movements(), loop.lockouts()) == (["open"], ["final_trip"])


@pytest.mark.parametrize(
    ("stage", "warns"),
    [(OVER | {"pickup": "15 kV"}, True), (UNDER | {"pickup": "10 kV"}, True), (OVER, False), (UNDER, False)],
)
def test_check_warns_of_a_phase_voltage_given_for_a_line_voltage(stage, warns):
    assert any("line to line" in warning for warning in setting_warnings(feeder(stage))) == warns


@pytest.mark.parametrize("stage", [UNDER, OVER, RESIDUAL, {"type": "vt_supervision"}])
def test_the_rated_voltage_is_needed(stage):
    with pytest.raises(InputError, match="rated_voltage"):
        station({"one": {"stream": "MU01", "rated_current": 1, "functions": {"stage": stage}}})
